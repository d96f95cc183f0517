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

    It is fitted to the geometric mean of c across the axis. Equal axes share one basis.
    """
    longest = max(axis.vertices[-1] - axis.vertices[0] for axis in space.axes)
    logs = np.log(space.c + space.problem.eps / longest**2)  # No function feels a smaller c.
    means: dict[Axis, Array] = {}
    for axis, rule in zip(space.axes, space.rules, strict=True):
        logs = logs.reshape(len(rule.points), -1)
        share = logs.sum(axis=1) / (logs.shape[1] * space.axes.count(axis))
        means[axis], logs = means.get(axis, 0) + share, logs.T
    found = {axis: _fitted(space, axis, np.exp(mean)) for axis, mean in means.items()}
    return [found[axis] for axis in space.axes]


def _thick_cells(space: BoxSpace, axis: Axis) -> list[bool]:
    """Say of each cell whether reaction outweighs diffusion for every polynomial in it."""
    least = axis.degree**2 * space.layer_range[1]
    return [end - start > least for start, end in pairwise(axis.vertices.tolist())]


def _fitted(space: BoxSpace, axis: Axis, c: Array) -> tuple[Array, AxisRule]:
    p, V, rule = axis.degree, np.eye(axis.size), space.rules[space.axes.index(axis)]
    for cell, thick in enumerate(_thick_cells(space, axis)):
        inside = slice(p * cell + 1, p * cell + p)
        V[inside, inside] = _bubbles(p)[thick]
    both = np.concatenate([rule.values, rule.slopes]).dot(V)
    weights = np.concatenate([c * rule.weights, space.problem.eps * rule.weights])
    # Gram-Schmidt takes the bubbles out of the function of each vertex.
    change = both.T.dot(weights[:, None] * both[:, ::p]) / -weights.dot(both * both)[:, None]
    change[::p] = np.eye(len(axis.vertices))
    # Neighbouring vertices still overlap, by about 1 / p. Each gives way by half.
    inner = change[:, 1:-1]
    at_points = both.dot(inner)
    overlaps = (at_points.T * weights).dot(at_points)
    inner[:] = 1.5 * inner - inner.dot(overlaps / (2 * overlaps.diagonal()[:, None]))
    V[:, ::p], both[:, ::p] = V.dot(change), both.dot(change)
    return V, AxisRule(rule.points, rule.weights, both[: len(c)], both[len(c) :])


@cache
def _bubbles(degree: int) -> tuple[Array, Array]:
    """Return the modes of a thin cell and of a thick one, at the nodes inside it."""
    rule = Axis(np.array([-1.0, 1.0]), degree).rule(degree + 1)
    x = (rule.values.T * rule.weights * rule.points) @ rule.values
    thin, thick = (eigh(matrix[1:-1, 1:-1], rule.M[1:-1, 1:-1])[1] for matrix in (rule.S, x))
    return thin, thick
