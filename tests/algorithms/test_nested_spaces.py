"""The projections, the split into levels, the norm equivalence, and assumptions (A2) and (A3)."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import eigh

import rdlib as rd

FAN = rd.Mesh(
    [[0, 0], [2, 0], [1.5, 1], [0, 1], [0.3, 0.2]], [[k, (k + 1) % 4, 4] for k in range(4)]
)
MESHES = {
    "1D": rd.uniform_mesh(4, dim=1),
    "2D": rd.uniform_mesh(2),
    "3D": rd.uniform_mesh(1, dim=3),
    "unstructured": FAN.refine().refine(),
    "stretched": rd.tensor_mesh([0, 1e-6, 0.5, 1], [0, 1e-4, 1]).refine().refine(),
}
every_mesh = pytest.mark.parametrize("name", MESHES)
both_inner_products = pytest.mark.parametrize("weighted", [False, True])


def reaction(x, *others):
    return 1 + x


def matrix_of(apply, size, *arguments):
    return np.column_stack([apply(unit, *arguments) for unit in np.eye(size)])


@cache
def setting(name, weighted):
    system = rd.System(rd.Problem(1, reaction, 0), MESHES[name])
    spaces = system.spaces(weighted=weighted)
    return system, spaces, spaces.masses[-1].toarray()


def assembled_on(mesh, weighted):
    """Return M_k and D_k from the coarse mesh itself, with no use of the finer ones."""
    c = reaction if weighted else 1.0
    M = rd.mass_matrix(mesh, c).toarray()[np.ix_(mesh.interior, mesh.interior)]
    return M, rd.load_vector(mesh, c)[mesh.interior]


def dense_embedding(system, k):
    E = np.eye(len(system.hierarchy.meshes[k].interior))
    for P in system.hierarchy.prolongations[k:]:
        E = P.toarray() @ E
    return E


@every_mesh
@both_inner_products
def test_matrices_of_each_level_are_those_of_its_mesh(name, weighted):
    system, spaces, _ = setting(name, weighted)
    for k, mesh in enumerate(system.hierarchy.meshes):
        M_k, D_k = assembled_on(mesh, weighted)
        assert_allclose(spaces.masses[k].toarray(), M_k, rtol=1e-8, atol=1e-20)
        assert_allclose(spaces.lumped_masses[k], D_k, rtol=1e-8)
        assert_allclose(spaces.embedding(k).toarray(), dense_embedding(system, k))


@every_mesh
@both_inner_products
def test_projection_is_the_least_squares_fit(name, weighted):
    system, spaces, M = setting(name, weighted)
    root, v = np.linalg.cholesky(M).T, np.random.default_rng(0).standard_normal(len(M))
    for k in range(spaces.J + 1):
        E = dense_embedding(system, k)
        fit = E @ np.linalg.lstsq(root @ E, root @ v, rcond=None)[0]
        assert_allclose(spaces.project(v, k), fit, atol=1e-9)


@every_mesh
@both_inner_products
def test_local_projection_takes_weighted_means(name, weighted):
    system, spaces, M = setting(name, weighted)
    v = np.random.default_rng(0).standard_normal(len(M))
    for k, mesh in enumerate(system.hierarchy.meshes):
        hats, integrals = dense_embedding(system, k).T, assembled_on(mesh, weighted)[1]
        expected = sum(v @ M @ hat / area * hat for hat, area in zip(hats, integrals, strict=True))
        assert_allclose(spaces.project_locally(v, k), expected, atol=1e-9)


def test_projections_of_a_hat_in_closed_form():
    spaces = rd.System(rd.Problem(1, 1, 0), rd.uniform_mesh(1, dim=1)).spaces()
    coarse_hat = np.array([0.5, 1, 0.5])
    assert_allclose(spaces.project([0, 1, 0], 0), 5 / 8 * coarse_hat)
    assert_allclose(spaces.project_locally([0, 1, 0], 0), 5 / 12 * coarse_hat)
    assert_allclose(spaces.project_locally([0, 1, 0], 1), [1 / 6, 2 / 3, 1 / 6])


def test_projection_is_exact_where_the_mass_solve_is_iterative():
    system = rd.System(rd.Problem(1, reaction, 0), rd.uniform_mesh(3, dim=3))
    spaces, v = system.spaces(), np.random.default_rng(0).standard_normal(15**3)
    assert_allclose(spaces.project(v, spaces.J), v, atol=1e-10)


@every_mesh
@both_inner_products
def test_the_split_is_orthogonal_and_complete(name, weighted):
    _, spaces, M = setting(name, weighted)
    v = np.random.default_rng(1).standard_normal(len(M))
    parts = spaces.split(v)
    gram = parts @ M @ parts.T / (v @ M @ v)
    assert_allclose(parts.sum(axis=0), v, atol=1e-10)
    assert_allclose(gram, np.diag(np.diag(gram)), atol=1e-12)
    for k, part in enumerate(parts):
        alone = np.outer(np.arange(spaces.J + 1) == k, part)
        assert_allclose(spaces.split(part), alone, atol=1e-10)


@every_mesh
@both_inner_products
def test_local_projections_satisfy_a2_and_a3(name, weighted):
    system, spaces, M = setting(name, weighted)
    values = 1 + system.mesh.points[:, 0]
    c_1 = (values.min() / values.max() if weighted else 1) / (system.mesh.dim + 2)
    scale = np.outer(*[M.diagonal() ** -0.5] * 2)
    for k in range(spaces.J + 1):
        exact = scale * (M @ matrix_of(spaces.project, len(M), k))
        local = scale * (M @ matrix_of(spaces.project_locally, len(M), k))
        assert_allclose(local, local.T, atol=1e-12)
        assert np.linalg.eigvalsh(local - c_1 * exact)[0] > -1e-12
        assert np.linalg.eigvalsh(exact - local)[0] > -1e-12


@pytest.mark.parametrize(("dim", "level"), [(1, 5), (2, 3)])
def test_the_constants_of_a3_are_nearly_attained(dim, level):
    spaces = rd.System(rd.Problem(1, 1, 0), rd.uniform_mesh(level, dim=dim)).spaces()
    size = spaces.masses[-1].shape[0]
    values = np.linalg.eigvals(matrix_of(spaces.project_locally, size, level)).real
    assert_allclose([values.min(), values.max()], [1 / (dim + 2), 1], rtol=0.03)


def equivalence_constants(level, dim):
    """Return the extremes of |∇v|² over Σ |(Q_k - Q_(k-1)) v|² / h_k², from dense matrices."""
    system = rd.System(rd.Problem(1, 1, 0), rd.uniform_mesh(level, dim=dim))
    M, previous, norm = system.C.toarray(), 0, 0
    for k in range(level + 1):
        E = dense_embedding(system, k)
        MQ = M @ E @ np.linalg.solve(E.T @ M @ E, E.T @ M)
        norm, previous = norm + 4 ** (k + 1) * (MQ - previous), MQ
    v = np.random.default_rng(2).standard_normal(len(M))
    by_split = sum(4 ** (k + 1) * w @ M @ w for k, w in enumerate(system.spaces().split(v)))
    assert by_split == pytest.approx(v @ norm @ v)
    return eigh(system.S.toarray(), norm, eigvals_only=True)[[0, -1]]


def test_norm_equivalence_in_1d_has_the_proved_constants():
    alpha, beta = np.transpose([equivalence_constants(level, 1) for level in range(8)])
    assert alpha.min() > 3 / 4 and beta.max() < 12 * (3 + 2 * np.sqrt(2))
    assert (np.diff(beta[3:], 2) < 0).all()  # The upper constant rises by ever smaller steps.


@pytest.mark.parametrize(("dim", "levels", "upper"), [(2, 4, 30), (3, 3, 60)])
def test_norm_equivalence_in_more_dimensions(dim, levels, upper):
    # No constants are known in closed form. A wrong power of h would double one on each level.
    alpha, beta = np.transpose([equivalence_constants(level, dim) for level in range(levels)])
    assert alpha.min() > 2 and beta.max() < upper
    assert (np.diff(beta, 2) < 0).all() and (np.diff(alpha, 2) > 0).all()


def test_one_level_in_1d_has_the_proved_constants():
    system, spaces, M = setting("1D", False)
    S = system.S.toarray()
    for v in np.random.default_rng(3).standard_normal((20, len(M))):
        for w, h in zip(spaces.split(v), system.hierarchy.sizes, strict=True):
            assert 3 - 1e-12 < h**2 * (w @ S @ w) / (w @ M @ w) < 12


@pytest.mark.parametrize("k", [-1, 3])
def test_a_level_out_of_range_is_refused(k):
    _, spaces, M = setting("2D", False)
    for project in (spaces.project, spaces.project_locally):
        with pytest.raises(ValueError, match="level index k"):
            project(np.ones(len(M)), k)


def test_values_at_all_nodes_are_refused():
    system, spaces, _ = setting("2D", False)
    with pytest.raises(ValueError, match="49"):
        spaces.split(np.ones(len(system.mesh.points)))


def test_prolongations_in_the_wrong_order_are_refused():
    system, spaces, _ = setting("2D", False)
    with pytest.raises(ValueError, match="coarsest listed first"):
        rd.NestedSpaces(spaces.prolongations[::-1], system.C, spaces.lumped_masses[-1])
