"""Quadrature on a box, or on a side of it."""

import math
from collections.abc import Sequence

import numpy as np

from .._arguments import Array
from ..problems.fields import Field, evaluate, evaluate_positive
from ..problems.formulas import formula_on_grid
from .axis import AxisRule
from .grids import coordinates, kronecker_product, outer_product, slabs

Rules = Sequence[AxisRule]


class BoxRule:
    """The product of one rule for each axis."""

    def __init__(self, rules: Rules) -> None:
        self.rules, self.weights = rules, outer_product([rule.weights for rule in rules])
        self._slabs = [axes for _, axes in slabs([rule.points for rule in rules])]

    def sample(self, name: str, field: Field, *, signed: bool = True) -> Array:
        """Return a field's values at the points. They must be finite, and unless signed >= 0."""
        parts = [_sample(name, field, axes, signed) for axes in self._slabs]
        return np.concatenate(parts) if len(parts) > 1 else parts[0]

    def moments(self, values: Array | float) -> Array:
        """Integrate a function, given at the points, against every basis function."""
        return kronecker_product([rule.values.T for rule in self.rules], self.weights * values)


def _sample(name: str, field: Field, axes: Sequence[Array], signed: bool) -> Array:
    values = formula_on_grid(field, axes) if callable(field) else None
    if values is not None:
        least, most = values[values.argmin()], values[values.argmax()]  # Either finds a NaN.
        if -math.inf < least <= most < math.inf and (signed or least >= 0):
            return values
    points = list(coordinates(axes))
    if signed:
        return evaluate(name, field, points)
    return evaluate_positive(name, field, points, or_zero=True)
