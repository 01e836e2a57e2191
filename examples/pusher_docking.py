"""A pusher docks behind a moving scraper, guided by a speed measurement and by lamps that six contact zones drive.

The published state table is only partly legible. The six zones, the three states of a lamp and the rule that the pusher
closes within a margin are the paper's. The states, their transitions, their lamps and the driver are this example's.
"""

from dataclasses import dataclass
from enum import Enum, IntEnum
from typing import Annotated, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from examples.command import run
from rigscope.core.errors import InputError
from rigscope.models import checks

ZONES = 6
STEP_S = 0.02
LONGEST_S = 300


@dataclass(frozen=True)
class Approach:
    """A pusher drives up behind a scraper, and its driver steers by two lamps."""

    scraper_km_h: Annotated[float, "the scraper's speed"] = 4
    pusher_km_h: Annotated[float, "the pusher's speed at the start"] = 7
    margin_km_h: Annotated[float, "the closing speed must be below this"] = 1
    gap_m: Annotated[float, "the gap at the start"] = 3
    offset_mm: Annotated[float, "how far the pusher starts to the right of the scraper; negative is left"] = 700
    buffer_mm: Annotated[float, "the width of the buffer, and of the pusher's plate"] = 1200
    acceleration_m_s2: Annotated[float, "how fast the pusher can gain or lose speed"] = 0.3
    steering_mm_s: Annotated[float, "the sideways speed at a lit lamp, which is halved at a flashing one"] = 150
    pulse_m: Annotated[float, "the travel between two pulses of a speed sensor"] = 0.1
    tick_ms: Annotated[float, "the period of the clock that times the pulses"] = 0.1

    def __post_init__(self) -> None:
        checks.positive(**{name: value for name, value in vars(self).items() if name != "offset_mm"})
        checks.finite(offset_mm=self.offset_mm)
        if not any(closed_zones(self.offset_mm, self.buffer_mm)):
            raise InputError("The plate would miss every zone of the buffer. Give an offset_mm nearer to zero.")
        fastest = max(self.pusher_km_h, self.scraper_km_h + self.margin_km_h)
        ticks = ticks_between_pulses(self, fastest)
        if ticks < 1 or fastest / ticks > self.margin_km_h / 2:
            raise InputError("The clock is too coarse to resolve half of margin_km_h. Lower tick_ms or raise pulse_m.")


class Lamp(IntEnum):
    OFF = 0
    FLASHING = 1
    LIT = 2


class State(Enum):
    """The controller's states. Each value is its left and right lamp."""

    APPROACH = (Lamp.OFF, Lamp.OFF)
    STEER_LEFT = (Lamp.LIT, Lamp.OFF)
    EASE_LEFT = (Lamp.FLASHING, Lamp.OFF)
    EASE_RIGHT = (Lamp.OFF, Lamp.FLASHING)
    STEER_RIGHT = (Lamp.OFF, Lamp.LIT)
    PUSH = (Lamp.LIT, Lamp.LIT)
    STOP = (Lamp.FLASHING, Lamp.FLASHING)


class Sample(NamedTuple):
    time_s: float
    gap_m: float
    offset_mm: float
    closing_km_h: float
    measured_closing_km_h: float
    state: State


def speed_km_h(pulse_m: float, ticks: int, tick_ms: float) -> float:
    """The speed from the number of clock ticks between two pulses."""
    checks.positive(pulse_m=pulse_m, ticks=ticks, tick_ms=tick_ms)
    return 3.6 * pulse_m / (ticks * tick_ms / 1e3)


def ticks_between_pulses(approach: Approach, true_km_h: float) -> int:
    return round(3.6 * approach.pulse_m / (true_km_h * approach.tick_ms / 1e3))


def measured_km_h(approach: Approach, true_km_h: float) -> float:
    return speed_km_h(approach.pulse_m, ticks_between_pulses(approach, true_km_h), approach.tick_ms)


def closed_zones(offset_mm: float, buffer_mm: float) -> list[bool]:
    """For each zone from left to right, whether the plate covers its middle."""
    middles = [buffer_mm * ((zone + 0.5) / ZONES - 0.5) for zone in range(ZONES)]
    return [abs(middle - offset_mm) <= buffer_mm / 2 for middle in middles]


