"""Fixtures that the tests of several layers share."""

from functools import cache

import numpy as np
import pytest
from scipy.spatial import Delaunay

import rdlib as rd

METHODS = {
    "galerkin": {"method": "galerkin"},
    "orthogonal": {"method": "spls", "projection": "orthogonal"},
    "lumped": {"method": "spls", "projection": "lumped"},
}


@pytest.fixture(scope="session", params=METHODS)
def method_options(request):
    """The arguments of `solve` that select each of the three methods."""
    return METHODS[request.param]


@pytest.fixture(scope="session")
def irregular_mesh():
    """A maker of unstructured meshes of the unit box, with n intervals on each of its edges."""

    @cache
    def make(dim, n=4):
        grid = rd.tensor_mesh(*[np.linspace(0, 1, n + 1)] * dim)
        shifts = np.random.default_rng(0).uniform(-0.3, 0.3, grid.points.shape) / n
        points = grid.points + shifts * ((grid.points > 0) & (grid.points < 1))
        if dim == 1:
            return rd.Mesh(points, grid.cells)
        cells = Delaunay(points).simplices
        has_volume = abs(np.linalg.det(points[cells[:, 1:]] - points[cells[:, :1]])) > 1e-12
        return rd.Mesh(points, cells[has_volume])

    return make


@pytest.fixture(scope="session")
def skfem_basis():
    """A maker of scikit-fem's linear elements on a mesh, with quadrature exact to degree five."""
    import skfem

    def make(mesh):
        kind = (skfem.MeshLine1, skfem.MeshTri1, skfem.MeshTet1)[mesh.dim - 1]
        theirs = kind(mesh.points.T.copy(), mesh.cells.T.copy())
        return skfem.Basis(theirs, theirs.elem(), intorder=6)

    return make
