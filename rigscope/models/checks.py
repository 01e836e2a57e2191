"""Checks of arguments, each given by its keyword so that the error can name it."""

import math
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError, suggest


def finite(**values: object) -> None:
    """Refuse anything but a finite number."""
    _check(values, math.isfinite, "a finite number")


def positive(**values: object) -> None:
    """Refuse anything but a finite number above zero."""
    _check(values, lambda value: 0 < value < math.inf, "a number above zero")


def not_negative(**values: object) -> None:
    """Refuse anything but a finite number from zero up."""
    _check(values, lambda value: 0 <= value < math.inf, "zero or a number above it")


def between(low: float, high: float, /, **values: object) -> None:
    """Refuse anything but a number strictly between the limits."""
    _check(values, lambda value: low < value < high, f"a number above {low:g} and below {high:g}")


def whole(low: int, high: int, /, **values: object) -> None:
    """Refuse anything but an integer within the limits."""
    wanted = f"a whole number from {low} to {high}"
    _check(values, lambda value: low <= value <= high and isinstance(value, Integral), wanted)


def rising(**values: object) -> Floats:
    """The one argument as an array, if it is two or more numbers that rise from above zero."""
    ((name, given),) = values.items()
    sizes = np.ravel(np.array(given, dtype=object))
    positive(**{f"{name}[{index}]": size for index, size in enumerate(sizes)})
    if len(sizes) < 2 or (np.diff(sizes) <= 0).any():
        raise InputError(f"{name} is {given!r}. List the sizes from the smallest to the largest.")
    return sizes.astype(np.float64)


def one_of(*options: str, **values: object) -> None:
    """Refuse anything but one of the options."""
    for name, value in values.items():
        if value not in options:
            raise InputError(f"{name} is {value!r}. {suggest(str(value), options)}")


def _check(values: dict[str, object], accepts: Callable[[Any], bool], wanted: str) -> None:
    for name, value in values.items():
        if isinstance(value, bool) or not isinstance(value, Real) or not accepts(value):
            raise InputError(f"{name} is {value!r}. Give {wanted}.")
