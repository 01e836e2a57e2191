"""The features of one rolling bearing whose defect orders are known."""

import math
from collections.abc import Mapping

import numpy as np

from rigscope.core.recording import Recording
from rigscope.core.rig.rolling import RollingSpec
from rigscope.diagnostics.preparation import rig_of
from rigscope.diagnostics.rotor.rolling.reading import Reading, read_place
from rigscope.diagnostics.rotor.rolling.series import HARMONICS, Series, read_defects
from rigscope.diagnostics.rotor.rolling.signs import slower_series
from rigscope.diagnostics.survey import Feature, Features
from rigscope.processing.rotating.shaft import Shaft

_PARTS = {"outer-race": "outer race", "inner-race": "inner race", "rolling-element": "element", "cage": "cage"}
_TOLERANCE_DB = 1.3
# Violent impacts raise the envelope's floor over their own lines, and leave no doubt that something strikes.
_VIOLENT_KURTOSIS, _VIOLENT_TOLERANCE_DB = 40.0, 0.7
# In a short record a few chance impacts pass for a series, above all in lines that repeat with the cage.
# With this many turns, they double a line's variance.
_CHANCE_TURNS = {"outer-race": 10, "inner-race": 10, "rolling-element": 100, "cage": 100}


def defect_series(reading: Reading, bearing: RollingSpec) -> dict[str, Series]:
    """The series of each of the bearing's defects that has any, and is not just some teeth of a belt's comb."""
    defects = reading.defects(bearing)
    cage = defects["cage"]

    def is_foreign(series: Series) -> bool:
        slower = slower_series(reading, series)
        return slower is not None and not any(cage.low <= k * slower <= cage.high for k in (1, 2))

    found = read_defects(reading.lines, defects, reading.strongest)
    return {fault: series for fault, series in found.items() if fault == "cage" or not is_foreign(series)}


def bearing_features(reading: Reading, bearing: RollingSpec, found: Mapping[str, Series]) -> Features:
    """The strength of each defect's harmonics and sidebands.

    Healthy bearings swell at these rates too. So a first harmonic is vague: only the higher ones take an impact.
    """
    features, defects = {}, reading.defects(bearing)
    least_db = _VIOLENT_TOLERANCE_DB if reading.kurtosis()[0] > _VIOLENT_KURTOSIS else _TOLERANCE_DB
    for fault, part in _PARTS.items():
        tolerance = least_db * math.sqrt(1 + _CHANCE_TURNS[fault] / reading.shaft.turns)
        series, modulated = found.get(fault), bool(defects[fault].modulation)
        # Sidebands count once: as a feature of their own where the defect is known by them, else with their line.
        strengths = np.zeros(len(HARMONICS)) if not series else series.alone if modulated else series.with_sidebands
        for harmonic, strength in enumerate(strengths, 1):
            text = _text(reading, part, series, harmonic)
            features[f"{part} ×{harmonic}"] = _line(strength, tolerance, text, vague=harmonic == 1)
        if modulated:
            carrier = "cage" if fault == "rolling-element" else "shaft"
            text = f"sidebands at {carrier} speed about the {part} lines, as the defect passes the load zone"
            features[f"{part} sidebands"] = _line(series.sidebands if series else 0.0, tolerance, text, vague=True)
    return features


def simulated_features(recording: Recording) -> Features:
    """The features of a simulated rig that has one bearing, and runs at exactly its stated speed."""
    rig = rig_of(recording)
    (bearing,) = (spec for spec in rig.bearings if isinstance(spec, RollingSpec))
    steady = Shaft.steady(rig.rotor.speed_rpm or 0.0, recording.duration_s)
    reading = read_place(recording.channels, Shaft(turn_times_s=steady.turn_times_s, source="speed channel"), rig)
    return bearing_features(reading, bearing, defect_series(reading, bearing))


def _text(reading: Reading, part: str, series: Series | None, harmonic: int) -> str:
    """The first two harmonics share one text, so that the evidence opens with the defect's own rate."""
    if series and harmonic <= 2:
        return f"{part} line {reading.describe(series)}; {100 * series.depths[1]:.0f} % at harmonic 2"
    if series and series.depths[harmonic - 1]:
        return f"harmonic {harmonic} of the {part} {reading.describe(series, harmonic)}"
    return f"no harmonic {harmonic} of the {part}"


def _line(strength: float, tolerance: float, text: str, *, vague: bool) -> Feature:
    return Feature(
        float(strength), tolerance=tolerance, repeatability=tolerance, text=text, rises_only=True, vague=vague
    )
