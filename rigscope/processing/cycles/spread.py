"""A triggered recording laid out in the time of its run, with NaN wherever nothing was captured."""

from dataclasses import dataclass, replace

import numpy as np

from rigscope.core.arrays import Floats, Ints
from rigscope.core.channel import Channel
from rigscope.core.recording import Recording
from rigscope.processing.signal import finite_values


@dataclass(frozen=True, eq=False)
class Spread:
    """Capture i holds `sizes[i]` of the channel's samples from `firsts[i]` on, and lies at `places[i]` in the run."""

    channel: Channel
    firsts: Ints
    sizes: Ints
    places: Ints

    def __len__(self) -> int:
        return int(self.places[-1] + self.sizes[-1])

    def __getitem__(self, span: slice, /) -> Floats:
        start, stop, _ = span.indices(len(self))
        values = np.full(max(stop - start, 0), np.nan)
        for index in np.flatnonzero((self.places < stop) & (self.places + self.sizes > start)):
            place, shift = self.places[index], self.firsts[index] - self.places[index]
            low, high = max(start, place), min(stop, place + self.sizes[index])
            piece = finite_values(self.channel, low + shift, high + shift)
            values[low - start :][: len(piece)] = piece
        return values


def in_run_time(recording: Recording) -> Recording:
    """The recording with each capture at its own time. A continuous one is already so."""
    if not recording.captures:
        return recording
    firsts, sizes, before, triggers_s = np.array(recording.captures).T
    rate_hz = recording.channels[0].rate_hz
    samples = np.array([firsts, sizes, np.maximum(triggers_s * rate_hz - before, 0)])
    channels = (
        replace(each, raw=Spread(each, *np.rint(samples * each.rate_hz / rate_hz).astype(int)), calibration=None)
        for each in recording.channels
    )
    return replace(recording, channels=tuple(channels), captures=())


def known_values(channel: Channel, start: int, stop: int) -> Floats:
    """The values of these samples, which are NaN between captures and finite everywhere else."""
    return channel.read(start, stop) if isinstance(channel.raw, Spread) else finite_values(channel, start, stop)
