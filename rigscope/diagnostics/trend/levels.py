"""The levels that a trend follows, and the limit of each."""

from collections.abc import Iterable, Mapping

import numpy as np

from rigscope.core.recording import Recording
from rigscope.diagnostics.preparation import rig_of
from rigscope.diagnostics.results import Diagnosis
from rigscope.diagnostics.trend.results import Indicator
from rigscope.processing.statistics import levels as overall_levels

# In each row of ISO 10816-3, zone D begins at about this many times the level at which zone A ends.
DEFAULT_VIBRATION_RISE = 3.2
DEFAULT_PERFORMANCE_CHANGE = 0.3

_SILENT_RATIO = 0.05
_VIBRATION_SENSORS = ("accelerometer", "velocity", "proximity", "microphone")
# Metrics that measure a machine's work: label, unit, and +1 where a rise is bad or -1 where a fall is.
_PERFORMANCE = {
    "blow_rate_hz": ("blow rate", "Hz", -1),
    "blow_energy_j": ("blow energy", "J", -1),
    "dynamic_factor": ("dynamic factor", "", +1),
}


def followed_levels(recording: Recording, diagnosis: Diagnosis) -> dict[Indicator, float]:
    """The RMS of each sound vibration channel, and the performance figures that the diagnosis has."""
    if diagnosis.status == "stopped":
        return {}
    rig = rig_of(recording)
    rise = rig.limits.vibration_rise or DEFAULT_VIBRATION_RISE
    change = rig.limits.performance_change or DEFAULT_PERFORMANCE_CHANGE
    followed = {
        Indicator(label, unit, 1 + sign * change): diagnosis.metrics[key]
        for key, (label, unit, sign) in _PERFORMANCE.items()
        if key in diagnosis.metrics
    }
    for check in diagnosis.sensors:
        if check.usable and rig.channel(check.channel).sensor in _VIBRATION_SENSORS:
            channel = recording[check.channel]
            followed[Indicator(f"RMS of {channel.name}", channel.unit, rise, channel.name)] = overall_levels(
                channel
            ).rms
    return {indicator: value for indicator, value in followed.items() if value > 0}


def typical_levels(records: Iterable[Mapping[Indicator, float]]) -> dict[Indicator, float]:
    """The median of each level over some records."""
    values: dict[Indicator, list[float]] = {}
    for record in records:
        for indicator, value in record.items():
            values.setdefault(indicator, []).append(value)
    return {indicator: float(np.median(series)) for indicator, series in values.items()}


def is_silent(levels: Mapping[Indicator, float], usual: Mapping[Indicator, float]) -> bool:
    """Whether all vibration has all but vanished, which shows a stopped rig even to uncalibrated sensors."""
    ratios = [
        value / usual[indicator] for indicator, value in levels.items() if indicator.channel and indicator in usual
    ]
    return bool(ratios) and max(ratios) < _SILENT_RATIO


def share_of_limit(indicator: Indicator, value: float, baseline: float) -> float:
    """How far a level has gone, on a logarithmic scale: 0 at its baseline and 1 at its limit."""
    return float(np.log(value / baseline) / np.log(indicator.limit_ratio))


def limit_text(indicator: Indicator) -> str:
    """An indicator's limit in words."""
    if indicator.limit_ratio < 1:
        return f"the {indicator.label} falls to {100 * indicator.limit_ratio:.0f} % of its baseline"
    return f"the {indicator.label} reaches {indicator.limit_ratio:g} times its baseline"
