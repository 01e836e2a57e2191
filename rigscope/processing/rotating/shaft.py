"""The shaft's angle against time, which every order analysis starts from."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from rigscope.core.arrays import Floats, Ints
from rigscope.core.display import Displayed
from rigscope.core.errors import InputError
from rigscope.core.standins import hermite, monotone_slopes

STEADY_SPREAD = 0.05


@dataclass(frozen=True, kw_only=True, eq=False)
class Shaft(Displayed):
    """The time at which each turn begins, with the keyphasor's own delay taken out.

    `bounces` counts the false pulses that were dropped, and `missing_pulses` those that were filled in.
    """

    turn_times_s: Floats = field(repr=False)
    source: Literal["keyphasor", "speed channel", "vibration", "stated speed"] = "stated speed"
    bounces: int = 0
    missing_pulses: int = 0

    def __post_init__(self) -> None:
        if len(self.turn_times_s) < 2 or not (np.diff(self.turn_times_s) > 0).all():
            raise InputError("A shaft needs at least one whole turn, with its times in order. Record for longer.")

    @classmethod
    def steady(cls, speed_rpm: float, duration_s: float) -> "Shaft":
        """A shaft that turns at one known speed, for a record without a keyphasor."""
        if not 0 < speed_rpm < math.inf:
            raise InputError(f"A shaft speed of {speed_rpm:g} rpm cannot be used. Give a positive one.")
        if (turns := math.floor(duration_s * speed_rpm / 60 + 1e-9)) < 1:
            raise InputError(
                f"The record is too short: its {duration_s:.3g} s do not hold one whole turn at {speed_rpm:g} rpm. "
                "Record for longer, or check the speed and the sample rate."
            )
        return cls(turn_times_s=np.arange(turns + 1) * 60 / speed_rpm)

    @property
    def has_phase(self) -> bool:
        """Whether each turn starts at a mark. If not, phases mean something only relative to each other."""
        return self.source == "keyphasor"

    @property
    def turns(self) -> int:
        """The number of whole turns."""
        return len(self.turn_times_s) - 1

    @property
    def speed_rpm(self) -> float:
        """The mean speed."""
        return float(60 * self.turns / (self.turn_times_s[-1] - self.turn_times_s[0]))

    @property
    def times_s(self) -> Floats:
        """The middle of each turn."""
        return (self.turn_times_s[:-1] + self.turn_times_s[1:]) / 2

    @property
    def speeds_rpm(self) -> Floats:
        """The speed of each turn."""
        return 60 / np.diff(self.turn_times_s)

    @property
    def is_steady(self) -> bool:
        """Whether the speed stays within a range of 5 % of its mean, odd turns aside."""
        slow, fast = np.percentile(self.speeds_rpm, [2, 98])
        return bool(fast - slow <= STEADY_SPREAD * self.speed_rpm)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was wrong with the pulses, in sentences."""
        repairs = (
            (self.bounces, "The keyphasor bounced: {} false pulse{} ignored. Check its cable and trigger level."),
            (self.missing_pulses, "The keyphasor has gaps: {} missing pulse{} filled in. Check its gap."),
        )
        return tuple(text.format(count, " was" if count == 1 else "s were") for count, text in repairs if count)

    def between(self, start_s: float, stop_s: float = math.inf) -> "Shaft":
        """The whole turns between two times. They keep their times, so pass them with the uncut channels."""
        times = self.turn_times_s
        return Shaft(turn_times_s=times[(times >= start_s) & (times <= stop_s)], source=self.source)

    def speed_at(self, times_s: ArrayLike) -> Floats:
        """The speed in rpm at these times."""
        return np.asarray(np.interp(np.asarray(times_s, dtype=np.float64), self.times_s, self.speeds_rpm))

    def time_at(self, turns: ArrayLike) -> Floats:
        """When the shaft had made this many turns. Beyond the known ones it keeps its speed."""
        wanted = np.asarray(turns, dtype=np.float64)
        known = wanted.clip(0, self.turns)
        beyond_s = (wanted - known) * np.where(wanted < 0, self._slopes_s[0], self._slopes_s[-1])
        return np.asarray(hermite(self.turn_times_s, self._slopes_s, known) + beyond_s)

    @cached_property
    def _slopes_s(self) -> Floats:
        return monotone_slopes(self.turn_times_s)


def turn_times(times_s: Floats, speeds_hz: Floats) -> Floats:
    """When each turn begins, for a shaft with these speeds at these times."""
    turns = np.concatenate(([0.0], np.cumsum(np.diff(times_s) * (speeds_hz[1:] + speeds_hz[:-1]) / 2)))
    return np.asarray(np.interp(np.arange(int(turns[-1]) + 1), turns, times_s))


def rising_leg(speeds_rpm: Floats) -> Ints:
    """The indices that lead from the slowest speed to the fastest, forwards or backwards in time, without a dip."""
    slow, fast = int(speeds_rpm.argmin()), int(speeds_rpm.argmax())
    leg = np.arange(slow, fast + 1) if slow <= fast else np.arange(slow, fast - 1, -1)
    _, new_highs = np.unique(np.maximum.accumulate(speeds_rpm[leg]), return_index=True)
    return leg[new_highs]
