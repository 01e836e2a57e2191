"""Filters without phase shift. Each returns a new channel."""

import math
from dataclasses import replace

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.processing.signal import Signal, as_channel, finite_values

Band = tuple[float, float]

_SETTLING_PERIODS = 3


def lowpass(signal: Signal, rate_hz: float | None = None, *, cutoff_hz: float, order: int = 4) -> Channel:
    """Keep what lies below `cutoff_hz`."""
    return _butterworth(as_channel(signal, rate_hz), "lowpass", (cutoff_hz,), order)


def highpass(signal: Signal, rate_hz: float | None = None, *, cutoff_hz: float, order: int = 4) -> Channel:
    """Keep what lies above `cutoff_hz`."""
    return _butterworth(as_channel(signal, rate_hz), "highpass", (cutoff_hz,), order)


def bandpass(signal: Signal, rate_hz: float | None = None, *, band_hz: Band, order: int = 4) -> Channel:
    """Keep what lies within `band_hz`."""
    return _butterworth(as_channel(signal, rate_hz), "bandpass", band_hz, order)


def bandstop(signal: Signal, rate_hz: float | None = None, *, band_hz: Band, order: int = 4) -> Channel:
    """Remove what lies within `band_hz`, such as mains hum."""
    return _butterworth(as_channel(signal, rate_hz), "bandstop", band_hz, order)


def check_band(channel: Channel, band_hz: Band) -> None:
    """Refuse a band that is upside down or that the channel's rate cannot hold."""
    low_hz, high_hz = band_hz
    if not 0 <= low_hz < high_hz <= channel.rate_hz / 2:
        raise InputError(
            f"The band from {low_hz:g} to {high_hz:g} Hz does not fit '{channel.name}'. "
            f"Give the lower edge first, and keep both from 0 to {channel.rate_hz / 2:g} Hz, half the sample rate."
        )


def with_values(channel: Channel, values: Floats, unit: str | None = None) -> Channel:
    """A channel like this one that holds other values, which need no calibration."""
    values.flags.writeable = False
    return replace(channel, raw=values, calibration=None, unit=unit or channel.unit)


def _butterworth(channel: Channel, kind: str, edges_hz: tuple[float, ...], order: int) -> Channel:
    """Run second-order sections forwards and backwards, which is stable at any cutoff. An edge is 6 dB down."""
    from scipy.signal import butter, sosfiltfilt

    if order < 1:
        raise InputError(f"A filter cannot have order {order}. Use 1 or more.")
    for edge_hz in edges_hz:
        if not 0 < edge_hz < channel.rate_hz / 2:
            raise InputError(
                f"'{channel.name}' cannot be filtered at {edge_hz:g} Hz. "
                f"Keep above 0 and below {channel.rate_hz / 2:g} Hz, half the sample rate."
            )
    slowest_hz = edges_hz[0]
    if len(edges_hz) == 2:
        check_band(channel, (edges_hz[0], edges_hz[1]))
        slowest_hz = min(slowest_hz, edges_hz[1] - edges_hz[0])
    sections = butter(order, edges_hz if len(edges_hz) == 2 else edges_hz[0], kind, fs=channel.rate_hz, output="sos")
    padding = min(len(channel) - 1, math.ceil(_SETTLING_PERIODS * channel.rate_hz / slowest_hz))
    return with_values(channel, sosfiltfilt(sections, finite_values(channel), padtype="even", padlen=padding))
