"""The V-cycles against their dense error propagation matrices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rdlib as rd

FAN = rd.Mesh(
    [[0, 0], [1, 0], [0.8, 1], [0, 1], [0.3, 0.2]], [[k, (k + 1) % 4, 4] for k in range(4)]
)
MESHES = {
    "1D": rd.uniform_mesh(4, dim=1),
    "2D": rd.uniform_mesh(2),
    "3D": rd.uniform_mesh(1, dim=3),
    "unstructured": FAN.refine().refine(),
    "shishkin": rd.shishkin_mesh(2, 1e-6),
    "oblong": rd.tensor_mesh(np.linspace(0, 1, 13) ** 2, np.linspace(0, 1, 9)),
}


def system_on(mesh, eps):
    return rd.System(rd.Problem(eps, lambda x, *others: 1 + x, 1), mesh)


def single_nodes(coarsenings, size):
    return [[i] for i in range(size)]


def dense_cycle(A, prolongations, blocks, coarsenings=0):
    """Return the V-cycle as a product of exact corrections, one for each block of unknowns."""
    if not prolongations:
        return np.linalg.inv(A)
    I, E = np.eye(len(A)), prolongations[-1].toarray()
    coarse = dense_cycle(E.T @ A @ E, prolongations[:-1], blocks, coarsenings + 1)
    error = I - E @ coarse @ E.T @ A
    for nodes in reversed(blocks(coarsenings, len(A))):
        step = I - I[:, nodes] @ np.linalg.solve(A[np.ix_(nodes, nodes)], A[nodes])
        error = step @ error @ step
    return (I - error) @ np.linalg.inv(A)


def assert_is_cycle(system, name, blocks):
    A = system.A.toarray()
    expected = dense_cycle(A, system.hierarchy.prolongations, blocks)
    assert_allclose(system.preconditioner(name) @ A, expected @ A, atol=1e-9)


@pytest.mark.parametrize("mesh", MESHES)
@pytest.mark.parametrize("eps", [1, 1e-6])
def test_point_cycle_is_its_dense_formula(mesh, eps):
    assert_is_cycle(system_on(MESHES[mesh], eps), "multigrid", single_nodes)


@pytest.mark.parametrize("mesh", ["2D", "shishkin", "oblong"])
@pytest.mark.parametrize("eps", [1, 1e-6])
def test_line_cycle_is_its_dense_formula(mesh, eps):
    def zebra_lines(coarsenings, size):
        shape = [(len(axis) - 1) // 2**coarsenings - 1 for axis in MESHES[mesh].axes]
        grid = np.arange(size).reshape(shape)
        return [line for lines in (grid, grid.T) for first in (1, 0) for line in lines[first::2]]

    assert_is_cycle(system_on(MESHES[mesh], eps), "line-multigrid", zebra_lines)


@pytest.mark.parametrize("mesh", MESHES)
def test_the_cycle_never_overcorrects(mesh):
    system = system_on(MESHES[mesh], 1e-2)
    values = rd.eigenvalues(system.A, system.preconditioner("multigrid"))
    assert values[0] > 0
    assert values[-1] == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize(("dim", "level"), [(1, 3), (1, 6), (2, 2), (2, 4), (3, 1)])
def test_condition_numbers_are_bounded_in_eps_and_level(dim, level):
    system = rd.System(rd.Problem(1, 1, 0), rd.uniform_mesh(level, dim=dim))
    for eps in (1, 1e-2, 1e-4, 1e-14):
        A = system.C + eps * system.S
        assert rd.condition_number(A, rd.multigrid(A, system.hierarchy.prolongations)) < 1.6


def test_with_one_level_the_cycle_is_an_exact_solve():
    A = system_on(MESHES["2D"], 1).A
    assert_allclose(rd.multigrid(A, []) @ A.toarray(), np.eye(49), atol=1e-12)


@pytest.mark.parametrize("name", ["multigrid", "line-multigrid"])
def test_a_cycle_leaves_its_argument_alone(name):
    residual = np.ones(49)
    system_on(MESHES["2D"], 1).preconditioner(name).matvec(residual)
    assert (residual == 1).all()


def test_matrices_and_shapes_that_do_not_fit_are_refused():
    system = system_on(MESHES["2D"], 1)
    with pytest.raises(ValueError, match="interior nodes"):
        rd.multigrid(system.M, system.hierarchy.prolongations)
    with pytest.raises(ValueError, match=r"shape \(9, 9\) does not fit"):
        rd.line_multigrid(system.A, system.hierarchy.prolongations, (9, 9))


@pytest.mark.parametrize("mesh", ["1D", "3D", "unstructured"])
def test_line_smoothing_needs_a_2d_tensor_mesh(mesh):
    with pytest.raises(ValueError, match="needs a 2D tensor mesh"):
        system_on(MESHES[mesh], 1).preconditioner("line-multigrid")
