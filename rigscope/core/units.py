"""Units as people write them, and their SI equivalents. Everything inside rigscope is SI."""

import math
import re
import unicodedata
from typing import NamedTuple

STANDARD_GRAVITY = 9.80665
RPM = math.tau / 60  # in rad/s
MAINS_HZ = (50.0, 60.0)
UNCALIBRATED = "1"


class Unit(NamedTuple):
    """A value in this unit, times `factor` plus `offset`, is a value in the unit `si`."""

    si: str
    factor: float
    offset: float = 0.0


_G, _RPM, _PSI, _POUND_FORCE = STANDARD_GRAVITY, math.tau / 60, 6894.757293168, 4.4482216152605
_STRAINS = {"m/m": 1, "mm/m": 1e-3, "um/m": 1e-6, "uε": 1e-6, "ustrain": 1e-6, "microstrain": 1e-6}

# For each SI unit: its usual spellings, which messages offer, and then those of other programs and languages.
_USUAL: dict[str, dict[str, float]] = {
    UNCALIBRATED: {"1": 1},
    "V": {"V": 1, "mV": 1e-3, "uV": 1e-6, "kV": 1e3},
    "A": {"A": 1, "mA": 1e-3, "uA": 1e-6},
    "Pa": {"Pa": 1, "hPa": 1e2, "kPa": 1e3, "MPa": 1e6, "mPa": 1e-3, "bar": 1e5, "mbar": 1e2, "psi": _PSI},
    "m/s^2": {"m/s2": 1, "mm/s2": 1e-3, "in/s2": 0.0254, "g": _G},
    "m/s": {"m/s": 1, "mm/s": 1e-3, "um/s": 1e-6, "in/s": 0.0254},
    "m": {"m": 1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "in": 0.0254, "mil": 25.4e-6},
    "N": {"N": 1, "kN": 1e3, "MN": 1e6, "mN": 1e-3, "lbf": _POUND_FORCE, "kgf": _G},
    "N*m": {"Nm": 1, "kNm": 1e3, "Nmm": 1e-3, "lbfft": 0.3048 * _POUND_FORCE, "lbfin": 0.0254 * _POUND_FORCE},
    "rad/s": {"rad/s": 1, "rpm": _RPM, "deg/s": math.tau / 360},
    "m^3/s": {"m3/s": 1, "m3/h": 1 / 3600, "L/s": 1e-3, "L/min": 1e-3 / 60},
    "m^3": {"m3": 1, "mL": 1e-6, "cm3": 1e-6},
    "rad": {"rad": 1, "deg": math.tau / 360},
    "W": {"W": 1, "kW": 1e3},
    "°C": {"°C": 1, "degC": 1},
}
_OTHER: dict[str, dict[str, float]] = {
    UNCALIBRATED: {"-": 1, "none": 1, "au": 1, "count": 1, "counts": 1} | _STRAINS,
    "V": {"volt": 1, "volts": 1, "millivolts": 1e-3, "В": 1, "мВ": 1e-3, "мкВ": 1e-6},
    "A": {"amps": 1, "ampere": 1, "amperes": 1, "А": 1, "мА": 1e-3},
    "Pa": {
        **{"pascal": 1, "pascals": 1, "N/m2": 1, "N/mm2": 1e6, "barg": 1e5, "psig": _PSI, "kgf/cm2": 1e4 * _G},
        **{"Па": 1, "кПа": 1e3, "МПа": 1e6, "бар": 1e5, "кгс/см2": 1e4 * _G},
    },
    "m/s^2": {
        **{"m/s/s": 1, "m/sec2": 1, "ms-2": 1, "cm/s2": 1e-2, "ft/s2": 0.3048, "gn": _G, "mg": 1e-3 * _G, "g's": _G},
        **{"м/с2": 1, "мм/с2": 1e-3},
    },
    "m/s": {"m/sec": 1, "mm/sec": 1e-3, "cm/s": 1e-2, "in/sec": 0.0254, "ips": 0.0254, "м/с": 1, "мм/с": 1e-3},
    "m": {
        **{"meter": 1, "meters": 1, "metre": 1, "metres": 1, "millimeters": 1e-3, "micron": 1e-6, "microns": 1e-6},
        **{"inch": 0.0254, "inches": 0.0254, "mils": 25.4e-6, "м": 1, "мм": 1e-3, "мкм": 1e-6},
    },
    "N": {"newton": 1, "newtons": 1, "daN": 10, "pounds": _POUND_FORCE, "Н": 1, "кН": 1e3, "кгс": _G},
    "N*m": {
        **{"N-m": 1, "newtonmeters": 1, "daNm": 10, "Нм": 1, "кНм": 1e3},
        **dict.fromkeys(("lbft", "lb-ft", "lbf-ft", "ftlb", "ft-lb", "ftlbf", "ft-lbf"), 0.3048 * _POUND_FORCE),
        **dict.fromkeys(("lbin", "lb-in", "lbf-in", "inlb", "in-lb", "inlbf", "in-lbf"), 0.0254 * _POUND_FORCE),
    },
    "rad/s": {
        **dict.fromkeys(("r/min", "rev/min", "U/min", "tr/min", "1/min", "min-1", "об/мин", "мин-1"), _RPM),
        **{"rps": math.tau, "rev/s": math.tau, "r/s": math.tau, "°/s": math.tau / 360, "рад/с": 1},
    },
    "m^3/s": {"lpm": 1e-3 / 60, "л/мин": 1e-3 / 60},
    "°C": {"°С": 1, "oC": 1, "celsius": 1, "degreesC": 1, "gradC": 1},
}
_EXACT = {name: Unit(si, factor) for table in (_USUAL, _OTHER) for si in table for name, factor in table[si].items()}
_EXACT |= dict.fromkeys(("K", "kelvin", "degK", "°K"), Unit("°C", 1, -273.15))
_EXACT |= dict.fromkeys(("°F", "degF", "oF", "fahrenheit", "degreesF"), Unit("°C", 5 / 9, -32 * 5 / 9))
# Where two spellings differ only in case, the first listed wins: "MPA" is megapascals.
_ANY_CASE = {name.casefold(): unit for name, unit in reversed(_EXACT.items())}
# Nanometres would read as newton metres, giganewtons as g, and these others as milli or mega by chance, or as degrees.
_NEVER_FOLDED = {"nm", "mn", "Mn", "GN", "нм", "k", "of", "oc"}
_SIGNS = str.maketrans("μΜ−", "uu-")
AMPLITUDE_WORD = re.compile(r"[_,-]?(rms|eff|(0-)?(pk|peak)|0-p|p-?p|pk-?pk)[\s.)\]]*$", re.IGNORECASE)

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
    """The SI equivalent of a unit in any usual spelling, or None if it is not one that we know.

    A word for the kind of amplitude, as in `mm/s rms` or `g pk`, changes no value.
    """
    spelling = re.sub(r"[\s^*·⋅.()\[\]]", "", unicodedata.normalize("NFKC", text)).translate(_SIGNS)
    bare = AMPLITUDE_WORD.sub("", spelling)
    if bare in _NEVER_FOLDED or (bare != spelling and bare in ("a", "v", "n")):  # `a_rms` is a name
        return None
    return _EXACT.get(bare) or _ANY_CASE.get(bare.casefold())


def spellings(si: str) -> list[str]:
    """The usual spellings of the units that convert to `si`, for messages."""
    return list(_USUAL[si])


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
