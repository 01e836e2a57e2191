"""Checks of arguments, each given by its keyword so that the error can name it."""

import math
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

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


def one_of(*options: str, **values: object) -> None:
    """Refuse anything but one of the options."""
    for name, value in values.items():
        if value not in options:
            raise InputError(f"{name} is {value!r}. {suggest(str(value), options)}")


def _check(values: dict[str, object], accepts: Callable[[Any], bool], wanted: str) -> None:
    for name, value in values.items():
        if isinstance(value, bool) or not isinstance(value, Real) or not accepts(value):
            raise InputError(f"{name} is {value!r}. Give {wanted}.")
