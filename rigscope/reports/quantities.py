"""Numbers, units and times as a report prints them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from rigscope.core.units import display_unit

# The endings of metric keys. Longer ones come first, so that "_mm_s" is not read as seconds.
_KEY_UNITS = {
    **{"_m_s2": "m/s²", "_mm_s": "mm/s", "_m_s": "m/s", "_l_min": "L/min", "_g_mm": "g·mm", "_rad_s": "rad/s"},
    **{"_rpm": "rpm", "_hz": "Hz", "_j": "J", "_kj": "kJ", "_w": "W", "_kw": "kW", "_nm": "N·m", "_kn": "kN"},
    **{"_mpa": "MPa", "_pa": "Pa", "_um": "µm", "_mm": "mm", "_m": "m", "_ms": "ms", "_s": "s", "_h": "h"},
    **{"_deg": "°", "_db": "dB", "_percent": "%", "_n": "N"},
}
_DECIBEL_REFERENCES = {"m/s^2": 1e-6, "Pa": 20e-6}


class Reading(NamedTuple):
    """A labelled number, ready to print."""

    label: str
    value: str
    unit: str
    doubt: str


def number(value: float, digits: int = 3) -> str:
    """A number to a few significant digits, without an exponent where an engineer would not write one."""
    if not math.isfinite(value):
        return "∞" if value > 0 else "–"
    if value and not 1e-4 <= abs(value) < 1e9:
        return f"{value:.{digits - 1}e}"
    decimals = 0 if value == round(value) else max(0, digits - 1 - math.floor(math.log10(abs(value))))
    return f"{value:{',' if abs(value) >= 1e4 else ''}.{decimals}f}".replace(",", "\u202f").replace("-", "−")


def beside(value: float, spread: float, digits: int = 3) -> float:
    """A value without the digits that mean nothing beside its spread, which is known to so many digits."""
    if not (0 < spread < math.inf and math.isfinite(value)):
        return value
    return round(value, digits - 1 - math.floor(math.log10(spread))) or 0.0


def quantity(value: float, si_unit: str, magnitude: float | None = None) -> str:
    """An SI value in the unit that engineers use for values of its `magnitude`."""
    unit, factor = display_unit(si_unit, abs(value) if magnitude is None else magnitude)
    return number(value * factor) + ("" if si_unit in ("1", "") else f"\u00a0{unit}")


def quantities(values: Iterable[float], si_unit: str) -> str:
    """Several limits that share a unit."""
    unit, factor = display_unit(si_unit)
    return ", ".join(f"{value * factor:.3g}" for value in values) + f" {unit}"


def decibels(rms: float, si_unit: str) -> str:
    """The level of an acceleration or a sound pressure, with its reference; nothing for other units."""
    if not rms or si_unit not in _DECIBEL_REFERENCES:
        return ""
    reference = _DECIBEL_REFERENCES[si_unit]
    return f"{20 * math.log10(rms / reference):.1f} dB re {reference * 1e6:g} µ{display_unit(si_unit)[0]}"


def moment(time: datetime | None) -> str:
    """A date and time, with its zone if it has one."""
    return f"{time:%Y-%m-%d %H:%M:%S %Z}".strip() if time else "not known"


def readings(metrics: Mapping[str, float], channels: Sequence[str]) -> dict[str, Reading]:
    """Metrics by their keys, which end in their unit. A key with "_sd" before the unit is another's uncertainty."""
    shown = {}
    for key, value in metrics.items():
        ending = next((ending for ending in _KEY_UNITS if key.endswith(ending)), "")
        name = key.removesuffix(ending)
        if name.endswith("_sd") and name.removesuffix("_sd") + ending in metrics:
            continue
        spread = metrics.get(f"{name}_sd{ending}")
        text, doubt = (number(value), "") if spread is None else _with_doubt(value, spread)
        shown[key] = Reading(_label(name, channels), text, _KEY_UNITS.get(ending, ""), doubt)
    return shown


def _with_doubt(value: float, spread: float) -> tuple[str, str]:
    """A value and its uncertainty of two digits, which the value's own digits do not pass."""
    value, spread = beside(value, spread, 2), beside(spread, spread, 2)
    coarse = 0 < spread < abs(value) < math.inf and math.floor(math.log10(spread)) == math.floor(math.log10(abs(value)))
    return number(value, 2 if coarse else 3), f"± {number(spread, 2)}"


def _label(name: str, channels: Sequence[str]) -> str:
    """A metric's name in words. A channel's name at its start is kept as the user wrote it."""
    channel = max((each for each in channels if name.startswith((f"{each}_", f"{each}."))), key=len, default="")
    words = name.removeprefix(channel).replace("_", " ").strip(" .").replace("1x", "1X")
    return f"{channel} {words}" if channel else words[:1].upper() + words[1:]
