"""Validation of arguments. Each message names the argument and what is allowed."""

import math
import re
import sys
from collections.abc import Collection, Iterable
from fractions import Fraction
from typing import Any, TypeAlias

from asymptotics.errors import InputError
from asymptotics.lazy import np

Array: TypeAlias = Any  # NumPy's own types lose track of most arithmetic
Number: TypeAlias = int | float | str | Fraction
Values: TypeAlias = Any  # a number or an array of them; a scalar comes out where one went in

MAX_DIGITS = 1000
MAX_COUNT = 10**12
MAX_ROWS = 100_000  # beyond this a mistyped step is likelier than a wanted table
# x and n·x each round once; a few more units allow for an x made by arithmetic, as 0.1 + 0.2.
LATTICE_ROUNDING = 4 * sys.float_info.epsilon
_HUGE_EXPONENT = re.compile(r"[eE][-+]?0*[1-9][\d_]{3,}")


def _shown(value: object) -> str:
    text = " ".join((repr(value) if isinstance(value, str) else str(value)).split())
    return text if len(text) <= 40 else text[:37] + "..."


def _allowed(low: float, high: float, ends: str) -> str:
    if math.isinf(low) and math.isinf(high):
        return "a finite number"
    if math.isinf(high):
        return f"a number {'of at least' if ends[0] == '[' else 'above'} {low:g}"
    return f"a number in {ends[0]}{low:g}, {high:g}{ends[1]}"


def _inside(value: Any, low: float, high: float, ends: str) -> Any:
    above = value >= low if ends[0] == "[" else value > low
    return above & (value <= high if ends[1] == "]" else value < high)


def _decimal(value: object) -> Fraction | None:
    text = str(value).strip().replace("−", "-")
    if isinstance(value, bool) or _HUGE_EXPONENT.search(text):
        return None
    try:
        number = Fraction(text[:-1]) / 100 if text.endswith("%") else Fraction(text)
        if number and abs(float(number)) < 1e-320:
            return None
    except (ValueError, ZeroDivisionError, OverflowError):
        return None
    return number


def exact(
    name: str, value: object, low: float = -math.inf, high: float = math.inf, ends: str = "[]"
) -> Fraction:
    """A parameter as the decimal that was written.

    >>> exact("rho", 0.3) == exact("rho", "30%") == Fraction(3, 10)
    True
    """
    number = _decimal(value)
    if number is None or not _inside(number, low, high, ends):
        raise InputError(f"{name} must be {_allowed(low, high, ends)}; got {_shown(value)}")
    return number


def integer(name: str, value: object, low: int = 0, high: int = MAX_COUNT) -> int:
    """An integer; 1e6 and "1e6" count as one."""
    number = _decimal(value)
    if number is None or number.denominator != 1 or not low <= number <= high:
        raise InputError(f"{name} must be an integer from {low:,} to {high:,}; got {_shown(value)}")
    return int(number)


def reals(
    name: str, values: object, low: float = -math.inf, high: float = math.inf, ends: str = "[]"
) -> Array:
    """An array of floats within a range. NaN is never allowed."""
    try:
        array = np.asarray(values)
        if array.dtype in (np.float32, np.float16):
            array = array.astype(str).astype(float)  # the decimal that was meant
        if array.dtype.kind in "OUS":
            array = np.array([float(exact(name, v)) for v in array.flat]).reshape(array.shape)
        array = array.astype(float, casting="same_kind", copy=False)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be a real number or an array of them; got {_shown(values)}"
        ) from None
    inside = _inside(array, low, high, ends)
    if not inside.all():
        bad = int(np.argmin(inside))
        where = f" at position {bad}" if array.size > 1 else ""
        allowed = _allowed(low, high, ends).replace("finite ", "finite " * (ends != "[]"))
        raise InputError(f"{name} must be {allowed}; got {array.flat[bad]:.15g}{where}")
    return array


def integers(name: str, values: object, low: int = 0, high: int = MAX_COUNT) -> Array:
    """An array of integers, as floats."""
    array = reals(name, values)
    bad = (array != np.floor(array)) | (array < low) | (array > high)
    if bad.any():
        integer(name, f"{array[bad].flat[0]:.17g}" if array.ndim else values, low, high)
    return array


def together(**arrays: Array) -> list[Array]:
    """Broadcast named arrays against each other."""
    try:
        return list(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(f"the shapes do not match: {shapes}") from None


def choice(name: str, value: object, options: Collection[str]) -> str:
    """One of a fixed set of words."""
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{name} must be one of {', '.join(options)}; got {_shown(value)}")
    return value


def one_of(**given: object) -> str:
    """The name of the only argument that is not None."""
    names = [name for name, value in given.items() if value is not None]
    if len(names) != 1:
        got = " and ".join(names) or "none"
        raise InputError(f"give exactly one of {' or '.join(given)}; got {got}")
    return names[0]


def lattice(position: Values, scale: Values = 0.0) -> tuple[Array, Array]:
    """Integer and fractional part; a position within rounding of an integer is that number.

    `scale` is the size of the numbers that the position was computed from, if they are larger.

    >>> [float(part) for part in lattice(0.29 * 100)]
    [29.0, 0.0]
    """
    position = np.clip(position, -1e300, 1e300)
    nearest = np.rint(position)
    on_lattice = np.abs(position - nearest) <= LATTICE_ROUNDING * np.fmax(abs(nearest), scale)
    below = np.where(on_lattice, nearest, np.floor(position))
    return np.asarray(below), np.where(on_lattice, 0.0, position - below)


def result(values: Values) -> Values:
    """Scalars in, scalars out."""
    array = np.asarray(values)
    return array.item() if array.ndim == 0 else array


def aligned(name: str, values: Any, like: Any) -> Any:
    """A pandas Series or DataFrame in the order of another's labels; anything else as it is."""
    if not (hasattr(values, "axes") and hasattr(like, "axes")):
        return values
    for axis, (own, wanted) in enumerate(zip(values.axes, like.axes, strict=False)):
        if not own.equals(wanted):
            if not own.is_unique or set(own) != set(wanted):
                raise InputError(
                    f"the labels of {name} do not match; to go by position, use .values"
                )
            values = values.reindex(wanted, axis=axis)
    return values


def risk_measure_name(measure: object) -> str:
    """Either "var" or "es", which people also write VaR and ES."""
    return choice(
        "measure", measure.lower() if isinstance(measure, str) else measure, ("var", "es")
    )


def listed(name: str, values: Any) -> list[Any]:
    """One value or several, as a list."""
    several = isinstance(values, Iterable) and not isinstance(values, str)
    found = list(values) if several and getattr(values, "ndim", None) != 0 else [values]
    if not found:
        raise InputError(f"{name} must have at least one value")
    return found
