"""Units as people write them, and their SI equivalents. Everything inside rigscope is SI."""

import math
import re
import unicodedata
from typing import NamedTuple

STANDARD_GRAVITY = 9.80665
UNCALIBRATED = "1"


class Unit(NamedTuple):
    """A value in this unit, times `factor`, is a value in the unit `si`."""

    si: str
    factor: float


_FACTORS: dict[str, dict[str, float]] = {
    UNCALIBRATED: {"1": 1, "-": 1},
    "V": {"V": 1, "volt": 1, "volts": 1, "mV": 1e-3, "uV": 1e-6, "В": 1, "мВ": 1e-3},
    "A": {"A": 1, "amps": 1, "mA": 1e-3, "мА": 1e-3},
    "Pa": {
        **{"Pa": 1, "pascal": 1, "pascals": 1, "hPa": 1e2, "kPa": 1e3, "MPa": 1e6, "mPa": 1e-3},
        **{"bar": 1e5, "mbar": 1e2, "psi": 6894.757293168, "Па": 1, "кПа": 1e3, "МПа": 1e6, "бар": 1e5},
    },
    "m/s^2": {"m/s2": 1, "m/s/s": 1, "mm/s2": 1e-3, "in/s2": 0.0254, "g": STANDARD_GRAVITY, "м/с2": 1},
    "m/s": {"m/s": 1, "mm/s": 1e-3, "um/s": 1e-6, "in/s": 0.0254, "ips": 0.0254, "м/с": 1, "мм/с": 1e-3},
    "m": {
        **{"m": 1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "micron": 1e-6, "in": 0.0254, "mil": 25.4e-6, "mils": 25.4e-6},
        **{"м": 1, "мм": 1e-3, "мкм": 1e-6},
    },
    "N": {"N": 1, "newton": 1, "newtons": 1, "kN": 1e3, "lbf": 4.4482216152605, "Н": 1, "кН": 1e3},
    "N*m": {"Nm": 1, "kNm": 1e3, "lbfft": 1.3558179483314, "Нм": 1},
    "rad/s": {"rad/s": 1, "rpm": math.tau / 60, "r/min": math.tau / 60, "об/мин": math.tau / 60},
    "m^3/s": {"m3/s": 1, "L/s": 1e-3, "L/min": 1e-3 / 60, "л/мин": 1e-3 / 60},
}
_EXACT = {name: Unit(si, factor) for si, factors in _FACTORS.items() for name, factor in factors.items()}
# Where two spellings differ only in case, the first listed wins: "MPA" is megapascals.
_ANY_CASE = {name.casefold(): unit for name, unit in reversed(_EXACT.items())}
_NEVER_FOLDED = {"nm"}  # nanometres, which would read as newton metres

_DISPLAY = {
    "m": ("µm", 1e6),
    "m/s": ("mm/s", 1e3),
    "m/s^2": ("m/s²", 1.0),
    "N*m": ("N·m", 1.0),
    "rad/s": ("rpm", 60 / math.tau),
    "m^3/s": ("L/min", 6e4),
    UNCALIBRATED: ("uncalibrated", 1.0),
}


def parse_unit(text: str) -> Unit | None:
    """The SI equivalent of a unit in any usual spelling, or None if it is not one that we know."""
    spelling = re.sub(r"[\s^*·⋅.()\[\]]", "", unicodedata.normalize("NFKC", text)).replace("μ", "u").replace("Μ", "u")
    if spelling in _NEVER_FOLDED:
        return None
    return _EXACT.get(spelling) or _ANY_CASE.get(spelling.casefold())


def spellings(si: str) -> list[str]:
    """The Latin spellings of the units that convert to `si`, for messages."""
    return [name for name in _FACTORS[si] if name.isascii()]


def display_unit(si: str, magnitude: float = 0.0) -> tuple[str, float]:
    """The label that engineers use for an SI unit, and the factor that converts to it.

    `magnitude`, the size of the values in SI, tells oil pressure from sound and a stroke from a vibration.
    """
    if si == "Pa" and magnitude >= 1e4:
        return "MPa", 1e-6
    if si == "N" and magnitude >= 1e4:
        return "kN", 1e-3
    if si == "m" and magnitude >= 5e-3:
        return "mm", 1e3
    if si == "m/s" and magnitude >= 1:
        return "m/s", 1.0
    return _DISPLAY.get(si, (si, 1.0))
