"""Matrices and vectors of the hat functions φ_i, over all nodes, in any dimension."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.sparse import csr_array, diags_array

from .._arguments import Array, Indices, instance_of
from ..meshes.mesh import Mesh
from ..problems.fields import Field, as_field, check_arity, evaluate, evaluate_positive
from .functions import PiecewiseConstant, PiecewiseLinear
from .quadrature import Batch, Quadrature


def lumped_mass(mesh: Mesh) -> Array:
    """Return the vector of integrals ``(1, φ_i)``: the row sums of the mass matrix.

    Examples
    --------
    >>> import rdlib as rd
    >>> rd.lumped_mass(rd.uniform_mesh(0, dim=1)).tolist()
    [0.25, 0.5, 0.25]
    """
    shares = np.repeat(mesh.volumes / (mesh.dim + 1), mesh.dim + 1)
    return _sum_vectors(mesh, mesh.cells, shares)


def mass_matrix(mesh: Mesh, c: Field = 1.0, *, quadrature: Quadrature | None = None) -> csr_array:
    """Return the matrix ``(c φ_j, φ_i)`` over all nodes, for a number or function c >= 0.

    Examples
    --------
    >>> import rdlib as rd
    >>> rd.mass_matrix(rd.uniform_mesh(0, dim=1), 12).toarray().tolist()
    [[2.0, 1.0, 0.0], [1.0, 4.0, 1.0], [0.0, 1.0, 2.0]]
    """
    c, corners = as_field("c", c), mesh.dim + 1
    if not callable(c):
        # On a cell, (φ_j, φ_i) = volume (1 + δ_ij) / ((d + 1)(d + 2)).
        scale = evaluate_positive("c", c, list(mesh.points[:1].T), or_zero=True)[0] / (corners + 1)
        ones = _cells_by_nodes(mesh, np.ones(mesh.cells.shape))
        return scale * (_hat_integrals(mesh) @ ones + diags_array(lumped_mass(mesh), format="csr"))
    check_arity("c", c, mesh.dim)
    checked = partial(evaluate_positive, "c", c, or_zero=True)
    if isinstance(c, PiecewiseLinear | PiecewiseConstant) and c.values.min() < 0:
        c = c.__call__  # The slow path names a point at which c is negative, if there is one.
    nodes, local = [], []
    for batch, values in _samples(mesh, quadrature, c, checked):
        hats, weights = batch.rule.barycentric.T.copy(), batch.rule.weights
        products = (hats[:, None] * (hats * weights)).reshape(corners**2, -1)
        local.append((values @ products.T) * mesh.volumes[batch.cells, None])
        nodes.append(batch.nodes.astype(np.int32))
    every = np.concatenate(nodes)
    rows, columns = np.repeat(every, corners), np.tile(every, corners).ravel()
    return csr_array((np.concatenate(local).ravel(), (rows, columns)), (len(mesh.points),) * 2)


def stiffness_matrix(mesh: Mesh) -> csr_array:
    """Return the matrix ``(∇φ_j, ∇φ_i)`` over all nodes.

    Examples
    --------
    >>> import rdlib as rd
    >>> rd.stiffness_matrix(rd.uniform_mesh(0, dim=1)).toarray().tolist()
    [[2.0, -2.0, 0.0], [-2.0, 4.0, -2.0], [0.0, -2.0, 2.0]]
    """

    def along(k: int) -> csr_array:
        slopes = _cells_by_nodes(mesh, mesh.barycentric_gradients[:, :, k])
        weighted = slopes.T.tocsr()
        weighted.data *= mesh.volumes[weighted.indices]
        return weighted @ slopes

    return sum(map(along, range(1, mesh.dim)), along(0))


def stiffness_by_cells(mesh: Mesh, eps: float) -> tuple[Callable[[Array], Array], Array]:
    """Return the product with eps times the stiffness matrix, and its diagonal, unassembled."""
    slopes, nodes = mesh.barycentric_gradients.T, np.ascontiguousarray(mesh.cells.T)
    local = np.einsum("kim,kjm->ijm", slopes * (eps * mesh.volumes), slopes)

    def product(v: Array) -> Array:
        return _sum_vectors(mesh, nodes, np.einsum("ijm,jm->im", local, v.take(nodes)))

    return product, _sum_vectors(mesh, nodes, np.einsum("iim->im", local))


def gradient_matrices(mesh: Mesh) -> list[csr_array]:
    """Return one matrix per axis, ``G_k[i, j] = (∂φ_j/∂x_k, φ_i)``, over all nodes.

    Examples
    --------
    >>> import rdlib as rd
    >>> rd.gradient_matrices(rd.uniform_mesh(0, dim=1))[0].toarray().tolist()
    [[-0.5, 0.5, 0.0], [-0.5, 0.0, 0.5], [0.0, -0.5, 0.5]]
    """
    integrals, slopes = _hat_integrals(mesh), mesh.barycentric_gradients
    return [integrals @ _cells_by_nodes(mesh, slopes[:, :, k]) for k in range(mesh.dim)]


def load_vector(mesh: Mesh, f: Field, *, quadrature: Quadrature | None = None) -> Array:
    """Return the vector ``(f, φ_i)`` over all nodes.

    If f has layers thinner than a cell, pass a `Quadrature` that knows their width.

    Examples
    --------
    >>> import rdlib as rd
    >>> rd.load_vector(rd.uniform_mesh(0, dim=1), lambda x: 24 * x).round(12).tolist()
    [1.0, 6.0, 5.0]
    """
    f = as_field("f", f)
    if not callable(f):
        return f * lumped_mass(mesh)
    check_arity("f", f, mesh.dim)
    nodes, local = [], []
    for batch, values in _samples(mesh, quadrature, f, partial(evaluate, "f", f)):
        hats, weights = batch.rule
        local.append((values @ (hats * weights[:, None])) * mesh.volumes[batch.cells, None])
        nodes.append(batch.nodes)
    return _sum_vectors(mesh, np.concatenate(nodes), np.concatenate(local))


def _samples(
    mesh: Mesh, quadrature: Quadrature | None, field: Field, checked: Callable[[list[Array]], Array]
) -> Iterator[tuple[Batch, Array]]:
    """Yield a field's values by batch: read off if it lives on this mesh, else by `checked`."""
    if quadrature is None:
        quadrature = Quadrature(mesh)
    instance_of("quadrature", quadrature, Quadrature)
    if quadrature.mesh is not mesh:
        raise ValueError("quadrature was made for another mesh")
    if isinstance(field, PiecewiseLinear | PiecewiseConstant) and field.mesh is mesh:
        return ((batch, field.on(batch)) for batch in quadrature.batches())
    return quadrature.sample(checked)


def _sum_vectors(mesh: Mesh, nodes: Indices, local: Array) -> Array:
    return np.asarray(np.bincount(nodes.ravel(), local.ravel(), len(mesh.points)), dtype=float)


def _cells_by_nodes(mesh: Mesh, values: Array) -> csr_array:
    """Spread values indexed by (cell, corner) into a matrix indexed by (cell, node).

    The product of two such matrices sums over the cells, and that sum is the assembly.
    """
    starts = np.arange(0, mesh.cells.size + 1, mesh.dim + 1, dtype=np.int32)
    entries = (values.ravel(), mesh.cells.astype(np.int32).ravel(), starts)
    return csr_array(entries, shape=(len(mesh.cells), len(mesh.points)))


def _hat_integrals(mesh: Mesh) -> csr_array:
    """Return the integral of each hat function (row) over each cell (column)."""
    return _cells_by_nodes(mesh, np.repeat(mesh.volumes / (mesh.dim + 1), mesh.dim + 1)).T.tocsr()
