"""The compiled equations of a shaft on rolling elements in a resonant housing. Positions are complex, x + iy."""

import math
from typing import NamedTuple

from rigscope.core.arrays import Complexes, Floats
from rigscope.core.kernels import compiled_in_place, subroutine

TAU = 2 * math.pi

# The state that is carried between calls. `wander` ends in each element's shift in its pocket.
SHAFT, SHAFT_VELOCITY, HOUSING, HOUSING_VELOCITY, MOTION_SIZE = range(5)
CAGE, SPIN, TILT, POCKETS = range(4)  # also the columns of `chance`


class Contact(NamedTuple):
    """The healthy bearing, in SI. `jitter` scatters each strike by this share of the elements' spacing.

    An element's spin strays by `spin_jitter` radians in one turn of the shaft.
    """

    step_s: float
    hertz: float
    play_m: float
    cage_order: float
    spin_order: float
    shaft_kg: float
    film_damping: float
    housing_kg: float
    housing_stiffness: float
    housing_damping: float
    belt_load_n: complex
    runout_load_n: float
    roughness_m: float
    jitter: float
    spin_jitter: float


class Defects(NamedTuple):
    """How far an element drops into each pit, and how far a broken cage pocket kicks its element.

    An element's pit strikes the inner race with `inner_path` of its force on the outer, and as the spin axis tumbles
    it misses the track by a share of up to `tumbling`.
    """

    still_race_m: float
    turning_race_m: float
    element_m: float
    cage_m: float
    still_angle_rad: float
    length_rad: float
    inner_path: float
    tumbling: float


@subroutine
def _pit(angle: float, length: float) -> float:
    """The share of a pit's depth: an element rolls in gradually and strikes the far edge."""
    inside = angle - TAU * math.floor(angle / TAU)
    return inside / length if inside < length else 0.0


@subroutine
def _damage(defects: Defects, element: int, place: float, angle: float, spin: float, tilt: float) -> float:
    """How much the defects relieve the element that is at the angle `place`."""
    relief = 0.0
    if defects.still_race_m > 0:
        relief += defects.still_race_m * _pit(place - defects.still_angle_rad, defects.length_rad)
    if defects.turning_race_m > 0:
        relief += defects.turning_race_m * _pit(angle - place, defects.length_rad)
    if element == 0 and defects.element_m > 0:
        on_track = 1 - defects.tumbling * min(1.0, abs(tilt))
        relief += defects.element_m * on_track * (_pit(spin, 0.4) + defects.inner_path * _pit(spin + math.pi, 0.4))
    if element == 1 and defects.cage_m > 0:
        relief += defects.cage_m * _pit(place - defects.still_angle_rad + 0.15 * tilt, defects.length_rad)
    return relief


@subroutine
def _drift(wander: Floats, chance: Floats, turned: float, contact: Contact, element: int) -> None:
    """Slip: the cage and the spin walk at random, the spin axis tilts, and one element shifts in its pocket."""
    count = len(wander) - POCKETS
    root, jitter = math.sqrt(turned / TAU), contact.jitter
    wander[CAGE] += 0.05 * jitter * root * chance[CAGE]
    wander[SPIN] += contact.spin_jitter * root * chance[SPIN]
    wander[TILT] += -0.2 * root**2 * wander[TILT] + math.sqrt(0.4) * root * chance[TILT]
    shift = wander[POCKETS + element]
    kick = jitter * TAU / count * math.sqrt(2 * count) * root * chance[POCKETS]
    wander[POCKETS + element] += kick - count * root**2 * shift


@subroutine
def _filtered(sections: Floats, state: Complexes, value: complex) -> complex:
    """One sample through second-order sections, in the transposed direct form."""
    for row in range(len(sections)):
        result = sections[row, 0] * value + state[row, 0]
        state[row, 0] = sections[row, 1] * value - sections[row, 4] * result + state[row, 1]
        state[row, 1] = sections[row, 2] * value - sections[row, 5] * result
        value = result
    return value


@compiled_in_place
def integrate(
    contact: Contact,
    defects: Defects,
    motion: Complexes,
    wander: Floats,
    angles: Floats,
    loads: Complexes,
    chance: Floats,
    roughness: Floats,
    pockets: Complexes,
    anti_alias: Floats,
    filter_state: Complexes,
    substeps: int,
    out: Complexes,
) -> None:
    """Give `out` the housing's filtered acceleration, by the symplectic Euler method. Each element carries K δ^1.5.

    The shaft stands for whichever ring turns. `angles` starts with the angle before the first sample. `pockets` has
    each element's direction in the cage.
    """
    count = len(pockets)
    shaft, shaft_velocity = motion[SHAFT], motion[SHAFT_VELOCITY]
    housing, housing_velocity = motion[HOUSING], motion[HOUSING_VELOCITY]
    for sample in range(len(loads)):
        turned = angles[sample + 1] - angles[sample]
        _drift(wander, chance[sample], abs(turned), contact, sample % count)
        texture = contact.roughness_m if turned > 0 else 0.0
        track = int(abs(chance[sample, CAGE]) * 1e9)
        runout = contact.runout_load_n * complex(math.cos(angles[sample]), math.sin(angles[sample]))
        load = loads[sample] + contact.belt_load_n + runout
        for substep in range(substeps):
            angle = angles[sample] + turned * (substep + 1) / substeps
            cage = contact.cage_order * angle + wander[CAGE]
            spin = contact.spin_order * angle + wander[SPIN]
            offset = (shaft - housing) * complex(math.cos(cage), -math.sin(cage))
            carried = 0j
            for element in range(count):
                squeeze = offset.real * pockets[element].real + offset.imag * pockets[element].imag - contact.play_m
                if squeeze > 0:
                    track += 1
                    place = cage + TAU * element / count + wander[POCKETS + element]
                    squeeze += texture * roughness[track & (len(roughness) - 1)]
                    squeeze = max(0.0, squeeze - _damage(defects, element, place, angle, spin, wander[TILT]))
                    carried += contact.hertz * squeeze * math.sqrt(squeeze) * pockets[element]
            force = carried * complex(math.cos(cage), math.sin(cage))
            force += contact.film_damping * (shaft_velocity - housing_velocity)
            held = contact.housing_stiffness * housing + contact.housing_damping * housing_velocity
            acceleration = (force - held) * (1 / contact.housing_kg)
            shaft_velocity += (load - force) * (contact.step_s / contact.shaft_kg)
            housing_velocity += acceleration * contact.step_s
            shaft += shaft_velocity * contact.step_s
            housing += housing_velocity * contact.step_s
            heard = _filtered(anti_alias, filter_state, acceleration)
            if substep == 0:
                out[sample] = heard
    motion[SHAFT], motion[SHAFT_VELOCITY] = shaft, shaft_velocity
    motion[HOUSING], motion[HOUSING_VELOCITY] = housing, housing_velocity
