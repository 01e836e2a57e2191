"""Finding a hammer's blows, and telling a hammer at rest from a record that is too short."""

from itertools import pairwise

import numpy as np

from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.models.hammer.parameters import hammer_of
from rigscope.processing.cycles.cutting import Cycles, find_cycles, mean_cycle
from rigscope.processing.cycles.traces import BURST_SENSORS
from rigscope.processing.cycles.triggers import triggered_cycles

LONGEST_S = 60.0  # of a record that is read at once
_LEAST_SWING_PA = 2e5  # a cycle smaller than this is the pump's pulsation
_STROKE_SWING_PA = 2e6
_SHORTEST_PERIOD_S, _SLOWEST_PERIOD_S = 0.01, 2.0
_LOUD_SHARE = 0.4
_CYCLES_NEEDED = 3
_SHORTEST_S = 0.05  # of a record that can show any hammer to be at rest


def is_oil_pressure(channel: Channel) -> bool:
    """Whether the channel is a pressure transmitter with a known scale."""
    return channel.sensor == "pressure" and channel.unit == "Pa"


def find_blows(recording: Recording) -> Cycles:
    """The blows that the recording's channels show together, in the time of its run; none if the hammer is at rest."""
    if recording.duration_s < _SHORTEST_PERIOD_S:
        raise InputError(
            f"The record is too short: {recording.duration_s:.3g} s at {recording.channels[0].rate_hz:g} Hz holds no "
            f"cycle of any hammer. Check the sample rate, and record at least {_CYCLES_NEEDED} blows in a row."
        )
    if recording.captures:
        return triggered_cycles(recording)
    cycles = find_cycles(recording)
    if len(cycles):
        lively = [channel for channel in recording.channels if not _only_pulsates(channel, cycles)]
        if len(lively) < len(recording.channels):
            cycles = find_cycles(lively) if lively else Cycles(np.empty(0))
    if not len(cycles) and not len(cycles := _uneven_blows(recording.between(0, LONGEST_S))):
        _refuse_if_short(recording)
    return cycles


def _uneven_blows(recording: Recording) -> Cycles:
    """Impacts too uneven to pass for a cycle. They are blows if the oil's pressure swings between them."""
    pressures = [channel for channel in recording.channels if is_oil_pressure(channel) and _stirs(channel)]
    for shock in filter(_stirs, recording.of_sensor(*BURST_SENSORS) if pressures else ()):
        sizes = np.abs(shock.values - np.median(shock.values))
        loud_s = np.flatnonzero(sizes > _LOUD_SHARE * sizes.max()) / shock.rate_hz
        times_s = loud_s[np.diff(loud_s, prepend=-np.inf) > _SHORTEST_PERIOD_S]
        swings = [np.ptp(pressures[0].between(*span).values) for span in pairwise(times_s)]
        if len(times_s) >= _CYCLES_NEEDED and np.median(swings) > _STROKE_SWING_PA:
            return Cycles(times_s) if np.median(np.diff(times_s)) < _SLOWEST_PERIOD_S else Cycles(np.empty(0))
    return Cycles(np.empty(0))


def _only_pulsates(channel: Channel, cycles: Cycles) -> bool:
    return is_oil_pressure(channel) and float(np.ptp(mean_cycle(channel, cycles, points=128).mean)) < _LEAST_SWING_PA


def _refuse_if_short(recording: Recording) -> None:
    """Without a repeating cycle, a short record in which something happens does not show a hammer at rest."""
    period_s = _SLOWEST_PERIOD_S
    if recording.rig and not (spec := recording.rig.hammer).missing(*spec.geometry_keys, *spec.setting_keys):
        period_s = 1.6 * hammer_of(spec).cycle_time  # a weak pump slows it
    needed_s = _CYCLES_NEEDED * period_s
    if recording.duration_s < _SHORTEST_S or (recording.duration_s < needed_s and any(map(_stirs, recording.channels))):
        raise InputError(
            f"The record is too short: no cycle repeats in its {recording.duration_s:.3g} s, "
            f"yet the hammer may be at work. Record at least {_CYCLES_NEEDED} blows in a row, up to {needed_s:.2g} s."
        )


def _stirs(channel: Channel) -> bool:
    values = channel.values
    if is_oil_pressure(channel):
        return bool(np.ptp(values) > _STROKE_SWING_PA)
    sizes = np.abs(values - np.median(values))
    return channel.sensor in BURST_SENSORS and bool(sizes.max() > 20 * np.median(sizes))
