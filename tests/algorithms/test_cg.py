"""Preconditioned conjugate gradients, against dense linear algebra."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import eigvalsh
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import rdlib as rd


def definite_matrix(eigenvalues, seed):
    size = len(eigenvalues)
    basis = np.linalg.qr(np.random.default_rng(seed).standard_normal((size, size)))[0]
    return basis * eigenvalues @ basis.T


A = definite_matrix(np.linspace(1, 50, 40), seed=0)
P = definite_matrix(np.linspace(0.5, 2, 40), seed=1)
b = np.random.default_rng(2).standard_normal(40)


@pytest.mark.parametrize("kind", [np.asarray, csr_array, aslinearoperator])
def test_solution_is_that_of_a_dense_solve(kind):
    result = rd.pcg(kind(A), list(b), kind(P), rtol=1e-13)
    assert result.converged
    assert_allclose(result.x, np.linalg.solve(A, b), atol=1e-11)


def test_iterates_minimise_the_energy_error_over_krylov_spaces():
    iterates = []
    rd.pcg(A, b, P, maxiter=6, callback=iterates.append)
    assert len(iterates) == 6
    basis = (P @ b)[:, None]
    for x in iterates:
        best = basis @ np.linalg.solve(basis.T @ A @ basis, basis.T @ b)
        assert_allclose(x, best, atol=1e-12)
        basis = np.linalg.qr(np.column_stack([basis, P @ A @ basis[:, -1]]))[0]


def test_errors_obey_the_chebyshev_bound():
    iterates = [np.zeros(40)]
    rd.pcg(A, b, P, callback=iterates.append)
    errors = np.sqrt([e @ A @ e for e in iterates - np.linalg.solve(A, b)])
    spectrum = eigvalsh(A, np.linalg.inv(P))
    root = np.sqrt(spectrum[-1] / spectrum[0])
    assert (errors <= 2 * errors[0] * ((root - 1) / (root + 1)) ** np.arange(len(errors))).all()


def test_takes_one_step_for_each_distinct_eigenvalue():
    assert rd.pcg(definite_matrix(np.tile([1.0, 3, 7, 20], 10), seed=3), b).iterations == 4
    assert rd.pcg(A, b, np.linalg.inv(A)).iterations == 1


def test_residuals_are_measured_through_the_preconditioner():
    iterates = [np.zeros(40)]
    result = rd.pcg(A, b, P, rtol=1e-6, callback=iterates.append)
    residuals = b - iterates @ A
    assert_allclose(result.residuals, np.sqrt([r @ P @ r for r in residuals]), rtol=1e-7)


@pytest.mark.parametrize(
    ("options", "relative", "absolute"),
    [
        ({}, 1e-8, 0),
        ({"rtol": 1e-3}, 1e-3, 0),
        ({"atol": 1e-10}, 0, 1e-10),
        ({"rtol": 1e-2, "atol": 1e-9}, 1e-2, 0),
        ({"rtol": 1e-9, "atol": 1e-2}, 0, 1e-2),
    ],
)
def test_stops_at_the_first_residual_within_the_tolerance(options, relative, absolute):
    result = rd.pcg(A, b, P, **options)
    assert result.converged
    assert result.residuals[-1] <= relative * np.sqrt(b @ P @ b) + absolute
    assert result.residuals[:-1].min() > relative * np.sqrt(b @ P @ b) + absolute


@pytest.mark.parametrize("maxiter", [0, 3])
def test_running_out_of_steps_is_not_convergence(maxiter):
    iterates = []
    result = rd.pcg(A, b, maxiter=maxiter, callback=iterates.append)
    assert (result.iterations, len(iterates), result.converged) == (maxiter, maxiter, False)
    assert result.x.any() == (maxiter > 0)


def test_zero_load_takes_no_step():
    result = rd.pcg(A, np.zeros(40), P)
    assert (result.iterations, result.converged, result.x.any()) == (0, True, False)


def test_zero_tolerance_ends_with_the_right_answer():
    assert_allclose(rd.pcg(A, b, P, rtol=0).x, np.linalg.solve(A, b), atol=1e-13)


def test_neither_callback_nor_preconditioner_shares_an_array_with_the_iteration():
    load, buffer = b.copy(), np.empty(40)
    reusing = LinearOperator(P.shape, matvec=lambda r: np.matmul(P, r, out=buffer), dtype=float)
    result = rd.pcg(A, load, reusing, callback=lambda x: x.fill(np.nan))
    assert_allclose(result.x, np.linalg.solve(A, b), atol=1e-7)
    assert (load == b).all()


INDEFINITE = definite_matrix(np.r_[-5.0, np.linspace(1, 2, 39)], seed=4)


@pytest.mark.parametrize(
    ("arguments", "options", "error", "message"),
    [
        ((INDEFINITE, b), {}, ValueError, "matrix A is indefinite"),
        ((A, b, INDEFINITE), {}, ValueError, "preconditioner is indefinite"),
        ((A, b, 0 * P), {}, ValueError, "preconditioner is indefinite or singular"),
        ((A * np.nan, b), {}, ValueError, "NaN"),
        ((A, b[:-1]), {}, ValueError, "b .*40"),
        ((A, b, np.eye(3)), {}, ValueError, "preconditioner must have shape"),
        ((A, b, "jacobi"), {}, TypeError, "preconditioner must be a matrix"),
        ((A, b), {"rtol": -1}, ValueError, "rtol"),
        ((A, b), {"atol": np.nan}, ValueError, "atol"),
        ((A, b), {"maxiter": -1}, ValueError, "maxiter"),
    ],
)
def test_bad_input_is_refused_by_name(arguments, options, error, message):
    with pytest.raises(error, match=message):
        rd.pcg(*arguments, **options)
