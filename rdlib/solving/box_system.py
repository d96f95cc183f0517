"""The equations of each method at degree p on a box, and their preconditioners."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from .._arguments import Array
from ..algorithms.operators import symmetric_operator
from ..elements.box_space import BoxSpace
from ..elements.cell_modes import cell_modes, suits_cell_modes
from ..elements.grids import kronecker_product
from ..elements.space import refuse_singular
from ..meshes.mesh import Mesh
from ..problems.problem import Problem
from .box_operator import ModalOperator, NodalOperator
from .discretisation import Discretisation, Equations

BOX_PRECONDITIONERS = ("fast-diagonalisation", "fast-diagonalisation-spls", "cell-modes", "jacobi")


class BoxSystem(Discretisation):
    """The operators and preconditioners on a `BoxSpace`. The projection is the orthogonal one."""

    space: BoxSpace

    def __init__(self, problem: Problem, mesh: Mesh, degree: int) -> None:
        self.space = BoxSpace(problem, mesh, degree)
        self._built: dict[float, NodalOperator] = {}
        if not len(self.space.fixed):
            anchor = sum(W.sum() for _, W, _ in self._condensed(1.0).terms)
            refuse_singular(anchor, self._condensed(1.0).diagonal.sum(), self.space.nodes[0])

    @cached_property
    def _suits_cell_modes(self) -> bool:
        return suits_cell_modes(self.space)

    def _condensed(self, theta: float) -> NodalOperator:
        if theta not in self._built:
            self._built[theta] = NodalOperator(self.space, theta, self.space.ranges)
        return self._built[theta]

    def _full(self, theta: float) -> NodalOperator:
        return NodalOperator(self.space, theta, [slice(None)] * self.space.mesh.dim)

    def operator(self, projection: str | None, stabilisation: float = 0.0) -> LinearOperator:
        full = self._full(stabilisation if projection else 1.0)
        return symmetric_operator(full.size, full.apply)

    def condensed(self, projection: str | None, stabilisation: float = 0.0) -> LinearOperator:
        part = self._condensed(stabilisation if projection else 1.0)
        return symmetric_operator(part.size, part.apply)

    def galerkin_product(self) -> tuple[Callable[[Array], Array], Array]:
        full = self._full(1.0)
        return full.apply, full.diagonal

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
        return part.jacobi() if name == "jacobi" else part.fast_diagonalisation()

    def equations(
        self, projection: str | None, stabilisation: float, preconditioner: str | LinearOperator
    ) -> Equations:
        if preconditioner != "cell-modes":
            return super().equations(projection, stabilisation, preconditioner)
        if not self._suits_cell_modes:
            raise ValueError(
                "preconditioner='cell-modes' needs cells longer than degree**2 * sqrt(eps / min c),"
                " but for one that holds the layer at each Dirichlet wall, as on spectral_mesh for"
                " a small eps and without corner_levels. Use 'auto' or 'fast-diagonalisation'."
            )
        # Iterating on the modes' coefficients spares each step a change of basis there and back.
        V = cell_modes(self.space)
        part = ModalOperator(self.space, stabilisation if projection else 1.0, V)

        def unknowns(values: Array) -> Array:
            square = zip(V, self.space.ranges, strict=True)
            inverses = [np.linalg.inv(V_k[own]).astype(float) for V_k, own in square]
            return kronecker_product(inverses, values)

        return Equations(
            symmetric_operator(part.size, part.apply),
            part.jacobi(),
            restrict=partial(kronecker_product, [V_k.T for V_k in V]),
            extend=partial(kronecker_product, V),
            unknowns=unknowns,
        )

    def automatic_choice(self, projection: str | None, stabilisation: float = 0.0) -> str:
        if projection:
            return "fast-diagonalisation-spls"
        # The modes are usually faster, unless the other is an exact inverse or c is steep.
        thinnest, thickest = self.space.layer_range
        is_faster = thinnest < thickest < 5 * thinnest and self._suits_cell_modes
        return "cell-modes" if is_faster else "fast-diagonalisation"
