"""The size and level of each channel, gathered in blocks so that memory does not grow with the length."""

import math
from typing import Any

import numpy as np

from rigscope.acquisition.plausibility import missing_values_warning
from rigscope.core.channel import Channel
from rigscope.core.recording import Origin, Recording


def summarise(recording: Recording) -> dict[str, Any]:
    """What `rigscope info --json` prints. Levels are in SI, leave out NaN, and are None where nothing is left."""
    channels = [_channel_summary(channel) for channel in recording.channels]
    lacking = (channel for channel, summary in zip(recording.channels, channels, strict=True) if summary["missing"])
    stored = (Origin(name, "a channel", name, "the recording", "the recording") for name in recording.names)
    return {
        "channels": channels,
        "simulated": recording.simulated,
        "complete": recording.complete,
        "warnings": list(recording.with_warnings(*filter(None, map(missing_values_warning, lacking))).warnings),
        "duration_s": recording.duration_s,
        "start_time": recording.start_time.isoformat() if recording.start_time else None,
        "rig": recording.rig.name if recording.rig else None,
        "speed_rpm": recording.stated_speed_rpm,
        "captures": len(recording.captures),
        "metadata": dict(recording.metadata),
        "columns": [origin._asdict() for origin in recording.origins or stored],
    }


def _channel_summary(channel: Channel) -> dict[str, Any]:
    low, high, count = math.inf, -math.inf, 0
    blocks: list[tuple[float, int]] = []
    for block in channel.blocks():
        values = block[np.isfinite(block)].astype(np.float64, copy=False)
        if len(values):
            least, most = float(values.min()), float(values.max())
            low, high, count = min(low, least), max(high, most), count + len(values)
            peak = max(-least, most) or 1.0  # dividing by it keeps the squares in range
            blocks.append((peak * math.sqrt(np.mean(np.square(values / peak))), len(values)))
    return {
        "name": channel.name,
        "unit": channel.unit,
        "rate_hz": float(channel.rate_hz),
        "samples": len(channel),
        "min": low if count else None,
        "max": high if count else None,
        "rms": math.hypot(*(rms * math.sqrt(size / count) for rms, size in blocks)) if count else None,
        "sensor": channel.sensor,
        "missing": len(channel) - count,
    }
