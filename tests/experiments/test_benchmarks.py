"""The stored benchmarks: a sample of all but the times is recomputed."""

import numpy as np
import pytest

import rdlib as rd
from benchmarks import cases, iterations


def test_stored_iteration_counts():
    for row in rd.benchmark_results("iterations").query("level == 4").to_dict("records"):
        assert iterations.count(row["mesh"], row["eps"], row["level"]) == row


@pytest.mark.parametrize("family", ["shishkin", "bakhvalov"])
def test_the_race_runs_on_the_meshes_of_the_library(family):
    ours = getattr(rd, f"{family}_mesh")(3, cases.EPS, c_star=0.25)
    np.testing.assert_allclose(cases.layer_mesh(family, 16, 4.0).points, ours.points, rtol=1e-12)


@pytest.mark.parametrize(
    ("solver", "method"),
    [
        ("rdlib SPLS", "spls"),
        ("rdlib Galerkin", "galerkin"),
        ("scikit-fem P1", "galerkin"),
        ("NGSolve degree 1", "galerkin"),
    ],
)
def test_stored_errors_of_the_race(solver, method):
    rows = rd.benchmark_results("race").query("solver == @solver and N == 64")
    assert len(rows) >= 2
    if solver.startswith("NGSolve"):
        # Its low-order quadrature gives another solution where a layer's tail lies in a wide cell.
        rows = rows.query("mesh == 'bakhvalov'")
    for row in rows.itertuples():
        mesh = cases.layer_mesh(row.mesh, row.N, row.sigma)
        error = rd.solve(cases.PROBLEM, mesh, method=method).error()
        assert error == pytest.approx(row.error, rel=1e-3)


def test_stored_spls_solves():
    rows = rd.benchmark_results("spls").query("level == 5 and preconditioner == 'auto'")
    assert len(rows) == 3
    for row in rows.itertuples():
        mesh = cases.family_mesh(row.mesh, row.level, row.eps)
        solution = rd.solve(rd.examples.four_layers(row.eps), mesh)
        assert (solution.preconditioner, solution.iterations) == (row.chosen, row.iterations)
        assert solution.error() == pytest.approx(row.error, rel=1e-4)


def test_stored_galerkin_counts():
    rows = rd.benchmark_results("galerkin").query("level == 5")
    for row in rows[~rows["preconditioner"].str.startswith("PyAMG")].itertuples():
        system = rd.System(cases.PROBLEM, cases.family_mesh(row.mesh, row.level))
        result = rd.pcg(system.A, system.F, system.preconditioner(row.preconditioner))
        assert result.iterations == row.iterations


def test_a_mistyped_part_lists_the_choices():
    with pytest.raises(ValueError, match="'race', 'galerkin'"):
        rd.benchmark_results("rase")
