"""Eigenvalues and stability constants, against closed forms and dense decompositions.

Level 2 in 2D takes the dense path of each routine; level 4, and level 8 in 1D, try Lanczos.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag, cholesky, eigvalsh, solve_triangular, svdvals
from scipy.sparse import diags_array, eye_array

import rdlib as rd


def system_on(mesh, eps):
    return rd.System(rd.Problem(eps, c=lambda x, *others: 2 + x, f=1), mesh)


def singular_values(form, gram, test_matrix):
    """Return those of the form b, in orthonormal bases of both spaces."""
    half = solve_triangular(cholesky(gram, lower=True), form, lower=True)
    return svdvals(solve_triangular(cholesky(test_matrix, lower=True), half.T, lower=True))


def dense_pair(system, projection):
    eps, C = system.problem.eps, system.C.toarray()
    W = system.M.toarray() if projection == "orthogonal" else np.diag(system.L)
    form = np.vstack([C, *(eps * G_k.toarray() for G_k in system.G)])
    return form, block_diag(C, *[eps * W] * len(system.G))


@pytest.mark.parametrize("level", [3, 8])
@pytest.mark.parametrize("eps", [1, 1e-4, 1e-14])
def test_spectrum_in_one_dimension_has_its_closed_form(level, eps):
    N = 2 ** (level + 1)
    A = rd.System(rd.Problem(eps, c=3, f=1), rd.uniform_mesh(level, dim=1)).A
    s = np.sin(np.arange(1, N) * np.pi / (2 * N)) ** 2
    expected = np.sort(3 / N * (1 - 2 * s / 3) + 4 * eps * N * s)
    assert_allclose(rd.eigenvalues(A), expected, rtol=1e-9)
    assert_allclose(rd.extreme_eigenvalues(A), expected[[0, -1]], rtol=1e-4)
    assert_allclose(rd.condition_number(A), expected[-1] / expected[0], rtol=2e-4)


@pytest.mark.parametrize("level", [2, 4])
@pytest.mark.parametrize("name", [None, "jacobi", "sbpv"])
def test_extremes_on_a_shishkin_mesh_with_the_thinnest_layers(level, name):
    system = system_on(rd.shishkin_mesh(level, 1e-14), 1e-14)
    A = system.A.toarray()
    P = system.preconditioner(name) if name else None
    root = cholesky(P @ np.eye(len(A))) if name else np.eye(len(A))
    # A largest eigenvalue keeps its relative accuracy however graded the matrix is.
    scaled = root @ A @ root.T
    expected = 1 / eigvalsh(np.linalg.inv(scaled))[-1], eigvalsh(scaled)[-1]
    assert_allclose(rd.extreme_eigenvalues(system.A, P), expected, rtol=2e-4)


@pytest.mark.parametrize("level", [2, 4])
@pytest.mark.parametrize("eps", [1, 1e-14])
def test_exact_inverse_gives_the_identity(level, eps):
    A = system_on(rd.shishkin_mesh(level, eps), eps).A
    assert_allclose(rd.extreme_eigenvalues(A, rd.factorise(A)), 1, rtol=1e-9)


def test_large_matrices_with_one_or_two_eigenvalues():
    assert_allclose(rd.extreme_eigenvalues(eye_array(500)), 1)
    assert_allclose(rd.extreme_eigenvalues(diags_array(np.tile([2.0, 5.0], 250))), [2, 5])


@pytest.mark.parametrize("size", [20, 500])
def test_indefinite_and_unsymmetric_operators_are_refused(size):
    good = diags_array(np.linspace(1, 2, size))
    indefinite = diags_array(np.r_[-1, np.linspace(1, 2, size - 1)])
    for operators in [(indefinite,), (good, indefinite), (-good, -good)]:
        with pytest.raises(ValueError, match="indefinite|not positive definite"):
            rd.extreme_eigenvalues(*operators)
    for operators in [(good + eye_array(size, k=1),), (good, good + eye_array(size, k=1))]:
        with pytest.raises(ValueError, match="not symmetric"):
            rd.extreme_eigenvalues(*operators)


def test_indefinite_matrix_with_a_positive_diagonal_is_refused():
    coupling = diags_array(np.r_[5.0, np.zeros(49)], offsets=450)
    with pytest.raises(ValueError, match="indefinite|not positive definite"):
        rd.extreme_eigenvalues(diags_array(np.linspace(1, 2, 500)) + coupling + coupling.T)


def test_empty_and_oversized_matrices_are_refused():
    with pytest.raises(ValueError, match="empty"):
        rd.condition_number(np.zeros((0, 0)))
    with pytest.raises(ValueError, match="use a coarser mesh"):
        rd.extreme_eigenvalues(eye_array(5001), diags_array(np.r_[-1, np.ones(5000)]))
    with pytest.raises(ValueError, match="use extreme_eigenvalues"):
        rd.eigenvalues(eye_array(5001))


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_mass_matrix_lies_between_multiples_of_the_lumped_one(dim):
    system = system_on(rd.shishkin_mesh(1, 1e-14, dim=dim), 1e-14)
    values = rd.eigenvalues(system.M, diags_array(1 / system.L))
    assert_allclose(values[[0, -1]], [1 / (dim + 2), 1], rtol=1e-10)


@pytest.mark.parametrize("projection", ["orthogonal", "lumped"])
@pytest.mark.parametrize("norm", ["A", "S"])
@pytest.mark.parametrize(
    ("level", "dim", "eps"), [(2, 2, 0.1), (2, 2, 1e-14), (8, 1, 1e-3), (8, 1, 1e-14)]
)
def test_stability_constants_are_extreme_singular_values(projection, norm, level, dim, eps):
    system = system_on(rd.shishkin_mesh(level, eps, dim=dim), eps)
    pair, test_matrix = system.pair(projection), getattr(system, norm)
    expected = singular_values(*dense_pair(system, projection), test_matrix.toarray())
    m, M, v = rd.stability_constants(pair, test_matrix)
    assert_allclose([m, M], expected[[-1, 0]], rtol=1e-4)
    assert_allclose(v @ (pair.normal_operator @ v) / (v @ test_matrix @ v), m**2, rtol=1e-4)
    assert v.max() == abs(v).max() == 1


@pytest.mark.parametrize("level", [2, 4])
@pytest.mark.parametrize("eps", [1, 1e-6, 1e-14])
def test_both_constants_are_one_in_the_optimal_norm(level, eps):
    system = system_on(rd.shishkin_mesh(level, eps), eps)
    assert_allclose(rd.stability_constants(system.pair(None), system.A)[:2], 1, rtol=1e-9)


@pytest.mark.parametrize("level", [3, 8])
@pytest.mark.parametrize("eps", [1, 1e-8])
def test_constants_in_the_standard_norm_have_their_closed_form(level, eps):
    N = 2 ** (level + 1)
    system = rd.System(rd.Problem(eps, c=3, f=1), rd.uniform_mesh(level, dim=1))
    cosines = np.cos(np.array([N - 1, 1]) * np.pi / N)
    laplacian = 6 * N**2 * (1 - cosines) / (2 + cosines)
    constants = rd.stability_constants(system.pair(None), system.S)
    assert_allclose(constants[:2], np.sqrt(eps + 3 / laplacian), rtol=1e-4)


@pytest.mark.parametrize("size", [12, 450])
def test_kernel_is_left_out_of_the_inf_sup_constant(size):
    form = np.random.default_rng(0).standard_normal((5, size))
    gram, test_matrix = np.diag(np.arange(1.0, 6)), np.diag(np.linspace(1, 3, size))
    constants = rd.stability_constants(rd.SaddlePointPair.from_gram(form, gram), test_matrix)
    assert_allclose(constants[:2], singular_values(form, gram, test_matrix)[[-1, 0]], rtol=1e-9)
