"""Settled cycles of the hammer model, seen through a rig's sensors and measured as real ones are."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.rig import Rig
from rigscope.core.rig.hammer import HammerSpec
from rigscope.diagnostics.hammer.phases import measure
from rigscope.diagnostics.hammer.release import FINE, RECOVERY, USUAL_STROKE
from rigscope.diagnostics.hammer.sensors import Measures, Sensors
from rigscope.models.hammer.motion import Motion, Run
from rigscope.models.hammer.parameters import Hammer

_CLOSED_STEPS = 128  # in a stroke time, where no release has to be measured
_FORGETTING = 12  # stroke times after which an open-centre machine has forgotten how it was started
_FILTER_BLUR, _SAMPLE_BLUR = 0.13, 0.29  # over the bandwidth, and over the sample rate


class Probe(NamedTuple):
    """Which of the `Sensors` a rig has, and the time over which they smear a step in pressure."""

    parts: tuple[str, ...]
    blur_s: float

    @classmethod
    def of(cls, sensors: Sensors, rig: Rig) -> "Probe":
        """The probe that sees as these sensors do."""
        bandwidth_hz = rig.channel(sensors.supply.name).bandwidth_hz or math.inf
        blur_s = math.hypot(_FILTER_BLUR / bandwidth_hz, _SAMPLE_BLUR / sensors.supply.rate_hz)
        return cls(tuple(sensors.by_part), float(f"{blur_s:.2g}"))

    def signal(self, part: str, motion: Motion, rate_hz: float) -> Floats:
        """What one sensor shows. A shock sensor shows each impact's speed in a single sample."""
        if part == "shock":
            return motion.impact
        blur: float = self.blur_s * rate_hz
        signal: Floats = getattr(motion, part)
        return ndimage.gaussian_filter1d(signal, blur, mode="nearest") if blur > 0.4 else signal


class Replica(NamedTuple):
    """A simulated run, and the instants of its settled blows."""

    hammer: Hammer
    motion: Motion
    rate_hz: float
    impacts_s: Floats

    @property
    def cycles(self) -> Motion:
        """The motion from just after the first of these blows to the last."""
        first, last = np.ceil(self.impacts_s[[0, -1]] * self.rate_hz).astype(int)
        return Motion(*(row[first:last] for row in self.motion))

    @property
    def impact_speed_m_s(self) -> float:
        """The mean speed of the blows."""
        cycles = self.cycles
        return float(cycles.impact[cycles.blow > 0].mean())

    @property
    def peak_recoil_n(self) -> float:
        """The chambers' greatest push on the housing that lasts a tenth of a stroke, so not the oil's ringing."""
        lasting = math.ceil(0.1 * self.hammer.stroke_time * self.rate_hz)
        return float(ndimage.minimum_filter1d(self.cycles.recoil, lasting).max())

    @property
    def phase_shares(self) -> tuple[float, float, float]:
        """The cycle's shares: the stroke from the top, the dwell until the valve is half back, and the lift."""
        cycles = self.cycles
        first = slice(0, int(np.flatnonzero(cycles.blow)[0]) + 1)
        top, back = (int(place) / first.stop for place in (cycles.lift[first].argmax(), np.argmax(cycles.valve < 0.5)))
        return 1 - top, back, top - back

    @property
    def pump_power_w(self) -> float:
        """The oil's mean power at the pump."""
        cycles = self.cycles
        return float(np.mean(cycles.pump * cycles.flow))


def replicate(hammer: Hammer, stroke_time_s: float) -> Replica | None:
    """Run the machine, as coarsely as strokes of about this time allow. None if it stalls."""
    steps = FINE if hammer.open_centre else _CLOSED_STEPS
    rate_hz, kept = steps / stroke_time_s, 2 if hammer.open_centre else 3
    run = Run(hammer._replace(stroke_time=stroke_time_s), rate_hz, steps=steps)
    tail = 1.1 * RECOVERY  # after the last blow
    settling = 1 if hammer.cycle_time < _FORGETTING * stroke_time_s else 0
    motion = run.blows(settling + kept, tail * stroke_time_s)
    if motion is None:
        return None
    samples = np.flatnonzero(motion.blow[: -math.floor(tail * steps)])[-kept:]
    return Replica(hammer, motion, rate_hz, (samples + motion.blow[samples]) / rate_hz)


def measure_replicas(replicas: Sequence[Replica], spec: HammerSpec, probe: Probe, stroke_time_s: float) -> Measures:
    """The measures of replicas that share a time scale, a row for each. Laid end to end, they are measured at once."""
    rate_hz, blows = replicas[0].rate_hz, len(replicas[0].impacts_s)
    signals = {
        part: np.concatenate([probe.signal(part, each.motion, rate_hz) for each in replicas]) for part in probe.parts
    }
    sensors = Sensors(**{part: Channel(part, signal, rate_hz) for part, signal in signals.items() if part != "shock"})
    starts_s = np.cumsum([0, *(len(each.motion.blow) for each in replicas[:-1])]) / rate_hz
    impacts_s = np.array([each.impacts_s for each in replicas]) + starts_s[:, None]
    near_s = impacts_s.ravel() - ((USUAL_STROKE + 0.15) * stroke_time_s if spec.is_open_centre else 0.0)
    follows, period_s = np.arange(impacts_s.size) % blows > 0, float(np.diff(impacts_s).mean())
    heard_s = impacts_s.ravel() if "shock" in probe.parts else None
    measures = measure(spec, sensors, near_s, follows, period_s, stroke_time_s, heard_s)
    for key in ("release_s", "impact_s"):
        if key in measures:
            measures[key] = measures[key] - starts_s.repeat(blows)
    return {key: rows.reshape(len(replicas), blows, -1)[:, 1:].mean(axis=1) for key, rows in measures.items()}
