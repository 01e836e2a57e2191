"""A run-up or coast-down as its 1X vectors, with the slow roll taken away, and the figures that sum it up."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.processing.rotating.resonance import critical_speeds
from rigscope.processing.rotating.shaft import Shaft
from rigscope.processing.rotating.vectors import Vectors, order_vectors

SpeedRange = tuple[float, float]

_SLOWEST, _SLOW_ROLL = 0.2, 0.3  # of the first critical speed: what a run must reach, and where its slow roll ends
_MOST_POINTS = 400
_MOST_CRITICALS = 3
# How each kind of vibration is quoted: the ending of its metric, and the factor from a peak value in SI.
_QUOTED = {"m": ("_pp_um", 2e6), "m/s": ("_mm_s", 1e3), "m/s^2": ("_m_s2", 1.0)}


class RunUp(NamedTuple):
    """The 1X of each channel. Displacements are less their runout over `slow_roll_rpm`, unless that is None."""

    vectors: tuple[Vectors, ...]
    slow_roll_rpm: SpeedRange | None = None

    def metrics(self) -> dict[str, float]:
        """The highest 1X and the critical speeds of the first kind's strongest channel, then each channel's own."""
        alike = [each for each in self.vectors if each.unit == self.vectors[0].unit]
        strongest = max(alike, key=lambda each: each.amplitudes.max())
        metrics = _peak(strongest) | _criticals(strongest)
        for each in self.vectors if len(self.vectors) > 1 else ():
            metrics |= {f"{each.name}_{key}": value for key, value in (_criticals(each) or _peak(each)).items()}
        return metrics


def run_up_vectors(channels: Sequence[Channel], shaft: Shaft) -> list[Vectors]:
    """The 1X of each channel, over windows that are short enough to follow the run."""
    speeds_rpm = shaft.speeds_rpm
    slowest_turns = int((speeds_rpm < 1.25 * speeds_rpm.min()).sum())  # a longer window would blur the slow roll
    turns = max(min(8, shaft.turns // 20 + 1, max(2, slowest_turns)), 2 * shaft.turns // _MOST_POINTS)
    return [order_vectors(channel, shaft=shaft, turns=turns) for channel in channels]


def compensated_run_up(vectors: Sequence[Vectors], slow_roll_rpm: SpeedRange | None = None) -> RunUp:
    """The run less its slow roll: the mean over the given speeds, or else what the slowest speeds show."""
    if slow_roll_rpm is None:
        return _less_own_runout(vectors)
    probes = [each for each in vectors if each.unit == "m" or each.unit not in _QUOTED]
    if not probes:
        raise InputError("Only proximity probes see runout. Leave the slow roll out.")
    low_rpm, high_rpm = slow_roll_rpm
    less = (each.compensated(each.slow_roll(high_rpm, low_rpm)) if each in probes else each for each in vectors)
    return RunUp(tuple(less), slow_roll_rpm)


def _less_own_runout(vectors: Sequence[Vectors]) -> RunUp:
    """Far below the first critical speed, vibration grows with the speed squared. The rest is runout."""
    probes = [each for each in vectors if each.unit == "m" and each.has_phase]
    first_rpm = min((critical.speed_rpm for each in probes for critical in critical_speeds(each)), default=0.0)
    below_rpm = _SLOW_ROLL * first_rpm
    if not probes or max(each.speeds_rpm.min() for each in probes) > _SLOWEST * first_rpm:
        return RunUp(tuple(vectors))

    def runout(probe: Vectors) -> complex:
        slow = probe.speeds_rpm <= below_rpm
        squares = (probe.speeds_rpm[slow] / below_rpm) ** 2
        if np.ptp(squares) < 0.25:  # too narrow a range to tell the two apart
            return probe.slow_roll(below_rpm)
        return complex(np.polyfit(squares, probe.values[slow], 1)[1])

    return RunUp(tuple(each.compensated(runout(each)) if each in probes else each for each in vectors), (0, below_rpm))


def _peak(vectors: Vectors) -> dict[str, float]:
    (ending, factor), top = _QUOTED.get(vectors.unit, ("", 1.0)), vectors.amplitudes.argmax()
    size, speed_rpm = float(vectors.amplitudes[top]), float(vectors.speeds_rpm[top])
    return {f"peak_1x{ending}": factor * size, "peak_1x_at_rpm": speed_rpm}


def _criticals(vectors: Vectors) -> dict[str, float]:
    ending, factor = _QUOTED.get(vectors.unit, ("", 1.0))
    figures = {}
    for number, critical in enumerate(critical_speeds(vectors)[:_MOST_CRITICALS], 1):
        nth = "" if number == 1 else f"_{number}"
        figures[f"critical_speed{nth}_rpm"] = critical.speed_rpm
        figures[f"amplification_factor{nth}"] = critical.amplification_factor
        figures[f"critical_1x{nth}{ending}"] = factor * critical.amplitude
    return figures
