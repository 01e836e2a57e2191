"""The blow table: one row a blow."""

from collections.abc import Callable, Iterator

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.units import UNCALIBRATED
from rigscope.diagnostics.hammer.analysis import HammerAnalysis
from rigscope.diagnostics.hammer.blows import is_oil_pressure
from rigscope.processing.cycles.cutting import Cycles, mean_cycle
from rigscope.processing.cycles.spread import known_values
from rigscope.processing.cycles.traces import BURST_SENSORS

_HIGH_SHARE = 0.35  # of the way from a cycle's lowest pressure to its highest
_LEAD = 0.05  # of a cycle: a burst's window opens this much before the blow
_SUFFIXES = {UNCALIBRATED: "", "m/s^2": "_m_s2"}


def blow_columns(analysis: HammerAnalysis) -> dict[str, Floats]:
    """The table's columns, whose names end in their unit. What cannot be measured at a blow is NaN there."""
    cycles, phases = analysis.timed, analysis.phases
    columns = {"time_s": cycles.times_s, "period_s": cycles.periods_s} | _phase_columns(analysis)
    with_phases = "lift_s" not in columns
    for channel in analysis.recording.channels if analysis.repeats else ():
        columns |= dict(_channel_columns(channel, cycles, with_phases=with_phases))
    speeds = analysis.speeds_m_s
    if speeds is None and phases and (performance := analysis.performance):
        # Over a fixed stroke, the impact speed goes inversely as the time that the stroke, or the whole cycle, takes.
        key = next((key for key in ("free_stroke_s", "stroke_s", "period_s") if phases.shows(key)), None)
        speeds = performance.impact_speed_m_s.value * phases.typical(key) / phases.measures[key] if key else None
    if speeds is not None:
        columns["impact_speed_m_s"] = speeds
        if mass_kg := analysis.spec.striker_mass_kg:
            columns["blow_energy_j"] = mass_kg * speeds**2 / 2
    if analysis.gauges.waves:
        columns["stress_wave_energy_j"] = analysis.gauges.energies_j(analysis.cycles)
    return columns


def _phase_columns(analysis: HammerAnalysis) -> dict[str, Floats]:
    """The stroke that ends in each blow, and the dwell and the lift that follow it."""
    phases, periods_s = analysis.phases, analysis.timed.periods_s
    if phases is not None and phases.spec.is_open_centre:
        columns = {key: phases.measures[key] for key in ("stroke_s", "dwell_s") if key in phases.measures}
        return columns | {"lift_s": np.roll(phases.measures["lift_s"], -1) - columns["dwell_s"]}
    if analysis.fit is None:
        return {}
    stroke, dwell, lift = analysis.fit.replica.phase_shares
    return {"stroke_s": stroke * np.roll(periods_s, 1), "dwell_s": dwell * periods_s, "lift_s": lift * periods_s}


def _channel_columns(channel: Channel, cycles: Cycles, *, with_phases: bool) -> Iterator[tuple[str, Floats]]:
    suffix, factor = _SUFFIXES.get(channel.unit, f"_{channel.unit.lower()}"), 1.0
    if is_oil_pressure(channel):
        suffix, factor = "_mpa", 1e-6
    if channel.sensor in BURST_SENSORS:
        windows = cycles.times_s - _LEAD / cycles.rate_hz, np.full(len(cycles), 0.5 / cycles.rate_hz)
        peaks = _each(channel, *windows, lambda x: np.abs(x - x.mean()).max(), in_part=True)
        yield f"{channel.name}_peak{suffix}", peaks
    elif channel.sensor in ("pressure", None):
        windows = cycles.times_s, cycles.periods_s
        yield f"{channel.name}_peak{suffix}", factor * _each(channel, *windows, np.max)
        yield f"{channel.name}_mean{suffix}", factor * _each(channel, *windows, np.mean)
        if with_phases:
            whole = np.isfinite(cycles.periods_s).any()
            low, high = np.percentile(mean_cycle(channel, cycles).mean, [1, 99]) if whole else (0, 0)
            shares = _each(channel, *windows, lambda x: np.mean(x > low + _HIGH_SHARE * (high - low)))
            yield f"{channel.name}_high_s", shares * cycles.periods_s
            yield f"{channel.name}_low_s", (1 - shares) * cycles.periods_s


def _each(
    channel: Channel, starts_s: Floats, lengths_s: Floats, reduce: Callable[[Floats], object], *, in_part: bool = False
) -> Floats:
    """One figure for each stretch of the channel, or NaN if it has no known length or was not captured.

    Only a figure that may be taken `in_part` is given for a stretch that a capture cuts short.
    """
    figures = np.full(len(starts_s), np.nan)
    for blow in np.flatnonzero(np.isfinite(lengths_s)):
        start, stop = (max(0, round(t * channel.rate_hz)) for t in (starts_s[blow], starts_s[blow] + lengths_s[blow]))
        values = known_values(channel, start, stop)
        known = values[np.isfinite(values)]
        if len(known) and (in_part or len(known) == len(values)):
            figures[blow] = reduce(known)
    return figures
