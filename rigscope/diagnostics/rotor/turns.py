"""Which turns of a recording the shaft is judged on."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rigscope.core.arrays import Ints
from rigscope.core.errors import InputError
from rigscope.processing.rotating.shaft import Shaft

LEAST_TURNS = 8
MOST_TURNS = 20_000  # which bounds the memory
RAMP_SHARE = 0.8  # a changing speed is judged between this share of its top and the top


def judged_turns(shaft: Shaft) -> Shaft:
    """All turns of a steady run. Of a run-up or coast-down, the fastest, where an instability would show."""
    if shaft.turns < LEAST_TURNS:
        raise InputError(
            f"The record is too short: it holds {shaft.turns} whole turns of the shaft, and a diagnosis needs "
            f"{LEAST_TURNS}. Record for at least {64 * 60 / shaft.speed_rpm:.2g} s."
        )
    if shaft.is_steady:
        return _turns(shaft, shaft.turns - MOST_TURNS, shaft.turns)
    speeds_rpm = shaft.speeds_rpm
    top = int(np.argsort(speeds_rpm)[-3])  # the very fastest turn may be a false pulse
    slow = np.flatnonzero(speeds_rpm < RAMP_SHARE * speeds_rpm[top])
    first, stop = slow[slow < top].max(initial=-1) + 1, slow[slow > top].min(initial=shaft.turns)
    first = min(max(first, top - MOST_TURNS // 2), stop - LEAST_TURNS)
    return _turns(shaft, first, max(LEAST_TURNS, min(stop, first + MOST_TURNS)))


def slower_bands(shaft: Shaft, top: Shaft) -> Iterator[Shaft]:
    """The rest of a run-up or coast-down, in bands of speed like the `top` one, as long as they hold enough turns."""
    high_rpm = float(top.speeds_rpm.min())
    while len(run := _longest_run(shaft, RAMP_SHARE * high_rpm, high_rpm)) >= 2 * LEAST_TURNS:
        yield _turns(shaft, max(run[0], run[-1] - MOST_TURNS), run[-1] + 1)
        high_rpm *= RAMP_SHARE


def turns_like(shaft: Shaft, model: Shaft) -> Shaft:
    """The turns of a baseline that are nearest in speed to those judged in the recording."""
    if shaft.is_steady:
        return judged_turns(shaft)
    run = _longest_run(shaft, 0.97 * model.speeds_rpm.min(), 1.03 * model.speeds_rpm.max())
    return _turns(shaft, run[0], run[-1] + 1) if len(run) >= LEAST_TURNS else judged_turns(shaft)


def _longest_run(shaft: Shaft, low_rpm: float, high_rpm: float) -> Ints:
    """The most turns on end whose speed lies between these."""
    inside = np.flatnonzero((shaft.speeds_rpm > low_rpm) & (shaft.speeds_rpm < high_rpm))
    return max(np.split(inside, np.flatnonzero(np.diff(inside) > 1) + 1), key=len)


def _turns(shaft: Shaft, first: int, stop: int) -> Shaft:
    return replace(shaft, turn_times_s=shaft.turn_times_s[max(0, first) : stop + 1])
