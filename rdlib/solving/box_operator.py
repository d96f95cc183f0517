"""The operator of a problem at degree p on a box, applied one axis at a time."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property, reduce
from typing import Generic, TypeVar

import numpy as np
from scipy.sparse.linalg import LinearOperator

from .._arguments import Array
from ..algorithms.kronecker import (
    Pencil,
    diagonalise,
    kronecker_sum,
    kronecker_sum_diagonal,
    plain_kronecker_sum,
)
from ..algorithms.operators import symmetric_operator
from ..elements.axis import AxisRule
from ..elements.box_space import BoxSpace
from ..elements.grids import kronecker_product

Basis = TypeVar("Basis")


class BoxOperator(ABC, Generic[Basis]):
    """The operator ``(1 - θ) K + θ A``, in a basis of each axis.

    Diffusion is a Kronecker sum. Reaction and each Robin side are a term ``B^T W B``, where B
    takes a function to its values at quadrature points and W is diagonal.
    """

    def __init__(self, space: BoxSpace, theta: float, bases: Sequence[Basis]) -> None:
        self.space, self._theta = space, theta
        axes = [(rule, id(basis)) for rule, basis in zip(space.rules, bases, strict=True)]
        distinct = dict(zip(axes, bases, strict=True))  # The axes of a cube share their work.
        parts = {axis: self._along(axis[0], basis) for axis, basis in distinct.items()}
        self.S, B_transposed, B = zip(*[parts[axis] for axis in axes], strict=True)
        self.size = math.prod(map(len, self.S))
        self.terms = [(B_transposed, space.c * space.quadrature.weights, B)]
        for (k, end), (alpha, _) in space.robin.items():
            at_end = self._in_basis(space.axes[k].end_rule(end).values, bases[k])
            on_side = (*B[:k], at_end, *B[k + 1 :])
            W = alpha * space.on_side((k, end)).weights
            self.terms.append((tuple(B_k.T for B_k in on_side), W, on_side))

    def _along(self, rule: AxisRule, basis: Basis) -> tuple[Array, Array, Array]:
        """Return an axis's S, B^T and B. `kronecker_product` is fastest on Fortran's order."""
        eps, theta = self.space.problem.eps, self._theta
        B, D = self._in_basis(rule.values, basis), self._in_basis(rule.slopes, basis)
        S = (D.T * (eps * rule.weights)).dot(D)
        if theta < 1:  # All that SPLS changes is the stiffness matrix of each axis.
            projected = self._in_basis(self._in_basis(rule.projected_S, basis).T, basis)
            S = (1 - theta) * eps * projected + theta * S
        return S, B.T, np.asfortranarray(B)

    @staticmethod
    @abstractmethod
    def _in_basis(matrix: Array, basis: Basis) -> Array:
        """Turn a matrix that acts on nodal values into one that acts on the unknowns."""

    @abstractmethod
    def _diffusion(self, v: Array) -> Array: ...

    @abstractmethod
    def _diffusion_diagonal(self) -> Array: ...

    def apply(self, v: Array) -> Array:
        total = self._diffusion(v)
        for B_transposed, W, B in self.terms:
            total += kronecker_product(B_transposed, W * kronecker_product(B, v))
        return total

    @cached_property
    def diagonal(self) -> Array:
        total = self._diffusion_diagonal()
        for B_transposed, W, _ in self.terms:
            total = total + kronecker_product([B_k * B_k for B_k in B_transposed], W)
        return total

    def jacobi(self) -> LinearOperator:
        inverse = 1 / self.diagonal
        return symmetric_operator(self.size, lambda r: inverse * r)


class ModalOperator(BoxOperator[Array]):
    """Each basis is a matrix of nodal values. Its columns are orthonormal, so every M is I."""

    @staticmethod
    def _in_basis(matrix: Array, basis: Array) -> Array:
        return matrix.dot(basis)

    def _diffusion(self, v: Array) -> Array:
        return plain_kronecker_sum(self.S, v)

    def _diffusion_diagonal(self) -> Array:
        return reduce(np.add.outer, [S.diagonal() for S in self.S]).ravel()


class NodalOperator(BoxOperator[slice]):
    """Each basis is a slice of the axis's nodes."""

    def __init__(self, space: BoxSpace, theta: float, ranges: Sequence[slice]) -> None:
        # Equal slices become one object, so that equal axes are recognised.
        super().__init__(space, theta, [ranges[ranges.index(own)] for own in ranges])
        masses = [rule.M[own, own].copy() for rule, own in zip(space.rules, ranges, strict=True)]
        self.pencils = list(zip(self.S, masses, strict=True))

    @staticmethod
    def _in_basis(matrix: Array, basis: slice) -> Array:
        return matrix[:, basis].copy()

    def _diffusion(self, v: Array) -> Array:
        return kronecker_sum(self.pencils, v)

    def _diffusion_diagonal(self) -> Array:
        return _diagonal(self.pencils)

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


def _diagonal(pencils: Sequence[Pencil]) -> Array:
    return kronecker_sum_diagonal((S.diagonal(), M.diagonal()) for S, M in pencils)
