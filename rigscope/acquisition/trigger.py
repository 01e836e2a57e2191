"""A software trigger, which keeps only the stretches around single events such as blows."""

import math
import re
from dataclasses import KW_ONLY, dataclass

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Capture, Recording
from rigscope.core.units import UNCALIBRATED, parse_unit

MAX_PRE_TRIGGER_S = 10.0


@dataclass(frozen=True)
class Trigger:
    """Capture from `pre_s` before to `post_s` after each time that `channel` crosses `level` on this `edge`.

    A level is a number in the channel's SI unit, or text with its unit, such as "12 MPa", "5 g" or "2.5 V". The
    signal must first have been on the other side of `rearm`, which is `level` unless noise calls for a margin.
    The run ends after `events` captures, if that is given.
    """

    channel: str
    level: float | str
    _: KW_ONLY
    edge: str = "rising"
    pre_s: float = 0.01
    post_s: float = 0.1
    rearm: float | str | None = None
    events: int | None = None

    def __post_init__(self) -> None:
        if self.edge not in ("rising", "falling"):
            raise InputError(f"The trigger's edge is '{self.edge}'. Choose rising or falling.")
        if not 0 <= self.pre_s <= MAX_PRE_TRIGGER_S:
            raise InputError(f"The pre-trigger time is {self.pre_s:g} s. Give one from 0 to {MAX_PRE_TRIGGER_S:g} s.")
        if not 0 < self.post_s < math.inf:
            raise InputError(f"The time after the trigger is {self.post_s:g} s. Give a positive one.")
        if self.events is not None and self.events < 1:
            raise InputError(f"The trigger is to capture {self.events} events. Ask for at least one.")

    def __str__(self) -> str:
        return f"{self.channel} {self.edge} through {self.level}"


class Gate:
    """Applies a trigger to consecutive blocks. How the samples are cut into blocks makes no difference."""

    def __init__(self, trigger: Trigger, header: Recording) -> None:
        self._trigger = trigger
        self._channel = header[trigger.channel]
        self._row = header.names.index(trigger.channel)
        self._sign = 1 if trigger.edge == "rising" else -1
        self._level = self._sign * _in_unit_of(self._channel, trigger.level)
        self._rearm = self._level if trigger.rearm is None else self._sign * _in_unit_of(self._channel, trigger.rearm)
        if self._rearm > self._level:
            side = "below" if trigger.edge == "rising" else "above"
            raise InputError(
                f"A {trigger.edge} trigger at {trigger.level} cannot rearm at {trigger.rearm}. Go {side} it."
            )
        self._pre = round(trigger.pre_s * self._channel.rate_hz)
        self._post = max(1, round(trigger.post_s * self._channel.rate_hz))
        self._history: Floats = np.empty((len(header.channels), 0))
        self._armed = False
        self._seen = self._promised = self._owed = 0
        self.events = 0

    @property
    def capturing(self) -> bool:
        """Whether a capture has begun and still lacks samples."""
        return self._owed > 0

    @property
    def finished(self) -> bool:
        """Whether all the events that were asked for are whole."""
        return self.events == self._trigger.events and not self.capturing

    def admit(self, block: Floats) -> tuple[list[Floats], list[Capture]]:
        """The parts of this block to keep, and the captures that begin with them, at their full length."""
        recent = np.concatenate([self._history, block], axis=1)
        past = self._history.shape[1]
        kept, captures = [block[:, : self._owed]], []
        busy_until = self._owed
        for at in self._crossings(block[self._row]):
            if at >= busy_until and self.events != self._trigger.events:
                pre = min(self._pre, past + at)
                kept.append(recent[:, past + at - pre : past + at + self._post].copy())
                captures.append(
                    Capture(self._promised, pre + self._post, pre, (self._seen + at) / self._channel.rate_hz)
                )
                self._promised += pre + self._post
                self.events += 1
                busy_until = at + self._post
        self._owed = max(0, busy_until - block.shape[1])
        self._seen += block.shape[1]
        self._history = recent[:, max(0, recent.shape[1] - self._pre) :]
        return [piece for piece in kept if piece.size], captures

    def _crossings(self, raw: Floats) -> list[int]:
        """A Schmitt trigger: the samples that reach the level, having last been short of the rearming one."""
        calibration = self._channel.calibration
        values = self._sign * (raw if calibration is None else calibration.to_si(raw))
        decided = np.flatnonzero((values >= self._level) | (values < self._rearm))
        armed = np.concatenate([[self._armed], values[decided] < self._rearm])
        self._armed = bool(armed[-1])
        return [int(at) for at in decided[armed[:-1] & ~armed[1:]]]


def _in_unit_of(channel: Channel, level: float | str) -> float:
    if not isinstance(level, str):
        if not math.isfinite(level):
            raise InputError(f"The trigger level is {level}. Give a finite number.")
        return level
    parts = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.].*)?", level)
    unit = parse_unit(parts[2] or UNCALIBRATED) if parts else None
    if parts and unit and unit.si == channel.unit:
        return float(parts[1]) * unit.factor + unit.offset
    if parts and unit and channel.calibration is not None and unit.si == channel.calibration.stored_unit:
        return (float(parts[1]) * unit.factor - channel.calibration.offset_v) * channel.calibration.gain
    example = (
        "a plain number" if channel.unit == UNCALIBRATED else f'a number and its unit, such as "2.5 {channel.unit}"'
    )
    raise InputError(f"The trigger level '{level}' does not suit channel '{channel.name}'. Give {example}.")
