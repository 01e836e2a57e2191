"""The drive's motion through one lifting cycle after another, and its natural frequencies."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg

from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError
from rigscope.models.drive.kernel import CHANCE_HZ, ENGINE, STATES, TWIST_IN, drum_geometry, integrate
from rigscope.models.drive.parameters import Drive

_BLOCK_S = 0.25
_LONGEST_STEP_S, _SHORTEST_STEP_S = 1e-4, 1e-7
_RADIANS_PER_STEP = 0.1


class Motion(NamedTuple):
    """A stretch of the motion in SI, referred to the engine shaft. The last three are totals since the cycle began."""

    engine_speed: Floats
    gearbox_speed: Floats
    drum_speed: Floats
    engine_torque: Floats
    clutch_torque: Floats
    gearbox_torque: Floats
    drum_torque: Floats
    rope_tension: Floats
    load_place: Floats
    stored_energy: Floats
    clutch_heat: Floats
    losses: Floats
    rope_work: Floats


def natural_frequencies_hz(drive: Drive, *, locked: bool = True) -> Floats:
    """The two torsional frequencies with the teeth in contact and the rope slack, from K φ = ω² J φ."""
    first = drive.clutch_inertia + (drive.engine_inertia if locked else 0.0)
    inertia = np.diag([first, drive.gear_inertia, drum_geometry(drive, drive.wound_rope)[1]])
    twists = np.array([[1.0, -1.0, 0.0], [0.0, 1.0, -1.0]])
    stiffness = twists.T @ np.diag([drive.input_stiffness, drive.output_stiffness]) @ twists
    return np.asarray(np.sqrt(linalg.eigvalsh(stiffness, inertia)[1:]) / math.tau)


def one_cycle(drive: Drive, rate_hz: float, rng: np.random.Generator | None = None) -> Motion:
    """A whole cycle. Without `rng` nothing in it is random."""
    return Motion(*np.hstack([np.array(block) for block in _cycle(drive, rate_hz, _at_rest(drive), rng)]))


def cycles(drive: Drive, rate_hz: float, rng: np.random.Generator) -> Iterator[Motion]:
    """Blocks of motion for ever. No two loads weigh quite the same, and no two engagements take the same time."""
    state = _at_rest(drive)
    while True:
        load, closing = rng.uniform(0.97, 1.03, 2)
        this = drive._replace(load_mass=drive.load_mass * float(load), closing_s=drive.closing_s * float(closing))
        yield from _cycle(this, rate_hz, state, rng)
        state[TWIST_IN:] = _at_rest(drive)[TWIST_IN:]  # the rope is pulled out to the next load


def _at_rest(drive: Drive) -> Floats:
    """The engine idles, and the teeth lie in the middle of their free play."""
    state = np.zeros(STATES)
    state[ENGINE] = drive.idle_speed
    return state


def _cycle(drive: Drive, rate_hz: float, state: Floats, rng: np.random.Generator | None) -> Iterator[Motion]:
    substeps = math.ceil(1 / (rate_hz * _step_s(drive)))
    total, block = math.ceil(drive.cycle_s * rate_hz), math.ceil(_BLOCK_S * rate_hz)
    shape = (2, math.ceil(total / rate_hz * CHANCE_HZ) + 1)
    chance = np.zeros(shape) if rng is None else rng.standard_normal(shape)
    for first in range(0, total, block):
        out = np.empty((len(Motion._fields), min(block, total - first)))
        integrate(drive, state, chance, first / rate_hz, 1 / (rate_hz * substeps), substeps, out)
        yield Motion(*out)


def _step_s(drive: Drive) -> float:
    """A step that resolves the fastest of the shafts, the rope, the dampers and the governor."""
    radius, drum_inertia = drum_geometry(drive, drive.wound_rope)
    fastest = max(
        math.tau * natural_frequencies_hz(drive, locked=False)[-1],
        math.sqrt(drive.rope_stiffness * (1 / drive.load_mass + (radius / drive.ratio) ** 2 / drum_inertia)),
        drive.input_damping / min(drive.clutch_inertia, drive.gear_inertia),
        drive.rated_torque / (drive.droop * drive.rated_speed * drive.engine_inertia),
    )
    if fastest * _SHORTEST_STEP_S > _RADIANS_PER_STEP:
        raise InputError(
            f"This drive would vibrate at {fastest / math.tau:.3g} Hz, which is too fast to simulate. "
            "Check the inertias and stiffnesses in [drive]: they are referred to the engine shaft."
        )
    return float(min(_LONGEST_STEP_S, _RADIANS_PER_STEP / fastest))
