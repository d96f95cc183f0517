"""What the solver needs from a finite element space, whatever its degree."""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Array, Indices, format_point, instance_of
from ..meshes.mesh import Mesh
from ..problems.conditions import Where
from ..problems.fields import Field, evaluate
from ..problems.problem import Problem, check_dimension
from .functions import MeshFunction, PiecewiseLinear


class Space(ABC):
    """Continuous functions on a mesh, each given by its values at `nodes`.

    Attributes
    ----------
    size : int
        The number of nodes.
    free, fixed : ndarray
        The numbers of the nodes whose values are unknown, and of those that boundary data give.
    thinnest_layer : float
        The least value of ``sqrt(eps / c)`` and, at degree 1, of Robin's ``eps / alpha``.
    """

    size: int
    free: Indices
    fixed: Indices
    thinnest_layer: float

    def __init__(self, problem: Problem, mesh: Mesh) -> None:
        instance_of("problem", problem, Problem)
        instance_of("mesh", mesh, Mesh)
        check_dimension(problem, mesh.dim)
        self.problem, self.mesh = problem, mesh

    def extend(self, v: ArrayLike) -> Array:
        """Return values at all nodes from values at the free ones, with zero elsewhere."""
        full = np.zeros(self.size)
        full[self.free] = v
        return full

    def values_of(self, name: str, field: Field, nodes: Indices) -> Array:
        """Return a field's values at some of the nodes."""
        if isinstance(field, PiecewiseLinear) and self.mesh.slit is not None:
            field = field.refined_to(self.mesh)
        if own := self.own(field):  # No search, which could not tell the sides of a slit apart.
            return own.values[nodes]
        return evaluate(name, field, list(self.nodes[nodes].T))

    def own(self, field: Field) -> MeshFunction | None:
        """Return the field if it is a function of this very space."""
        if isinstance(field, MeshFunction) and field.mesh is self.mesh:
            return field if len(field.values) == self.size else None
        return None

    def lift(self, boundary: Field) -> Array:
        """Return the function that takes the boundary data, and is zero at the free nodes."""
        full = np.zeros(self.size)
        if len(self.fixed) and (callable(boundary) or boundary):
            full[self.fixed] = self.values_of("boundary", boundary, self.fixed)
        return full

    def default_rtol(self) -> float:
        """Ask for eight digits in the layers too, which the energy norm nearly overlooks."""
        domain_width = float(np.ptp(self.mesh.points[self.mesh.boundary], axis=0).max())
        return 1e-8 * min(1.0, math.sqrt(self.thinnest_layer / domain_width))

    @property
    @abstractmethod
    def nodes(self) -> Array:
        """The positions of the nodes, of shape (size, dim)."""

    @abstractmethod
    def load(self, f: Field) -> Array:
        """Return the right-hand side for the source f and the natural conditions, at all nodes."""

    @abstractmethod
    def function(self, values: Array) -> MeshFunction:
        """Return the function with these values at the nodes. It holds no matrix alive."""

    @abstractmethod
    def local_maxima(self, values: Array) -> Array:
        """Return at each node the largest of the values within a cell of it."""

    @abstractmethod
    def flux(self, u: Array, residual: Array, where: Where) -> float:
        """Integrate ``eps du/dn`` over part of the boundary, given operator times u, less load."""


def refuse_singular(anchor: float, stiffness: float, point: Array) -> None:
    """Refuse a part with no Dirichlet data whose integrals of c and alpha vanish in rounding."""
    if anchor <= 1e-14 * stiffness:
        raise ValueError(
            f"the problem is singular: the part of the domain that holds {format_point(point)} has "
            "only Neumann conditions, and c is zero or too small to register, so u is fixed only "
            "up to a constant. Leave some of its boundary to `boundary`, or use Robin, or c > 0."
        )
