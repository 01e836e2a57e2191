"""The load on a rated part and its speed, from a recording's channels or as the rig states them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError, suggest
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.core.rig.life import LoadedPart
from rigscope.processing.series import noise_level
from rigscope.processing.signal import finite_values

_BLOCK_SAMPLES = 1 << 18
_SAMPLES_PER_TURN = 64
_STATED_TURNS = 1000  # a steady load is followed for this long, so that the half cycles at its ends hardly count


@dataclass(frozen=True, kw_only=True)
class Loads:
    """What loads one part. Its speed comes from the `speed` channel, else from `turns_per_s`."""

    part: LoadedPart
    load: Channel | None
    speed: Channel | None
    turns_per_s: float | None
    fastest_turns_per_s: float

    @property
    def is_torque(self) -> bool:
        """Whether the load channel reads a torque rather than a force."""
        return self.load is not None and self.load.unit == "N*m"

    @property
    def has_speed(self) -> bool:
        """Whether the part's speed is known."""
        return self.speed is not None or self.turns_per_s is not None

    @property
    def duration_s(self) -> float:
        """The length of the load history."""
        durations_s = [channel.duration_s for channel in (self.load, self.speed) if channel is not None]
        return min(durations_s, default=_STATED_TURNS / (self.turns_per_s or 1.0))

    def source(self, *, stated: bool) -> str:
        """Where the load came from, in words."""
        measured = [] if self.load is None else [f"channel '{self.part.channel}'"]
        return " and ".join([*measured, "the rig file"] if stated else measured)

    def rate_hz(self, *, resolve_turns: bool = False) -> float:
        """The rate of the blocks: the channels', raised to a multiple where each turn must be resolved."""
        finest_hz = _SAMPLES_PER_TURN * self.fastest_turns_per_s
        channel = self.speed if self.load is None else self.load
        if channel is None:
            return finest_hz or 1.0
        return channel.rate_hz * (max(1, math.ceil(finest_hz / channel.rate_hz)) if resolve_turns else 1)

    def blocks(self, *, resolve_turns: bool = False) -> Iterator[tuple[Floats, Floats | None]]:
        """The load channel in SI, and the part's turns a second, in pieces of bounded size."""
        rate_hz = self.rate_hz(resolve_turns=resolve_turns)
        total = max(1, round(self.duration_s * rate_hz))
        for start in range(0, total, _BLOCK_SAMPLES):
            times_s = np.arange(start, min(total, start + _BLOCK_SAMPLES)) / rate_hz
            load = np.zeros(len(times_s)) if self.load is None else _at(self.load, times_s)
            if self.speed is not None:
                yield load, self.part.speed_factor * _at(self.speed, times_s) / math.tau
            else:
                yield load, None if self.turns_per_s is None else np.full(len(times_s), self.turns_per_s)


def loads_on(part: LoadedPart, rig: Rig, recording: Recording | None) -> Loads:
    """The part's loads. Its speed is its channel's, else its stated one, else that of a rotor."""
    load = None if part.channel is None else load_channel(recording, part.channel, ("N", "N*m"), "force or torque")
    speed, turns_per_s = None, None
    if part.speed_channel is not None and (recording is not None or part.speed_rpm is None):
        speed = load_channel(recording, part.speed_channel, ("rad/s",), "speed")
    elif part.speed_rpm is not None:
        turns_per_s = part.speed_rpm / 60
    elif rotor_rpm := (recording.speed_rpm if recording else None) or rig.rotor.speed_rpm:
        turns_per_s = part.speed_factor * rotor_rpm / 60
    fastest = (turns_per_s or 0.0) if speed is None else part.speed_factor * _top_speed(speed) / math.tau
    return Loads(part=part, load=load, speed=speed, turns_per_s=turns_per_s, fastest_turns_per_s=fastest)


def load_channel(recording: Recording | None, name: str, units: tuple[str, ...], quantity: str) -> Channel:
    """The channel of this name, if it is calibrated in one of the units and shows its peaks."""
    if recording is None:
        raise InputError(f"It needs the channel '{name}'. Give a recording.")
    if name not in recording:
        raise InputError(f"The recording has no channel '{name}'. {suggest(name, recording.names)}")
    channel = recording[name]
    if channel.unit not in units:
        raise InputError(f"'{name}' is no calibrated {quantity} channel. Check its sensor and its sensitivity.")
    if len(channel) < 2:
        raise InputError(f"'{name}' is too short. Record a whole cycle of the load.")
    if _clipped(channel):
        raise InputError(f"'{name}' is clipped, so its peaks are unknown. Record with a wider input range.")
    return channel


def _clipped(channel: Channel) -> bool:
    if channel.calibration is None or channel.calibration.range_v is None:
        return False
    low, high = channel.calibration.range_v
    blocks = (channel.raw[at : at + _BLOCK_SAMPLES] for at in range(0, len(channel), _BLOCK_SAMPLES))
    return any(np.abs(volts - (low + high) / 2).max() > 0.4999 * (high - low) for volts in blocks)


def _top_speed(speed: Channel) -> float:
    """The highest speed, or 0 where the channel holds nothing but noise."""
    blocks = (finite_values(speed, at, at + _BLOCK_SAMPLES) for at in range(0, len(speed), _BLOCK_SAMPLES))
    tops = ((float(np.abs(block).max()), noise_level(block)) for block in blocks)
    return max((top for top, noise in tops if top > 8 * noise), default=0.0)


def _at(channel: Channel, times_s: Floats) -> Floats:
    first, last = math.floor(times_s[0] * channel.rate_hz), math.ceil(times_s[-1] * channel.rate_hz)
    values = finite_values(channel, first, last + 1)
    return np.asarray(np.interp(times_s * channel.rate_hz, first + np.arange(len(values)), values))
