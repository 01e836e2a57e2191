"""The rows of a transform: which scales a request means, and whether the record can give them."""

import math
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError, suggest
from rigscope.processing.wavelets.mothers import Mother

Norm = Literal["energy", "amplitude"]

_ROWS_PER_OCTAVE = 10
_MOST_OCTAVES = 12
_FEWEST_CYCLES = 6
# The padding of a record grows with the scale. Up to this one it is cheap, however short the record.
_ALWAYS_AFFORDABLE_SCALE = 1 << 14


def require_choice(option: str, value: str, choices: object) -> None:
    """Refuse a value that is not among those of a Literal type."""
    if value not in get_args(choices):
        raise InputError(f"{option} cannot be '{value}'. {suggest(str(value), get_args(choices))}")


def choose_scales(
    channel: Channel, mother: Mother, scales: ArrayLike | None, frequencies_hz: ArrayLike | None, norm: Norm
) -> Floats:
    """The scales in samples, in the order asked for. Without a request, they span what the record resolves."""
    require_choice("norm", norm, Norm)
    if scales is not None and frequencies_hz is not None:
        raise InputError("Both scales and frequencies_hz are given. Each fixes the other, so leave one out.")
    unit_hz = mother.frequency * channel.rate_hz
    if scales is not None:
        chosen = _positive("scales", scales)
    elif frequencies_hz is not None:
        chosen = unit_hz / _positive("frequencies_hz", frequencies_hz)
    else:
        chosen = unit_hz / _default_frequencies_hz(channel, mother)

    # A held record has steps, so that its transform exists at the customary scales 1, 2, 3... whatever their frequency.
    exempt = mother.held and scales is not None and norm == "energy" and chosen.min() >= 1
    if chosen.min() <= 2 * mother.frequency * (1 + 1e-12) and not exempt:
        raise InputError(
            f"{unit_hz / chosen.min():g} Hz (scale {chosen.min():.4g} of '{mother.name}') would alias: a record at "
            f"{channel.rate_hz:g} Hz holds only what is below {channel.rate_hz / 2:g} Hz. "
            f"Ask for lower frequencies, or for scales above {2 * mother.frequency:.4g}."
        )
    if chosen.max() > max(len(channel), _ALWAYS_AFFORDABLE_SCALE):
        raise InputError(
            f"{unit_hz / chosen.max():g} Hz (scale {chosen.max():.4g} of '{mother.name}') is too slow for a record of "
            f"{channel.duration_s:.4g} s. Ask for higher frequencies, or record for longer."
        )
    return chosen


def gains(mother: Mother, scales: Floats, norm: Norm) -> Floats:
    """The factor that takes each row from the energy norm to `norm`."""
    return np.array([1.0 if norm == "energy" else 1 / mother.sine_gain(scale) for scale in scales])


def _default_frequencies_hz(channel: Channel, mother: Mother) -> Floats:
    # Real wavelets are broad in frequency and need more room below the Nyquist frequency.
    highest_hz = channel.rate_hz * (0.4 if mother.is_complex else 0.25)
    cycles = highest_hz * channel.duration_s / (_FEWEST_CYCLES * max(1.0, mother.frequency))
    octaves = min(max(math.log2(cycles), 1), _MOST_OCTAVES)
    return highest_hz / 2 ** (np.arange(int(octaves * _ROWS_PER_OCTAVE) + 1) / _ROWS_PER_OCTAVE)


def _positive(option: str, numbers: ArrayLike) -> Floats:
    values = np.atleast_1d(numbers)
    if values.ndim != 1 or values.dtype.kind not in "fiu" or not values.size:
        raise InputError(f"{option} must be one row of numbers, but is {values.dtype} of shape {values.shape}.")
    usable = np.isfinite(values) & (values > 0)
    if not usable.all():
        raise InputError(f"{option} holds {values[usable.argmin()]:g}. Give only finite numbers above zero.")
    return values.astype(np.float64)
