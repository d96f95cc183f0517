"""The operators of a problem at degree p on a box, applied one axis at a time."""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from .._arguments import Array
from ..algorithms.kronecker import Pencil, diagonalise, kronecker_sum, kronecker_sum_diagonal
from ..algorithms.operators import symmetric_operator
from ..elements.box_space import BoxSpace
from ..elements.grids import kronecker_product, outer_product
from ..elements.space import refuse_singular
from ..meshes.mesh import Mesh
from ..problems.problem import Problem
from .discretisation import Discretisation

BOX_PRECONDITIONERS = ("fast-diagonalisation", "fast-diagonalisation-spls", "jacobi")


class _BoxOperator:
    """The operator ``(1 - θ) K + θ A``, over the free nodes or all of them.

    Diffusion is a Kronecker sum. Reaction and each Robin side are a term ``B^T W B``, where B
    takes a function to its values at quadrature points and W is diagonal.
    """

    def __init__(self, space: BoxSpace, theta: float, ranges: list[slice]) -> None:
        self.space, self.pencils = space, []
        for rule, own in zip(space.rules, ranges, strict=True):
            # All that SPLS changes is the stiffness matrix of each axis.
            S = rule.S if theta == 1 else (1 - theta) * rule.projected_S + theta * rule.S
            self.pencils.append((space.problem.eps * S[own, own], rule.M[own, own].copy()))
        self.size, self.terms = math.prod(len(S) for S, _ in self.pencils), []
        sides = [(space.side_rules(side), alpha) for side, (alpha, _) in space.robin.items()]
        for rules, coefficient in [(space.rules, space.c), *sides]:
            B = [rule.values[:, own] for rule, own in zip(rules, ranges, strict=True)]
            W = coefficient * outer_product(rule.weights for rule in rules)
            self.terms.append((_by_columns(B_k.T for B_k in B), W, _by_columns(B)))

    def apply(self, v: Array) -> Array:
        total = kronecker_sum(self.pencils, v)
        for B_transposed, W, B in self.terms:
            total += kronecker_product(B_transposed, W * kronecker_product(B, v))
        return total

    @cached_property
    def diagonal(self) -> Array:
        rest = (kronecker_product([B_k**2 for B_k in B_T], W) for B_T, W, _ in self.terms)
        return sum(rest, _diagonal(self.pencils))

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
        V_transposed, eigenvalues = (
            _by_columns(V_k.T for V_k in V),
            kronecker_sum_diagonal(diagonals),
        )
        # A diagonal overstates the diffusion that a smooth function feels, so count half of it.
        excess = _diagonal(self.pencils) / 2
        scale = np.sqrt((_diagonal(pencils) - excess) / (self.diagonal - excess))

        def invert(r: Array) -> Array:
            modes = kronecker_product(V_transposed, scale * r) / eigenvalues
            return scale * kronecker_product(V, modes)

        return symmetric_operator(self.size, invert)


def _by_columns(matrices: Iterable[Array]) -> list[Array]:
    """Store matrices in the order in which `kronecker_product` is fastest."""
    return [np.asfortranarray(matrix) for matrix in matrices]


def _diagonal(pencils: list[Pencil]) -> Array:
    return kronecker_sum_diagonal((S.diagonal(), M.diagonal()) for S, M in pencils)


class BoxSystem(Discretisation):
    """The operators and preconditioners on a `BoxSpace`. The projection is the orthogonal one."""

    space: BoxSpace

    def __init__(self, problem: Problem, mesh: Mesh, degree: int) -> None:
        self.space = BoxSpace(problem, mesh, degree)
        self._built: dict[float, _BoxOperator] = {}
        if not len(self.space.fixed):
            anchor = sum(W.sum() for _, W, _ in self._condensed(1.0).terms)
            refuse_singular(anchor, self.diagonal().sum(), self.space.nodes[0])

    def _condensed(self, theta: float) -> _BoxOperator:
        if theta not in self._built:
            self._built[theta] = _BoxOperator(self.space, theta, self.space.ranges)
        return self._built[theta]

    def operator(self, projection: str | None, stabilisation: float = 0.0) -> LinearOperator:
        everything = [slice(None)] * self.space.mesh.dim
        full = _BoxOperator(self.space, stabilisation if projection else 1.0, everything)
        return symmetric_operator(full.size, full.apply)

    def condensed(self, projection: str | None, stabilisation: float = 0.0) -> LinearOperator:
        part = self._condensed(stabilisation if projection else 1.0)
        return symmetric_operator(part.size, part.apply)

    def diagonal(self) -> Array:
        return self._condensed(1.0).diagonal

    def recover_gradient(self, u: ArrayLike, projection: str = "orthogonal") -> Array:
        grid = np.reshape(u, self.space.shape)
        slopes = [
            (grid.swapaxes(k, -1) @ rule.projected_derivative.T).swapaxes(k, -1).ravel()
            for k, rule in enumerate(self.space.rules)
        ]
        return np.array(slopes).T

    def preconditioner(self, name: str, stabilisation: float = 0.0) -> LinearOperator:
        if name not in BOX_PRECONDITIONERS:
            raise ValueError(
                f"preconditioner={name!r} serves degree 1 only. At degree {self.space.degree} "
                f"use 'auto', or one of {', '.join(map(repr, BOX_PRECONDITIONERS))}."
            )
        part = self._condensed(stabilisation if name.endswith("spls") else 1.0)
        if name == "jacobi":
            return symmetric_operator(part.size, lambda r: r / part.diagonal)
        return part.fast_diagonalisation()

    def automatic_choice(self, projection: str | None, stabilisation: float = 0.0) -> str:
        return "fast-diagonalisation-spls" if projection else "fast-diagonalisation"
