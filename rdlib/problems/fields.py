"""Evaluation of the numbers and functions that a user gives as data."""

import inspect
from collections.abc import Callable, Sequence
from contextlib import suppress
from numbers import Real
from types import FunctionType
from typing import Any, NoReturn

import numpy as np

from .._arguments import Array, finite_number, first_masked, format_point
from .ambiguity import (
    MIXES_POINTS,
    USES_TILDE,
    differs_alone,
    first_probes,
    second_probes,
    uses_tilde,
    warn_once,
)

Field = float | Callable[..., Any]


def as_field(name: str, value: Any) -> Field:
    """Return a function unchanged and a number as a float."""
    if callable(value):
        return value
    if isinstance(value, Real) or (isinstance(value, np.ndarray) and value.ndim == 0):
        return finite_number(name, value)
    message = (
        f"{name} must be a number or a function of the coordinates, such as "
        f"lambda x, y: x * y; got a {type(value).__name__}"
    )
    if isinstance(value, list | tuple) or hasattr(value, "__array__"):
        message += (
            ". For one value per node use nodal_field(mesh, values), "
            "and for one per cell use cell_field(mesh, values)"
        )
    raise TypeError(message)


def check_arity(name: str, field: Field | None, dim: int) -> None:
    """Refuse a function that does not take one argument per coordinate."""
    if not callable(field):
        return
    function = _unwrapped(field)
    if isinstance(function, FunctionType) and _plainly_takes(function, dim):
        return
    if isinstance(function, np.ufunc):
        fits, takes = function.nin == dim, f"{function.nin} argument(s)"
    else:
        try:
            signature = inspect.signature(function)
        except ValueError:  # Some compiled functions do not publish a signature.
            return
        takes = f"({', '.join(signature.parameters)})"
        try:
            filled = signature.bind(*range(dim)).arguments
        except TypeError:
            fits = False
        else:
            # In `lambda x, eps=eps: ...` the second argument is a parameter, not y.
            fits = all(
                signature.parameters[key].default is inspect.Parameter.empty
                or key in ("x", "y", "z")
                for key in filled
            )
    if not fits:
        raise TypeError(
            f"{name} takes {takes}, but the mesh has dimension {dim}: "
            f"it needs one argument per coordinate, {name}({', '.join('xyz'[:dim])})"
        )


def _plainly_takes(function: FunctionType, count: int) -> bool:
    """Recognise the usual case without `inspect.signature`, which is slow beside a small solve."""
    code = function.__code__
    if function.__defaults__ or code.co_kwonlyargcount or vars(function):  # It may wrap another.
        return False
    takes_more = bool(code.co_flags & inspect.CO_VARARGS)
    return code.co_argcount == count or (code.co_argcount < count and takes_more)


def evaluate(name: str, field: Field, coordinates: Sequence[Array]) -> Array:
    """Return the finite values of a field, in the shape of the coordinate arrays."""
    if not callable(field):
        return np.broadcast_to(field, coordinates[0].shape)
    return _components(name, field, lambda values, _: (values,), coordinates, 1)[0]


def evaluate_positive(
    name: str, field: Field, coordinates: Sequence[Array], *, or_zero: bool = False
) -> Array:
    """Like `evaluate`, for a field that must be positive, or at least not negative."""
    values = evaluate(name, field, coordinates)
    lowest = values.min(initial=np.inf)
    if or_zero and lowest < 0 and -lowest < 1e-14 * values.max():
        return values.clip(0)  # Rounding, as in 1 - x**2 - y**2 on a circle.
    if lowest < 0 if or_zero else lowest <= 0:
        _refuse(name, "positive" + " or zero" * or_zero, values, int(values.argmin()), coordinates)
    return values


def evaluate_gradient(
    name: str, gradient: Callable[..., Any], coordinates: Sequence[Array]
) -> list[Array]:
    """Return one array of finite values per coordinate."""

    def split(values: Any, point: tuple[Any, ...]) -> Any:
        if values is None:
            return (None,) * len(point)
        is_bare = not isinstance(values, tuple | list) and np.shape(values) in (
            (),
            np.shape(point[0]),
        )
        return (values,) if is_bare else values

    return _components(name, gradient, split, coordinates, len(coordinates))


def _unwrapped(field: Any) -> Any:
    """Take off np.vectorize, which truncates every value if the first is an integer."""
    return field.pyfunc if isinstance(field, np.vectorize) else field


