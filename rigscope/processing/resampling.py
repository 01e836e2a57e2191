"""A channel at a lower rate."""

from dataclasses import replace

import numpy as np
from scipy import fft

from rigscope.core.channel import Channel
from rigscope.processing.signal import finite_values


def downsampled(channel: Channel, rate_hz: float) -> Channel:
    """The channel without what lies above half of `rate_hz`, at the nearest rate that fits its length."""
    values = finite_values(channel)
    count = max(2, round(len(values) * rate_hz / channel.rate_hz))
    # The transform joins the record's ends, so the slope between them is carried across apart from it.
    slope = (values[-1] - values[0]) / len(values)
    level = fft.irfft(fft.rfft(values - slope * np.arange(len(values)), norm="forward"), count, norm="forward")
    slower = level + slope * np.arange(count) * len(values) / count
    return replace(channel, raw=slower, rate_hz=count / channel.duration_s, calibration=None)
