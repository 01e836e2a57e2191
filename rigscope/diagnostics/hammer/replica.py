"""One settled cycle of the hammer model, measured as a real one is."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from rigscope.core.channel import Channel
from rigscope.diagnostics.hammer.phases import Phases, Sensors, measure_phases
from rigscope.models.hammer.motion import Motion, move
from rigscope.models.hammer.parameters import Hammer

_SETTLING_STROKES = 6  # stroke times after which the machine has forgotten how it was started
_SLOWEST = 3.0  # periods, over the lossless one, beyond which the machine counts as stalled


class Replica(NamedTuple):
    """A simulated run that holds one measured cycle, from the first blow of `phases` to the second."""

    hammer: Hammer
    motion: Motion
    rate_hz: float
    phases: Phases
    impact_speed_m_s: float
    pump_power_w: float


def replicate(hammer: Hammer, sensors: Collection[str], rate_hz: float, stroke_time_s: float) -> Replica | None:
    """Run the machine and measure it with these fields of `Sensors`. None if it stalls."""
    blows = 2 + int(_SETTLING_STROKES * hammer.stroke_time / hammer.cycle_time + 0.5)
    samples, margin = math.ceil(0.25 * hammer.cycle_time * rate_hz), math.ceil(2.5 * stroke_time_s * rate_hz)
    stretches: list[Motion] = []
    tops, last_lift = [], 0.0
    for stretch in move(hammer, rate_hz, samples):
        lift = np.r_[last_lift, stretch.lift]
        tops += list(
            len(stretches) * samples + np.flatnonzero((lift[:-1] < hammer.stroke) & (lift[1:] >= hammer.stroke))
        )
        stretches.append(stretch)
        last_lift, done = lift[-1], len(stretches) * samples
        if len(tops) >= blows and done > tops[blows - 1] + margin:
            break
        if done > _SLOWEST * blows * hammer.cycle_time * rate_hz:
            return None

    motion, (first, second) = Motion(*map(np.concatenate, zip(*stretches, strict=True))), tops[blows - 2 : blows]
    signals = {"supply": motion.supply, "drain": motion.drain, "shock": motion.impact, "flow": motion.flow}
    channels = Sensors(**{part: Channel(part, signals[part], rate_hz) for part in sensors})
    near_s = np.array([first, second]) / rate_hz + hammer.valve_hesitation
    return Replica(
        hammer=hammer,
        motion=motion,
        rate_hz=rate_hz,
        phases=measure_phases(channels, near_s, np.array([True, False]), stroke_time_s),
        impact_speed_m_s=float(motion.impact[first:second].max()),
        pump_power_w=float(np.mean(motion.pump[first:second] * motion.flow[first:second])),
    )