def _components(
    name: str,
    field: Callable[..., Any],
    split: Callable[[Any, tuple[Any, ...]], Any],
    coordinates: Sequence[Array],
    count: int,
) -> list[Array]:
    """Call a function on whole arrays if it allows that, and point by point otherwise."""
    shape, given = coordinates[0].shape, _unwrapped(field)
    if not coordinates[0].size:
        return [np.empty(shape) for _ in range(count)]
    flat = [axis.ravel().view() for axis in coordinates]
    for axis in flat:
        axis.flags.writeable = False  # A function that says `x -= 1` must not move the mesh.

    def function(*point: Any) -> Any:
        return split(given(*point), point)

    mixes = on_arrays = False
    array_error = None
    try:
        results = function(*flat)
        if len(results) == count:
            arrays = [np.asarray(result) for result in results]
            mixes = differs_alone(function, flat, arrays, first_probes(flat, arrays))
        on_arrays = not mixes
    except (TypeError, ValueError) as error:  # Raised by math.exp(x) and by `if x < 0.5`.
        array_error = error
    except Exception as error:
        _name_failure(name, error)
    if on_arrays:
        values = _checked(name, results, flat, count)
        with suppress(Exception):  # The values are in hand, and this is only a second opinion.
            mixes = differs_alone(function, flat, values, second_probes(flat, arrays))
        on_arrays = not (mixes and given is not field)  # np.vectorize says what is meant.
    if not on_arrays:
        remark = f"It {MIXES_POINTS}" if mixes else ""
        results = _point_by_point(name, function, flat, array_error, remark)
        values = _checked(name, results, flat, count)
        if uses_tilde(given):
            warn_once(name, USES_TILDE)
    if mixes and given is field:
        taken = "on whole arrays" if on_arrays else "point by point"
        warn_once(name, f"{MIXES_POINTS} It was called {taken}.")
    return [component.reshape(shape) for component in values]


def _point_by_point(
    name: str,
    function: Callable[..., Any],
    flat: list[Array],
    array_error: Exception | None,
    remark: str,
) -> list[Any]:
    values = []
    for point in zip(*(axis.tolist() for axis in flat), strict=True):
        try:
            values.append(function(*point))
        except Exception as error:
            if array_error and str(array_error) != str(error):
                error.__context__ = error.__context__ or array_error
                remark = f"It had first failed on arrays: {array_error}"
            _name_failure(name + format_point(point), error, remark)
    if len(set(map(len, values))) > 1:
        raise ValueError(f"{name} must return the same number of components at every point")
    return list(zip(*values, strict=True))


def _name_failure(call: str, error: Exception, remark: str = "") -> NoReturn:
    """Raise an error that names the datum, and that a handler of the original still catches."""
    kind = type(error)
    if isinstance(error, ArithmeticError | ValueError):  # math raises where NumPy returns NaN.
        kind = ValueError
    elif kind.__module__ != "builtins" or isinstance(error, ExceptionGroup):
        error.add_note(f"It was raised by {call}.")
        raise error
    message = f"{call} failed: {str(error).rstrip('.') or type(error).__name__}. {remark}"
    raise kind(message.rstrip()) from error


def _checked(name: str, results: Any, flat: list[Array], count: int) -> list[Array]:
    if len(results) != count:
        raise ValueError(
            f"{name} must return {count} components, one per coordinate, got {len(results)}"
        )
    return [_real_values(name, result, flat) for result in results]


def _real_values(name: str, result: Any, flat: list[Array]) -> Array:
    def place(index: int) -> str:
        return format_point(axis[index % axis.size] for axis in flat)

    if (masked := first_masked(result)) is not None:
        where = place(masked[0] if masked else 0)
        raise ValueError(f"{name} must have a value everywhere, but {name}{where} is masked")
    try:
        values = np.asarray(result)
    except ValueError:
        raise ValueError(f"{name} must return one value per point, not lists or arrays") from None
    if values.dtype.kind not in "biuf":
        for index, value in enumerate(values.flat):
            if not isinstance(value, Real | np.bool_):
                hint = ". Is a return or an else missing?" * (value is None)
                raise TypeError(
                    f"{name} must return real numbers, got {value!r} at {place(index)}{hint}"
                )
    if values.shape not in ((), flat[0].shape):
        raise ValueError(
            f"{name} must return one value per point: "
            f"it returned shape {values.shape} for {flat[0].size} points"
        )
    values = (
        values.astype(float, copy=False) if values.ndim else np.full(flat[0].shape, values, float)
    )
    if not np.isfinite(values).all():
        _refuse(name, "finite", values, int(np.isfinite(values).argmin()), flat)
    return values


def _refuse(name: str, rule: str, values: Array, index: int, coordinates: Sequence[Array]) -> None:
    point = format_point(axis.flat[index] for axis in coordinates)
    raise ValueError(
        f"{name} must be {rule} everywhere, but {name}{point} = {values.flat[index]:g}"
    )
