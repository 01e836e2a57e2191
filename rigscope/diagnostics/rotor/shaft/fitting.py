"""Sets the simulated faults about the machine at hand, and passes them through the same limits as its lines."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.rig import Rig
from rigscope.diagnostics.results import UNKNOWN
from rigscope.diagnostics.rotor.shaft.evidence import Witness
from rigscope.diagnostics.rotor.shaft.features import (
    LINE_FAULTS,
    ONCE,
    OVERTONES,
    SERIES,
    TWICE,
    Sizes,
    feature_values,
    grouped,
)
from rigscope.diagnostics.rotor.shaft.limits import USUAL_1X, Limits
from rigscope.diagnostics.rotor.shaft.lines import ABOVE, BANDS, HARMONICS, LUCK, PARTS
from rigscope.diagnostics.rotor.shaft.reading import ShaftReading
from rigscope.diagnostics.rotor.shaft.sensors import ShaftSensors
from rigscope.diagnostics.rotor.shaft.simulations import SINKING, ShaftBank, good_amplitude
from rigscope.diagnostics.rotor.shaft.wear import sinking_features
from rigscope.diagnostics.signatures.bank import Bank
from rigscope.diagnostics.signatures.departure import FittedSurvey
from rigscope.diagnostics.survey import Feature
from rigscope.models.rotor.faults import shaft_faults

# Standard deviations of a feature, without a baseline and from run to run. Five of the first put an alarm at 1.5
# times a limit. Against one baseline, the 1X raises it at 1.7 times its size and any other line at 2.6 times.
_ONCE_SCATTER, _LINE_SCATTER, _SHAPE_SCATTER = (0.085, 0.055), (0.09, 0.12), (0.035, 0.035)
_BAND_CHANCE = 0.4  # the further scatter of a noise band over one turn
_SPEED_SENSITIVITY = 1.5  # the power of the speed with which a feature may differ from a baseline's
_SPEED_DOUBT = 1.15  # by which the true natural frequencies may differ from the model's
_CAUTION_WITHOUT_SCALE = 3.0  # with no unit and no baseline, the few proportions there are each enter three features
_RUNOUT_LINE = 0.3  # the largest harmonic of a runout, over its peak-to-peak size


def fitted_survey(
    rig: Rig, sensors: ShaftSensors, bank: ShaftBank, now: ShaftReading, earlier: Sequence[ShaftReading]
) -> FittedSurvey:
    """The features of a reading and of its baselines, with the signatures that they are to be matched against."""
    readings, unit = (now, *earlier), _unit(sensors, bank, now)
    labels = [label for label in bank.labels if all(label in reading.lines for reading in readings)]
    left_out = {label for reading in readings for label in reading.shared}
    amplitudes = {label: np.array([each.lines[label].amplitude for each in readings]) / unit for label in labels}
    measured = grouped(amplitudes, left_out)
    cluttered, twins, faulty = (
        {label: table[:, bank.labels.index(label)] for label in labels}
        for table in (bank.cluttered, bank.healthy[bank.twins], bank.faulty)
    )
    noise = _noise(rig, sensors, readings, labels, left_out)
    limits = Limits(
        healthy=grouped(cluttered, left_out),
        noise={label: noise[label] / unit for label in measured if label not in (*left_out, *PARTS)},
        calibrated=sensors.calibrated,
        on_housing=sensors.on_housing,
    )
    if earlier:
        before = {label: np.sqrt(np.mean(sizes[1:] ** 2, keepdims=True)) for label, sizes in amplitudes.items()}
        healthy, faulty = grouped(before, left_out), _about(before, twins, faulty, limits)
        limits_of = partial(limits.by_baseline, baseline=healthy)
    else:
        if not sensors.calibrated:
            gain = np.hypot(measured[ONCE], measured[ABOVE]) / np.maximum(faulty[ONCE], twins[ONCE])
            faulty = {label: gain * sizes for label, sizes in faulty.items()}
        limits_of = partial(limits.by_simulations, measured=measured)
    simulated = grouped(faulty, left_out)
    own_limits, least_once = limits_of(measured), healthy[ONCE] if earlier else 0.0
    values = feature_values(measured, own_limits, least_once)
    signatures = feature_values(simulated, limits_of(simulated), least_once)
    twin = feature_values(healthy, limits_of(healthy)) if earlier else dict.fromkeys(values, np.zeros(1))

    quoted = healthy if earlier else own_limits
    witness = Witness(rig, sensors, now, _first(measured, unit), _first(quoted, unit), bool(earlier))
    gap = min((abs(math.log(each.shaft.speed_rpm / now.shaft.speed_rpm)) for each in earlier), default=0.0)
    template = {label: _feature(label, witness, is_line=label in own_limits, speed_gap=gap) for label in values}
    runs = [
        {label: replace(feature, value=float(values[label][run])) for label, feature in template.items()}
        for run in range(len(readings))
    ]
    faults = {*shaft_faults(rig), UNKNOWN}
    if sinking := sinking_features(rig, bank, readings):
        runs = [run | {SINKING: feature} for run, feature in zip(runs, sinking, strict=True)]
        column = bank.labels.index(SINKING)
        twin[SINKING], signatures[SINKING] = np.zeros(1), (bank.faulty - bank.healthy[bank.twins])[:, column]
    else:
        faults.discard("bearing-wear")
    # A fault whose main line cannot be judged earns no name, and its other lines must not pass for another fault's.
    unseen = {LINE_FAULTS[label] for label in (ONCE, TWICE) if label not in values}
    rows = np.flatnonzero([fault in faults for fault in bank.faults])
    fitted = Bank(
        labels=tuple(signatures),
        healthy=np.column_stack([twin[label] for label in signatures]) if signatures else np.empty((1, 0)),
        faulty=np.column_stack(list(signatures.values()))[rows] if signatures else np.empty((len(rows), 0)),
        faults=tuple(UNKNOWN if bank.faults[row] in unseen else bank.faults[row] for row in rows),
        severities=bank.severities[rows],
        twins=np.zeros(len(rows), dtype=np.int64),
    )
    caution = 1.0 if earlier or sensors.calibrated else _CAUTION_WITHOUT_SCALE
    return FittedSurvey(features=runs[0], baselines=tuple(runs[1:]), bank=fitted, caution=caution)


def _unit(sensors: ShaftSensors, bank: ShaftBank, reading: ShaftReading) -> float:
    """The good amplitude. It is raised near a critical speed, as far as the model's own healthy 1X is."""
    if not sensors.calibrated:
        return 1.0
    speeds_rpm = reading.shaft.speeds_rpm
    near = (bank.speeds_rpm > speeds_rpm.min() / _SPEED_DOUBT) & (bank.speeds_rpm < speeds_rpm.max() * _SPEED_DOUBT)
    raised = bank.once[near].max(initial=USUAL_1X) / USUAL_1X
    return float(raised * good_amplitude(reading.shaft.speed_rpm, on_housing=sensors.on_housing))


