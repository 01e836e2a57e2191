"""The features that a drive's faults move. Each is a logarithm, signed so that trouble raises it."""

import math

import numpy as np

from rigscope.core.channel import Channel
from rigscope.core.rig.drive import DriveSpec
from rigscope.diagnostics.drive.analysis import DriveAnalysis
from rigscope.diagnostics.features import Feature, Features
from rigscope.models.drive.parameters import drive_of
from rigscope.processing.events.marks import cycle_marks

# Added before taking the logarithm, so that none and very little are alike.
_SLIGHT_TRAVEL_DEG = 0.5
_SLIGHT_SLIP_S = 0.5
_SLIGHT_IMPACT = 0.02

_TAKE_UP_S = (-0.15, 0.15)  # about the driven shaft's first motion
_LEAST_IMPACT_RATE_HZ = 500.0

PROOF_FACTOR = 1.2  # times the rated torque: the least that a healthy clutch is built to hold


def features_of(analysis: DriveAnalysis, spec: DriveSpec) -> Features:
    """The features that this record can show. Of several cycles, the worst counts."""
    return {**_start_features(analysis), **_impact_features(analysis), **_load_features(analysis, spec)}


def tested_clutch(analysis: DriveAnalysis) -> bool:
    """Whether the clutch slipped under load, or held enough to show that it would not."""
    carried_nm, proof_nm = analysis.clutch_torque_nm, PROOF_FACTOR * (analysis.rated_torque_nm or 0.0)
    return carried_nm is not None and carried_nm > 0 and (bool(analysis.slips) or carried_nm >= proof_nm)


def _start_features(analysis: DriveAnalysis) -> Features:
    features, sources = {}, analysis.signals.sources
    if locked := [engagement for engagement in analysis.engagements if engagement.locked]:
        quickest = min(locked, key=lambda engagement: engagement.duration_s)
        features["engagement time"] = Feature(
            -math.log(quickest.duration_s),
            tolerance=0.08,
            repeatability=0.07,
            text=f"the clutch locks {quickest.duration_s:.2f} s after the start at {quickest.start_s:.2f} s",
            show=lambda value: f"{math.exp(-value):.2f} s",
            channel=sources["driven"][0],
            rises_only=True,
        )
        if quickest.torque_nm is not None and quickest.torque_nm > 0:
            features["engagement torque"] = Feature(
                math.log(quickest.torque_nm),
                tolerance=0.08 if analysis.rated_torque_nm else math.inf,
                repeatability=0.07,
                text=f"the clutch engages with a mean torque of {_torque(quickest.torque_nm)}",
                show=lambda value: _torque(math.exp(value)),
                channel=sources["torque"][0],
                rises_only=True,
            )
    if travels := [start.free_travel_deg for start in analysis.engagements if start.free_travel_deg is not None]:
        features["free travel"] = Feature(
            math.log(max(travels) + _SLIGHT_TRAVEL_DEG),
            tolerance=0.2,
            repeatability=0.15,
            text=f"the input shaft turns {max(travels):.1f}° before the gears take any torque",
            show=lambda value: f"{math.exp(value) - _SLIGHT_TRAVEL_DEG:.1f}°",
            channel=sources["torque"][0],
            rises_only=True,
        )
    return features


def _impact_features(analysis: DriveAnalysis) -> Features:
    """How hard the teeth strike as the torque is taken up, by the Mexican hat, beside the torque that engages."""
    signals, shares = analysis.signals, []
    if signals.torque is None or signals.rate_hz < _LEAST_IMPACT_RATE_HZ:
        return {}
    torque = Channel("torque", signals.torque, signals.rate_hz)
    for start in analysis.engagements:
        first_s, last_s = (start.start_s + offset_s for offset_s in _TAKE_UP_S)
        if start.locked and start.torque_nm and start.torque_nm > 0 and first_s >= 0 and last_s <= torque.duration_s:
            marks = cycle_marks(torque, np.array([first_s, last_s]))
            shares.append(float(marks.impact_map[0].max()) * marks.rms / start.torque_nm)
    if not shares:
        return {}
    feature = Feature(
        math.log(max(shares) + _SLIGHT_IMPACT),
        tolerance=0.3,
        repeatability=0.2,
        text=f"the teeth strike with {100 * max(shares):.0f} % of the engaging torque as they take it up",
        show=lambda value: f"{100 * (math.exp(value) - _SLIGHT_IMPACT):.0f} %",
        channel=signals.sources["torque"][0],
        rises_only=True,
    )
    return {"take-up impact": feature}


def _load_features(analysis: DriveAnalysis, spec: DriveSpec) -> Features:
    carried_nm, sources = analysis.clutch_torque_nm, analysis.signals.sources
    if carried_nm is None or not tested_clutch(analysis):
        return {}
    # A clutch that held shows only the least that its capacity can be, so it is credited with what the rig states.
    drive = drive_of(spec)
    capacity_nm = carried_nm if analysis.slips else max(carried_nm, min(drive.capacity, drive.safety_limit))
    longest_s = max((slip.duration_s for slip in analysis.slips), default=0.0)
    features = {
        "longest slip": Feature(
            math.log(longest_s + _SLIGHT_SLIP_S),
            tolerance=0.2,
            repeatability=0.2,
            text=f"the clutch slips under load for {longest_s:.2f} s on end" if longest_s else "the clutch never slips",
            show=lambda value: f"{math.exp(value) - _SLIGHT_SLIP_S:.2f} s",
            channel=sources["driven"][0],
            rises_only=True,
        )
    }
    if analysis.slips or analysis.rated_torque_nm:
        features["clutch capacity"] = Feature(
            -math.log(capacity_nm),
            tolerance=0.05 if analysis.rated_torque_nm else math.inf,
            repeatability=0.05,
            text=f"the clutch {'carries no more than' if analysis.slips else 'holds'} {_torque(carried_nm)}",
            show=lambda value: _torque(math.exp(-value)),
            channel=sources["torque"][0],
            rises_only=True,
        )
    return features


def _torque(newton_metres: float) -> str:
    return f"{newton_metres:{'.0f' if newton_metres >= 100 else '.3g'}} N·m"
