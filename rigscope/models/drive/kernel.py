"""The drive's equations of motion, stepped by the symplectic Euler method.

Dry friction is solved for each step: the clutch carries the torque that would leave both sides at one speed, unless
that exceeds its capacity. So it sticks and slips without a threshold or a smoothed friction law.
"""

import math

from rigscope.core.arrays import Floats
from rigscope.core.kernels import compiled_in_place, subroutine
from rigscope.core.units import STANDARD_GRAVITY
from rigscope.models.drive.parameters import Drive

# The operator's timetable: the first from the start of the cycle, the others before its end.
ENGAGE_S = 0.3
THROTTLE_BACK_S, RELEASE_S, BRAKE_S, UNHOOK_S = 2.4, 1.1, 1.0, 0.4

CHANCE_HZ = 250.0
_COMBUSTION, _SKYLINE = range(2)  # the rows of `chance`
ROPE_DAMPING_RATIO = 0.2
TRAVEL_RESISTANCE = 0.6  # of the load's weight: the skyline's slope and the carriage's friction
DOCKING_STROKE = 0.12  # of the lift
ROPE_DENSITY = 4000.0  # kg/m³ over the square of the rope's diameter
DRAG = 0.02  # the gears' churning at rated speed, over the rated torque
SEAL_FRICTION, BRAKE = 0.005, 0.5  # over the rated torque

# The places in the state: four speeds, two twists, the crank's angle, the rope wound in, the load's place and speed,
# and three running totals of energy.
STATES = 13
ENGINE, CLUTCH, GEAR, DRUM, TWIST_IN, TWIST_OUT, CRANK, WOUND, PLACE, PACE = range(10)
CLUTCH_HEAT, LOSSES, ROPE_WORK = range(10, STATES)


@subroutine
def _ramp(time_s: float, length_s: float) -> float:
    return min(1.0, max(0.0, time_s / length_s))


@subroutine
def _limited(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))


@subroutine
def engine_torque(drive: Drive, speed: float, throttle: float) -> float:
    """The mean torque: on the governor's line from rated torque to none, or at full fuel below it."""
    no_load = drive.rated_speed * (2 + drive.droop) / (2 - drive.droop)
    set_speed = drive.idle_speed + throttle * (no_load - drive.idle_speed)
    governed = drive.rated_torque * (set_speed - speed) / (no_load - drive.rated_speed)
    full = drive.rated_torque + (drive.max_torque - drive.rated_torque) * _ramp(1 - speed / drive.rated_speed, 0.35)
    return max(-0.25 * drive.rated_torque, min(governed, full))


@subroutine
def drum_geometry(drive: Drive, rope_m: float) -> tuple[float, float]:
    """The rope's radius, D/2 + d (layers − ½), and the referred inertia of the drum with this much rope on it."""
    turns = max(1.0, drive.drum_width / drive.rope_diameter)
    radius, rope_inertia = (drive.drum_diameter + drive.rope_diameter) / 2, 0.0
    while rope_m > math.tau * radius * turns:
        rope_m -= math.tau * radius * turns
        rope_inertia += math.tau * radius**3 * turns
        radius += drive.rope_diameter
    rope_inertia = (rope_inertia + rope_m * radius**2) * ROPE_DENSITY * drive.rope_diameter**2
    return radius, drive.drum_inertia + rope_inertia / drive.ratio**2


@subroutine
def _resistance(drive: Drive, place: float, roughness: float) -> float:
    """What holds the load back: its weight, then the carriage's latch as well, then the travel along the skyline."""
    weight = drive.load_mass * STANDARD_GRAVITY
    docked = _ramp(place - drive.lift, DOCKING_STROKE * drive.lift)
    travel = TRAVEL_RESISTANCE * (1 + 0.5 * roughness)
    return weight * (1 + docked * (travel - 1)) + drive.docking_force * math.sin(math.pi * docked)


