"""Identifies a rotor's stiffness, damping and unbalance from the 1X of a run-up or a coast-down."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig, validate_rig
from rigscope.lab.fitting import ModelFit
from rigscope.lab.rotor_models import (
    ANGLE,
    CRITICAL,
    DAMPING,
    ECCENTRICITY,
    SUPPORT,
    VISCOSITY,
    RigRotor,
    RunUpModel,
    SingleMode,
    fitting_vectors,
    rig_with,
    unstated_keys,
)
from rigscope.lab.rotor_search import search
from rigscope.lab.sensors import marked_shaft, radial_channels
from rigscope.lab.vector_table import VectorTable
from rigscope.lab.worksheet import provenance
from rigscope.models.rotor.synchronous import DERIVATIVES
from rigscope.processing.estimation import Parameter
from rigscope.processing.rotating.resonance import critical_speeds
from rigscope.processing.rotating.shaft import STEADY_SPREAD
from rigscope.processing.rotating.vectors import Vectors, order_vectors

_REACH = 1.6  # times the first peak's speed; beyond lie higher modes, and oil whip from twice it
_LEAST_POINTS = 8
_POOR_FIT, _NO_FIT = 0.15, 0.6  # of the 1X, left unexplained


@dataclass(frozen=True, kw_only=True, eq=False)
class RotorFit(ModelFit):
    """A rotor's fit. `measured` has each sensor's 1X less its fitted runout, and `modelled` the model's."""

    measured: tuple[Vectors, ...] = field(repr=False)
    modelled: tuple[Vectors, ...] = field(repr=False)


def fit_recording(recording: Recording, names: Sequence[str]) -> RotorFit:
    """Fit the rig's rotor to a recorded run, or a single mode if there is no rig or no calibration."""
    shaft = marked_shaft(recording, "Fitting a rotor")
    if shaft.is_steady:
        raise _steady(shaft.speed_rpm)
    (channels, warnings), rig = radial_channels(recording, names), recording.rig
    peak_rpm = _peak_rpm([order_vectors(channel, shaft=shaft, turns=4) for channel in channels])
    shaft = shaft.between(*shaft.turn_times_s[np.array(_leg(shaft.speeds_rpm, peak_rpm)) + np.array([0, 1])])
    measured = fitting_vectors(channels, shaft)
    specs = {spec.name: spec for spec in rig.channels} if rig else {}
    placed = [each for each in measured if each.name in specs and each.unit == specs[each.name].unit in DERIVATIVES]
    if rig and placed:
        model = RigRotor(rig, tuple(specs[each.name] for each in placed))
        held = ("disc_position",) if model.sees_supports else ("disc_position", SUPPORT)
        if unstated := unstated_keys(rig, *held):
            warnings.append(f"Typical values stand in for {', '.join(unstated)}. State them for a truer fit.")
        return _fit(model, placed, peak_rpm, rig, provenance([recording], [*shaft.warnings, *warnings]))
    strongest = _strongest(measured)
    return _fit(SingleMode(strongest.unit), [strongest], peak_rpm, rig, provenance([recording], warnings))


def fit_table(table: VectorTable, names: Sequence[str], rig: Rig | None) -> RotorFit:
    """Fit a single mode to the strongest sensor of a table. Without times, its rows count as steady states."""
    whole = _strongest(table.select(names))
    if np.ptp(whole.speeds_rpm) <= STEADY_SPREAD * whole.speeds_rpm.mean():
        raise _steady(float(whole.speeds_rpm.mean()))
    peak_rpm, rising = _peak_rpm([whole]), whole.speeds_rpm.argsort()
    kept = rising[whole.speeds_rpm[rising] <= _REACH * peak_rpm]
    measured = replace(whole, speeds_rpm=whole.speeds_rpm[kept], values=whole.values[kept], times_s=None)
    facts = {"warnings": table.warnings, "files": (table.path,) if table.path else ()}
    return _fit(SingleMode(measured.unit), [measured], peak_rpm, rig, facts)


def _steady(speed_rpm: float) -> InputError:
    return InputError(
        f"Fitting a rotor needs a run-up or a coast-down, but the speed stays near {speed_rpm:.0f} rpm. Record from "
        "a slow roll to well past the critical speed."
    )


def _strongest(vectors: Sequence[Vectors]) -> Vectors:
    return max((each for each in vectors if each.unit == vectors[0].unit), key=lambda each: each.amplitudes.max())


def _peak_rpm(vectors: Sequence[Vectors]) -> float:
    """Where the strongest sensor first resonates, or else where it has moved furthest from its slowest vector."""
    leg = _strongest(vectors).sweep()
    moved = replace(leg, values=leg.values - leg.values[0]) if DERIVATIVES.get(leg.unit, 0) == 0 else leg
    if criticals := critical_speeds(moved):
        return criticals[0].speed_rpm
    return float(leg.speeds_rpm[(moved.amplitudes / leg.speeds_rpm ** DERIVATIVES.get(leg.unit, 0)).argmax()])


