"""Piecewise polynomials along one axis of a box."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev, legendre

from .._arguments import Array, Indices


@dataclass(eq=False)
class AxisRule:
    """Quadrature along an axis, and the dense matrices that it gives.

    `values` and `slopes` are the basis and its derivative, indexed by (point, node).
    """

    points: Array
    weights: Array
    values: Array
    slopes: Array

    def restricted(self, part: slice) -> "AxisRule":
        return AxisRule(self.points[part], self.weights[part], self.values[part], self.slopes[part])

    @cached_property
    def M(self) -> Array:
        return (self.values.T * self.weights).dot(self.values)

    @cached_property
    def S(self) -> Array:
        return (self.slopes.T * self.weights).dot(self.slopes)

    @cached_property
    def projected_derivative(self) -> Array:
        """The matrix ``M^-1 G``. Scaling the rows evens out cells of very different lengths."""
        G, scale = (self.values.T * self.weights).dot(self.slopes), self.M.diagonal()[:, None]
        return np.linalg.solve(self.M / scale, G / scale).astype(float, copy=False)

    @cached_property
    def projected_S(self) -> Array:
        """The matrix ``G^T M^-1 G``."""
        return self.projected_derivative.T.dot(self.M.dot(self.projected_derivative))


class Axis:
    """Continuous piecewise polynomials, in the Lagrange basis at Gauss-Lobatto points."""

    def __init__(self, vertices: Array, degree: int) -> None:
        self.vertices, self.degree, self.size = vertices, degree, degree * (len(vertices) - 1) + 1

    @cached_property
    def nodes(self) -> Array:
        return self.divided(_reference_cell(self.degree)[0])

    def divided(self, reference: Array) -> Array:
        """Copy points that run from -1 to 1 into every cell, listing each vertex once."""
        start, end = self.vertices[:-1, None], self.vertices[1:, None]
        return np.append(start + (end - start) * ((reference[:-1] + 1) / 2), end[-1])

    def local_basis(self, x: Array) -> tuple[Indices, Array, Array]:
        """Return the first node of each point's cell, and that cell's basis and its derivative."""
        cell = self.vertices[1:-1].searchsorted(x, side="right")
        start = self.vertices[cell]
        stretch = 2 / (self.vertices[cell + 1] - start)
        values, slopes = _reference_basis(self.degree, (x - start) * stretch - 1)
        return cell * self.degree, values, slopes * stretch[:, None]

    def basis(self, x: Array) -> Array:
        """Return the whole basis, then its derivative, each indexed by (point, node)."""
        first, *local = self.local_basis(x)
        full = np.zeros((2, len(x), self.size))
        full[:, np.arange(len(x))[:, None], first[:, None] + np.arange(self.degree + 1)] = local
        return full

    def cuts(self, thinnest: float, thickest: float, reach: float) -> list[float]:
        """Return where to cut the cells so that Gauss rules see layers of such widths.

        A cell is cut if it is too deep for a layer and begins within `reach` widths of a wall.
        Its panels then triple in length away from that wall.
        """
        x, found = self.vertices.tolist(), []
        first = self.degree * thinnest
        for start, end in pairwise(x):
            deepest = min((end - start) / 3, 90 * thickest)
            at_start, at_end = start < x[0] + reach * thickest, end > x[-1] - reach * thickest
            if first < deepest and (at_start or at_end):
                steps = [first * 3**k for k in range(6) if first * 3**k < deepest]
                found += [start + step for step in steps] * at_start
                found += [end - step for step in steps] * at_end
        return found

    def rule(self, count: int, cuts: Sequence[float] = ()) -> AxisRule:
        """Return `count` Gauss points in each cell, or in each panel if the cells are cut."""
        ends = (np.union1d(self.vertices, cuts) if cuts else self.vertices)[:, None]
        reference, weights, in_cell = _reference_rule(self.degree, count)
        half = (ends[1:] - ends[:-1]) / 2
        points, weights = (ends[:-1] + half * reference).ravel(), (half * weights).ravel()
        if cuts:
            return AxisRule(points, weights, *self.basis(points))
        (values, slopes), p = np.zeros((2, len(points), self.size)), self.degree
        for cell, length in enumerate(half.flat):
            block = slice(count * cell, count * cell + count), slice(p * cell, p * cell + p + 1)
            values[block], slopes[block] = in_cell[0], in_cell[1] / length
        return AxisRule(points, weights, values, slopes)

    def end_rule(self, end: int) -> AxisRule:
        """Return the rule that takes the value at the first vertex (0) or the last (-1)."""
        point, values = self.vertices[[end]], np.zeros((1, self.size))
        values[0, end] = 1
        return AxisRule(point, np.ones(1), values, self.basis(point)[1])


def layer_range(eps: float, c: Array) -> tuple[float, float]:
    """Return the least and greatest ``sqrt(eps / c)``; where c = 0, far more than any length."""
    most, least = c.item(c.argmax()), c.item(c.argmin())
    return math.sqrt(eps / most) if most else 1e100, math.sqrt(eps / least) if least else 1e100


def _reference_basis(degree: int, points: Array) -> tuple[Array, Array]:
    """Return the basis of the cell [-1, 1] and its derivative, indexed by (point, node)."""
    _, coefficients, derivative = _reference_cell(degree)
    values = np.cos(np.arccos(points.clip(-1, 1))[:, None] * np.arange(degree + 1)) @ coefficients
    return values, values @ derivative


@cache
def _reference_rule(degree: int, count: int) -> tuple[Array, Array, tuple[Array, Array]]:
    """Return Gauss's points and weights in [0, 2], and the basis at those points."""
    points, weights = legendre.leggauss(count)
    return 1 + points, weights, _reference_basis(degree, points)


@cache
def _reference_cell(degree: int) -> tuple[Array, Array, Array]:
    """Return the nodes in [-1, 1], the basis as Chebyshev series, and its slopes at the nodes."""
    inner = np.array(legendre.Legendre.basis(degree).deriv().roots(), dtype=float)
    nodes = np.r_[-1, (inner - inner[::-1]) / 2, 1]
    coefficients = np.linalg.inv(chebyshev.chebvander(nodes, degree))
    slopes = chebyshev.chebvander(nodes, degree - 1) @ chebyshev.chebder(coefficients)
    return nodes, np.asarray(coefficients, dtype=float), np.asarray(slopes, dtype=float)
