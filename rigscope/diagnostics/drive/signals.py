"""A drive's speeds and torque on one time grid, referred to the engine shaft."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from rigscope.core.arrays import Floats
from rigscope.core.channel import BLOCK_SAMPLES, Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.core.standins import repeated_median_line
from rigscope.models.drive.positions import sensor_positions
from rigscope.processing.cycles.traces import block_means
from rigscope.processing.series import noise_level
from rigscope.processing.signal import finite_values

HIGHEST_RATE_HZ, LOWEST_RATE_HZ = 2000.0, 20.0
SHORTEST_S = 0.1
_TACHOMETER_ERROR, _NOTABLE_ERROR = 0.05, 0.02  # of the top speed
_COMPARED_SPEEDS = 400


@dataclass(frozen=True, kw_only=True)
class DriveSignals:
    """Speeds in rad/s and torque in N·m, positive when driving. One that no sensor gives is None.

    `sources` maps "engine", "driven" and "torque" to the name and position of the channel behind it.
    """

    rate_hz: float
    engine: Floats | None = None
    driven: Floats | None = None
    torque: Floats | None = None
    sources: Mapping[str, tuple[str, str]]

    def count(self, seconds: float) -> int:
        """How many samples last this long; at least one."""
        return max(1, round(seconds * self.rate_hz))

    def smoothed(self, values: Floats, seconds: float) -> Floats:
        """The centred moving mean."""
        return np.asarray(ndimage.uniform_filter1d(values, self.count(seconds) | 1, mode="nearest"))


def drive_signals(recording: Recording, rig: Rig) -> tuple[DriveSignals, tuple[str, ...]]:
    """The signals of the best-placed calibrated sensors, and warnings. Faster channels are averaged down."""
    placed, warnings = _usable_channels(recording, rig)
    choices = {
        "engine": [("speed", "engine")],
        "driven": [("speed", "gearbox"), ("speed", "drum")],
        "torque": [("torque", "gearbox"), ("torque", "drum")],
    }
    chosen = {role: key for role, keys in choices.items() for key in reversed(keys) if key in placed}
    if not chosen:
        raise InputError(" ".join([*warnings, "A drive's analysis needs a calibrated speed or torque channel."]))
    channels = {role: placed[key] for role, key in chosen.items()}
    rate_hz = min(HIGHEST_RATE_HZ, max(channel.rate_hz for channel in channels.values()))
    duration_s = min(channel.duration_s for channel in channels.values())
    if duration_s < SHORTEST_S or rate_hz < LOWEST_RATE_HZ:
        raise InputError(
            f"The record is too short or too coarse: it holds {duration_s:.3g} s at {rate_hz:g} Hz, and a drive's "
            f"analysis needs {SHORTEST_S:g} s at {LOWEST_RATE_HZ:g} Hz. Record a whole cycle at 1000 Hz or more."
        )
    times_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    values = {role: _on_grid(channel, times_s, rate_hz) for role, channel in channels.items()}
    for role, (sensor, position) in chosen.items():
        gearing = (rig.drive.gear_ratio or 1.0) if position == "drum" else 1.0
        values[role] *= math.copysign(gearing if sensor == "speed" else 1 / gearing, values[role].mean())
    if "engine" in values and "driven" in values:
        unplaced = all(rig.channel(channels[role].name).position is None for role in ("engine", "driven"))
        if unplaced and values["driven"].min() > values["engine"].min() + 0.1 * values["driven"].max():
            values["engine"], values["driven"] = values["driven"], values["engine"]  # the engine never rests first
            channels["engine"], channels["driven"] = channels["driven"], channels["engine"]
        names = f"'{channels['engine'].name}' and '{channels['driven'].name}'"
        matched = _matched_engine(values["engine"], values["driven"], names)
        if (error := np.abs(matched - values["engine"]).max()) > _NOTABLE_ERROR * matched.max():
            warnings.append(
                f"{names} differ steadily by up to {100 * error / matched.max():.1f} %, which is taken for an error of "
                "calibration. If they agree when the drive runs without load, the clutch is slipping."
            )
        values["engine"] = matched
    sources = {role: (channels[role].name, position) for role, (_, position) in chosen.items()}
    return DriveSignals(rate_hz=rate_hz, sources=sources, **values), tuple(warnings)


def _usable_channels(recording: Recording, rig: Rig) -> tuple[dict[tuple[str, str], Channel], list[str]]:
    placed: dict[tuple[str, str], Channel] = {}
    warnings = []
    for name, position in sensor_positions(rig).items():
        spec = rig.channel(name)
        if name not in recording or spec.sensor == "force":
            continue
        if recording[name].unit != spec.unit:
            warnings.append(f"Channel '{name}' is left out: it is not calibrated. Give its sensitivity or source_unit.")
        elif position == "drum" and rig.drive.gear_ratio is None:
            warnings.append(f"Channel '{name}' is left out: it sits on the drum. Give gear_ratio in [drive].")
        else:
            placed.setdefault((spec.sensor, position), recording[name])
    return placed, warnings


def _on_grid(channel: Channel, times_s: Floats, rate_hz: float) -> Floats:
    step = max(1, int(channel.rate_hz / rate_hz))
    size = BLOCK_SAMPLES // step * step
    pieces = (finite_values(channel, start, start + size) for start in range(0, len(channel), size))
    means = np.concatenate([block_means(piece, step) for piece in pieces])
    middles_s = (np.arange(len(means)) * step + (step - 1) / 2) / channel.rate_hz - channel.delay_s
    return np.asarray(np.interp(times_s, middles_s, means))


def _matched_engine(engine: Floats, driven: Floats, names: str) -> Floats:
    """The engine's speed as the driven side's tachometer would read it. No two agree exactly, even when locked."""
    step = math.ceil(len(engine) / _COMPARED_SPEEDS)
    first, second = (ndimage.uniform_filter1d(speed, step, mode="nearest")[::step] for speed in (engine, driven))
    top = first.max()
    turning = (second > max(0.3 * second.max(), 0.01 * top, 20 * noise_level(driven))) & (first > 0.1 * top)
    if turning.sum() < 0.1 * len(turning):
        return engine
    first, second = first[turning], second[turning]
    low, middle, high = np.percentile(second / first, (10, 50, 90))
    if high - low < 0.05 * middle and np.ptp(first) > 0.1 * top and not 0.5 < middle < 1.1:
        raise InputError(
            f"{names} keep a fixed ratio of {1 / middle:.3g} to 1, which no clutch does. "
            "Check their sensitivity and position, and gear_ratio in [drive]."
        )
    near = np.abs(second - first) < _TACHOMETER_ERROR * top
    if near.mean() < 0.5:
        return engine
    first, second = first[near], second[near]
    if np.ptp(first) < 0.2 * top:
        return engine * float(np.median(second / first))
    slope, intercept = repeated_median_line(first, second)
    return np.asarray(engine * slope + intercept)
