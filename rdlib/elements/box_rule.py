"""Quadrature on a box, or on a side of it."""

from collections.abc import Callable, Sequence

import numpy as np

from .._arguments import Array
from ..problems.fields import Field
from .axis import AxisRule
from .grids import kronecker_product, outer_product, slabs

Rules = Sequence[AxisRule]


class BoxRule:
    """The product of one rule for each axis."""

    def __init__(self, rules: Rules) -> None:
        self.rules, self.weights = rules, outer_product([rule.weights for rule in rules])
        self._slabs = [points for _, points in slabs([rule.points for rule in rules])]

    def sample(self, check: Callable[..., Array], name: str, field: Field) -> Array:
        """Return a field's values at the points, from `evaluate` or one of its relatives."""
        return np.concatenate([check(name, field, points) for points in self._slabs])

    def moments(self, values: Array | float) -> Array:
        """Integrate a function, given at the points, against every basis function."""
        return kronecker_product([rule.values.T for rule in self.rules], self.weights * values)
