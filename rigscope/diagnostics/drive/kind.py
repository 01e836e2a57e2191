"""The drive as a kind of machine."""

from collections.abc import Sequence

from rigscope.core.recording import Recording
from rigscope.core.rig import ChannelSpec, Rig
from rigscope.diagnostics.drive.analysis import DriveAnalysis, analyse, drive_rig
from rigscope.diagnostics.drive.features import PROOF_FACTOR, extract, features_of, tested_clutch
from rigscope.diagnostics.drive.signals import DriveSignals
from rigscope.diagnostics.survey import BankPlan, Examination, FaultNote, Kind, Survey
from rigscope.models.drive.model import FAULTS, MODEL
from rigscope.models.drive.parameters import drive_of

_LONGEST_SIMULATION_S = 30.0

_NOTES = {
    "clutch-slip": FaultNote(
        meaning="The clutch slips at a torque that it should hold, and turns the engine's power into heat.",
        advice="Stop lifting. Inspect the linings for wear, glazing and oil, and check the springs and release gap.",
        confirm="With the drum braked, measure the torque at which the closed clutch starts to slip.",
    ),
    "harsh-engagement": FaultNote(
        meaning="The clutch closes abruptly, so each start jolts the gears and sets the shafts ringing.",
        advice="Check the actuator's restrictor or damper, the linkage and the linings, and how the clutch is worked.",
        confirm="Record the actuator's pressure or travel during a start, and time its rise.",
    ),
    "backlash": FaultNote(
        meaning="The gear train has too much free play, so the teeth strike when the torque is taken up.",
        advice="Inspect the teeth, splines, keys and couplings for wear, and check the oil for metal.",
        confirm="With the drum braked and the clutch open, rock the input shaft and measure its free angle.",
    ),
}


def _examine(recording: Recording, baselines: Sequence[Recording]) -> Examination:
    rig, analysis = drive_rig(recording.rig), analyse(recording)
    if analysis.stopped:
        return Examination(stopped=True, warnings=analysis.warnings)
    survey = Survey(
        features=features_of(analysis, rig.drive),
        baselines=tuple(features_of(analyse(baseline), rig.drive) for baseline in baselines),
        plan=_plan(rig, analysis.signals),
    )
    unchecked = _unchecked(analysis)
    if "take-up impact" in survey.features:
        unchecked.pop("backlash", None)
    gaps = [f"Not checked for {fault}: {reason}." for fault, reason in unchecked.items()]
    if "take-up impact" in survey.features and "free travel" not in survey.features:
        gaps.append("The free travel could not be measured, so only backlash that makes the teeth strike would show.")
    return Examination(
        surveys=(survey,), metrics=analysis.metrics, warnings=(*analysis.warnings, *gaps), unchecked=unchecked
    )


def _plan(rig: Rig, signals: DriveSignals) -> BankPlan:
    """Simulations of the sensors that were used, with ranges wide enough for any drawn machine."""
    drive, channels = drive_of(rig.drive), []
    for role, (name, position) in signals.sources.items():
        spec, gearing = rig.channel(name), drive.ratio if position == "drum" else 1.0
        per_volt = drive.max_torque * gearing if role == "torque" else drive.rated_speed / gearing / 4
        channels.append(
            ChannelSpec(
                name=name,
                sensor=spec.sensor,
                position=position,
                sensitivity=f"{1 / per_volt:.3g} V/{spec.unit}",
                bandwidth_hz=spec.bandwidth_hz,
            )
        )
    twin = Rig(name=rig.name, kind="drive", sample_rate_hz=signals.rate_hz, channels=tuple(channels), drive=rig.drive)
    seconds = min(drive.cycle_s, _LONGEST_SIMULATION_S)
    return BankPlan(rig=twin, faults=FAULTS, extract=extract, seconds=seconds, draws=60, cases=16)


def _unchecked(analysis: DriveAnalysis) -> dict[str, str]:
    """The faults that these sensors, or this part of a cycle, cannot show."""
    sources = analysis.signals.sources
    if "engine" not in sources or "driven" not in sources:
        return dict.fromkeys(FAULTS, "it needs a speed sensor on each side of the clutch")
    reasons = {}
    if "torque" not in sources:
        reasons = dict.fromkeys(("clutch-slip", "backlash"), "it needs a torque sensor")
    elif not tested_clutch(analysis):
        reasons["clutch-slip"] = f"the clutch never carries {PROOF_FACTOR:g} times the rated torque; record a lift"
    if not any(engagement.locked for engagement in analysis.engagements):
        reasons["harsh-engagement"] = "the record holds no engagement from rest to lock-up"
    if sources["driven"][1] != "gearbox":
        reasons.setdefault("backlash", "it needs a speed sensor on the gearbox's input shaft")
    elif all(engagement.free_travel_deg is None for engagement in analysis.engagements):
        reasons.setdefault("backlash", "the record holds no start from rest with a quiet torque before it")
    return reasons


KIND = Kind(model=MODEL, faults=_NOTES, examine=_examine, longest_s=300.0, steady=False)
