"""One thing that happened in a record."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from rigscope.core.arrays import Floats
from rigscope.core.units import UNCALIBRATED, display_unit

EventKind = Literal["start", "stop", "speed-change", "step", "shock", "burst"]
SPEED_KINDS: tuple[EventKind, ...] = ("start", "stop", "speed-change")


class Course(NamedTuple):
    """The measure that moved, such as a level or the speed, around an event."""

    name: str
    unit: str
    times_s: Floats
    values: Floats


@dataclass(frozen=True, kw_only=True)
class Event:
    """Its times count from the start of the record, and `channel` is where it shows most.

    `wavelet` is the one that found it, "haar" or "mexh", at the scale `scale_s`. `size` is 1 for the least change that
    counts. A start, a stop and a change of speed are read from the speed, and have none of the three.
    """

    kind: EventKind
    start_s: float
    stop_s: float
    channel: str
    text: str
    wavelet: str | None = None
    scale_s: float | None = None
    size: float | None = None
    course: Course | None = field(default=None, repr=False, compare=False)

    @property
    def when(self) -> str:
        """Its time in words."""
        return period(self.start_s, self.start_s if self.kind == "shock" else self.stop_s)

    def later(self, by_s: float) -> "Event":
        """The event on a clock that started this much earlier."""
        course = self.course and self.course._replace(times_s=self.course.times_s + by_s)
        return replace(self, start_s=self.start_s + by_s, stop_s=self.stop_s + by_s, course=course)

    def to_dict(self) -> dict[str, Any]:
        """The event as `--json` prints it."""
        return {key: getattr(self, key) for key in ("kind", "start_s", "stop_s", "channel", "text")}


def amount(unit: str, *values: float) -> str:
    """One value, or several joined by "to", in the unit that engineers use."""
    label, factor = display_unit(unit, max(map(abs, values)))
    numbers = " to ".join(
        f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}" for value in (factor * v for v in values)
    )
    return numbers if unit == UNCALIBRATED else f"{numbers} {label}"


def period(start_s: float, stop_s: float) -> str:
    """A stretch of time in words, or a moment if it is too short to tell its ends apart."""
    first, last = (f"{time_s:.2f}".rstrip("0").rstrip(".") for time_s in (start_s, stop_s))
    return f"at {first} s" if first == last else f"from {first} to {last} s"
