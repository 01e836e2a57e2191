"""Overlapping pieces of a channel, read in batches so that memory does not grow with its length."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from rigscope.core.arrays import Complexes, Floats, Ints
from rigscope.core.channel import BLOCK_SAMPLES, Channel
from rigscope.core.errors import InputError
from rigscope.processing.signal import finite_values
from rigscope.processing.spectral.scaling import Window, window_weights

SHORTEST_SEGMENT = 8


def segment_samples(channel: Channel, resolution_hz: float | None, default: int) -> int:
    """The length of segment that gives lines `resolution_hz` apart."""
    if resolution_hz is None:
        return max(SHORTEST_SEGMENT, min(len(channel), default))
    finest_hz, coarsest_hz = 1 / channel.duration_s, channel.rate_hz / SHORTEST_SEGMENT
    if not 0 < resolution_hz <= coarsest_hz or round(channel.rate_hz / resolution_hz) > len(channel):
        raise InputError(
            f"'{channel.name}' cannot give a resolution of {resolution_hz:g} Hz. "
            f"Its length and rate allow {finest_hz:.4g} to {coarsest_hz:.4g} Hz."
        )
    return round(channel.rate_hz / resolution_hz)


def segment_starts(total: int, samples: int, overlap: float = 0.5) -> Ints:
    """The first samples of segments that span the whole record and overlap by at least this share."""
    count = 1 + math.ceil((total - samples) / (samples * (1 - overlap)))
    return np.linspace(0, total - samples, count).round().astype(np.int64)


def segments(channel: Channel, starts: Ints, samples: int) -> Iterator[Floats]:
    """Batches of segments, one a row."""
    stride = max(samples, int(np.diff(starts).max(initial=0)))
    rows = max(1, BLOCK_SAMPLES // stride)
    for first in range(0, len(starts), rows):
        batch = starts[first : first + rows]
        values = finite_values(channel, int(batch[0]), int(batch[-1]) + samples)
        yield sliding_window_view(values, samples)[batch - batch[0]].astype(np.float64, copy=False)


def phasors(rows: Floats, window: Window) -> Complexes:
    """The one-sided transform of each row less its mean. A line's squared size is its mean square."""
    weights = window_weights(window, rows.shape[-1])
    centred = rows - np.einsum("...i,i->...", rows, weights)[..., None]
    centred *= weights
    lines: Complexes = fft.rfft(centred)
    lines[..., 1 : (rows.shape[-1] + 1) // 2] *= math.sqrt(2)
    return lines


def squared(lines: Complexes) -> Floats:
    """The squared size of complex numbers."""
    return lines.real**2 + lines.imag**2
