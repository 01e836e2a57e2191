"""The rotor's equations of motion, stepped in compiled code.

The scheme is central differences, which neither adds nor removes energy. An oil film's damping is far too stiff for
that, so the bearings' forces are solved together with the new velocities. They see the velocity ¾ v(t + ½) +
¼ v(t − 1½), which is accurate to second order and damps the step-to-step oscillation that the plain mean would allow.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rigscope.core.arrays import Bools, Complexes, Floats
from rigscope.core.kernels import compiled_in_place, subroutine
from rigscope.models.rotor.faults import Causes
from rigscope.models.rotor.journal import Film, solve_film
from rigscope.models.rotor.machine import BEND, FIRST_HOUSING, Ramp
from rigscope.models.rotor.magnetic import Magnet, magnet_force

# One row a bearing. A spring has neither `clearance_m` nor `gap_m`.
BEARING_ROW = np.dtype(
    [(name, np.float64) for name in (*Film._fields, *Magnet._fields, "load_n", "wall_m", "wall_n_m")]
    + [("rest_m", np.complex128)]
)
SCRATCH_ROWS = 6
_PASSES = 3


class System(NamedTuple):
    """A machine as arrays. Its coordinates count from where it rests, so the weight does not appear."""

    step_s: float
    substeps: int
    ramp: Ramp
    fade_from_s: float
    mobility: Floats
    gyroscopic: Floats
    stiffness: Floats
    damping: Floats
    disc: Floats
    coupling: Floats
    journals: Floats
    kicks: Floats  # the coordinates' acceleration per newton in each bearing
    yielding: Floats  # the same for the journals in their housings
    bearings: NDArray[Any]
    unbalance_kg_m: Complexes
    sag_m: float


class State(NamedTuple):
    """What one step hands to the next. `velocity` and `earlier` are half a step and a step and a half old."""

    position: Complexes
    velocity: Complexes
    earlier: Complexes
    bearing_n: Complexes
    pressurised: Bools
    scratch: Complexes  # `SCRATCH_ROWS` by the coordinates


@subroutine
def _dot(row: Floats, vector: Complexes) -> complex:
    total = 0j
    for index in range(len(row)):
        total += complex(row[index] * vector[index].real, row[index] * vector[index].imag)
    return total


@subroutine
def _coupling_force(causes: Causes, turned: complex) -> complex:
    """A coupling that is stiff only along its two pins, once past their backlash, fights an offset twice a turn."""
    pins = turned * causes.coupling_axis  # from the direction of the offset
    engaged = max(0.0, abs(pins.real) - causes.coupling_backlash) / (1 - causes.coupling_backlash)
    push = math.pow(engaged, causes.coupling_exponent) * (1.0 if pins.real > 0 else -causes.coupling_weaker_pin)
    return causes.coupling_n * complex(push * pins.real, push * pins.imag * causes.coupling_sideways)


@subroutine
def _crack_force(causes: Causes, turned: complex, bend_m: complex) -> complex:
    """A crack opens as bending stretches its side of the shaft, and softens the shaft that way (Gasch)."""
    side = turned * causes.crack_side
    return side * (causes.crack_n_m * max(0.0, (bend_m * side.conjugate()).real))


@subroutine
def _pulse(turned: complex, side: complex, sharpness: float) -> float:
    """One smooth peak of height 1 in each turn."""
    return math.exp(sharpness * ((turned * side).real - 1))


@subroutine
def _rub_force(causes: Causes, turned: complex, position_m: complex, roughness: float) -> complex:
    """The stator pushes back, and its friction drags the disc against the rotation."""
    spot_m = causes.rub_spot_m * _pulse(turned, causes.rub_spot_side, causes.rub_spot_sharpness)
    depth_m = max(0.0, (position_m * causes.rub_side.conjugate()).real + spot_m - causes.rub_gap_m)
    return causes.rub_side * complex(1.0, causes.rub_friction * (1 + roughness)) * (-causes.rub_n_m * depth_m)


@subroutine
def _bearing_force(
    row: Any,
    offset_m: complex,
    velocity: complex,
    speed: float,
    angle: float,
    pressurised: Bools,
    work: Floats | None,
) -> tuple[complex, float, float, float]:
    """The force on the journal beyond its steady load, and the damping xx, xy and yy that goes with it."""
    position_m = row.rest_m + offset_m
    if work is not None and row.clearance_m:
        film = Film(
            row.diameter_m, row.length_m, row.clearance_m, row.viscosity_pa_s, int(row.grooves), row.groove_rad,
            row.ovality, row.wear, row.swirl_ratio, row.flooding_pa,
        )  # fmt: skip
        force, xx, xy, yy = solve_film(film, position_m, velocity, speed, angle, pressurised, work)
    elif row.gap_m:
        magnet = Magnet(row.gap_m, row.pull, row.bias_a, row.limit_a, row.lift_a, row.stiffness, row.damping)
        across = magnet_force(magnet, 0.0, position_m.real, velocity.real)
        force = complex(across, magnet_force(magnet, row.lift_a, position_m.imag, velocity.imag))
        xx, xy, yy = row.damping, 0.0, row.damping
    else:
        return -row.stiffness * offset_m - row.damping * velocity, row.damping, 0.0, row.damping
    if position_m.real**2 + position_m.imag**2 > row.wall_m**2:
        force -= position_m * (row.wall_n_m * (1 - row.wall_m / abs(position_m)))
    return force - 1j * row.load_n, xx, xy, yy


@compiled_in_place
def integrate(
    system: System,
    causes: Causes,
    state: State,
    film_work: Floats | None,
    start_s: float,
    noise: Floats,
    out: Complexes,
) -> None:
    """Advance by one sample for each row of `noise`, which holds a random force along x and y and a rub's roughness.

    Each row of `out`, zero on entry, gets the means over that sample of the shaft's angle, the coordinates, their
    accelerations and the bearings' forces. Before time zero the machine's excitation fades in, to spare it a shock.
    A machine with no oil film gives no `film_work`, and then the film's code is not compiled.
    """
    position, velocity, earlier, bearing_n = state.position, state.velocity, state.earlier, state.bearing_n
    size, count, step_s, ramp = len(position), len(bearing_n), system.step_s, system.ramp
    scratch = state.scratch
    guess, force, seen, unresisted, damping_x, damping_y = (
        scratch[0], scratch[1], scratch[2], scratch[3], scratch[4], scratch[5]
    )  # fmt: skip
    weight, gain, slope = 1 / system.substeps, 0.75 * step_s, (ramp.end_rad_s - ramp.start_rad_s) / ramp.seconds
    for step in range(len(noise) * system.substeps):
        sample, time_s = step // system.substeps, start_s + step * step_s
        ramped_s = min(max(time_s, 0.0), ramp.seconds)
        speed = ramp.start_rad_s + slope * ramped_s
        angle = ramp.start_rad_s * time_s + slope * ramped_s * (time_s - ramped_s / 2)
        turned = complex(math.cos(angle), math.sin(angle))
        fade = min(1.0, 2.5 * (1 - time_s / system.fade_from_s))
        fade *= fade * (3 - 2 * fade)

        pull_per_kg_m = turned * complex(speed * speed, -slope * (0 < time_s < ramp.seconds)) * fade
        on_disc = complex(noise[sample, 0], noise[sample, 1])
        if causes.rub_n_m:
            on_disc += _rub_force(causes, turned, _dot(system.disc, position), noise[sample, 2]) * fade
        on_coupling = _coupling_force(causes, turned) * fade if causes.coupling_n else 0j
        for index in range(size):
            guess[index] = 1.5 * velocity[index] - 0.5 * earlier[index]
        for index in range(size):
            here = position[index]
            force[index] = system.disc[index] * on_disc + system.coupling[index] * on_coupling
            force[index] += system.unbalance_kg_m[index] * pull_per_kg_m
            force[index] -= complex(system.stiffness[0, index] * here.real, system.stiffness[1, index] * here.imag)
            force[index] += 1j * speed * _dot(system.gyroscopic[index], guess) - system.damping[index] * guess[index]
        force[BEND] += _crack_force(causes, turned, position[BEND] - 1j * system.sag_m) * fade
        # A loose foot lifts once the pull on it passes what is left of its clamping force, as far as its bolt allows.
        foot, side = causes.loose_housing, causes.loose_side
        lift_m = (position[foot] * side.conjugate()).real - causes.loose_opens_m
        if 0 < lift_m < causes.loose_play_m:
            force[foot] += side * (causes.loose_share * system.damping[foot] * (guess[foot] * side.conjugate()).real)
        lift_m = causes.loose_share * min(max(lift_m, 0.0), causes.loose_play_m)
        force[foot] += lift_m * complex(system.stiffness[0, foot] * side.real, system.stiffness[1, foot] * side.imag)
        if causes.knock_n:
            force[foot] -= side * (causes.knock_n * fade * _pulse(turned, causes.knock_side, causes.knock_sharpness))

        for index in range(size):
            seen[index] = 0.75 * velocity[index] + 0.25 * earlier[index] + gain * _dot(system.mobility[index], force)
        for index in range(count):
            moving = _dot(system.journals[index], guess)
            pushing, xx, xy, yy = _bearing_force(
                system.bearings[index], _dot(system.journals[index], position), moving, speed, angle,
                state.pressurised[index], film_work,
            )  # fmt: skip
            damping_x[index], damping_y[index] = complex(xx, xy), complex(xy, yy)
            moving -= _dot(system.journals[index], seen)
            unresisted[index] = pushing + damping_x[index] * moving.real + damping_y[index] * moving.imag
        _resist(system.yielding, gain, unresisted, damping_x, damping_y, bearing_n)

        out[sample, 0] += weight * angle
        for index in range(size):
            acceleration = _dot(system.mobility[index], force) + _dot(system.kicks[index], bearing_n)
            out[sample, 1 + index] += weight * position[index]
            out[sample, 1 + size + index] += weight * acceleration
            earlier[index] = velocity[index]
            velocity[index] += step_s * acceleration
            position[index] += step_s * velocity[index]
            if index >= FIRST_HOUSING:
                out[sample, 1 + 2 * size + index - FIRST_HOUSING] += weight * bearing_n[index - FIRST_HOUSING]


@subroutine
def _resist(
    yielding: Floats, gain: float, unresisted: Complexes, damping_x: Complexes, damping_y: Complexes, force: Complexes
) -> None:
    """Solve f = `unresisted` − C (`gain` × `yielding` f) by Gauss-Seidel passes, starting from the last step's f."""
    for _ in range(_PASSES):
        for index in range(len(force)):
            own = gain * yielding[index, index]
            others = gain * _dot(yielding[index], force) - own * force[index]
            target = unresisted[index] - damping_x[index] * others.real - damping_y[index] * others.imag
            xx, xy, yy = 1 + own * damping_x[index].real, own * damping_x[index].imag, 1 + own * damping_y[index].imag
            solved = complex(yy * target.real - xy * target.imag, xx * target.imag - xy * target.real)
            force[index] = solved * (1 / (xx * yy - xy * xy))
