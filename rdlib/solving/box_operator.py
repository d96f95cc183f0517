"""The operator of a problem at degree p on a box, applied one axis at a time."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse.linalg import LinearOperator

from .._arguments import Array
from ..algorithms.kronecker import Pencil, diagonalise, kronecker_sum, kronecker_sum_diagonal
from ..algorithms.operators import symmetric_operator
from ..elements.axis import AxisRule
from ..elements.box_rule import Rules
from ..elements.box_space import BoxSpace
from ..elements.grids import kronecker_product


class BoxOperator:
    """The operator ``(1 - θ) K + θ A``, between the functions in a range of each rule.

    Diffusion is a Kronecker sum. Reaction and each Robin side are a term ``B^T W B``, where B
    takes a function to its values at quadrature points and W is diagonal.
    """

    def __init__(self, space: BoxSpace, theta: float, box: Rules, ranges: list[slice]) -> None:
        self.space, axes = space, list(zip(box, ranges, strict=True))
        parts = [_along(*axes[0], space.problem.eps, theta)]
        for previous, axis in pairwise(axes):  # The axes of a cube share their work.
            parts.append(parts[-1] if axis == previous else _along(*axis, space.problem.eps, theta))
        self.pencils, B_transposed, B = zip(*parts, strict=True)
        self.size = math.prod([len(S) for S, _ in self.pencils])
        self.terms = [(B_transposed, space.c * space.quadrature.weights, B)]
        for (k, end), (alpha, _) in space.robin.items():
            at_end = space.axes[k].end_rule(end).values[:, ranges[k]]
            on_side = (*B[:k], at_end, *B[k + 1 :])
            W = alpha * space.on_side((k, end)).weights
            self.terms.append((tuple(B_k.T for B_k in on_side), W, on_side))

    def apply(self, v: Array) -> Array:
        total = kronecker_sum(self.pencils, v)
        for B_transposed, W, B in self.terms:
            total += kronecker_product(B_transposed, W * kronecker_product(B, v))
        return total

    @cached_property
    def diagonal(self) -> Array:
        total = _diagonal(self.pencils)
        for B_transposed, W, _ in self.terms:
            total = total + kronecker_product([B_k * B_k for B_k in B_transposed], W)
        return total

    def jacobi(self) -> LinearOperator:
        inverse = 1 / self.diagonal
        return symmetric_operator(self.size, lambda r: inverse * r)

    def fast_diagonalisation(self) -> LinearOperator:
        """Invert the operator with c and alpha made constant, and rescale to the true diagonal."""
        space, logs = self.space, np.log(self.space.c[self.space.c > 0])
        typical_c = math.exp(logs.sum() / logs.size) if logs.size else 0.0
        pencils = [(S + typical_c / len(self.pencils) * M, M) for S, M in self.pencils]
        for (k, end), (alpha, _) in space.robin.items():
            pencils[k][0][end, end] += alpha.mean()
        solved = {}  # The axes of a cube share their work.
        for axis, (S, M) in zip(space.axes, pencils, strict=True):
            if (key := S.tobytes()) not in solved:
                lowest = space.problem.eps / (axis.vertices[-1] - axis.vertices[0]) ** 2
                solved[key] = diagonalise((S, M), shift=lowest)
        V, diagonals = zip(*(solved[S.tobytes()] for S, _ in pencils), strict=True)
        V_transposed, eigenvalues = [V_k.copy().T for V_k in V], kronecker_sum_diagonal(diagonals)
        # A diagonal overstates the diffusion that a smooth function feels, so count half of it.
        excess = _diagonal(self.pencils) / 2
        scale = np.sqrt((_diagonal(pencils) - excess) / (self.diagonal - excess))

        def invert(r: Array) -> Array:
            modes = kronecker_product(V_transposed, scale * r) / eigenvalues
            return scale * kronecker_product(V, modes)

        return symmetric_operator(self.size, invert)


def _along(rule: AxisRule, own: slice, eps: float, theta: float) -> tuple[Pencil, Array, Array]:
    """Return an axis's pencil, B^T and B. `kronecker_product` is fastest on Fortran's order."""
    B, D, weights = rule.values[:, own].copy(), rule.slopes[:, own], rule.weights
    S = (D.T * (eps * weights)).dot(D)
    if theta < 1:  # All that SPLS changes is the stiffness matrix of each axis.
        S = (1 - theta) * eps * rule.projected_S[own, own] + theta * S
    return (S, (B.T * weights).dot(B)), B.T, np.asfortranarray(B)


def _diagonal(pencils: Sequence[Pencil]) -> Array:
    return kronecker_sum_diagonal((S.diagonal(), M.diagonal()) for S, M in pencils)
