"""The solvers in the race, each set up as its own documentation advises."""

from dataclasses import dataclass, field
from typing import Any

import ngsolve as ng
import numpy as np
import skfem
from netgen import meshing
from skfem.helpers import dot, grad

import rdlib as rd

from .cases import EPS, PROBLEM
from .rival_error import balanced_error, sample_points

ng.SetNumThreads(1)


@dataclass
class Rdlib:
    name: str
    options: dict[str, Any] = field(default_factory=dict)
    largest_n: int = 256

    def convert(self, mesh: rd.Mesh) -> rd.Mesh:
        assert mesh.axes is not None
        return rd.tensor_mesh(*mesh.axes)  # A new mesh has no geometry cached.

    def solve(self, mesh: rd.Mesh) -> rd.Solution:
        return rd.solve(PROBLEM, mesh, **self.options)

    def error(self, mesh: rd.Mesh, solution: rd.Solution) -> float:
        return solution.error("balanced")


@dataclass
class ScikitFem:
    name: str
    degree: int
    largest_n: int

    def convert(self, mesh: rd.Mesh) -> Any:
        return skfem.MeshTri(mesh.points.T.copy(), mesh.cells.T.copy())

    def solve(self, mesh: Any) -> Any:
        element = skfem.ElementTriP1() if self.degree == 1 else skfem.ElementTriP2()
        basis = skfem.Basis(mesh, element)
        points = np.asarray(basis.global_coordinates())
        c, f = (function(*points) for function in (PROBLEM.c, PROBLEM.f))  # type: ignore[operator]
        form = skfem.BilinearForm(lambda u, v, _: EPS * dot(grad(u), grad(v)) + c * u * v)
        load = skfem.LinearForm(lambda v, _: f * v)
        system = skfem.condense(form.assemble(basis), load.assemble(basis), D=basis.get_dofs())
        # The ordering for symmetric matrices is much faster than SuperLU's default.
        solver = skfem.solver_direct_scipy(permc_spec="MMD_AT_PLUS_A")
        return basis, skfem.solve(*system, solver=solver)

    def error(self, mesh: rd.Mesh, solution: Any) -> float:
        basis, u = solution
        points = sample_points(self.degree)
        sampler = skfem.Basis(basis.mesh, basis.elem, quadrature=(points.T, np.ones(len(points))))
        x, y = np.asarray(sampler.global_coordinates())
        return balanced_error(PROBLEM, mesh, self.degree, x, y, np.asarray(sampler.interpolate(u)))


@dataclass
class NGSolve:
    name: str
    degree: int
    largest_n: int

    def convert(self, mesh: rd.Mesh) -> Any:
        made = meshing.Mesh(dim=2)
        made.AddPoints(np.column_stack([mesh.points, np.zeros(len(mesh.points))]))
        for dim, name, cells in ((2, "square", mesh.cells), (1, "wall", mesh.boundary_facets)):
            region = made.AddRegion(name, dim=dim)
            made.AddElements(dim=dim, index=region, data=cells.astype(np.int32), base=0)
        return ng.Mesh(made)

    def solve(self, mesh: Any) -> Any:
        x, y, s = ng.x, ng.y, EPS**0.5
        c = 2 * (1 + x * x + y * y)
        layer_x, layer_y = (ng.exp(-t / s) + ng.exp((t - 1) / s) for t in (x, y))
        w_x, w_y = 1 - layer_x, 1 - layer_y
        f = x * (1 - x) * (layer_y + c * w_y) + y * (1 - y) * (layer_x + c * w_x)
        f += 2 * EPS * (w_x + w_y)

        space = ng.H1(mesh, order=self.degree, dirichlet="wall")
        u, v = space.TnT()
        condense = self.degree > 2  # Eliminates the unknowns inside each cell.
        form = ng.BilinearForm(space, symmetric=True, condense=condense)
        form += (EPS * ng.grad(u) * ng.grad(v) + c * u * v) * ng.dx
        form.Assemble()
        load = ng.LinearForm(f.Compile() * v * ng.dx).Assemble().vec
        solution = ng.GridFunction(space)
        inverse = form.mat.Inverse(space.FreeDofs(condense), inverse="sparsecholesky")
        if condense:
            load.data += form.harmonic_extension_trans * load
        solution.vec.data = inverse * load
        if condense:
            solution.vec.data += form.harmonic_extension * solution.vec
            solution.vec.data += form.inner_solve * load
        return solution

    def error(self, mesh: rd.Mesh, solution: Any) -> float:
        points = [tuple(point) for point in sample_points(self.degree).tolist()]
        rule = ng.IntegrationRule(points, [1.0] * len(points))
        mapped = solution.space.mesh.MapToAllElements(rule, ng.VOL)
        x, y, u = (part(mapped).reshape(-1, len(points)) for part in (ng.x, ng.y, solution))
        return balanced_error(PROBLEM, mesh, self.degree, x, y, u)


Contestant = Rdlib | ScikitFem | NGSolve
CONTESTANTS: list[Contestant] = [
    Rdlib("rdlib SPLS"),
    Rdlib("rdlib SPLS, rtol 1e-6", {"rtol": 1e-6}),
    Rdlib("rdlib SPLS lumped", {"projection": "lumped"}),
    Rdlib("rdlib Galerkin", {"method": "galerkin"}, largest_n=512),
    ScikitFem("scikit-fem P1", 1, largest_n=512),
    ScikitFem("scikit-fem P2", 2, largest_n=128),
    NGSolve("NGSolve degree 1", 1, largest_n=512),
    NGSolve("NGSolve degree 2", 2, largest_n=128),
    NGSolve("NGSolve degree 4", 4, largest_n=32),
]
