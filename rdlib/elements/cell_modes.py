"""A basis of each axis in which the matrices of diffusion and reaction are both nearly diagonal.

Inside a thin cell it has the modes of diffusion. Inside a thick one diffusion hardly acts, and it
has the modes of multiplication by x, which are so narrow that a smooth c is almost constant on
each. The function of a vertex is the one of least energy, which is nearly orthogonal to all these.
"""

from functools import cache
from itertools import pairwise

import numpy as np
from scipy.linalg import eigh

from .._arguments import Array
from .axis import Axis, AxisRule
from .box_space import BoxSpace


def suits_cell_modes(space: BoxSpace) -> bool:
    """Say whether on every axis some cell is thick, and every thin one ends at a fixed node."""
    for axis, free in zip(space.axes, space.ranges, strict=True):
        is_thick = _thick_cells(space, axis)
        between = is_thick[free.start : len(is_thick) - (axis.size - free.stop)]
        if not (between and all(between)):
            return False
    return True


def cell_modes(space: BoxSpace) -> list[tuple[Array, AxisRule]]:
    """Return each axis's basis, as columns of nodal values, and its rule for that basis.

    It is fitted to the geometric mean of c over about five lines of points that run along the
    axis. Equal axes share one basis.
    """
    longest = max(axis.vertices[-1] - axis.vertices[0] for axis in space.axes)
    floor, c = space.problem.eps / longest**2, space.c  # No function feels a c below the floor.
    lines: dict[Axis, list[Array]] = {axis: [] for axis in space.axes}
    for axis, rule in zip(space.axes, space.rules, strict=True):
        c = c.reshape(len(rule.points), -1).T
        lines[axis].append(c[len(c) // 10 :: len(c) // 5 + 1])
    means = {}
    for axis, parts in lines.items():
        logs = np.log(np.concatenate(parts) + floor)
        means[axis] = np.add.reduce(logs) / len(logs)
    found = {axis: _fitted(space, axis, np.exp(mean)) for axis, mean in means.items()}
    return [found[axis] for axis in space.axes]


def _thick_cells(space: BoxSpace, axis: Axis) -> list[bool]:
    """Say of each cell whether reaction outweighs diffusion for every polynomial in it."""
    least = axis.degree**2 * space.layer_range[1]
    return [end - start > least for start, end in pairwise(axis.vertices.tolist())]


def _fitted(space: BoxSpace, axis: Axis, c: Array) -> tuple[Array, AxisRule]:
    p, rule = axis.degree, space.rules[space.axes.index(axis)]
    V = np.zeros((axis.size, axis.size))
    for cell, thick in enumerate(_thick_cells(space, axis)):
        nodes = slice(p * cell, p * cell + p + 1)
        V[nodes, nodes] = _modes(p)[int(thick)]
    both = np.concatenate([rule.values, rule.slopes]).dot(V)
    weights = np.concatenate([c * rule.weights, space.problem.eps * rule.weights])
    energies = (both.T * weights).dot(both)
    # Gram-Schmidt takes the bubbles out of the function of each vertex.
    change = energies[:, ::p] / -energies.diagonal()[:, None]
    change[::p] = V[::p, ::p]  # The identity.
    # Neighbouring vertices still overlap, by about 1 / p. Each gives way by half.
    inner = change[:, 1:-1]
    overlaps = inner.T.dot(energies).dot(inner)
    change[:, 1:-1] = 1.5 * inner - inner.dot(overlaps / (2 * overlaps.diagonal()[:, None]))
    V[:, ::p], both[:, ::p] = V.dot(change), both.dot(change)
    return V, AxisRule(rule.points, rule.weights, both[: len(c)], both[len(c) :])


@cache
def _modes(degree: int) -> Array:
    """Return the basis of a thin cell and that of a thick one. The ends keep their functions."""
    rule = Axis(np.array([-1.0, 1.0]), degree).rule(degree + 1)
    x = (rule.values.T * rule.weights * rule.points) @ rule.values
    bases = np.array([np.eye(degree + 1)] * 2)
    for basis, matrix in zip(bases, (rule.S, x), strict=True):
        basis[1:-1, 1:-1] = eigh(matrix[1:-1, 1:-1], rule.M[1:-1, 1:-1])[1]
    return bases