def next_state(state: State, zones: list[bool]) -> State:
    """One step of the controller, whose lamps point to the side on which zones are still open."""
    closed = sum(zones)
    if closed == ZONES:
        return State.PUSH
    if closed == 0:
        return State.APPROACH if state is State.APPROACH else State.STOP
    if all(zones[-closed:]):
        return State.EASE_LEFT if closed > ZONES / 2 else State.STEER_LEFT
    if all(zones[:closed]):
        return State.EASE_RIGHT if closed > ZONES / 2 else State.STEER_RIGHT
    return State.STOP  # A flat plate cannot close this pattern, so a switch has failed.


def simulate(approach: Approach) -> list[Sample]:
    """The approach up to full contact. The driver aims at half the margin, and then follows the lamps."""
    gap_m, offset_mm, pusher_km_h = approach.gap_m, approach.offset_mm, approach.pusher_km_h
    most_km_h = 3.6 * approach.acceleration_m_s2 * STEP_S
    state = State.APPROACH
    samples = []
    for step in range(round(LONGEST_S / STEP_S)):
        closing = pusher_km_h - approach.scraper_km_h
        measured = measured_km_h(approach, pusher_km_h) - measured_km_h(approach, approach.scraper_km_h)
        state = next_state(state, closed_zones(offset_mm, approach.buffer_mm) if gap_m == 0 else [False] * ZONES)
        samples.append(Sample(step * STEP_S, gap_m, offset_mm, closing, measured, state))
        if state is State.PUSH:
            return samples
        if gap_m > 0:
            pusher_km_h += min(max(approach.margin_km_h / 2 - measured, -most_km_h), most_km_h)
            gap_m = max(gap_m - closing / 3.6 * STEP_S, 0)
        else:
            pusher_km_h = approach.scraper_km_h
            left, right = state.value
            offset_mm += (right - left) / Lamp.LIT * approach.steering_mm_s * STEP_S
    remedy = "Shorten gap_m or raise margin_km_h" if gap_m > 0 else "Suit steering_mm_s to buffer_mm"
    raise InputError(f"Contact is not full after {LONGEST_S} s. {remedy}.")


def study(approach: Approach, figure: Figure) -> None:
    """Print and draw the approach."""
    samples = simulate(approach)
    previous = None
    for sample in samples:
        if sample.state is not previous:
            left, right = (lamp.name.lower() for lamp in sample.state.value)
            name = sample.state.name.lower().replace("_", " ")
            print(
                f"{sample.time_s:6.2f} s  {name:<12} left {left:<9} right {right:<9} offset {sample.offset_mm:.0f} mm"
            )
        previous = sample.state
    touch = next(sample for sample in samples if sample.gap_m == 0)
    verdict = "within" if touch.closing_km_h < approach.margin_km_h else "too fast for"
    print(
        f"Closing speed at contact: {touch.closing_km_h:.2f} km/h (measured {touch.measured_closing_km_h:.2f} km/h), "
        f"{verdict} the margin of {approach.margin_km_h:g} km/h"
    )

    time_s, gap_m, offset_mm, _, measured, states = zip(*samples, strict=True)
    speed, gap, offset, lamps = figure.subplots(4, sharex=True)
    speed.axhspan(0, approach.margin_km_h, color="0.9", label="Margin")
    speed.plot(time_s, measured, label="Measured")
    speed.set(ylabel="Closing (km/h)")
    speed.legend()
    gap.plot(time_s, gap_m)
    gap.set(ylabel="Gap (m)")
    offset.plot(time_s, offset_mm)
    offset.set(ylabel="Offset, right (mm)")
    left_lamp, right_lamp = np.transpose([state.value for state in states])
    lamps.step(time_s, left_lamp, "-o", where="post", markevery=[-1], label="Left lamp")
    lamps.step(time_s, right_lamp, "--.", where="post", markevery=[-1], label="Right lamp")
    lamps.set(xlabel="Time (s)", yticks=list(Lamp), yticklabels=[lamp.name.lower() for lamp in Lamp], ylim=(-0.3, 2.3))
    lamps.legend()


if __name__ == "__main__":
    run(Approach, study, "pusher_docking.png")
