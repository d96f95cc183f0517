"""The space of degree p in each coordinate on the boxes of a tensor mesh."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from itertools import product

import numpy as np

from .._arguments import Array, format_point
from ..meshes.mesh import Mesh
from ..problems.conditions import Where, chosen_facets, facet_conditions
from ..problems.fields import Field
from ..problems.problem import Problem
from .axis import Axis, layer_range
from .box_function import BoxFunction
from .box_rule import BoxRule
from .grids import coordinates, kronecker_product
from .space import Space

_MAX_NODES_ON_AXIS, _MAX_POINTS = 4097, 2**25
_REACH = 6.0  # In layer widths. What a load misses beyond it, the space could not represent.

Side = tuple[int, int]  # An axis, and its end: 0 or -1.


class BoxSpace(Space):
    """Products of one `Axis` polynomial for each coordinate.

    Attributes
    ----------
    rules : list of AxisRule
        The quadrature along each axis. Equal axes share one rule.
    quadrature : BoxRule
        Their product.
    ranges : list of slice
        The free nodes along each axis.
    c : ndarray
        The reaction coefficient at the quadrature points.
    layer_range : tuple
        The least and the greatest ``sqrt(eps / c)``.
    robin : dict
        For each side with a natural condition, alpha and g at its quadrature points.
    """

    def __init__(self, problem: Problem, mesh: Mesh, degree: int) -> None:
        super().__init__(problem, mesh)
        if mesh.axes is None:
            raise ValueError(
                f"degree={degree} needs a tensor mesh of a box, such as spectral_mesh or "
                f"tensor_mesh makes; got {mesh!r}. On other meshes use degree=1."
            )
        cells = [len(x) - 1 for x in mesh.axes]
        _refuse_too_large(degree, cells, cells)
        distinct = {x.tobytes(): x for x in mesh.axes}
        axes = {key: Axis(x, degree) for key, x in distinct.items()}
        self.degree, self.axes = degree, [axes[x.tobytes()] for x in mesh.axes]
        self._set_quadrature({axis: [] for axis in axes.values()})
        self.layer_range = widths = layer_range(problem.eps, self.c)
        self.thinnest_layer = widths[0]
        cuts = {axis: axis.cuts(*widths, _REACH) for axis in axes.values()}
        if any(cuts.values()):
            panels = [len(axis.vertices) - 1 + len(cuts[axis]) for axis in self.axes]
            _refuse_too_large(degree, cells, panels)
            self._set_quadrature(cuts)

        self.robin: dict[Side, tuple[Array, Array]] = {}
        if problem.natural:
            self._set_natural_conditions()
        self.ranges = [
            slice(int((k, 0) not in self.robin), axis.size - ((k, -1) not in self.robin))
            for k, axis in enumerate(self.axes)
        ]
        self.shape = [axis.size for axis in self.axes]
        self.size, is_free = math.prod(self.shape), np.zeros(self.shape, dtype=bool)
        is_free[tuple(self.ranges)] = True
        self.free, self.fixed = is_free.ravel().nonzero()[0], (~is_free).ravel().nonzero()[0]

    @cached_property
    def nodes(self) -> Array:
        return coordinates([axis.nodes for axis in self.axes]).T

    def _set_quadrature(self, cuts: dict[Axis, list[float]]) -> None:
        rules = {axis: axis.rule(self.degree + 2, where) for axis, where in cuts.items()}
        self.rules = [rules[axis] for axis in self.axes]
        self.quadrature = BoxRule(self.rules)
        self.c = self.quadrature.sample("c", self.problem.c, signed=False)

    def _set_natural_conditions(self) -> None:
        natural = self.problem.natural
        owners = self._by_side("a natural condition", partial(facet_conditions, natural))
        for side, k in owners.items():
            if k >= 0:
                rule, name = self.on_side(side), f"natural[{k}]."
                alpha = rule.sample(name + "alpha", natural[k].alpha, signed=False)
                self.robin[side] = alpha, rule.sample(name + "g", natural[k].g)

    def _by_side(self, name: str, label: Callable[[Array], np.ndarray]) -> dict[Side, int]:
        """Label the centres of the boundary's facets, and insist on one label for each side."""
        middles = [(axis.vertices[1:] + axis.vertices[:-1]) / 2 for axis in self.axes]
        centres = {
            (k, end): coordinates([*middles[:k], axis.vertices[[end]], *middles[k + 1 :]]).T
            for (k, axis), end in product(enumerate(self.axes), (0, -1))
        }
        labels, found = label(np.vstack(list(centres.values()))), {}
        for side, points in centres.items():
            own, labels = np.split(labels, [len(points)])
            if (differs := own != own[0]).any():
                raise ValueError(
                    f"at degree {self.degree} {name} must take whole sides of the box, but it "
                    f"tells {format_point(points[0])} from {format_point(points[differs][0])}. "
                    "Choose a side with a test such as x == 0; for part of one, use degree=1."
                )
            found[side] = int(own[0])
        return found

    def on_side(self, side: Side) -> BoxRule:
        """Return the quadrature on a side: that of the box, with one axis shrunk to a point."""
        k, end = side
        return BoxRule([*self.rules[:k], self.axes[k].end_rule(end), *self.rules[k + 1 :]])

    def default_rtol(self) -> float:
        """Ask for twelve digits, and for eight in corners and beside a large alpha's term."""
        lengths = [axis.vertices[-1] - axis.vertices[0] for axis in self.axes]
        corner = math.prod(min(1.0, self.thinnest_layer / length) for length in lengths)
        stiffest = max((alpha.max() for alpha, _ in self.robin.values()), default=0.0)
        inside = self.problem.eps / (self.problem.eps + stiffest * max(lengths))
        return 1e-8 * math.sqrt(min(1e-8, corner, inside))

    def load(self, f: Field) -> Array:
        if own := self.own(f):
            source = kronecker_product([rule.values for rule in self.rules], own.values)
        else:
            source = self.quadrature.sample("f", f)
        inflows = (self.on_side(side).moments(g) for side, (_, g) in self.robin.items())
        return sum(inflows, self.quadrature.moments(source))

    def function(self, values: Array) -> BoxFunction:
        return BoxFunction(self.mesh, values, self.degree)

    def local_maxima(self, values: Array) -> Array:
        from scipy.ndimage import maximum_filter  # Slow to import, and seldom needed.

        return maximum_filter(values.reshape(self.shape), 2 * self.degree + 1).ravel()

    def flux(self, u: Array, residual: Array, where: Where) -> float:
        chosen = self._by_side("where", partial(chosen_facets, "where", where))
        fluxes, areas = {}, {}
        for k, end in chosen:
            surface = self.on_side((k, end))
            bases = [rule.values for rule in surface.rules]
            if (k, end) in self.robin:
                alpha, g = self.robin[k, end]
                density = g - alpha * kronecker_product(bases, u)
            else:
                bases[k] = surface.rules[k].slopes * (1 if end else -1)
                density = self.problem.eps * kronecker_product(bases, u)
                areas[k, end] = surface.moments(1.0)
            fluxes[k, end] = surface.moments(density)
        # As at degree 1, what the gradients leave of a fixed node's residual is shared by area.
        rest, around = residual - sum(fluxes[side] for side in areas), sum(areas.values())
        for side, area in areas.items():
            fluxes[side] += rest * np.divide(area, around, out=np.zeros(len(u)), where=area > 0)
        return float(sum(fluxes[side].sum() for side in chosen if chosen[side]))


def _refuse_too_large(degree: int, cells: list[int], panels: list[int]) -> None:
    nodes, points = degree * max(cells) + 1, math.prod(n * (degree + 2) for n in panels)
    if nodes > _MAX_NODES_ON_AXIS or points > _MAX_POINTS:
        raise ValueError(
            f"degree {degree} on this mesh needs {nodes:,} nodes along an axis and {points:,} "
            f"quadrature points; the limits are {_MAX_NODES_ON_AXIS:,} and {_MAX_POINTS:,}. High "
            "degree needs few cells: use spectral_mesh, a coarser mesh or a lower degree."
        )
