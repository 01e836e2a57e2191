"""The clutch drive as a component."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rigscope.core.rig import ChannelSpec, Rig
from rigscope.diagnostics.assembly import Assembly
from rigscope.diagnostics.component import Component, FaultInfo, Measurement
from rigscope.diagnostics.drive.analysis import DriveAnalysis, analyse
from rigscope.diagnostics.drive.features import PROOF_FACTOR, features_of, tested_clutch
from rigscope.diagnostics.features import Features
from rigscope.diagnostics.memo import per_recording
from rigscope.diagnostics.segment import Segment
from rigscope.diagnostics.signatures.library import SEED, Signatures, simulated_signatures
from rigscope.models.drive.model import FAULTS, MODEL
from rigscope.models.drive.parameters import drive_of
from rigscope.models.model import Fault
from rigscope.models.simulation import run_simulation

_LONGEST_SIMULATION_S = 30.0

_FAULTS = {
    "clutch-slip": FaultInfo(
        meaning="The clutch slips at a torque that it should hold, and turns the engine's power into heat.",
        advice="Stop lifting. Inspect the linings for wear, glazing and oil, and check the springs and release gap.",
        confirm="With the drum braked, measure the torque at which the closed clutch starts to slip.",
        urgent=True,
    ),
    "harsh-engagement": FaultInfo(
        meaning="The clutch closes abruptly, so each start jolts the gears and sets the shafts ringing.",
        impacts=True,
        advice="Check the actuator's restrictor or damper, the linkage and the linings, and how the clutch is worked.",
        confirm="Record the actuator's pressure or travel during a start, and time its rise.",
    ),
    "backlash": FaultInfo(
        meaning="The gear train has too much free play, so the teeth strike when the torque is taken up.",
        impacts=True,
        advice="Inspect the teeth, splines, keys and couplings for wear, and check the oil for metal.",
        confirm="With the drum braked and the clutch open, rock the input shaft and measure its free angle.",
    ),
}


def assemble(rig: Rig) -> Assembly:
    """The drive alone. It works through cycles, which may be long."""
    return Assembly(components=(ClutchDrive("drive"),), longest_s=300.0, steady=False)


@dataclass(frozen=True)
class ClutchDrive(Component):
    """An engine, its clutch, a gear train and a winch drum."""

    @property
    def faults(self) -> Mapping[str, FaultInfo]:
        return _FAULTS

    def measure(self, segment: Segment) -> Measurement:
        analysis = _analysis(segment)
        if analysis.stopped:
            return Measurement(stopped=True, warnings=analysis.warnings)
        features = features_of(analysis, segment.rig.drive)
        unchecked, warnings = _unchecked(analysis), analysis.warnings
        if "take-up impact" in features:
            unchecked.pop("backlash", None)
            if "free travel" not in features:
                warnings += ("The free travel could not be measured, so only backlash that strikes would show.",)
        return Measurement(features=features, metrics=analysis.metrics, warnings=warnings, unchecked=unchecked)

    def signatures(self, segment: Segment, baselines: Sequence[Segment]) -> Signatures:
        """Simulations of the sensors that were used, with ranges wide enough for any drawn machine."""
        rig, signals = segment.rig, _analysis(segment).signals
        drive, channels = drive_of(rig.drive), []
        for role, (name, position) in signals.sources.items():
            spec, gearing = rig.channel(name), drive.ratio if position == "drum" else 1.0
            per_volt = drive.max_torque * gearing if role == "torque" else drive.rated_speed / gearing / 4
            channel = ChannelSpec(name=name, sensor=spec.sensor, position=position, bandwidth_hz=spec.bandwidth_hz)
            channels.append(channel.replace(sensitivity=f"{1 / per_volt:.3g} V/{spec.unit}"))
        twin = Rig(
            name="drive", kind="drive", sample_rate_hz=signals.rate_hz, channels=tuple(channels), drive=rig.drive
        )
        return simulated_signatures(_DrawnDrives(twin, min(drive.cycle_s, _LONGEST_SIMULATION_S)), FAULTS, 60, 16)


@dataclass(frozen=True)
class _DrawnDrives:
    rig: Rig
    seconds: float

    def simulated_features(self, draw: int, fault: Fault | None) -> Features:
        machine = MODEL.draw(self.rig, np.random.default_rng([SEED, draw]))
        run = run_simulation(MODEL, machine, [fault] if fault else [], seconds=self.seconds, seed=SEED + draw)
        # The feature code may know only what it knows of a real machine: the rig file.
        return features_of(analyse(replace(run, rig=self.rig, metadata={}), with_torsion=False), self.rig.drive)


@per_recording
def _analysis(segment: Segment) -> DriveAnalysis:
    return analyse(segment.recording)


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
