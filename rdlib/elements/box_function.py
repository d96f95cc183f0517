"""Functions that are polynomials in each coordinate on the boxes of a tensor mesh."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._arguments import Array
from ..meshes.locating import Location
from ..meshes.tensor_mesh import TensorMesh
from ..problems.fields import evaluate_positive
from ..problems.problem import Problem
from .axis import Axis, layer_range
from .functions import MeshFunction, PiecewiseLinear, Sample
from .grids import coordinates, kronecker_product, outer_product, slabs

_REACH = 40.0  # In layer widths. Beyond it a layer adds nothing to an error.
_PICTURE_POINTS = 40_000


@dataclass(frozen=True, eq=False)
class BoxFunction(MeshFunction):
    """The function with the given values on the grid of each axis's Gauss-Lobatto points."""

    degree: int

    @cached_property
    def _axes(self) -> list[Axis]:
        return [Axis(vertices, self.degree) for vertices in self.mesh.axes or ()]

    @property
    def _grid(self) -> Array:
        return self.values.reshape([self.degree * (len(x) - 1) + 1 for x in self.mesh.axes or ()])

    def _values_at(self, location: Location) -> Array:
        return self._derivatives(location.points, [None])[0]

    def _gradient_at(self, location: Location) -> Array:
        return self._derivatives(location.points, range(self.mesh.dim))

    def _derivatives(self, points: Array, directions: Sequence[int | None]) -> Array:
        """Differentiate along each direction, or for None not at all, one box at a time."""
        first, values, slopes = zip(*map(Axis.local_basis, self._axes, points.T), strict=True)
        for axis, x, basis in zip(self._axes, points.T, values, strict=True):
            at_vertex = np.isin(x, axis.vertices)  # Exact there, so zero boundary values stay zero.
            basis[at_vertex] = basis[at_vertex].round()
        grid, width = self._grid, self.degree + 1
        boxes = np.ravel_multi_index(first, grid.shape)
        order, results = boxes.argsort(), np.empty((len(directions), len(points)))
        starts = np.diff(boxes[order], prepend=-1) != 0
        starts[::4096] = True  # Bounds the memory.
        for group in np.split(order, np.flatnonzero(starts))[1:]:
            block = grid[tuple(slice(k[group[0]], k[group[0]] + width) for k in first)]
            for result, direction in zip(results, directions, strict=True):
                bases = [(slopes if k == direction else values)[k][group] for k in range(grid.ndim)]
                part = np.tensordot(bases[0], block, 1)
                for basis in bases[1:]:
                    part = np.einsum("pi,pi...->p...", basis, part)
                result[group] = part
        return results

    def at_nodes(self) -> tuple[list[Array], Array]:
        return list(coordinates([axis.nodes for axis in self._axes])), self.values

    def at_vertices(self) -> Array:
        return self._grid[(slice(None, None, self.degree),) * self.mesh.dim].ravel()

    def linearised(self) -> PiecewiseLinear:
        room = (_PICTURE_POINTS / len(self.values)) ** (1 / self.mesh.dim)
        pieces = self.degree * min(max(math.floor(room), 1), 8)
        reference = -np.cos(np.linspace(0, np.pi, pieces + 1))
        fine = [np.unique(axis.divided(reference)) for axis in self._axes]
        bases = [axis.basis(x)[0] for axis, x in zip(self._axes, fine, strict=True)]
        return PiecewiseLinear(TensorMesh(*fine), kronecker_product(bases, self.values))

    def samples(self, problem: Problem, gradient: Array | None) -> Iterator[Sample]:
        c = evaluate_positive("c", problem.c, self.at_nodes()[0], or_zero=True)
        widths = layer_range(problem.eps, c)
        rules = [axis.rule(self.degree + 6, axis.cuts(*widths, _REACH)) for axis in self._axes]
        for part, axes in slabs([rule.points for rule in rules]):
            points = list(coordinates(axes))
            slab = [rules[0].restricted(part), *rules[1:]]
            bases = [rule.values for rule in slab]
            slopes = [
                kronecker_product([*bases[:k], rule.slopes, *bases[k + 1 :]], self.values)
                if gradient is None
                else kronecker_product(bases, gradient[:, k])
                for k, rule in enumerate(slab)
            ]
            weights = outer_product(rule.weights for rule in slab)
            yield Sample(points, weights, kronecker_product(bases, self.values), slopes)
