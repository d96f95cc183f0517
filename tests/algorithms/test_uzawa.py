"""UCG and UPCG, against the steps printed in the paper and dense saddle point solves."""

from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag, eigvalsh, orth

import rdlib as rd


class Case(NamedTuple):
    """A pair as the library holds it, and the same in dense matrices."""

    pair: rd.SaddlePointPair
    form: np.ndarray
    gram: np.ndarray
    A: np.ndarray
    P: np.ndarray
    F: np.ndarray


def reaction_diffusion(projection, eps=1e-3, mesh=None):
    system = rd.System(rd.examples.four_layers(eps), mesh or rd.uniform_mesh(2))
    C, mass = system.C.toarray(), system.M.toarray()
    W = mass if projection == "orthogonal" else np.diag(mass.sum(axis=1))
    form = np.vstack([C, *(eps * G_k.toarray() for G_k in system.G)])
    P = system.preconditioner("sbpv") @ np.eye(len(C))
    gram = block_diag(C, eps * W, eps * W)
    return Case(system.pair(projection), form, gram, system.A.toarray(), P, system.F)


def stokes(cells=6):
    """Staggered finite differences: B_h has a kernel, and its range omits constant pressures."""
    D = cells * (np.eye(cells, cells - 1) - np.eye(cells, cells - 1, -1))
    across = D @ D.T + 2 * cells**2 * np.diag(np.r_[1, np.zeros(cells - 2), 1])
    centres, faces = np.eye(cells), np.eye(cells - 1)
    A = block_diag(
        np.kron(D.T @ D, centres) + np.kron(faces, across),
        np.kron(centres, D.T @ D) + np.kron(across, faces),
    )
    form = -np.hstack([np.kron(D, centres), np.kron(centres, D)])
    random = np.random.default_rng(0)
    gram, F = np.diag(random.uniform(1, 2, cells**2)), random.standard_normal(len(A))
    pair = rd.SaddlePointPair.from_gram(form, gram)
    return Case(pair, form, gram, A, np.diag(1 / A.diagonal()), F)


@pytest.fixture(scope="module", params=["orthogonal", "lumped", "stokes"])
def case(request):
    return stokes() if request.param == "stokes" else reaction_diffusion(request.param)


def printed_steps(case, P, steps):
    """Return the iterates p_1, p_2, ... and the norms of q_1, q_2, ..., line by line as printed."""
    form, gram = case.form, case.gram
    p = np.zeros(len(gram))
    w = P @ (case.F - form.T @ p)
    d = q = np.linalg.solve(gram, form @ w)
    iterates, norms = [], [np.sqrt(q @ gram @ q)]
    for _ in range(steps):
        h = -P @ (form.T @ d)
        alpha = -(q @ gram @ q) / (q @ form @ h)
        p = p + alpha * d
        w = w + alpha * h
        q_next = np.linalg.solve(gram, form @ w)
        beta = (q_next @ gram @ q_next) / (q @ gram @ q)
        d, q = q_next + beta * d, q_next
        iterates.append(p)
        norms.append(np.sqrt(q @ gram @ q))
    return iterates, norms


def trial_basis(case):
    return orth(np.linalg.solve(case.gram, case.form))


def saddle_point_solution(case, test_matrix):
    basis = trial_basis(case)
    B = basis.T @ case.form
    matrix = np.block([[test_matrix, B.T], [B, np.zeros((len(B), len(B)))]])
    return basis @ np.linalg.solve(matrix, np.r_[case.F, np.zeros(len(B))])[len(case.F) :]


@pytest.mark.parametrize("method", ["ucg", "upcg"])
def test_iterates_and_residuals_are_those_of_the_printed_steps(case, method):
    argument, P = (case.A, np.linalg.inv(case.A)) if method == "ucg" else (case.P, case.P)
    iterates = []
    result = getattr(rd, method)(case.pair, case.F, argument, maxiter=5, callback=iterates.append)
    expected, norms = printed_steps(case, P, steps=5)
    assert_allclose(iterates, expected, atol=1e-11 * abs(expected[-1]).max())
    assert_allclose(result.residuals, norms, rtol=1e-8)


@pytest.mark.parametrize("rtol", [1e-13, 0])
def test_limits_solve_the_dense_saddle_point_systems(case, rtol):
    for result, test_matrix in [
        (rd.ucg(case.pair, case.F, case.A, rtol=rtol), case.A),
        (rd.upcg(case.pair, case.F, case.P, rtol=rtol), np.linalg.inv(case.P)),
    ]:
        expected = saddle_point_solution(case, test_matrix)
        assert_allclose(result.x, expected, atol=1e-10 * abs(expected).max())


def test_preconditioner_changes_the_limit_only_if_there_is_a_kernel(case):
    exact, other = rd.ucg(case.pair, case.F, case.A), rd.upcg(case.pair, case.F, case.P)
    has_kernel = np.linalg.matrix_rank(case.form) < len(case.F)
    assert np.allclose(exact.x, other.x, atol=1e-6 * abs(exact.x).max()) != has_kernel


