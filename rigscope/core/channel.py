"""One evenly sampled signal, held in memory or read from its file in pieces."""

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Protocol

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.calibration import Calibration
from rigscope.core.display import Displayed
from rigscope.core.errors import InputError
from rigscope.core.units import UNCALIBRATED

BLOCK_SAMPLES = 1 << 20


class Samples(Protocol):
    """Numbers that can be counted and sliced: an array, or a dataset that stays on disk."""

    def __len__(self) -> int: ...

    def __getitem__(self, span: slice, /) -> Floats: ...


@dataclass(frozen=True)
class _Window:
    """A stretch of other samples, read only when asked for."""

    samples: Samples
    span: range

    def __len__(self) -> int:
        return len(self.span)

    def __getitem__(self, span: slice, /) -> Floats:
        inner = self.span[span]
        return self.samples[inner.start : inner.stop]


@dataclass(frozen=True, eq=False)
class Channel(Displayed):
    """One signal. `values` and `read` give it in `unit`, which is SI, or "1" where there is no calibration.

    `raw` holds the samples as stored: the converter's volts where there is a `calibration`, else the values themselves.
    Sample i shows the machine as it was at i / `rate_hz` − `delay_s`.
    """

    name: str
    raw: Samples = field(repr=False)
    rate_hz: float
    _: KW_ONLY
    unit: str = UNCALIBRATED
    sensor: str | None = None
    calibration: Calibration | None = None
    delay_s: float = 0.0

    def __post_init__(self) -> None:
        if not (math.isfinite(self.rate_hz) and self.rate_hz > 0):
            raise InputError(f"Channel '{self.name}' has a sample rate of {self.rate_hz} Hz. Give a positive rate.")
        if isinstance(self.raw, np.ndarray | list | tuple):
            object.__setattr__(self, "raw", _frozen_floats(self.name, np.asarray(self.raw)))

    def __len__(self) -> int:
        return len(self.raw)

    @property
    def duration_s(self) -> float:
        """The length in seconds."""
        return len(self) / self.rate_hz

    @property
    def values(self) -> Floats:
        """The whole signal. For a long file, prefer `read` or `blocks`."""
        return self.read(0, len(self))

    @property
    def times_s(self) -> Floats:
        """The time of each sample from the start of the record."""
        return np.arange(len(self)) / self.rate_hz

    def read(self, start: int, stop: int) -> Floats:
        """The values of samples `start` up to `stop`."""
        raw = self.raw[start:stop]
        return raw if self.calibration is None else self.calibration.to_si(raw)

    def blocks(self, size: int = BLOCK_SAMPLES) -> Iterator[Floats]:
        """The values in consecutive pieces, so that memory does not grow with the length."""
        for start in range(0, len(self), size):
            yield self.read(start, start + size)

    def between(self, start_s: float, stop_s: float | None = None) -> "Channel":
        """The stretch between two times. Nothing is read until its values are asked for."""
        stop = None if stop_s is None else max(0, round(stop_s * self.rate_hz))
        span = range(len(self))[max(0, round(start_s * self.rate_hz)) : stop]
        return replace(self, raw=_Window(self.raw, span))


def _frozen_floats(name: str, samples: np.ndarray) -> Floats:
    """A read-only float array that nobody else can write to."""
    if samples.ndim != 1 or samples.dtype.kind not in "fiub":
        raise InputError(
            f"Channel '{name}' needs one row of real numbers, but got {samples.dtype} of shape {samples.shape}."
        )
    dtype = np.float32 if samples.dtype == np.float32 else np.float64
    frozen: Floats = np.array(samples, dtype=dtype, copy=True if samples.flags.writeable else None, order="C")
    frozen.flags.writeable = False
    return frozen
