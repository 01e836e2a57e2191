"""The life of bearings, shafts and cylinders, and a winch's rope tension to try it on."""

from os import PathLike

import numpy as np

from rigscope.api.loading import Loader, Source
from rigscope.assessment.life.components import LifeAssessment, assess_parts
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.models.life.rope import Haul, random_tension_n
from rigscope.models.simulation import sample_count


def component_life(recording: Source | None = None, *, rig: Rig | str | PathLike[str] | None = None) -> LifeAssessment:
    """The life of the parts in a rig's `[life]` table, from a recording's loads or from those that the rig states.

    `rig` overrides the recording's own.
    """
    loader = Loader.of(rig=rig)
    subject = None if recording is None else loader.load(recording)
    loaded = subject.rig if subject else loader.rig
    if loaded is None:
        raise InputError("Life is calculated from a rig's ratings. Pass rig=, or a recording that carries its rig.")
    assessment = assess_parts(loaded, subject)
    if assessment is None:
        raise InputError(
            f"The rig '{loaded.name}' rates no part. Add [[life.bearings]], [[life.shafts]] or [[life.cylinders]] to "
            "its file; `rigscope init drive` shows the first two."
        )
    return assessment


def rope_tension(
    haul: Haul | None = None, *, seconds: float = 3600.0, rate_hz: float = 10.0, seed: int | None = None
) -> Recording:
    """Simulate the tension in a trawl winch's rope: channel `rope` has the random terms, and `steady` has none."""
    haul = haul or Haul()
    if not rate_hz >= max(2.0, 4 / haul.wave_period_s) or (seed is not None and seed < 0):
        raise InputError("Give a rate_hz of at least 2 Hz and four samples a wave, and a whole seed from 0.")
    samples = sample_count(seconds, rate_hz)
    tensions_n = {
        "rope": random_tension_n(haul, samples, rate_hz, np.random.default_rng(seed)),
        "steady": np.full(samples, haul.steady_tension_n),
    }
    channels = tuple(Channel(name, values, rate_hz, unit="N", sensor="force") for name, values in tensions_n.items())
    return Recording(channels, simulated=True, metadata={"device": "simulator"})
