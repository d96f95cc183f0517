"""The space of degree 1 on simplices."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from .._arguments import Array
from ..meshes.mesh import Mesh
from ..problems.conditions import Where
from ..problems.fields import Field, evaluate_positive
from ..problems.problem import Problem
from . import assembly
from .boundary import Boundary
from .functions import PiecewiseLinear
from .quadrature import Quadrature, layer_widths
from .space import Space, refuse_singular


class LinearSpace(Space):
    """The hat functions of a mesh, with a problem's matrices over all nodes, built on first use.

    `System` defines the matrices, and keeps their rows and columns for the free nodes.
    """

    def __init__(self, problem: Problem, mesh: Mesh) -> None:
        super().__init__(problem, mesh)
        self.size, self.free, self.fixed = len(mesh.points), mesh.interior, mesh.boundary
        used = np.concatenate([self.free, self.fixed])
        evaluate_positive("c", problem.c, list(self.nodes[used].T), or_zero=True)
        widths = layer_widths(problem, mesh)
        self.thinnest_layer = float(widths.min())
        self.quadrature = Quadrature(mesh, widths)
        if problem.natural:
            self.fixed = np.unique(self.boundary.nodes[self.boundary.is_dirichlet])
            self.free = np.setdiff1d(used, self.fixed)
            self._refuse_floating_parts()
            # A large alpha outweighs the rest of the energy norm, as a thin layer does.
            if alpha := self.boundary.largest_alpha():
                self.thinnest_layer = min(self.thinnest_layer, problem.eps / alpha)

    @property
    def nodes(self) -> Array:
        return self.mesh.points

    @cached_property
    def boundary(self) -> Boundary:
        return Boundary(self.problem, self.mesh)

    @cached_property
    def C(self) -> csr_array:
        C = assembly.mass_matrix(self.mesh, self.problem.c, quadrature=self.quadrature)
        return C + self.boundary.matrix() if self.problem.natural else C

    @cached_property
    def A(self) -> csr_array:
        return self.C + self.problem.eps * assembly.stiffness_matrix(self.mesh)

    @cached_property
    def M(self) -> csr_array:
        return assembly.mass_matrix(self.mesh)

    @cached_property
    def L(self) -> Array:
        return assembly.lumped_mass(self.mesh)

    @cached_property
    def G(self) -> list[csr_array]:
        return assembly.gradient_matrices(self.mesh)

    def condense(self, matrix: csr_array) -> csr_array:
        """Keep the rows and columns of the free nodes."""
        return matrix[self.free][:, self.free]

    def load(self, f: Field) -> Array:
        if own := self.own(f):
            load = self.M @ own.values
        else:
            load = assembly.load_vector(self.mesh, f, quadrature=self.quadrature)
        return load + self.boundary.load() if self.problem.natural else load

    def function(self, values: Array) -> PiecewiseLinear:
        return PiecewiseLinear(self.mesh, values)

    def local_maxima(self, values: Array) -> Array:
        neighbours = np.append(values.take(self.M.indices), -np.inf)  # Last rows may be empty.
        return np.maximum.reduceat(neighbours, self.M.indptr[:-1])

    def flux(self, u: Array, residual: Array, where: Where) -> float:
        return self.boundary.flux(u, residual, where)

    def _refuse_floating_parts(self) -> None:
        parts = connected_components(self.M, directed=False)[1]
        anchors = np.bincount(parts, self.C @ np.ones(len(parts)))
        stiffnesses = np.bincount(parts, self.A.diagonal())
        for part in np.setdiff1d(parts[self.free], parts[self.fixed]):
            point = self.nodes[(parts == part).argmax()]
            refuse_singular(float(anchors[part]), float(stiffnesses[part]), point)
