"""Checks each channel before it may speak of the machine: dead, clipped or an open loop."""

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.recording import Recording
from rigscope.diagnostics.results import SensorCheck
from rigscope.processing.signal import finite_values

MOST_CLIPPED_SHARE = 0.005  # clipping of more samples than this makes harmonics that pass for a fault
_STUCK_SHARE = 0.2
_SILENT_RATIO = 300  # a sensor this many times quieter than its like on the same machine is not connected

# These swing about their mean whenever the machine runs. The others may rightly rest at zero or at a plateau.
_VIBRATION_SENSORS = ("accelerometer", "proximity", "microphone")


def check_sensors(recording: Recording) -> tuple[SensorCheck, ...]:
    """The health of each channel. NaN that no open loop explains is bad input, and is refused."""
    spreads = {channel.name: _spread(channel) for channel in recording.channels}
    checks = []
    for channel in recording.channels:
        alike = [other for other in recording.channels if (other.sensor, other.unit) == (channel.sensor, channel.unit)]
        loudest = max(spreads[other.name] for other in alike)
        fault = _open_loop(channel) or _dead(channel, spreads[channel.name], loudest) or _clipped(channel)
        checks.append(fault or SensorCheck(channel.name, "ok", "no sign of trouble", usable=True))
    return tuple(checks)


def _spread(channel: Channel) -> float:
    loop = channel.calibration is not None and channel.calibration.valid_v is not None
    values = channel.values if loop else finite_values(channel)
    return float(np.nanstd(values)) if np.isfinite(values).any() else 0.0


def _open_loop(channel: Channel) -> SensorCheck | None:
    if not (share := float(np.isnan(channel.values).mean())):
        return None
    thermometer = channel.calibration is not None and channel.calibration.stored_unit == "°C"
    symptom = "the reading is beyond the sensor's span" if thermometer else "the loop current is outside 3.6-21 mA"
    detail = f"{symptom} in {_percent(share)} of the samples; check its wiring and supply"
    return SensorCheck(channel.name, "open-loop", detail, usable=False)


def _dead(channel: Channel, spread: float, loudest_alike: float) -> SensorCheck | None:
    values = channel.values
    if channel.sensor == "temperature":  # it may rightly rest on one step of its converter
        return None
    if values.min() == values.max():
        symptom = "it never changes"
    elif channel.sensor not in _VIBRATION_SENSORS:
        return None
    elif channel.sensor != "microphone" and (stuck := _longest_flat_run(values) / len(values)) > _STUCK_SHARE:
        symptom = f"it stays at one value for {_percent(stuck)} of the record"
    elif len(np.unique(np.diff(values) > 0)) == 1:
        detail = "it only rises or only falls, as a time column does; check the channel's source in the rig file"
        return SensorCheck(channel.name, "dead", detail, usable=False)
    elif spread * _SILENT_RATIO < loudest_alike:
        symptom = f"it is {loudest_alike / spread:.0f} times quieter than another {channel.sensor} channel"
    else:
        return None
    return SensorCheck(channel.name, "dead", f"{symptom}; check the sensor, its cable and its supply", usable=False)


def _clipped(channel: Channel) -> SensorCheck | None:
    if channel.sensor in ("keyphasor", "temperature"):
        return None
    raw = channel.raw[: len(channel)]
    share = _piled_at_top(raw) if channel.sensor not in ("speed", "displacement") else 0.0
    if channel.sensor in _VIBRATION_SENSORS:
        share += _piled_at_top(-raw)
    if channel.calibration is not None and channel.calibration.range_v is not None:
        low, high = channel.calibration.range_v
        margin = 1e-4 * (high - low)
        share = max(share, float(np.mean((raw <= low + margin) | (raw >= high - margin))))
    if not share:
        return None
    detail = f"{_percent(share)} of the samples are clipped; use a wider input range or a less sensitive sensor"
    return SensorCheck(channel.name, "clipped", detail, usable=share <= MOST_CLIPPED_SHARE)


def _piled_at_top(values: Floats) -> float:
    """The share of samples at the highest value, if far more sit there than at the next few, as after clipping."""
    below_top = np.rint((values.max() - values) / (1e-6 * np.ptp(values)))  # rounding errors make no level of their own
    count = int(np.count_nonzero(below_top == 0))
    if count < 8:
        return 0.0
    _, counts_below = np.unique(below_top[below_top > 0], return_counts=True)
    return count / len(values) if count > 5 * counts_below[:3].max() else 0.0


def _longest_flat_run(values: Floats) -> int:
    changes = np.flatnonzero(np.diff(values))
    return int(np.diff(changes, prepend=-1, append=len(values) - 1).max())


def _percent(share: float) -> str:
    return f"{100 * share:.2g} %" if share < 0.1 else f"{100 * share:.0f} %"
