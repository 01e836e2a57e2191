"""The features of one rolling bearing whose defect orders are known."""

import math

import numpy as np

from rigscope.diagnostics.bearing.reading import Envelopes
from rigscope.diagnostics.bearing.series import HARMONICS, Series
from rigscope.diagnostics.features import Feature, Features

_PARTS = {"outer-race": "outer race", "inner-race": "inner race", "rolling-element": "element", "cage": "cage"}
_TOLERANCE_DB = 1.3
# Violent impacts raise the envelope's floor over their own lines, and leave no doubt that something strikes.
_VIOLENT_KURTOSIS, _VIOLENT_TOLERANCE_DB = 40.0, 0.7
# In a short record a few chance impacts pass for a series, above all in lines that repeat with the cage.
# With this many turns, they double a line's variance.
_CHANCE_TURNS = {"outer-race": 10, "inner-race": 10, "rolling-element": 100, "cage": 100}


def bearing_features(heard: Envelopes) -> Features:
    """The strength of each defect's harmonics and sidebands.

    Healthy bearings swell at these rates too. So a first harmonic is vague: only the higher ones take an impact. All
    of a series is vague if a listed source could make it as well, or if its sidebands are wrong.
    """
    features = {}
    least_db = _VIOLENT_TOLERANCE_DB if heard.kurtosis().kurtosis > _VIOLENT_KURTOSIS else _TOLERANCE_DB
    for fault, part in _PARTS.items():
        tolerance = least_db * math.sqrt(1 + _CHANCE_TURNS[fault] / heard.shaft.turns)
        series, defect = heard.found.get(fault), heard.defects[fault]
        source = series and heard.shared_with(series)
        # Sidebands count once: as a feature of their own where the defect is known by them, else with their line.
        strengths = (
            np.zeros(len(HARMONICS)) if not series else series.alone if defect.modulation else series.with_sidebands
        )
        rows = [(f"{part} ×{n}", each, n, _text(heard, part, series, n)) for n, each in enumerate(strengths, 1)]
        if defect.modulation:
            carrier = "cage" if fault == "rolling-element" else "shaft"
            text = f"sidebands at {carrier} speed about the {part} lines, as the defect passes the load zone"
            rows.append((f"{part} sidebands", series.sidebands if series else 0.0, 1, text))
        for label, strength, harmonic, text in rows:
            features[label] = Feature(
                float(strength),
                text=f"{text}, where '{source.name}' may strike too" if source else text,
                unit="dB",
                channel=heard.channel_of(series),
                domain="envelope",
                frequency_hz=(series or defect).order * heard.speed_hz,  # where a harmonic cursor starts
                tolerance=tolerance,
                repeatability=tolerance,
                rises_only=True,
                vague=harmonic == 1 or bool(source) or heard.has_wrong_sidebands(fault),
            )
    return features


def _text(heard: Envelopes, part: str, series: Series | None, harmonic: int) -> str:
    """The first two harmonics share one text, so that the evidence opens with the defect's own rate."""
    if series and harmonic <= 2:
        return f"{part} line {heard.describe(series)}; {100 * series.depths[1]:.0f} % at harmonic 2"
    if series and series.depths[harmonic - 1]:
        return f"harmonic {harmonic} of the {part} {heard.describe(series, harmonic)}"
    return f"no harmonic {harmonic} of the {part}"
