"""Kronecker sums ``S_1 ⊗ M_2 + M_1 ⊗ S_2``, in any dimension, which are never formed.

Each axis has a pencil (S, M) of small, dense, symmetric matrices. A vector holds values on a
grid, with the last axis running fastest.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.linalg import eigh

from .._arguments import Array

Pencil = tuple[Array, Array]


def kronecker_sum(pencils: Sequence[Pencil], vector: Array) -> Array:
    """Apply the sum to a vector."""
    S, M = pencils[0]
    grid = vector.reshape(len(S), -1).T
    total = grid.dot(S)
    for S, next_M in pencils[1:]:  # As in Horner's rule: `grid` gets every M and no S.
        grid, M = grid.dot(M).reshape(len(S), -1).T, next_M
        total = total.reshape(len(S), -1).T.dot(M) + grid.dot(S)
    return total.ravel()


def plain_kronecker_sum(matrices: Sequence[Array], vector: Array) -> Array:
    """Apply the sum in which every M is the identity, with one product for each axis."""
    first, *others = matrices
    total, after = first.dot(vector.reshape(len(first), -1)).ravel(), len(vector) // len(first)
    for S in others:
        after //= len(S)
        if after > 1:
            total += (S @ vector.reshape(-1, len(S), after)).ravel()
        else:  # One product, where the line above would take one for each row.
            total += vector.reshape(-1, len(S)).dot(S).ravel()
    return total


def kronecker_sum_diagonal(diagonals: Iterable[Pencil]) -> Array:
    """Return the diagonal of the sum, from the diagonals of each S and M."""
    (total, product), *others = diagonals
    for k, (s, m) in enumerate(others, 1):
        total = np.array([total, product]).T.dot(np.array([m, s])).ravel()
        if k < len(others):
            product = np.outer(product, m).ravel()
    return total


def diagonalise(pencil: Pencil, shift: float) -> tuple[Array, Pencil]:
    """Return V, and the diagonals of ``V^T S V`` and ``V^T M V``, which have no other entries.

    So ``V_1 ⊗ V_2`` diagonalises the sum: this is fast diagonalisation. M and ``S + shift M``
    must be positive definite.
    """
    # On a graded mesh the eigenvalues of (S, M) span twenty powers of ten, and rounding would
    # ruin the least, which matter most. The inverted pencil spends its digits on those.
    S, M = pencil
    definite = S + shift * M
    scale = definite.diagonal()[:, None] ** -0.5
    V = scale * eigh(scale * M * scale.T, scale * definite * scale.T, check_finite=False)[1]
    return V, (abs((V * (S @ V)).sum(axis=0)), (V * (M @ V)).sum(axis=0))
