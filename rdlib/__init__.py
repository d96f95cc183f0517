"""Finite elements for the singularly perturbed reaction-diffusion equation -eps Δu + c u = f.

>>> import rdlib as rd
>>> problem = rd.examples.four_layers(eps=1e-8)
>>> solution = rd.solve(problem, rd.shishkin_mesh(level=5, eps=1e-8))
>>> round(solution.error("balanced"), 4)
0.0083
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from .algorithms.bpv import bpv, bpv_local, bpv_weights, sbpv
from .algorithms.cg import pcg
from .algorithms.inverses import chebyshev, factorise, jacobi
from .algorithms.multigrid import line_multigrid, multigrid
from .algorithms.nested_spaces import NestedSpaces
from .algorithms.spectra import (
    StabilityConstants,
    condition_number,
    eigenvalues,
    extreme_eigenvalues,
    stability_constants,
)
from .algorithms.stopping import IterationResult
from .algorithms.uzawa import SaddlePointPair, ucg, upcg
from .describing.mesh import Mesh
from .describing.problem import Problem
from .describing.tensor_mesh import tensor_mesh
from .describing.unit_meshes import bakhvalov_mesh, shishkin_mesh, uniform_mesh
from .discretising.assembly import (
    gradient_matrices,
    load_vector,
    lumped_mass,
    mass_matrix,
    stiffness_matrix,
)
from .discretising.functions import cell_gradients
from .discretising.hierarchy import Hierarchy
from .discretising.quadrature import Quadrature
from .experiments import examples
from .solving.errors import error_norm
from .solving.solution import Solution
from .solving.solver import ConvergenceWarning, Solver, solve
from .solving.system import System

if TYPE_CHECKING:
    from .describing.mesh_files import read_mesh
    from .describing.symbolic import manufactured_problem
    from .experiments.benchmarks import benchmark_results
    from .experiments.convergence import convergence_study
    from .experiments.tables import paper_tables, reproduced_tables
    from .showing.checks import check
    from .showing.explore import Slider, explore
    from .showing.plots import plot_field, plot_mesh, plot_solution
    from .showing.slopes import reference_slope
    from .showing.style import use_style

# Loaded on first use, so that importing rdlib needs nothing heavier than NumPy and SciPy.
_LAZY = {
    "read_mesh": "describing.mesh_files",
    "manufactured_problem": "describing.symbolic",
    "benchmark_results": "experiments.benchmarks",
    "convergence_study": "experiments.convergence",
    "paper_tables": "experiments.tables",
    "reproduced_tables": "experiments.tables",
    "check": "showing.checks",
    "Slider": "showing.explore",
    "explore": "showing.explore",
    "plot_field": "showing.plots",
    "plot_mesh": "showing.plots",
    "plot_solution": "showing.plots",
    "reference_slope": "showing.slopes",
    "use_style": "showing.style",
}

__all__ = [
    "ConvergenceWarning",
    "Hierarchy",
    "IterationResult",
    "Mesh",
    "NestedSpaces",
    "Problem",
    "Quadrature",
    "SaddlePointPair",
    "Slider",
    "Solution",
    "Solver",
    "StabilityConstants",
    "System",
    "bakhvalov_mesh",
    "benchmark_results",
    "bpv",
    "bpv_local",
    "bpv_weights",
    "cell_gradients",
    "chebyshev",
    "check",
    "condition_number",
    "convergence_study",
    "eigenvalues",
    "error_norm",
    "examples",
    "explore",
    "extreme_eigenvalues",
    "factorise",
    "gradient_matrices",
    "jacobi",
    "line_multigrid",
    "load_vector",
    "lumped_mass",
    "manufactured_problem",
    "mass_matrix",
    "multigrid",
    "paper_tables",
    "pcg",
    "plot_field",
    "plot_mesh",
    "plot_solution",
    "read_mesh",
    "reference_slope",
    "reproduced_tables",
    "sbpv",
    "shishkin_mesh",
    "solve",
    "stability_constants",
    "stiffness_matrix",
    "tensor_mesh",
    "ucg",
    "uniform_mesh",
    "upcg",
    "use_style",
]


def __getattr__(name: str) -> object:
    if name not in _LAZY:
        raise AttributeError(f"module 'rdlib' has no attribute {name!r}")
    return getattr(_import_module(f".{_LAZY[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
