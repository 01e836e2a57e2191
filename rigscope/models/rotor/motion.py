"""Running a machine: choosing the time step, settling it, and handing out its motion in blocks."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rigscope.core.arrays import Complexes, Floats
from rigscope.core.errors import InputError, RunError
from rigscope.models.rotor.faults import Causes
from rigscope.models.rotor.integrator import BEARING_ROW, SCRATCH_ROWS, State, System, integrate
from rigscope.models.rotor.journal import INTERVALS, Film, film_workspace, rest_position
from rigscope.models.rotor.machine import COUPLING_STATION, FIRST_HOUSING, Machine
from rigscope.models.rotor.magnetic import BACKUP_CLEARANCE, Magnet

_MOST_STEPS_PER_S = 2e7
_LONGEST_SETTLING_S = 5.0  # transients die with time, however slowly the shaft turns

# Random forces, as their RMS up to the shaft's frequency.
_DISTURBANCE = 0.002  # of the unbalance force, for draughts and the floor
_MAGNETIC_DISTURBANCE = 0.008  # of the weight at 500 rad/s, for the noise of a magnetic bearing's sensors
_ROUGHNESS = 0.2  # of a rub's mean friction


class Effort(NamedTuple):
    """How much work a run is given. A stiff machine takes more steps a turn than the least."""

    least_steps_a_turn: int = 128
    most_steps_a_turn: float = math.inf
    step_rad: float = 0.9  # of the highest natural frequency
    settling_turns: int = 32
    block_turns: int = 12


FULL_EFFORT = Effort()


class Motion(NamedTuple):
    """A block of samples, one a row. The shaft turns counter-clockwise."""

    angle_rad: Floats
    coordinates_m: Complexes
    housing_m_s2: Complexes
    load_n: Complexes  # of the shaft on each bearing, weight included


def rest_positions_m(machine: Machine) -> list[complex]:
    """Where each journal lies in its bearing while all coordinates are zero."""
    return [
        rest_position(bearing, load_n, machine.ramp.start_rad_s) if isinstance(bearing, Film) else 0j
        for bearing, load_n in zip(machine.bearings, machine.loads_n, strict=True)
    ]


def move(
    machine: Machine, causes: Causes, *, rate_hz: float, rng: np.random.Generator, effort: Effort = FULL_EFFORT
) -> Iterator[Motion]:
    """Consecutive blocks for ever, from a machine that has settled at its starting speed."""
    settling = math.ceil(
        min(effort.settling_turns * math.tau / machine.ramp.start_rad_s, _LONGEST_SETTLING_S) * rate_hz
    )
    system, state = _system(machine, causes, rate_hz, settling, effort), _first_state(machine, causes)
    film_work = film_workspace() if any(isinstance(bearing, Film) for bearing in machine.bearings) else None
    floating = any(isinstance(bearing, Magnet) for bearing in machine.bearings)
    unbalance_n = machine.mass_kg * abs(machine.eccentricity_m) * machine.speed_rad_s**2
    sensing_n = _MAGNETIC_DISTURBANCE * machine.weight_n * math.sqrt(machine.speed_rad_s / 500)
    noise_n = _DISTURBANCE * unbalance_n + floating * sensing_n
    spreads = np.array([noise_n, noise_n, _ROUGHNESS]) * math.sqrt(math.pi * rate_hz / machine.speed_rad_s)
    sample, size = -settling, machine.size
    block = min(max(math.ceil(effort.block_turns * math.tau / machine.speed_rad_s * rate_hz), 64), 8192)
    while True:
        count = min(-sample, 8192) if sample < 0 else block
        out = np.zeros((count, 1 + 2 * size + len(machine.bearings)), dtype=np.complex128)
        first_step_s = sample / rate_hz - (system.substeps - 1) * system.step_s / 2
        integrate(system, causes, state, film_work, first_step_s, rng.standard_normal((count, 3)) * spreads, out)
        if not np.abs(state.position).max() < machine.span_m:
            raise RunError("The simulated rotor flew out of its bearings. Check the rig's values, or lower a severity.")
        if sample >= 0:
            angle, coordinates, _, housings, forces = np.split(
                out, np.cumsum([1, size, FIRST_HOUSING, len(machine.bearings)]), axis=1
            )
            yield Motion(angle[:, 0].real, coordinates, housings, -forces - 1j * machine.loads_n)
        sample += count


def _system(machine: Machine, causes: Causes, rate_hz: float, settling: int, effort: Effort) -> System:
    turns_per_s = machine.ramp.top_rad_s / math.tau
    steps_per_s = max(effort.least_steps_a_turn * turns_per_s, _fastest_rad_s(machine, causes) / effort.step_rad)
    if steps_per_s > min(_MOST_STEPS_PER_S, effort.most_steps_a_turn * turns_per_s):
        raise InputError(
            f"This rotor would need {steps_per_s:.2g} time steps a second. Check the units of its speeds, "
            "mass_kg and support_stiffness_n_per_um."
        )
    substeps = math.ceil(steps_per_s / rate_hz)
    step_s = 1 / (rate_hz * substeps)
    kicks = machine.mobility @ machine.journals.T
    yielding = machine.journals @ kicks
    return System(
        step_s=step_s,
        substeps=substeps,
        ramp=machine.ramp,
        fade_from_s=-settling / rate_hz,
        mobility=machine.mobility,
        gyroscopic=machine.gyroscopic,
        stiffness=machine.stiffness,
        damping=machine.damping,
        disc=machine.shape(machine.disc_station),
        coupling=machine.shape(COUPLING_STATION),
        journals=machine.journals,
        kicks=kicks,
        yielding=yielding,
        bearings=_bearing_rows(machine, wall_n_m=0.3 / (np.diag(yielding) * step_s**2)),
        unbalance_kg_m=machine.unbalance_kg_m,
        sag_m=machine.sag_m,
    )


def _fastest_rad_s(machine: Machine, causes: Causes) -> float:
    """The highest natural frequency that is stepped explicitly, with any rub in contact."""
    disc = machine.shape(machine.disc_station)
    springs = np.array([0.0 if isinstance(bearing, Film) else bearing.stiffness for bearing in machine.bearings])
    stiffness = np.diag(machine.stiffness[1]) + machine.journals.T * springs @ machine.journals
    stiffness += causes.rub_n_m * np.outer(disc, disc)
    return math.sqrt(np.linalg.eigvals(machine.mobility @ stiffness).real.max())


def _bearing_rows(machine: Machine, wall_n_m: Floats) -> NDArray[Any]:
    """The wall, as stiff as the time step allows, is the bush of a journal bearing or a magnetic one's backup."""
    rows = np.zeros(len(machine.bearings), dtype=BEARING_ROW)
    rows["load_n"], rows["rest_m"], rows["wall_n_m"] = machine.loads_n, rest_positions_m(machine), wall_n_m
    for row, bearing in zip(rows, machine.bearings, strict=True):
        for name, value in bearing._asdict().items():
            row[name] = value
    rows["wall_m"] = rows["clearance_m"] * (0.98 + rows["wear"]) + rows["gap_m"] * BACKUP_CLEARANCE
    return rows


def _first_state(machine: Machine, causes: Causes) -> State:
    position, velocity, earlier = np.zeros((3, machine.size), dtype=np.complex128)
    clearances_m = [bearing.clearance_m for bearing in machine.bearings if isinstance(bearing, Film)]
    position[0] = 1j * causes.kick * min(clearances_m, default=0.0)
    count = len(machine.bearings)
    pressurised = np.ones((count, INTERVALS + 1), dtype=np.bool_)
    scratch = np.zeros((SCRATCH_ROWS, machine.size), dtype=np.complex128)
    return State(position, velocity, earlier, np.zeros(count, dtype=np.complex128), pressurised, scratch)
