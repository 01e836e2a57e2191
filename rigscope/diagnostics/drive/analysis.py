"""Everything that a drive's recording says, before any fault is looked for."""

import math
from dataclasses import dataclass, field
from html import escape

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.core.units import RPM
from rigscope.diagnostics.drive.clutch import Clutch, Engagement, Slip
from rigscope.diagnostics.drive.signals import DriveSignals, drive_signals
from rigscope.diagnostics.drive.torsion import torsional_frequency_hz
from rigscope.processing.series import noise_level

_CREEP_RAD_S = 1.0  # a tachometer's offset can read this much


@dataclass(frozen=True, kw_only=True)
class DriveAnalysis:
    """A drive's engagements, its slips under load, and its torque. What the record cannot show is None or empty.

    Torques are referred to the engine shaft. `clutch_torque_nm` is the most that the clutch carried for 0.1 s.
    """

    stopped: bool
    engagements: tuple[Engagement, ...] = ()
    slips: tuple[Slip, ...] = ()
    speed_rpm: float | None = None
    peak_torque_nm: float | None = None
    peak_time_s: float | None = None
    clutch_torque_nm: float | None = None
    rated_torque_nm: float | None = None
    torsional_frequency_hz: float | None = None
    warnings: tuple[str, ...] = ()
    signals: DriveSignals = field(repr=False, compare=False)

    @property
    def dynamic_factor(self) -> float | None:
        """The peak gear torque over the rated one."""
        return self.peak_torque_nm / self.rated_torque_nm if self.peak_torque_nm and self.rated_torque_nm else None

    @property
    def metrics(self) -> dict[str, float]:
        """The figures as a diagnosis gives them. Those of an engagement are medians; those of the slips, totals."""
        locked = [engagement for engagement in self.engagements if engagement.locked]
        energies_j = [engagement.energy_j for engagement in locked if engagement.energy_j is not None]
        figures = {
            "speed_rpm": self.speed_rpm,
            "engagement_time_s": np.median([engagement.duration_s for engagement in locked]) if locked else None,
            "engagement_energy_j": np.median(energies_j) if energies_j else None,
            "peak_torque_nm": self.peak_torque_nm,
            "dynamic_factor": self.dynamic_factor,
            "torsional_frequency_hz": self.torsional_frequency_hz,
        }
        metrics = {key: float(value) for key, value in figures.items() if value is not None}
        if self.engagements:
            metrics["engagements"] = len(self.engagements)
        if self.clutch_torque_nm is not None:
            metrics["slip_episodes"] = len(self.slips)
            metrics["slip_time_s"] = math.fsum(slip.duration_s for slip in self.slips)
            metrics["slip_energy_j"] = math.fsum(slip.energy_j or 0.0 for slip in self.slips)
        return metrics

    def _repr_html_(self) -> str:
        rows = "".join(f"<tr><td>{key}</td><td>{value:.5g}</td></tr>" for key, value in self.metrics.items())
        notes = "".join(f"<p>Warning: {escape(warning)}</p>" for warning in self.warnings)
        return ("<p>The drive is at rest.</p>" if self.stopped else f"<table>{rows}</table>") + notes


def drive_rig(rig: Rig | None) -> Rig:
    """The rig, once it is sure to be a drive."""
    if rig is None or rig.kind != "drive":
        found = "there is no rig" if rig is None else f"'{rig.name}' is a {rig.kind}"
        raise InputError(f'This needs a rig of kind "drive", but {found}. `rigscope init drive` prints one.')
    return rig


def analyse(recording: Recording, *, with_torsion: bool = True) -> DriveAnalysis:
    """Analyse a recording of any part of a cycle, or of many cycles."""
    rig = drive_rig(recording.rig)
    (signals, warnings), rated_nm = drive_signals(recording, rig), rig.drive.rated_torque_nm
    if len(recording.captures) > 1:
        joints = "The captures lie end to end, so a joint may pass for a start or a slip. Use recording.capture(index)."
        warnings += (joints,)
    if _at_rest(signals, rig):
        return DriveAnalysis(stopped=True, warnings=warnings, signals=signals)
    engine, driven, torque = signals.engine, signals.driven, signals.torque
    clutch = None if engine is None or driven is None else Clutch(signals, engine, driven, rig.drive)
    engagements = clutch.engagements() if clutch else ()
    speed = driven if engine is None else engine
    peak = None if torque is None else int(np.abs(torque).argmax())
    if torque is not None and rated_nm is None:
        warnings += ("There is no dynamic factor: the rig gives no rated_torque_nm in [drive].",)
    return DriveAnalysis(
        stopped=False,
        engagements=engagements,
        slips=clutch.slips(engagements) if clutch else (),
        speed_rpm=None if speed is None else float(np.median(speed[speed >= 0.1 * speed.max()])) / RPM,
        peak_torque_nm=None if torque is None else float(abs(torque[peak])),
        peak_time_s=None if peak is None else peak / signals.rate_hz,
        clutch_torque_nm=clutch.highest_torque_nm if clutch else None,
        rated_torque_nm=rated_nm,
        torsional_frequency_hz=torsional_frequency_hz(signals, clutch.locked) if clutch and with_torsion else None,
        warnings=warnings,
        signals=signals,
    )


def _at_rest(signals: DriveSignals, rig: Rig) -> bool:
    """Whether nothing is driven. An idling engine does not count; one that pulls against a stalled drum does."""
    engine, driven, torque = signals.engine, signals.driven, signals.torque
    scale = (rig.drive.rated_speed_rpm or 0.0) * RPM if engine is None else float(engine.max())

    def turns(speed: Floats | None) -> bool:
        creep = max(_CREEP_RAD_S, 0.01 * scale)
        return speed is not None and signals.smoothed(speed, 0.05).max() > creep + 3 * noise_level(speed)

    if turns(driven):
        return False
    if engine is not None and not turns(engine):
        return True
    if torque is not None and rig.drive.rated_torque_nm:
        return bool(signals.smoothed(torque, 0.05).max() < 0.1 * rig.drive.rated_torque_nm)
    if torque is not None and driven is None:
        return bool(np.ptp(signals.smoothed(torque, 0.05)) <= 10 * noise_level(torque))
    return driven is not None
