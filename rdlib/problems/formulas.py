"""Evaluating a formula on a tensor grid, with each part of it on the axes that it depends on."""

import operator
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np

from .._arguments import Array

_NUMBERS = (float, int, np.number)
_OPERATORS = "add sub mul truediv floordiv mod pow and or xor lt le eq ne gt ge"


def formula_on_grid(function: Callable[..., Any], axes: Sequence[Array]) -> Array | None:
    """Return a function's values on a grid, or None unless it is made of arithmetic and ufuncs.

    In ``exp(-x) * y`` the exponential is then taken once for each x, and not for each point.
    """
    refusals: list[bool] = []  # The function may catch what a refusal raises.
    terms = [_Term(x[(..., *[None] * k)], refusals) for k, x in enumerate(reversed(axes))]
    try:
        result = function(*reversed(terms))
    except Exception:  # The usual evaluation will meet it again, if it is the user's.
        return None
    if refusals or type(result) is not _Term or result.values.dtype.kind not in "biuf":
        return None
    values, shape = result.values.astype(float, copy=False), tuple(map(len, axes))
    return (values if values.shape == shape else np.broadcast_to(values, shape)).ravel()


class _Term:
    """Values that broadcast to the grid. It refuses whatever could mix those of two points."""

    __slots__ = ("refusals", "values")

    def __init__(self, values: Any, refusals: list[bool]) -> None:
        self.values, self.refusals = values, refusals

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options or ufunc.signature or ufunc.nout > 1:
            self.refuse()
        operands = [x.values if type(x) is _Term else self.number(x) for x in inputs]
        return _Term(ufunc(*operands), self.refusals)

    def __neg__(self) -> "_Term":
        return _Term(-self.values, self.refusals)

    def __abs__(self) -> "_Term":
        return _Term(abs(self.values), self.refusals)

    def number(self, value: Any) -> Any:
        return value if isinstance(value, _NUMBERS) else self.refuse()

    def refuse(self, *_: Any, **__: Any) -> NoReturn:
        self.refusals.append(True)
        raise TypeError("this needs whole arrays, or single points")

    __array__ = __bool__ = __float__ = __getattr__ = __getitem__ = __setitem__ = __len__ = refuse
    __int__ = __invert__ = __pos__ = __round__ = __hash__ = __repr__ = refuse
    __class__ = property(refuse)  # `isinstance` asks, for a function with a branch for arrays.


def _define(name: str) -> None:
    """Give `_Term` an operator. NumPy's mixin would too, but each use would cost far more."""
    apply = getattr(operator, f"__{name}__")

    def forward(self: _Term, other: Any) -> _Term:
        values = other.values if type(other) is _Term else self.number(other)
        return _Term(apply(self.values, values), self.refusals)

    def reflected(self: _Term, other: Any) -> _Term:
        return _Term(apply(self.number(other), self.values), self.refusals)

    setattr(_Term, f"__{name}__", forward)
    setattr(_Term, f"__r{name}__", reflected)
    setattr(_Term, f"__i{name}__", _Term.refuse)  # A change in place may have to reach an alias.


for _name in _OPERATORS.split():
    _define(_name)
