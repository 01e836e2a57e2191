"""Numbers that a rig file gives together with their unit."""

import re

from rigscope.core.units import AMPLITUDE_WORD, Unit, parse_unit, spellings

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,].*)")
_SMALLEST, _LARGEST = 1e-12, 1e12


def split_quantity(key: str, text: str, example: str, *, zero: bool = False) -> tuple[float, str]:
    """The number and the unit in a text such as `example`. The number may be 0 only with `zero`."""
    parts = _QUANTITY.fullmatch(text)
    if parts is None or (float(parts[1]) == 0 and not zero):
        number = "a number" if zero else "a number other than 0"
        raise ValueError(f"{key} '{text}' must be {number} and its unit, such as \"{example}\"")
    if float(parts[1]) and not _SMALLEST <= abs(float(parts[1])) <= _LARGEST:
        raise ValueError(f"{key} '{text[:40]}' is out of range. Give a size from {_SMALLEST:g} to {_LARGEST:g}")
    if AMPLITUDE_WORD.search(parts[2]):
        raise ValueError(f"{key} '{text}' applies to each sample, so it takes a plain unit, such as \"{example}\"")
    return float(parts[1]), parts[2]


def unit_of(key: str, text: str, si: str) -> Unit:
    """The unit written as `text`, which must convert to `si`."""
    unit = parse_unit(text)
    if unit is None or unit.si != si:
        raise ValueError(f"{key} has the unit '{text}' where this sensor needs one of {', '.join(spellings(si))}")
    return unit
