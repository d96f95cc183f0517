"""The preconditioners by name, and the automatic choice among them."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator

from ..algorithms.bpv import bpv, bpv_local, bpv_weights, sbpv
from ..algorithms.inverses import chebyshev, chebyshev_degree, factorise, jacobi
from ..algorithms.multigrid import multigrid, multigrid_on_grids
from ..algorithms.nodal_bpv import sbpv_nodal

if TYPE_CHECKING:
    from .system import System

# Numbers of unknowns, by dimension. Factors "fit" if a solve stays well inside Binder's 2 GB.
_FACTORS_ARE_CHEAP = {1: math.inf, 2: 2000, 3: 500}
_FACTORS_FIT = {1: math.inf, 2: 100_000, 3: 10_000}


def _multilevel(build: Callable[..., LinearOperator], system: System, _: float) -> LinearOperator:
    spaces = system.spaces()
    # c is in the inner product, so the weights see eps / c. A fixed share of the mean of c keeps
    # them unchanged when the equation is multiplied by a constant. With this share they are
    # 1 / (eps / h**2 + 1) for the paper's example, which is what its iteration counts fit.
    typical_c = 0.3 * system.space.C.sum() / system.L.sum()
    weights = bpv_weights(system.problem.eps / typical_c, system.hierarchy.sizes)
    return build(spaces, weights)


def _nodal(system: System, _: float) -> LinearOperator:
    diffusion, lumped = system.problem.eps * system.S, system.space.C.sum(axis=1)[system.space.free]
    return sbpv_nodal(system.hierarchy.prolongations, diffusion, system.C, lumped)


def _line_multigrid(system: System, _: float) -> LinearOperator:
    axes = system.mesh.axes
    if axes is None or len(axes) != 2:
        raise ValueError(
            "preconditioner='line-multigrid' needs a 2D tensor mesh with a hierarchy, "
            f"got {system.mesh!r}. Use 'multigrid' or 'auto'."
        )
    hierarchy, grids = system.hierarchy, []
    for mesh, free in zip(hierarchy.meshes, hierarchy.free, strict=True):
        grids.append(np.zeros([len(axis) for axis in mesh.axes or ()], dtype=bool))
        grids[-1].flat[free] = True
    return multigrid_on_grids(system.A, hierarchy.prolongations, grids)


def _lumped(system: System, stabilisation: float) -> csr_array:
    return system.lumped_operator(stabilisation) if stabilisation else system.K_L


def _reaction_share(system: System, matrix: csr_array) -> float:
    """Return the least share of a diagonal entry that is due to c; small means ill-conditioned."""
    reaction = system.space.C.diagonal()[system.space.free]
    return float((reaction / matrix.diagonal()).min(initial=1.0))


def _polynomial_plan(system: System, K_L: csr_array) -> tuple[float, float, int]:
    """Return the part of the spectrum of K_L over its diagonal to invert, and the degree."""
    diagonal = K_L.diagonal()
    scale = diagonal**-0.5
    upper = float((scale * (abs(K_L) @ scale)).max(initial=2.0))  # Gershgorin's bound.
    # K_L is at least C, and a mass matrix at least half its diagonal. When diffusion dominates,
    # the smoothest mode gives the better estimate.
    by_reaction = _reaction_share(system, K_L) / 2
    by_diffusion = 4 / max(len(diagonal), 1) ** (2 / system.mesh.dim)
    # Aiming higher halves the degree, and the outer iteration mops up the few modes left out.
    lower = min(6 * max(by_reaction, by_diffusion), 0.25)
    return lower, upper, chebyshev_degree(upper / lower, 0.1)


def _lumped_polynomial(system: System, stabilisation: float) -> LinearOperator:
    K_L = _lumped(system, stabilisation)
    return chebyshev(K_L, K_L.diagonal(), *_polynomial_plan(system, K_L))


# Each is built from the system and the stabilisation.
PRECONDITIONERS: dict[str, Callable[[System, float], LinearOperator]] = {
    "exact": lambda system, _: factorise(system.A),
    "jacobi": lambda system, _: jacobi(system.A),
    "bpv": partial(_multilevel, bpv),
    "bpv-local": partial(_multilevel, bpv_local),
    "sbpv": partial(_multilevel, sbpv),
    "sbpv-lumped": partial(_multilevel, partial(sbpv, lumped=True)),
    "sbpv-nodal": _nodal,
    "multigrid": lambda system, _: multigrid(system.A, system.hierarchy.prolongations),
    "line-multigrid": _line_multigrid,
    "lumped-operator": lambda system, theta: factorise(_lumped(system, theta)),
    "lumped-polynomial": _lumped_polynomial,
}


def choose_preconditioner(
    system: System, projection: str | None, stabilisation: float = 0.0
) -> str:
    """Name the fastest preconditioner that fits in memory. No projection means Galerkin.

    The thresholds are rough crossovers, of which the benchmarks show the 2D ones. They do not
    depend on the machine, so a notebook gives the same output everywhere.
    """
    dim, unknowns = system.mesh.dim, len(system.space.free)
    factorised = "exact" if projection is None else "lumped-operator"
    if projection and stabilisation and (cycle := _v_cycle(system)):
        return cycle  # The operator lies between θ A and A, so the cost is linear.
    if unknowns <= _FACTORS_ARE_CHEAP[dim]:
        return factorised
    fits = dim == 2 and unknowns <= _FACTORS_FIT[dim]
    if projection is not None:
        # Both routes cost about unknowns**1.5 in 2D; the polynomial less if its degree is low.
        is_faster = fits and _polynomial_plan(system, system.K_L)[2] > math.sqrt(unknowns) / 3
        return factorised if is_faster else "lumped-polynomial"
    if _reaction_share(system, system.A) > 1 / 2000:
        return "jacobi"
    return _v_cycle(system) or (factorised if fits else "jacobi")


def _v_cycle(system: System) -> str | None:
    """Name the better multigrid, if there is a hierarchy whose coarsest mesh can be factorised."""
    mesh = system.mesh
    if mesh.coarsening and len(system.hierarchy.free[0]) <= _FACTORS_FIT[mesh.dim]:
        return "line-multigrid" if mesh.dim == 2 and mesh.axes else "multigrid"
    return None
