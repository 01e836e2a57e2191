"""The blow table: one row a blow."""

from collections.abc import Callable, Iterator

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.units import UNCALIBRATED
from rigscope.diagnostics.hammer.analysis import Analysis
from rigscope.diagnostics.hammer.blows import is_oil_pressure
from rigscope.processing.cycles.cutting import Cycles, mean_cycle
from rigscope.processing.cycles.traces import BURST_SENSORS
from rigscope.processing.signal import finite_values

_HIGH_SHARE = 0.35  # of the way from a cycle's lowest pressure to its highest
_LEAD = 0.05  # of a cycle: a burst's window opens this much before the blow
_SUFFIXES = {UNCALIBRATED: "", "m/s^2": "_m_s2"}


def blow_columns(analysis: Analysis) -> dict[str, Floats]:
    """The table's columns, whose names end in their unit. What cannot be measured at a blow is NaN there."""
    cycles, phases = analysis.timed, analysis.phases
    columns = {"time_s": cycles.times_s, "period_s": cycles.periods_s}
    if phases is not None:
        columns |= {key: phases.measures[key] for key in ("stroke_s", "dwell_s", "lift_s") if key in phases.measures}
    for channel in analysis.recording.channels:
        columns |= dict(_channel_columns(channel, cycles, with_phases=phases is None))
    if phases is not None and analysis.fit is not None and "stroke_s" in columns:
        # Over a fixed stroke, the impact speed goes inversely as the time that the stroke takes.
        speeds = phases.typical("stroke_s") / columns["stroke_s"]
        columns["impact_speed_m_s"] = analysis.fit.performance.impact_speed_m_s.value * speeds
        columns["blow_energy_j"] = analysis.fit.performance.blow_energy_j.value * speeds**2
    return columns


def _channel_columns(channel: Channel, cycles: Cycles, *, with_phases: bool) -> Iterator[tuple[str, Floats]]:
    suffix, factor = _SUFFIXES.get(channel.unit, f"_{channel.unit.lower()}"), 1.0
    if is_oil_pressure(channel):
        suffix, factor = "_mpa", 1e-6
    if channel.sensor in BURST_SENSORS:
        windows = cycles.times_s - _LEAD / cycles.rate_hz, np.full(len(cycles), 0.5 / cycles.rate_hz)
        yield f"{channel.name}_peak{suffix}", _each(channel, *windows, lambda x: np.abs(x - x.mean()).max())
    elif channel.sensor in ("pressure", None):
        windows = cycles.times_s, cycles.periods_s
        yield f"{channel.name}_peak{suffix}", factor * _each(channel, *windows, np.max)
        yield f"{channel.name}_mean{suffix}", factor * _each(channel, *windows, np.mean)
        if with_phases:
            low, high = np.percentile(mean_cycle(channel, cycles).mean, [1, 99]) if len(cycles) else (0, 0)
            shares = _each(channel, *windows, lambda x: np.mean(x > low + _HIGH_SHARE * (high - low)))
            yield f"{channel.name}_high_s", shares * cycles.periods_s
            yield f"{channel.name}_low_s", (1 - shares) * cycles.periods_s


def _each(channel: Channel, starts_s: Floats, lengths_s: Floats, reduce: Callable[[Floats], np.floating]) -> Floats:
    """One figure for each stretch of the channel, or NaN for a stretch of no known length."""
    figures = np.full(len(starts_s), np.nan)
    for blow in np.flatnonzero(np.isfinite(lengths_s)):
        start, stop = (max(0, round(t * channel.rate_hz)) for t in (starts_s[blow], starts_s[blow] + lengths_s[blow]))
        if len(values := finite_values(channel, start, stop)):
            figures[blow] = reduce(values)
    return figures