def _leg(speeds_rpm: np.ndarray, peak_rpm: float) -> tuple[int, int]:
    """The first and last turn of one pass through the peak, without the dwell at either end."""
    low, high = speeds_rpm.min(), min(speeds_rpm.max(), _REACH * peak_rpm)
    slow, fast = (np.flatnonzero(near) for near in (speeds_rpm <= 1.01 * low, speeds_rpm >= 0.99 * high))
    top = fast[abs(fast - slow[0]).argmin()]
    first, last = sorted((int(top), int(slow[abs(slow - top).argmin()])))
    return first, last


def _fit(
    model: RunUpModel, measured: Sequence[Vectors], peak_rpm: float, rig: Rig | None, facts: Mapping[str, Any]
) -> RotorFit:
    speeds_rpm = measured[0].speeds_rpm
    if len(speeds_rpm) < _LEAST_POINTS or not all(each.values.std() for each in measured):
        raise InputError(f"A fit needs {_LEAST_POINTS} different vectors of 1X. Change the speed more slowly.")
    found, curves, left = search(model, measured, peak_rpm)
    spreads = np.array([each.values.std() for each in measured])
    misfit = float(np.sqrt(np.mean(abs(left / spreads[:, None]) ** 2)))
    if misfit > _NO_FIT:
        found = {name: parameter._replace(identified=False) for name, parameter in found.items()}
    mass_kg = rig.rotor.mass_kg if rig else None
    parameters = _reported(found, model, mass_kg, calibrated=measured[0].unit in DERIVATIVES)
    warnings = (*facts["warnings"], *_doubts(parameters, misfit, measured[0], peak_rpm, mass_kg))
    sensors = ", ".join(each.name for each in measured)
    return RotorFit(
        parameters=parameters,
        misfit=misfit,
        basis=f"{model.basis} It is fitted to {sensors} from {speeds_rpm.min():.0f} to {speeds_rpm.max():.0f} rpm.",
        rig=_fitted_rig(rig or _bare_rig(measured[0]), parameters, at_disc=isinstance(model, RigRotor)),
        measured=tuple(replace(each, values=curve) for each, curve in zip(measured, curves + left, strict=True)),
        modelled=tuple(replace(each, values=curve) for each, curve in zip(measured, curves, strict=True)),
        **{**facts, "warnings": warnings},
    )


def _reported(
    found: Mapping[str, Parameter], model: RunUpModel, mass_kg: float | None, *, calibrated: bool
) -> tuple[Parameter, ...]:
    """The fitted parameters and those that follow from them, without any that would rest on a guessed mass or unit."""
    angle = found[ANGLE]._replace(value=found[ANGLE].value % 360)
    parameters = [found[name] for name in (CRITICAL, DAMPING) if name in found]
    if mass_kg:
        parameters += [model.stiffness(found[CRITICAL], mass_kg)] if CRITICAL in found else []
        parameters += [found[name] for name in (SUPPORT, VISCOSITY) if name in found]
    if calibrated:
        parameters += [found[ECCENTRICITY].scaled("unbalance_g_mm", mass_kg)] if mass_kg else []
        parameters.append(found[ECCENTRICITY])
    return (*parameters, angle)


def _doubts(
    parameters: Sequence[Parameter], misfit: float, run: Vectors, peak_rpm: float, mass_kg: float | None
) -> Iterator[str]:
    if not 1.02 * run.speeds_rpm.min() < peak_rpm < 0.98 * run.speeds_rpm.max():
        yield "The run passes no critical speed, so the fit reaches beyond it. Run through one if that is safe."
    if misfit > _POOR_FIT:
        advice = "Check the rig's rotation, sensor angles and bearings, and that the rotor has no fault."
        if run.times_s is None:
            advice = "A table has no times, so the ringing of a fast run cannot be followed. Fit the recording."
        yield f"The model leaves {misfit:.0%} of the 1X unexplained, so it may be further off than it says. {advice}"
    if loose := [parameter.name for parameter in parameters if not parameter.identified]:
        yield f"This run does not settle {', '.join(loose)}, which the fitted rig therefore does not take."
    if not mass_kg:
        yield "Stiffness and unbalance need the rotor's mass. State mass_kg in a rig file (--rig)."


def _bare_rig(like: Vectors) -> Rig:
    sensor = {"m/s": "velocity", "m/s^2": "accelerometer"}.get(like.unit, "proximity")
    channels = [{"name": like.name, "sensor": sensor}, {"name": "keyphasor", "sensor": "keyphasor"}]
    return validate_rig({"name": "Rotor", "kind": "rotor", "channels": channels})


def _fitted_rig(rig: Rig, parameters: Sequence[Parameter], *, at_disc: bool) -> Rig:
    """The rig with the identified values. An unbalance that is only known as a sensor sees it is no key of a rig."""
    known = {each.name: float(f"{each.value:.5g}") for each in parameters if each.identified}
    if at_disc:
        return rig_with(rig, known)
    return rig_with(
        rig, {key: known[key] for key in (CRITICAL, DAMPING) if key in known and rig.rotor.shaft != "rigid"}
    )
