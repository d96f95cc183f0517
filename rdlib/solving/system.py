"""The matrices of a problem on a mesh."""

from collections.abc import Callable
from functools import cached_property
from itertools import count

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import LinearOperator

from .._arguments import Array, one_of, vector_of
from ..algorithms.inverses import mass_inverse
from ..algorithms.nested_spaces import NestedSpaces
from ..algorithms.operators import OnEach, Operator
from ..algorithms.spls import lumped_operator, projection_pair
from ..algorithms.uzawa import SaddlePointPair, plain_pair
from ..elements import assembly
from ..elements.hierarchy import Hierarchy
from ..elements.linear_space import LinearSpace
from ..meshes.mesh import Mesh
from ..problems.problem import Problem
from .discretisation import PROJECTIONS, Discretisation, checked_stabilisation
from .preconditioners import PRECONDITIONERS, choose_preconditioner

_PRODUCTS_THAT_COST_AN_ASSEMBLY = 20


class System(Discretisation):
    """The matrices, spaces and preconditioners of a problem on a mesh, each built on first use.

    The elements are linear. The unknowns are the values at the free nodes, ``system.space.free``,
    which are those with no Dirichlet condition. With zero boundary data Galerkin's method solves
    ``A u = F``, and SPLS solves ``K u = F`` or, with the lumped projection, ``K_L u = F``.

    Examples
    --------
    >>> import rdlib as rd
    >>> system = rd.System(rd.Problem(1 / 16, c=6, f=1), rd.uniform_mesh(1, dim=1))
    >>> system.A.toarray().round(12).tolist()
    [[1.5, 0.0, 0.0], [0.0, 1.5, 0.0], [0.0, 0.0, 1.5]]
    """

    space: LinearSpace

    def __init__(self, problem: Problem, mesh: Mesh) -> None:
        self.problem, self.mesh, self.space = problem, mesh, LinearSpace(problem, mesh)

    @cached_property
    def C(self) -> csr_array:
        """The weighted mass matrix ``(c φ_j, φ_i)`` with any Robin term, over free nodes."""
        return self.space.condense(self.space.C)

    @cached_property
    def S(self) -> csr_array:
        """The stiffness matrix ``(∇φ_j, ∇φ_i)``, over free nodes."""
        return self.space.condense(assembly.stiffness_matrix(self.mesh))

    @cached_property
    def A(self) -> csr_array:
        """The Galerkin matrix ``C + eps S``, which is also that of the optimal test norm."""
        return self.space.condense(self.space.A)

    @cached_property
    def M(self) -> csr_array:
        """The mass matrix ``(φ_j, φ_i)``, over all nodes."""
        return self.space.M

    @cached_property
    def L(self) -> Array:
        """The lumped mass ``(1, φ_i)``, as a vector over all nodes."""
        return self.space.L

    @cached_property
    def G(self) -> list[csr_array]:
        """For each axis ``(∂φ_j/∂x_k, φ_i)``, with i over all nodes and j over free nodes."""
        return [G_k[:, self.space.free] for G_k in self.space.G]

    @property
    def K(self) -> LinearOperator:
        """The SPLS operator ``C + eps Σ G_k^T M^-1 G_k``. It is dense, so it is never formed."""
        return self.pair("orthogonal").normal_operator

    @cached_property
    def K_L(self) -> csr_array:
        """The sparse matrix ``C + eps Σ G_k^T L^-1 G_k`` of SPLS with the lumped projection."""
        return self.lumped_operator()

    @cached_property
    def F(self) -> Array:
        """The load ``(f, φ_i)``, with any natural data, over free nodes. Not Dirichlet data."""
        return self.space.load(self.problem.f)[self.space.free]

    @cached_property
    def hierarchy(self) -> Hierarchy:
        """The coarser meshes, with their prolongations and sizes."""
        return Hierarchy(self.mesh, self.space.free)

    def extend(self, v: ArrayLike) -> Array:
        """Return values at all nodes from values at the free ones, with zero elsewhere."""
        return self.space.extend(vector_of("v", v, len(self.space.free)))

    def recover_gradient(self, u: ArrayLike, projection: str = "orthogonal") -> Array:
        """Project the gradient of u, given at all nodes. The result has shape (n, dim)."""
        values, invert = vector_of("u", u, len(self.mesh.points)), self._gram_inverse(projection)
        return np.column_stack(invert([G_k @ values for G_k in self.space.G]))

    def pair(self, projection: str | None = "orthogonal") -> SaddlePointPair:
        """Return the test space with the trial space of a projection: "orthogonal" or "lumped".

        A trial function ``(u, eps g)`` has as coordinates u at the free nodes, followed by
        each component of g at all nodes. With None nothing is projected: the trial space is
        ``B V_h``, the coordinates are those of u alone, and the method is Galerkin's.
        """
        if projection is None:
            return plain_pair(self.A)
        return projection_pair(self.problem.eps, self.C, self.G, self._gram_inverse(projection))

    def spaces(self, *, weighted: bool = True) -> NestedSpaces:
        """Return the nested spaces, with the inner product ``(c u, v)`` or else ``(u, v)``."""
        if weighted and not self.space.C.diagonal()[self.space.free].all():
            raise ValueError(
                "c vanishes in part of the domain, so (c u, v) is no inner product, and the BPV "
                "preconditioners that use it cannot serve. Use 'sbpv-nodal', 'multigrid' or 'auto'."
            )
        prolongations, mass = self.hierarchy.prolongations, self.space.C if weighted else self.M
        lumped = (mass @ np.ones(mass.shape[0]))[self.space.free]
        return NestedSpaces(prolongations, self.space.condense(mass), lumped)

    def preconditioner(self, name: str, stabilisation: float = 0.0) -> LinearOperator:
        """Build a preconditioner by name. `solve` lists the names."""
        return PRECONDITIONERS[one_of("preconditioner", name, PRECONDITIONERS)](self, stabilisation)

    def automatic_choice(self, projection: str | None, stabilisation: float = 0.0) -> str:
        """Name the preconditioner that "auto" takes. No projection means Galerkin's method.

        :meta private:
        """
        return choose_preconditioner(self, projection, stabilisation)

    def operator(self, projection: str | None, stabilisation: float = 0.0) -> Operator:
        """Return A, or ``(1 - θ) K + θ A`` for a projection, over all nodes."""
        if projection is None:
            return self.space.A
        invert = self._gram_inverse(projection)
        return projection_pair(*self._blend(stabilisation), self.space.G, invert).normal_operator

    def condensed(self, projection: str | None, stabilisation: float = 0.0) -> Operator:
        """Return A, or ``(1 - θ) K + θ A`` for a projection, over the free nodes."""
        return self.A if projection is None else super().condensed(projection, stabilisation)

    def galerkin_product(self) -> tuple[Callable[[Array], Array], Array]:
        """Return the product with A over all nodes, and A's diagonal, for a short iteration.

        :meta private:
        """
        space, calls = self.space, count()
        if "A" in vars(space):  # Assembled already.
            return space.A.dot, space.A.diagonal()
        diffusion, diagonal = assembly.stiffness_by_cells(self.mesh, self.problem.eps)

        def product(v: Array) -> Array:
            if next(calls) < _PRODUCTS_THAT_COST_AN_ASSEMBLY:
                return space.C @ v + diffusion(v)
            return space.A @ v

        return product, diagonal + space.C.diagonal()

    def lumped_operator(self, stabilisation: float = 0.0) -> csr_array:
        """Return the sparse matrix ``(1 - θ) K_L + θ A``."""
        eps, C = self._blend(stabilisation)
        return self.space.condense(lumped_operator(eps, C, self.space.G, self._invertible_L))

    def _blend(self, stabilisation: float) -> tuple[float, csr_array]:
        """Return the eps and C that make K into ``(1 - θ) K + θ A``."""
        theta, space = checked_stabilisation(stabilisation), self.space
        C = (1 - theta) * space.C + theta * space.A if theta else space.C
        return (1 - theta) * self.problem.eps, C

    def _gram_inverse(self, projection: str) -> OnEach:
        if one_of("projection", projection, PROJECTIONS) == "orthogonal":
            invert: OnEach = self._mass_inverse.on_each
            return invert
        lumped = self._invertible_L
        return lambda components: [moments / lumped for moments in components]

    @cached_property
    def _invertible_L(self) -> Array:
        return np.where(self.L > 0, self.L, 1.0)  # A point that no cell uses has no mass.

    @cached_property
    def _mass_inverse(self) -> LinearOperator:
        M = self.M if self.L.all() else self.M + diags_array(self._invertible_L - self.L)
        return mass_inverse(M, self._invertible_L, lower=1 / (self.mesh.dim + 2))
