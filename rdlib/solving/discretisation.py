"""What `Solver` needs from the matrices of a space."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from .._arguments import Array, finite_number
from ..algorithms.operators import Operator, symmetric_operator
from ..elements.space import Space

PROJECTIONS = ("orthogonal", "lumped")


class Equations(NamedTuple):
    """What an iteration solves, and how its unknowns relate to the nodes."""

    operator: Operator
    preconditioner: LinearOperator
    restrict: Callable[[Array], Array]  # From a load over all nodes to the right-hand side.
    extend: Callable[[Array], Array]  # From the unknowns to values at all nodes.
    unknowns: Callable[[Array], Array]  # From values at the free nodes to the unknowns.


class Discretisation(ABC):
    """A space, with the operator of each method on it.

    No projection means Galerkin's method, and a stabilisation θ the operator ``(1 - θ) K + θ A``.
    """

    space: Space

    @abstractmethod
    def operator(self, projection: str | None, stabilisation: float = 0.0) -> Operator:
        """Return the operator of a method over all nodes, those with boundary data included."""

    def condensed(self, projection: str | None, stabilisation: float = 0.0) -> Operator:
        """Return the operator of a method over the free nodes."""
        full, space = self.operator(projection, stabilisation), self.space
        return symmetric_operator(len(space.free), lambda v: (full @ space.extend(v))[space.free])

    def equations(
        self, projection: str | None, stabilisation: float, preconditioner: str | LinearOperator
    ) -> Equations:
        """Return a method's equations, by default for the values at the free nodes.

        :meta private:
        """
        if isinstance(preconditioner, str):
            preconditioner = self.preconditioner(preconditioner, stabilisation)
        operator, free = self.condensed(projection, stabilisation), self.space.free
        return Equations(operator, preconditioner, lambda v: v[free], self.space.extend, np.copy)

    @abstractmethod
    def galerkin_product(self) -> tuple[Callable[[Array], Array], Array]:
        """Return the product with A over all nodes, and A's diagonal, for a short iteration."""

    @abstractmethod
    def recover_gradient(self, u: ArrayLike, projection: str = "orthogonal") -> Array:
        """Project the gradient of u, given at all nodes. The result has shape (n, dim)."""

    @abstractmethod
    def preconditioner(self, name: str, stabilisation: float = 0.0) -> LinearOperator:
        """Build a preconditioner by name."""

    @abstractmethod
    def automatic_choice(self, projection: str | None, stabilisation: float = 0.0) -> str:
        """Name the fastest preconditioner that fits in memory."""


def checked_stabilisation(value: float) -> float:
    """Return θ as a float."""
    if not 0 <= finite_number("stabilisation", value) <= 1:
        raise ValueError(f"stabilisation must be from 0 (the paper's SPLS) to 1, got {value}")
    return float(value)
