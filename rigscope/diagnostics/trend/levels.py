"""The levels that a trend follows, and the limit of each."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise

import numpy as np

from rigscope.core.channel import Channel
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.diagnostics.limits import ceilings_of, extent
from rigscope.diagnostics.preparation import VIBRATION_SENSORS, rig_of
from rigscope.diagnostics.results import Diagnosis
from rigscope.diagnostics.trend.results import Indicator
from rigscope.processing.spectral.spectra import psd
from rigscope.processing.statistics import level_history
from rigscope.processing.statistics import levels as overall_levels

# In each row of ISO 10816-3, zone D begins at about this many times the level at which zone A ends.
DEFAULT_VIBRATION_RISE = 3.2
DEFAULT_PERFORMANCE_CHANGE = 0.3

_SILENT_RATIO = 0.05
_KURTOSIS_RISE = 2.0
_KURTOSIS_PARTS = 5  # their median ignores a single click, which is more often a cable's than a bearing's
_BAND_EDGES_HZ = (10, 1000, 3000, 10_000, 30_000)
_BAND_RESOLUTION_HZ = 10.0
_LEAST_SAMPLES = 500  # for a kurtosis or a band level that does not jump about by chance
# Metrics that measure a machine's work: label, unit, and +1 where a rise is bad or -1 where a fall is.
_PERFORMANCE = {
    "blow_rate_hz": ("blow rate", "Hz", -1),
    "blow_energy_j": ("blow energy", "J", -1),
    "dynamic_factor": ("dynamic factor", "", +1),
}


def followed_levels(recording: Recording, diagnosis: Diagnosis) -> dict[Indicator, float]:
    """The levels of each working vibration channel, and the performance figures that the diagnosis has."""
    if diagnosis.status == "stopped":
        return {}
    rig = rig_of(recording)
    change = rig.limits.performance_change or DEFAULT_PERFORMANCE_CHANGE
    followed = {
        Indicator(label, unit, 1 + sign * change): diagnosis.metrics[key]
        for key, (label, unit, sign) in _PERFORMANCE.items()
        if key in diagnosis.metrics
    }
    for check in diagnosis.sensors:
        # A failing machine may drive its sensor into clipping. The true level is then higher still.
        if (check.usable or check.state == "clipped") and rig.channel(check.channel).sensor in VIBRATION_SENSORS:
            followed.update(_vibration_levels(recording[check.channel], rig))
    return {indicator: value for indicator, value in followed.items() if value > 0}


def _vibration_levels(channel: Channel, rig: Rig) -> Iterator[tuple[Indicator, float]]:
    name, unit, overall = channel.name, channel.unit, overall_levels(channel)
    rise = rig.limits.vibration_rise or DEFAULT_VIBRATION_RISE
    yield Indicator(f"RMS of {name}", unit, rise, name), overall.rms
    if ceilings := ceilings_of(channel, rig):
        yield Indicator(f"peak of {name}", unit, math.inf, name, ceiling=min(ceilings)), overall.peak
    # Blows and engagements make any hammer or drive impulsive, and a probe or a velocity pickup hears no impacts.
    if rig.kind != "rotor" or rig.channel(name).sensor in ("proximity", "velocity") or len(channel) < _LEAST_SAMPLES:
        return
    parts = level_history(channel, window_s=len(channel) // _KURTOSIS_PARTS / channel.rate_hz)
    yield Indicator(f"kurtosis of {name}", "", _KURTOSIS_RISE, name, early=True), float(np.median(parts.kurtosis))
    density = psd(channel, resolution_hz=max(_BAND_RESOLUTION_HZ, 2 / channel.duration_s))
    for low, high in pairwise(_BAND_EDGES_HZ):
        if channel.rate_hz / 2 >= (low + high) / 2:
            power = density.values[(density.frequencies_hz >= low) & (density.frequencies_hz < high)].sum()
            label = f"{low / 1e3:g}–{high / 1e3:g} kHz band of {name}"
            yield Indicator(label, unit, rise, name, early=True), math.sqrt(power * density.resolution_hz)


def temperatures(recording: Recording) -> dict[str, float]:
    """The mean of each temperature that has a reading, in °C."""
    means = {channel.name: extent(channel)[1] for channel in recording.channels if channel.unit == "°C"}
    return {name: mean for name, mean in means.items() if math.isfinite(mean)}


def typical_levels(records: Iterable[Mapping[Indicator, float]]) -> dict[Indicator, float]:
    """The median of each level over some records. One that is already at its absolute limit cannot be followed."""
    values: dict[Indicator, list[float]] = {}
    for record in records:
        for indicator, value in record.items():
            values.setdefault(indicator, []).append(value)
    medians = {indicator: float(np.median(series)) for indicator, series in values.items()}
    return {each: value for each, value in medians.items() if not each.ceiling or value < each.ceiling.value}


def is_silent(levels: Mapping[Indicator, float], usual: Mapping[Indicator, float]) -> bool:
    """Whether all vibration has all but vanished, which shows a stopped rig even to uncalibrated sensors."""
    ratios = [
        value / usual[indicator] for indicator, value in levels.items() if indicator.is_rms and indicator in usual
    ]
    return bool(ratios) and max(ratios) < _SILENT_RATIO


def share_of_limit(indicator: Indicator, value: float, baseline: float) -> float:
    """How far a level has gone, on a logarithmic scale: 0 at its baseline and 1 at its limit."""
    return math.log(value / baseline) / math.log(indicator.limit_over(baseline))


def limit_text(indicator: Indicator) -> str:
    """An indicator's limit in words."""
    if indicator.ceiling:
        return f"the {indicator.label} reaches {indicator.ceiling.text}"
    if indicator.limit_ratio < 1:
        return f"the {indicator.label} falls to {100 * indicator.limit_ratio:.0f} % of its baseline"
    return f"the {indicator.label} reaches {indicator.limit_ratio:g} times its baseline"
