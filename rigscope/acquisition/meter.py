"""Watching the levels of a running recording."""

from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.recording import Recording

RECENT_S = 1.0
# A converter's last step lies just inside its nominal range.
_CLIP_MARGIN = 1e-4
_NO_LIMITS = (-np.inf, np.inf)


class Level(NamedTuple):
    """One channel over the run so far: how many samples clipped, and how many were no reading.

    `range_used` is how far its peak has gone from 0 V, or from the foot of a loop's range, towards clipping at 1.
    """

    clipped: int
    invalid: int
    range_used: float | None


class Meter:
    """Follows each channel's level, and keeps the latest second. One thread may call `add` while another reads."""

    def __init__(self, header: Recording) -> None:
        self._header = header
        lines = [channel.calibration for channel in header.channels]
        self._range_v = [line.range_v if line else None for line in lines]
        self._valid_v = np.array([(line and line.valid_v) or _NO_LIMITS for line in lines])
        self._linear_v = np.array([_inside(limits) if limits else _NO_LIMITS for limits in self._range_v])
        self._sound_low_v = np.maximum(self._valid_v[:, 0], self._linear_v[:, 0])
        self._sound_high_v = np.minimum(self._valid_v[:, 1], self._linear_v[:, 1])
        self._lowest_v, self._highest_v = np.full((2, len(lines)), np.nan)
        self._clipped, self._invalid = [0] * len(lines), [0] * len(lines)
        self._recent: deque[Floats] = deque([np.empty((len(lines), 0))])
        self._recent_samples = 0
        self.samples = 0

    def add(self, block: Floats) -> None:
        """Take in a block of shape (channels, samples), which is not empty."""
        lowest, highest = block.min(axis=1), block.max(axis=1)
        self._lowest_v, self._highest_v = np.fmin(self._lowest_v, lowest), np.fmax(self._highest_v, highest)
        for index in np.flatnonzero(~((lowest > self._sound_low_v) & (highest < self._sound_high_v))):
            volts, (low, high), (bottom, top) = block[index], self._linear_v[index], self._valid_v[index]
            invalid = (volts < bottom) | (volts > top)
            self._invalid[index] += int(invalid.sum())
            self._clipped[index] += int((((volts <= low) | (volts >= high)) & ~invalid).sum())
        self.samples += block.shape[1]
        self._recent.append(block)
        self._recent_samples += block.shape[1]
        while self._recent_samples - self._recent[0].shape[1] >= RECENT_S * self._header.channels[0].rate_hz:
            self._recent_samples -= self._recent.popleft().shape[1]

    def levels(self) -> tuple[Level, ...]:
        """The level of each channel."""
        return tuple(map(Level, self._clipped, self._invalid, map(self._range_used, range(len(self._range_v)))))

    def recent(self) -> Recording:
        """The latest second."""
        volts = np.concatenate(self._recent.copy(), axis=1)
        volts.flags.writeable = False
        channels = (replace(channel, raw=row) for channel, row in zip(self._header.channels, volts, strict=True))
        return replace(self._header, channels=tuple(channels))

    def warnings(self) -> list[str]:
        """What went wrong with the levels over the whole run."""
        found = []
        for channel, clipped, invalid in zip(self._header.channels, self._clipped, self._invalid, strict=True):
            name, direct = channel.name, channel.calibration and channel.calibration.stored_unit == "°C"
            if clipped:
                found.append(
                    f"Channel '{name}' clipped in {clipped:,} of {self.samples:,} samples. "
                    "Use a wider range or a less sensitive sensor."
                )
            if invalid:
                found.append(
                    f"Channel '{name}' gave no reading in {invalid:,} of {self.samples:,} samples: "
                    f"its {'sensor' if direct else 'current loop'} was open or shorted. Check its wiring and supply."
                )
        return found

    def _range_used(self, index: int) -> float | None:
        lowest, highest = self._lowest_v[index], self._highest_v[index]
        if (limits := self._range_v[index]) is None or np.isnan(highest):
            return None
        low, high = limits
        used = max(highest / high, lowest / low) if low < 0 < high else (highest - low) / (high - low)
        return float(np.clip(used, 0, 1))


def _inside(range_v: tuple[float, float]) -> tuple[float, float]:
    margin = _CLIP_MARGIN * (range_v[1] - range_v[0])
    return range_v[0] + margin, range_v[1] - margin
