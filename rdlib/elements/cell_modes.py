"""An orthonormal basis of each axis in which diffusion and reaction are both nearly diagonal.

Inside a thin cell it has the modes of diffusion. In the thick cells diffusion hardly acts, and it
has the modes of multiplication by x, which are so narrow that a smooth c is almost constant on
each. Since the basis is orthonormal, a c that varies only along the other axes couples no modes.
"""

from functools import cache
from itertools import compress, count, pairwise

import numpy as np
from scipy.linalg import blas, eigh, lapack

from .._arguments import Array
from .axis import Axis, AxisRule
from .box_space import BoxSpace


def suits_cell_modes(space: BoxSpace) -> bool:
    """Say whether on every axis all cells are thick, but for one at each Dirichlet wall.

    That one must not be so thin that its stiffness couples the modes of its neighbour.
    """
    least = 2 * (space.degree * space.layer_range[1]) ** 2
    for axis, free in zip(space.axes, space.ranges, strict=True):
        x, is_thick = axis.vertices.tolist(), _thick_cells(space, axis)
        between = is_thick[free.start : len(is_thick) - (axis.size - free.stop)]
        if not (any(is_thick) and all(between)):
            return False
        for k in range(1, len(is_thick)):
            if is_thick[k - 1] != is_thick[k] and (x[k] - x[k - 1]) * (x[k + 1] - x[k]) < least:
                return False
    return True


def cell_modes(space: BoxSpace) -> list[Array]:
    """Return each axis's basis, as columns of nodal values. Equal axes share one."""
    found, bases = {}, []
    for axis, rule, free in zip(space.axes, space.rules, space.ranges, strict=True):
        if (key := (axis, free.start, free.stop)) not in found:
            found[key] = _orthonormal(_modes(space, axis, free), rule)
        bases.append(found[key])
    return bases


def _thick_cells(space: BoxSpace, axis: Axis) -> list[bool]:
    """Say of each cell whether reaction outweighs diffusion for every polynomial in it."""
    least = axis.degree**2 * space.layer_range[1]
    return [end - start > least for start, end in pairwise(axis.vertices.tolist())]


def _modes(space: BoxSpace, axis: Axis, free: slice) -> Array:
    """Return the modes of the thick cells, those of the thin ones, and the vertices left over.

    The ends of the axis come last. Then Gram-Schmidt leaves all the others zero there, where a
    Robin term would couple them.
    """
    p, x, is_thick = axis.degree, axis.vertices.tolist(), _thick_cells(space, axis)
    meets_thin = [False, *(left != right for left, right in pairwise(is_thick)), False]
    V, column = np.zeros((axis.size, free.stop - free.start)), 0
    thinnest, thickest = space.layer_range
    for cell in compress(count(), is_thick):
        distances, modes = _position_modes(p, meets_thin[cell], meets_thin[cell + 1])
        own = V[:, column : column + modes.shape[1]]
        own[p * cell : p * cell + p + 1] = modes
        column += modes.shape[1]
        # A mode goes on into a thin neighbour as a solution of -eps w'' + gap w = 0. They couple
        # least if the gap is about half of what c changes between them: take c's range as a slope.
        for end, thin in enumerate((cell - 1, cell + 1)):
            if meets_thin[cell + end]:
                length, share = x[thin + 1] - x[thin], (x[cell + 1] - x[cell]) / (x[-1] - x[0])
                gap = share * ((length / thinnest) ** 2 - (length / thickest) ** 2) / 2
                tails = _tails(p, gap * distances[end], modes[-end])
                own[p * thin + 1 : p * thin + p] = tails[::-1] if end else tails
    for cell, thick in enumerate(is_thick):
        if not thick:
            V[p * cell + 1 : p * cell + p, column : column + p - 1] = _bubbles(p)[0]
            column += p - 1
    left_over = [p * k for k in range(1, len(is_thick)) if not meets_thin[k]]
    left_over += [k for k in (0, axis.size - 1) if free.start <= k < free.stop]
    for k, node in enumerate(left_over, column):
        V[node, k] = 1
    return V


@cache
def _position_modes(degree: int, with_start: bool, with_end: bool) -> tuple[Array, Array]:
    """Return the distances from each end of [0, 1] of the modes of x, and the modes.

    They vanish at an end that is not included, and are listed from the ends inwards.
    """
    rule = _unit_rule(degree)
    own = slice(1 - with_start, degree + with_end)
    x = (rule.values.T * rule.weights * rule.points) @ rule.values
    centres, vectors = eigh(x[own, own], rule.M[own, own])
    order = [~(k // 2) if k % 2 else k // 2 for k in range(len(centres))]
    modes = np.eye(degree + 1)[:, own] @ vectors[:, order]
    return np.array([centres[order], 1 - centres[order]]), modes


def _tails(degree: int, gaps: Array, heights: Array) -> Array:
    """Solve ``-w'' + gap w = 0``, w(0) = 0, w(1) = height, and return w at the nodes between."""
    bubbles, eigenvalues, S, M = _bubbles(degree)
    return bubbles.dot((S + gaps * M) / (-eigenvalues - gaps)) * heights


@cache
def _bubbles(degree: int) -> tuple[Array, Array, Array, Array]:
    """Return the modes of diffusion in [0, 1], their eigenvalues, and S and M with the node 1."""
    rule, inside = _unit_rule(degree), slice(1, -1)
    eigenvalues, modes = eigh(rule.S[inside, inside], rule.M[inside, inside])
    return modes, eigenvalues[:, None], modes.T @ rule.S[inside, -1:], modes.T @ rule.M[inside, -1:]


def _unit_rule(degree: int) -> AxisRule:
    return Axis(np.array([0.0, 1.0]), degree).rule(degree + 1)


def _orthonormal(V: Array, rule: AxisRule) -> Array:
    """Apply Gram-Schmidt to the columns, by Cholesky's factorisation of their mass matrix."""
    values = rule.values.dot(V)
    # The checks in scipy.linalg's wrappers would cost more than the work.
    factor, failure = lapack.dpotrf((values.T * rule.weights).dot(values))
    if failure:
        raise ValueError("cell modes are lost in rounding here: use 'fast-diagonalisation'")
    return blas.dtrsm(1.0, factor, V, side=1)
