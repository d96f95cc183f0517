"""sBPV with a weight for each node: its formula, and its condition numbers where c varies."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rdlib as rd

COEFFICIENTS = {
    "falling": lambda x, *others: 1e4**-x,
    "rising": lambda x, *others: 1e4**x,
    "jump": lambda x, *others: np.where(x < 0.5, 1, 1e-4),
    "jump within cells": lambda x, *others: np.where(x < 0.37, 1e4, 1),
    "island": lambda *x: 1e4 ** (sum((t - 0.45) ** 2 for t in x) < 0.01),
    "specks within cells": lambda *x: 1e4 ** np.all([5 * t % 1 < 0.25 for t in x], axis=0),
    "chessboard": lambda *x: 1e4 ** (sum(7 * t // 1 for t in x) % 2),
    "strip": lambda x, *others: 1e4 ** (abs(x - 0.52) < 0.03),
    "zero": 0,
    "zero on one half": lambda x, *others: np.where(x < 0.5, 1.0, 0.0),
}


def kappa(problem, mesh, name="sbpv-nodal"):
    system = rd.System(problem, mesh)
    return rd.condition_number(system.A, name and system.preconditioner(name))


def test_on_the_square_it_follows_the_formula():
    eps, c = 1e-3, COEFFICIENTS["island"]
    system = rd.System(rd.Problem(eps, c, 1), rd.uniform_mesh(2))
    S, moments = eps * system.S.toarray(), system.space.load(c)[system.space.free]
    hats, expected = np.eye(49), np.linalg.inv(system.C.toarray() + 8 * eps * np.eye(49))
    t, m = S.diagonal(), moments
    for P in reversed(system.hierarchy.prolongations):
        share = t / (t + m)
        bent = [hat * np.minimum(1, share / share[hat.argmax()]) ** 2 for hat in P.toarray().T]
        hats = hats @ np.transpose(bent)
        t, m = (hats.T @ S @ hats).diagonal(), moments @ hats
        expected += hats * (1 / (2 * t + m) - 1 / (8 * t + m)) @ hats.T
    assert_allclose(system.preconditioner("sbpv-nodal") @ np.eye(49), expected, atol=1e-9)


@pytest.mark.parametrize("c", COEFFICIENTS)
@pytest.mark.parametrize(("dim", "level"), [(1, 7), (2, 4), (3, 2)])
def test_the_condition_number_is_small_for_contrasts_up_to_1e4(c, dim, level):
    mesh = rd.uniform_mesh(level, dim=dim)
    problems = (rd.Problem(eps, COEFFICIENTS[c], 1) for eps in (1, 0.1, 1e-2, 1e-4, 1e-6))
    assert max(kappa(problem, mesh) for problem in problems) < 15


@pytest.mark.slow
def test_the_solve_on_a_coarse_level_keeps_a_large_cube_under_the_bound():
    assert kappa(rd.Problem(1, 0, 1), rd.uniform_mesh(5, dim=3)) < 15  # Without it, 15.7.


@pytest.mark.slow
def test_a_shell_thinner_than_a_cell_stays_under_the_bound():
    def shell(*x):
        radius = np.sqrt(sum((t - 0.47) ** 2 for t in x))
        return 1e4 ** (abs(radius - 0.3) < 0.15 / 64)

    assert kappa(rd.Problem(1e-2, shell, 1), rd.uniform_mesh(5, dim=3)) < 15


def test_it_mends_a_case_where_sbpv_is_worse_than_nothing():
    problem, mesh = rd.Problem(1e-2, lambda x, y: 100**-x, 1), rd.uniform_mesh(4)
    assert kappa(problem, mesh, "sbpv") > 2 * kappa(problem, mesh, None) > 50 * kappa(problem, mesh)


@pytest.mark.parametrize(
    ("c", "natural"),
    [
        (1e-6, rd.Neumann(True)),
        (0, rd.Neumann(lambda x, y: x > 0)),
        (0, rd.Robin(True, 1e-4)),
        (0, rd.Robin(True, 1e6)),
    ],
)
def test_natural_conditions_need_no_reaction(c, natural):
    assert kappa(rd.Problem(1, c, 1, natural=[natural]), rd.uniform_mesh(3)) < 25


def test_a_large_coarsest_mesh_does_no_harm():
    axis = np.linspace(0, 1, 31)
    assert kappa(rd.Problem(1, 1, 1), rd.tensor_mesh(axis, axis)) < 15


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_the_unit_of_length_changes_nothing(dim):
    def product(length):
        problem = rd.Problem(1e-2 * length**2, lambda x, *others: 100 ** (-x / length), 1)
        system = rd.System(problem, rd.tensor_mesh(*[np.linspace(0, length, 5)] * dim))
        return system.preconditioner("sbpv-nodal") @ system.A.toarray()

    assert_allclose(product(1e-6), product(1.0), atol=1e-10)


def test_on_a_shishkin_mesh_it_is_about_as_good_as_jacobi():
    system = rd.System(rd.Problem(1e-8, 1, 1), rd.shishkin_mesh(5, 1e-8))
    steps = [
        rd.pcg(system.A, system.F, system.preconditioner(name)).iterations
        for name in ("sbpv-nodal", "jacobi")
    ]
    assert steps[0] == pytest.approx(steps[1], rel=0.15)
