"""The one way in for every analysis: a Channel, or an array and its rate."""

import numpy as np
from numpy.typing import ArrayLike

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError

Signal = Channel | ArrayLike


def as_channel(signal: Signal, rate_hz: float | None, *, min_samples: int = 2) -> Channel:
    """The signal as a channel of at least `min_samples`. A bare array is uncalibrated, and is not copied."""
    if isinstance(signal, Channel):
        if rate_hz is not None and rate_hz != signal.rate_hz:
            raise InputError(
                f"rate_hz is {rate_hz:g}, but channel '{signal.name}' runs at {signal.rate_hz:g} Hz. Leave rate_hz out."
            )
        channel = signal
    elif rate_hz is None:
        raise InputError("An array has no sample rate. Pass rate_hz, or pass a Channel.")
    else:
        view = np.asarray(signal).view()
        view.flags.writeable = False
        channel = Channel("signal", view, rate_hz)
    if len(channel) < min_samples:
        raise InputError(
            f"'{channel.name}' is too short: it has {len(channel)} samples and this analysis needs {min_samples}. "
            "Record for longer."
        )
    return channel


def finite_values(channel: Channel, start: int = 0, stop: int | None = None) -> Floats:
    """The channel's values, or those from `start` to `stop`, once it is sure that none is NaN or infinite."""
    values = channel.read(start, len(channel) if stop is None else stop)
    finite = np.isfinite(values)
    if not finite.all():
        first = start + int(finite.argmin())
        raise InputError(
            f"'{channel.name}' holds NaN or infinite values, the first at sample {first} "
            f"({first / channel.rate_hz:.6g} s). Cut that stretch out or repair the source."
        )
    return values