def test_unattainable_tolerance_is_not_reported_as_met():
    case = stokes()
    result = rd.ucg(case.pair, case.F, case.A, rtol=1e-25)
    expected = saddle_point_solution(case, case.A)
    assert_allclose(result.x, expected, atol=1e-10 * abs(expected).max())
    assert not result.converged


def test_load_that_needs_no_pressure_gives_none():
    case = stokes()
    divergence_free = case.F - np.linalg.pinv(case.form) @ (case.form @ case.F)
    load = case.A @ divergence_free
    result = rd.ucg(case.pair, load, case.A)
    assert abs(result.x).max() < 1e-12 * abs(load).max()


@pytest.mark.parametrize("projection", ["orthogonal", "lumped"])
def test_thinnest_layers_on_a_shishkin_mesh(projection):
    case = reaction_diffusion(projection, 1e-14, rd.shishkin_mesh(2, 1e-14))
    scale = case.gram.diagonal()[:, None] ** -0.5
    B = scale * np.linalg.solve(scale * case.gram * scale.T, scale * case.form)
    K = case.form.T @ B
    expected = B @ np.linalg.solve(K / K.diagonal()[:, None], case.F / K.diagonal())
    result = rd.upcg(case.pair, case.F, case.P, atol=1e-16)
    assert result.converged
    for part in (slice(len(K)), slice(len(K), None)):
        assert_allclose(result.x[part], expected[part], atol=1e-8 * abs(expected[part]).max())


def test_preconditioned_schur_complement_obeys_its_bound(case):
    basis = trial_basis(case)
    B, gram = basis.T @ case.form, basis.T @ case.gram @ basis
    plain = eigvalsh(B @ np.linalg.solve(case.A, B.T), gram)
    preconditioned = eigvalsh(B @ case.P @ B.T, gram)
    low, high = rd.extreme_eigenvalues(case.A, case.P)
    assert (low * plain <= preconditioned * (1 + 1e-10)).all()
    assert (preconditioned <= high * plain * (1 + 1e-10)).all()
    computed = rd.eigenvalues(case.pair.normal_operator, case.P)
    assert_allclose(computed[-len(B) :], preconditioned, rtol=1e-9)


def test_one_step_suffices_without_a_projection():
    system = rd.System(rd.examples.four_layers(1e-2), rd.uniform_mesh(2))
    result = rd.ucg(system.pair(None), system.F, system.A)
    assert result.iterations == 1
    assert_allclose(result.x, np.linalg.solve(system.A.toarray(), system.F))


@pytest.mark.parametrize("options", [{}, {"rtol": 1e-3}, {"atol": 1e-11}])
def test_stops_at_the_first_residual_within_the_tolerance(case, options):
    result = rd.upcg(case.pair, case.F, case.P, **options)
    tolerance = options.get("atol", options.get("rtol", 1e-8) * result.residuals[0])
    assert result.converged
    assert result.residuals[-1] <= tolerance < result.residuals[:-1].min()


def test_no_step_is_taken_with_maxiter_zero_or_no_load(case):
    stopped = rd.upcg(case.pair, case.F, case.P, maxiter=0, callback=pytest.fail)
    unloaded = rd.upcg(case.pair, 0 * case.F, case.P, callback=pytest.fail)
    assert (stopped.iterations, stopped.converged, stopped.x.any()) == (0, False, False)
    assert (unloaded.iterations, unloaded.converged, unloaded.x.any()) == (0, True, False)


def test_callback_cannot_disturb_the_iteration(case):
    disturbed = rd.upcg(case.pair, case.F, case.P, callback=lambda p: p.fill(np.nan))
    assert (disturbed.x == rd.upcg(case.pair, case.F, case.P).x).all()


def test_indefinite_operators_are_refused(case):
    flipped = case.P.copy()
    flipped[0, 0] *= -1
    for P in (-case.P, flipped):
        with pytest.raises(ValueError, match="preconditioner is indefinite"):
            rd.upcg(case.pair, case.F, P)
    with pytest.raises(ValueError, match="not positive definite"):
        rd.ucg(case.pair, case.F, -case.A)


def test_mismatched_arguments_are_refused():
    case = stokes(3)
    with pytest.raises(ValueError, match="same shape"):
        rd.SaddlePointPair(case.form, case.form.T)
    with pytest.raises(ValueError, match="gram must have shape"):
        rd.SaddlePointPair.from_gram(case.form, case.A)
    with pytest.raises(ValueError, match="load"):
        rd.upcg(case.pair, case.F[1:], case.P)
    with pytest.raises(ValueError, match="test_matrix must have shape"):
        rd.ucg(case.pair, case.F, case.gram)
    with pytest.raises(TypeError, match="pair"):
        rd.upcg(case.form, case.F, case.P)
