"""The drive as a `Model`: its faults, and what its sensors see."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.rig import Rig
from rigscope.models.drive.motion import cycles
from rigscope.models.drive.parameters import Drive, draw_drive, drive_of
from rigscope.models.drive.positions import sensor_positions
from rigscope.models.model import Fault, Model
from rigscope.models.simulation import simulation_rate_hz
from rigscope.models.surroundings import NotModelledError

FAULTS = ("clutch-slip", "harsh-engagement", "backlash")


def with_faults(drive: Drive, faults: Sequence[Fault]) -> Drive:
    """The drive with these faults.

    At severity 1 the clutch holds a quarter of its torque, closes 40 times as fast, or the gears have 40° more play.
    """
    severity = dict.fromkeys(FAULTS, 0.0) | {fault.name: fault.severity for fault in faults}
    grip = 0.25 ** severity["clutch-slip"]
    return drive._replace(
        capacity=drive.capacity * grip,
        safety_limit=drive.safety_limit * grip,
        closing_s=drive.closing_s / 40 ** severity["harsh-engagement"],
        backlash=drive.backlash + math.radians(40) * severity["backlash"] ** 2,
    )


def _run(rig: Rig, faults: Sequence[Fault], rng: np.random.Generator) -> Iterator[Mapping[str, Floats]]:
    positions = sensor_positions(rig)
    for spec in rig.channels:
        if spec.name not in positions:
            raise NotModelledError(spec)
    drive = with_faults(drive_of(rig.drive), faults)
    for motion in cycles(drive, simulation_rate_hz(rig), rng):
        seen = {
            ("speed", "engine"): motion.engine_speed,
            ("speed", "gearbox"): motion.gearbox_speed,
            ("speed", "drum"): motion.drum_speed / drive.ratio,
            ("torque", "gearbox"): motion.gearbox_torque,
            ("torque", "drum"): motion.drum_torque * drive.ratio,
            ("force", "rope"): motion.rope_tension,
        }
        yield {spec.name: seen[spec.sensor, positions[spec.name]] for spec in rig.channels}


MODEL = Model(
    faults=lambda rig: FAULTS, run=_run, draw=draw_drive, default_seconds=lambda rig: drive_of(rig.drive).cycle_s
)