def _noise(
    rig: Rig, sensors: ShaftSensors, readings: Sequence[ShaftReading], labels: Sequence[str], left_out: set[str]
) -> dict[str, float]:
    """What each line may owe to noise in any of the readings. Without a baseline, a stated runout is part of it."""
    noise = {label: np.array([max(each.lines[label].noise for each in readings)]) for label in labels}
    runout_m = 1e-6 * (rig.rotor.runout_um or 0.0) * (sensors.unit == "m" and len(readings) == 1)
    return {
        label: math.hypot(size[0] / (LUCK if label == SERIES else 1), _RUNOUT_LINE * runout_m * (label in OVERTONES))
        for label, size in grouped(noise, left_out).items()
    }


def _about(before: Sizes, twins: Sizes, faulty: Sizes, limits: Limits) -> dict[str, Floats]:
    """The baseline with each simulated fault.

    The 1X is multiplied as in the simulation. The power that the fault adds to any other line is added, in proportion
    to how much the two machines shake.
    """

    def shaking(sizes: Sizes) -> Floats:
        others = [sizes[label] for label in (*HARMONICS[1:], ABOVE) if label in sizes]
        return np.asarray(np.linalg.norm([limits.own(sizes), *others], axis=0))

    gains = {True: before[ONCE] / np.maximum(twins[ONCE], 1e-30), False: shaking(before) / shaking(twins)}
    added = {
        label: gains[PARTS.get(label, label) == ONCE] ** 2 * (faulty[label] ** 2 - twins[label] ** 2)
        for label in before
    }
    return {label: np.sqrt(np.maximum(before[label] ** 2 + power, 0)) for label, power in added.items()}


def _first(sizes: Sizes, unit: float) -> Mapping[str, float]:
    return {label: unit * float(each[0]) for label, each in sizes.items()}


def _feature(label: str, witness: Witness, *, is_line: bool, speed_gap: float) -> Feature:
    """A feature with all but its value. It repeats less well at another speed, and a band in a short record."""
    tolerance, steady = _ONCE_SCATTER if label == ONCE else _LINE_SCATTER if is_line else _SHAPE_SCATTER
    chance = _BAND_CHANCE / math.sqrt(witness.reading.shaft.turns) * (is_line and label not in (*HARMONICS, SERIES))
    channel, bearing = witness.place(label)
    return Feature(
        0.0,
        tolerance=tolerance,
        repeatability=math.hypot(steady, chance, _SPEED_SENSITIVITY * speed_gap * is_line),
        text=witness.text(label),
        channel=channel,
        bearing=bearing,
        rises_only=True,
        # Flow, rolling contact and an accelerometer's drift all raise a housing's broadband.
        vague=not is_line or (label in BANDS and witness.sensors.on_housing),
    )