@compiled_in_place
def integrate(
    drive: Drive, state: Floats, chance: Floats, time_s: float, step_s: float, substeps: int, out: Floats
) -> None:
    """Advance `state` from `time_s` in the cycle, and fill a column of `out` after every `substeps` steps.

    `chance` has rows of standard normal numbers at CHANCE_HZ for combustion and for the skyline. The rows of `out`
    are the fields of `Motion`.
    """
    engine, clutch, gear, drum = state[ENGINE], state[CLUTCH], state[GEAR], state[DRUM]
    twist_in, twist_out, crank = state[TWIST_IN], state[TWIST_OUT], state[CRANK]
    wound, place, pace = state[WOUND], state[PLACE], state[PACE]
    rope_damping = 2 * ROPE_DAMPING_RATIO * math.sqrt(drive.rope_stiffness * drive.load_mass)
    churning = DRAG * drive.rated_torque / drive.rated_speed
    pair = drive.engine_inertia * drive.clutch_inertia / (drive.engine_inertia + drive.clutch_inertia)
    for step in range(out.shape[1] * substeps):
        now = time_s + step * step_s
        since, left, luck = now - ENGAGE_S, drive.cycle_s - now, int(now * CHANCE_HZ)
        radius, drum_inertia = drum_geometry(drive, drive.wound_rope + wound)
        lever = radius / drive.ratio

        driving = engine_torque(drive, engine, _ramp(since, 0.3) * _ramp(left - THROTTLE_BACK_S + 0.5, 0.5))
        firing = 0.1 * drive.rated_torque + 0.3 * abs(driving)  # four cylinders fire twice a turn
        driving += firing * (math.sin(2 * crank) + 0.15 * chance[_COMBUSTION, luck])
        closed = (1 - math.exp(-3 * max(0.0, since) / drive.closing_s)) * _ramp(left - RELEASE_S + 0.1, 0.1)
        capacity = min(drive.capacity * closed, drive.safety_limit)

        # Teeth can only push, and only once the free play is taken up.
        squeeze = math.copysign(max(0.0, abs(twist_in) - drive.backlash / 2), twist_in)
        elastic_in, elastic_out = drive.input_stiffness * squeeze, drive.output_stiffness * twist_out
        viscous_in = _limited(drive.input_damping * (clutch - gear), abs(elastic_in))
        viscous_out = drive.output_damping * (gear - drum)
        torque_in, torque_out = elastic_in + viscous_in, elastic_out + viscous_out
        stretch = drive.rope_stiffness * max(0.0, wound - drive.slack - place)
        tension = stretch + _limited(rope_damping * (drum * lever - pace), stretch)
        tension *= _ramp(left - UNHOOK_S + 0.25, 0.25)

        free_engine = engine + step_s * driving / drive.engine_inertia
        drag = churning * clutch + _limited(clutch * drive.clutch_inertia / step_s, SEAL_FRICTION * drive.rated_torque)
        free_clutch = clutch - step_s * (torque_in + drag) / drive.clutch_inertia
        friction = _limited(pair * (free_engine - free_clutch) / step_s, capacity)
        free_drum = drum + step_s * (torque_out - tension * lever) / drum_inertia
        # The brake is dry friction too, and a ratchet keeps the drum from running back.
        braking = min(BRAKE * drive.rated_torque * _ramp(BRAKE_S - left, 0.2), free_drum * drum_inertia / step_s)

        state[CLUTCH_HEAT] += step_s * friction * (engine - clutch)
        state[LOSSES] += step_s * (viscous_in * (clutch - gear) + viscous_out * (gear - drum))
        state[LOSSES] += step_s * (drag * clutch + churning * gear**2 + braking * drum)
        state[ROPE_WORK] += step_s * tension * lever * drum

        engine = free_engine - step_s * friction / drive.engine_inertia
        clutch = free_clutch + step_s * friction / drive.clutch_inertia
        gear += step_s * (torque_in - torque_out - churning * gear) / drive.gear_inertia
        drum = free_drum - step_s * braking / drum_inertia
        pace += step_s * (tension - _resistance(drive, place, chance[_SKYLINE, luck])) / drive.load_mass
        if place <= 0 or place >= drive.lift:  # the ground holds the load, and so does the carriage's latch
            pace = max(0.0, pace)
        twist_in += step_s * (clutch - gear)
        twist_out += step_s * (gear - drum)
        crank += step_s * engine
        wound += step_s * drum * lever
        place += step_s * pace

        if (step + 1) % substeps == 0:
            kinetic = drive.engine_inertia * engine**2 + drive.clutch_inertia * clutch**2
            kinetic += drive.gear_inertia * gear**2 + drum_inertia * drum**2
            stored = (kinetic + elastic_in * squeeze + elastic_out * twist_out) / 2
            column = (
                engine, clutch, drum, driving, friction, torque_in, torque_out, tension, place,
                stored, state[CLUTCH_HEAT], state[LOSSES], state[ROPE_WORK],
            )  # fmt: skip
            for row in range(len(column)):
                out[row, step // substeps] = column[row]
    state[ENGINE], state[CLUTCH], state[GEAR], state[DRUM] = engine, clutch, gear, drum
    state[TWIST_IN], state[TWIST_OUT], state[CRANK] = twist_in, twist_out, crank
    state[WOUND], state[PLACE], state[PACE] = wound, place, pace
