"""Stand-in signals for the channels that no machine model produces, so that any rig can be simulated whole.

They have a plausible size and no physics behind them, and no fault moves them.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, repeat

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError
from rigscope.core.rig import ChannelSpec, Rig
from rigscope.models.model import Fault, Model

Blocks = Iterator[Mapping[str, Floats]]

_ROOM_C, _WARM_C, _WARMING_S = 20.0, 45.0, 1800.0
_BLOCK_SAMPLES = 4096
# The mean and the RMS about it, in SI.
_USUAL = {
    "accelerometer": (0.0, 1.0),
    "velocity": (0.0, 1e-3),
    "proximity": (0.0, 2e-6),
    "microphone": (0.0, 0.1),
    "pressure": (3e5, 1e3),
    "flow": (1e-4, 1e-6),
}


class NotModelledError(InputError):
    """A model has nothing for this channel to measure."""

    def __init__(self, spec: ChannelSpec) -> None:
        super().__init__(f"The model has nothing for the {spec.sensor} channel '{spec.name}' to measure.")
        self.spec = spec


def run_whole_rig(model: Model, rig: Rig, faults: Sequence[Fault], rng: np.random.Generator, rate_hz: float) -> Blocks:
    """The model's blocks, with a stand-in for each channel that it leaves out."""
    own_rng = np.random.Generator(np.random.PCG64(rng.bit_generator.seed_seq).jumped())  # type: ignore[arg-type]
    modelled = [spec for spec in rig.channels if spec.sensor != "temperature" and not spec.at_operator]
    blocks: Blocks = repeat({})
    while modelled:
        try:
            running = model.run(rig.model_copy(update={"channels": tuple(modelled)}), faults, rng)
            blocks = chain([next(running)], running)
            break
        except NotModelledError as error:
            modelled.remove(error.spec)
    others = [spec for spec in rig.channels if spec not in modelled]
    return _completed(blocks, others, rate_hz, own_rng) if others else blocks


def _completed(blocks: Blocks, specs: Sequence[ChannelSpec], rate_hz: float, rng: np.random.Generator) -> Blocks:
    start = 0
    for block in blocks:
        count = max(map(len, block.values()), default=_BLOCK_SAMPLES)
        times_s = np.arange(start, start + count) / rate_hz
        yield {**block, **{spec.name: _stand_in(spec, times_s, rng) for spec in specs}}
        start += count


def _stand_in(spec: ChannelSpec, times_s: Floats, rng: np.random.Generator) -> Floats:
    if spec.sensor == "temperature":
        return np.asarray(_WARM_C + (_ROOM_C - _WARM_C) * np.exp(-times_s / _WARMING_S))
    mean, rms = _USUAL.get(spec.sensor, (0.0, 0.0))
    return rng.normal(mean, rms, len(times_s))
