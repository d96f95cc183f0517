"""Tensor grids of points. A vector holds a value for each, with the last axis running fastest."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce

import numpy as np

from .._arguments import Array

_POINTS_AT_ONCE = 16384  # Keeps the temporaries of a user's function in the processor's cache.


def kronecker_product(matrices: Iterable[Array], vector: Array) -> Array:
    """Return ``(A_1 ⊗ ... ⊗ A_d) vector``, one axis at a time: this is sum factorisation."""
    for matrix in matrices:  # Each product moves its axis to the back, so nothing is copied.
        vector = vector.reshape(matrix.shape[1], -1).T.dot(matrix.T)
    return vector.ravel()


def outer_product(factors: Iterable[Array]) -> Array:
    """Return the Kronecker product of vectors."""
    return reduce(lambda left, right: left[:, None].dot(right[None]).ravel(), factors)


def coordinates(axes: Sequence[Array]) -> Array:
    """Return the coordinates of a grid's points, indexed by (axis, point)."""
    grid = np.empty([len(axes), *map(len, axes)])
    for k, x in enumerate(axes):
        grid[k] = x.reshape([-1] + [1] * (len(axes) - 1 - k))
    return grid.reshape(len(axes), -1)


def slabs(axes: Sequence[Array]) -> Iterator[tuple[slice, list[Array]]]:
    """Cut a grid across its first axis, and yield each part of that axis with the part's axes."""
    step = max(1, _POINTS_AT_ONCE // math.prod(map(len, axes[1:])))
    for start in range(0, len(axes[0]), step):
        part = slice(start, start + step)
        yield part, [axes[0][part], *axes[1:]]
