"""The features that a drive's faults move. Each is a logarithm, signed so that trouble raises it."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from rigscope.core.channel import Channel
from rigscope.core.rig.drive import DriveSpec
from rigscope.diagnostics.drive.analysis import DriveAnalysis
from rigscope.diagnostics.features import Feature, Features
from rigscope.models.drive.parameters import drive_of
from rigscope.processing.events.marks import cycle_marks

PROOF_FACTOR = 1.2  # times the rated torque: the least that a healthy clutch is built to hold
_TAKE_UP_S = 0.15  # either way from the driven shaft's first motion
_LEAST_IMPACT_RATE_HZ = 500.0


class _LogScale(NamedTuple):
    """The `offset` makes none and very little alike. A torque that `needs_rating` has no model without one."""

    role: str
    show: Callable[[float], str]
    tolerance: float
    repeatability: float
    offset: float = 0.0
    sign: int = 1
    needs_rating: bool = False

    def feature(self, value: float, text: str, analysis: DriveAnalysis) -> Feature:
        return Feature(
            self.sign * math.log(value + self.offset),
            tolerance=math.inf if self.needs_rating and not analysis.rated_torque_nm else self.tolerance,
            repeatability=self.repeatability,
            text=text,
            show=lambda logarithm: self.show(math.exp(self.sign * logarithm) - self.offset),
            channel=analysis.signals.sources[self.role][0],
            rises_only=True,
        )


def _torque(newton_metres: float) -> str:
    return f"{newton_metres:{'.0f' if newton_metres >= 100 else '.3g'}} N·m"


_SCALES = {
    "engagement time": _LogScale("driven", "{:.2f} s".format, 0.08, 0.07, sign=-1),
    "engagement torque": _LogScale("torque", _torque, 0.08, 0.07, needs_rating=True),
    "free travel": _LogScale("torque", "{:.1f}°".format, 0.2, 0.15, offset=0.5),
    "take-up impact": _LogScale("torque", lambda share: f"{100 * share:.0f} %", 0.3, 0.2, offset=0.02),
    "longest slip": _LogScale("driven", "{:.2f} s".format, 0.2, 0.2, offset=0.5),
    "clutch capacity": _LogScale("torque", _torque, 0.05, 0.05, sign=-1, needs_rating=True),
}


def features_of(analysis: DriveAnalysis, spec: DriveSpec) -> Features:
    """The features that this record can show. Of several cycles, the worst counts."""
    measured = *_of_starts(analysis), *_of_load(analysis, spec)
    return {label: _SCALES[label].feature(value, text, analysis) for label, value, text in measured}


def tested_clutch(analysis: DriveAnalysis) -> bool:
    """Whether the clutch slipped under load, or held enough to show that it would not."""
    carried_nm, proof_nm = analysis.clutch_torque_nm, PROOF_FACTOR * (analysis.rated_torque_nm or 0.0)
    return carried_nm is not None and carried_nm > 0 and (bool(analysis.slips) or carried_nm >= proof_nm)


def _of_starts(analysis: DriveAnalysis) -> Iterator[tuple[str, float, str]]:
    if locked := [start for start in analysis.engagements if start.locked]:
        quickest = min(locked, key=lambda start: start.duration_s)
        time_s, torque_nm = quickest.duration_s, quickest.torque_nm or 0.0
        yield "engagement time", time_s, f"the clutch locks {time_s:.2f} s after the start at {quickest.start_s:.2f} s"
        if torque_nm > 0:
            yield "engagement torque", torque_nm, f"the clutch engages with a mean torque of {_torque(torque_nm)}"
    if travels := [start.free_travel_deg for start in analysis.engagements if start.free_travel_deg is not None]:
        yield "free travel", max(travels), f"the input shaft turns {max(travels):.1f}° before the gears take any torque"
    if shares := list(_take_up_impacts(analysis)):
        text = f"the teeth strike with {100 * max(shares):.0f} % of the engaging torque as they take it up"
        yield "take-up impact", max(shares), text


def _take_up_impacts(analysis: DriveAnalysis) -> Iterator[float]:
    """How hard the teeth strike as the torque is taken up, by the Mexican hat, over the torque that engages."""
    signals = analysis.signals
    if signals.torque is None or signals.rate_hz < _LEAST_IMPACT_RATE_HZ:
        return
    torque = Channel("torque", signals.torque, signals.rate_hz)
    for start in analysis.engagements:
        first_s, last_s = start.start_s - _TAKE_UP_S, start.start_s + _TAKE_UP_S
        if start.locked and start.torque_nm and start.torque_nm > 0 and first_s >= 0 and last_s <= torque.duration_s:
            marks = cycle_marks(torque, np.array([first_s, last_s]))
            yield float(marks.impact_map[0].max()) * marks.rms / start.torque_nm


def _of_load(analysis: DriveAnalysis, spec: DriveSpec) -> Iterator[tuple[str, float, str]]:
    if (carried_nm := analysis.clutch_torque_nm) is None or not tested_clutch(analysis):
        return
    if analysis.slips:
        longest_s = max(slip.duration_s for slip in analysis.slips)
        yield "longest slip", longest_s, f"the clutch slips under load for {longest_s:.2f} s on end"
        yield "clutch capacity", carried_nm, f"the clutch carries no more than {_torque(carried_nm)}"
        return
    yield "longest slip", 0.0, "the clutch never slips"
    if analysis.rated_torque_nm:
        # A clutch that held shows only the least that its capacity can be, so it is credited with what the rig states.
        drive = drive_of(spec)
        capacity_nm = max(carried_nm, min(drive.capacity, drive.safety_limit))
        yield "clutch capacity", capacity_nm, f"the clutch holds {_torque(carried_nm)}"
