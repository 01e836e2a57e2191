"""The hammer as a Model: what each of the rig's sensors would feel."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from operator import attrgetter

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.rig import ChannelSpec, Rig
from rigscope.core.sections import BlockFilter
from rigscope.models.hammer.faults import faults_of, with_faults
from rigscope.models.hammer.motion import Motion, move
from rigscope.models.hammer.parameters import Hammer, hammer_of
from rigscope.models.hammer.typical import completed, draw_keys
from rigscope.models.model import Fault, Model
from rigscope.models.simulation import simulation_rate_hz
from rigscope.models.surroundings import NotModelledError

SOUND_SPEED_M_S = 343.0
_BLOCK_SAMPLES = 8192
_PRESSURE_POSITIONS = ("supply", "drain", "chamber", "pump", "gas")
_OTHER_NAMES = {"inlet": "supply", "return": "drain", "outlet": "drain", "tank": "drain"}
_QUANTITIES = {"velocity": "velocity", "proximity": "lift", "displacement": "lift", "flow": "flow"}

# The ringing of tool and casing after a blow is a plausible sketch, not a model of their structure: each mode's
# frequency in hertz, its share of the peak, and its decay time over that of the working stroke.
_MODES = ((900.0, 0.35, 0.25), (2100.0, 0.4, 0.15), (3700.0, 0.25, 0.08))
_SOUND_PA_AT_1_M, _CASING_M_S2 = 12.0, 300.0  # peaks for each m/s of impact speed
_HISS, _BACKGROUND = 0.03, 0.01  # of throttled oil and of the room, as impact speeds in m/s


def pressure_position(spec: ChannelSpec) -> str | None:
    """Where a pressure transmitter sits, by its `position` or else its name; None if neither says."""
    if spec.sensor != "pressure":
        return None
    text = (spec.position or spec.name).casefold()
    known = {position: position for position in _PRESSURE_POSITIONS} | _OTHER_NAMES
    return next((position for word, position in known.items() if word in text), None)


def sound_delay_s(rig: Rig) -> float:
    """How long a blow's sound takes to reach the microphone."""
    return completed(rig.hammer)["microphone_distance_m"] / SOUND_SPEED_M_S


class _Ringing:
    """Turns consecutive stretches of motion into the sound or shock of their blows."""

    def __init__(self, rig: Rig, gain: float, delay_s: float, rng: np.random.Generator) -> None:
        rate_hz, hammer = simulation_rate_hz(rig), hammer_of(rig.hammer)
        self._gain, self._rng = gain, rng
        self._usual_heat = 2 * hammer.mass * hammer.stroke**2 / hammer.stroke_time**3
        self._on_its_way: Floats = np.zeros(round(delay_s * rate_hz))
        self._modes = []
        for frequency_hz, share, decay in _MODES:
            angle = math.tau * min(frequency_hz / rate_hz, 0.43)
            radius = math.exp(-1 / (decay * hammer.stroke_time * rate_hz))
            section = [share * math.sin(angle), 0, 0, 1, -2 * radius * math.cos(angle), radius**2]
            self._modes.append(BlockFilter(np.array([section])))

    def __call__(self, motion: Motion) -> Floats:
        noise = self._rng.standard_normal(len(motion.impact))
        total = noise * np.sqrt(_BACKGROUND**2 + _HISS**2 * np.abs(motion.heat) / self._usual_heat)
        strikes = motion.impact + 1e-12  # the filters would otherwise decay into denormal numbers, which are slow
        total += sum(mode(strikes) for mode in self._modes)
        arrived, self._on_its_way = np.split(np.concatenate([self._on_its_way, total]), [len(total)])
        return np.asarray(self._gain * arrived)


def _pickup(rig: Rig, spec: ChannelSpec, rng: np.random.Generator) -> Callable[[Motion], Floats]:
    if spec.sensor == "microphone":
        delay_s = sound_delay_s(rig)
        return _Ringing(rig, _SOUND_PA_AT_1_M / (delay_s * SOUND_SPEED_M_S), delay_s, rng)
    if spec.sensor == "accelerometer":
        return _Ringing(rig, _CASING_M_S2, 0.0, rng)
    if spec.sensor == "pressure":
        return attrgetter(pressure_position(spec) or "chamber")
    if spec.sensor in _QUANTITIES:
        return attrgetter(_QUANTITIES[spec.sensor])
    raise NotModelledError(spec)


def run(rig: Rig, faults: Sequence[Fault], rng: np.random.Generator) -> Iterator[Mapping[str, Floats]]:
    """Blocks of the true quantity at each sensor, for ever."""
    return sense(rig, with_faults(hammer_of(rig.hammer), faults), rng)


def sense(rig: Rig, hammer: Hammer, rng: np.random.Generator) -> Iterator[Mapping[str, Floats]]:
    """What the rig's sensors feel of this machine."""
    pickups = {
        spec.name: _pickup(rig, spec, own) for spec, own in zip(rig.channels, rng.spawn(len(rig.channels)), strict=True)
    }
    motions = move(hammer, simulation_rate_hz(rig), _BLOCK_SAMPLES, rng)
    return ({name: pickup(motion) for name, pickup in pickups.items()} for motion in motions)


def draw(rig: Rig, rng: np.random.Generator) -> Rig:
    """A rig that the real machine might be."""
    return rig.model_copy(update={"hammer": draw_keys(rig.hammer, rng)})


def default_seconds(rig: Rig) -> float:
    """Long enough for four blows of a slow hammer with a weak pump, and dozens of a quick one."""
    return float(max(2, math.ceil(6 * hammer_of(rig.hammer).cycle_time)))


MODEL = Model(faults=lambda rig: faults_of(hammer_of(rig.hammer)), run=run, draw=draw, default_seconds=default_seconds)
