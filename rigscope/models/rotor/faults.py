"""The physical cause of each shaft fault, and how it grows with severity.

A cause is sized against the machine that it afflicts, so that one severity is about as harmful on any rotor. What no
rig file knows, such as the side on which a seal touches, is left to chance.
"""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rigscope.core.errors import InputError
from rigscope.core.rig import Rig
from rigscope.core.units import STANDARD_GRAVITY
from rigscope.models.model import Fault
from rigscope.models.rotor.journal import Film
from rigscope.models.rotor.linear import least_stable_mode, probe_amplitude, response, unbalance_response
from rigscope.models.rotor.machine import BEND, COUPLING_STATION, FIRST_HOUSING, Machine
from rigscope.models.rotor.magnetic import Magnet
from rigscope.models.rotor.parameters import good_amplitude_m

_WHIP_FROM = 2.3  # times the critical speed
_KNOCK_SHARPNESS = (15.0, 60.0)  # the square of the order at which its harmonics fade
_KNOCK_SIZE = (0.5, 1.8)  # of its largest harmonic beside the healthy 1X


class Causes(NamedTuple):
    """The faults that add a force to the equations of motion. Directions are unit vectors; zero means absent.

    `kick` starts the journals away from rest, in clearances, so that an instability need not grow out of nothing.
    """

    coupling_n: complex = 0j
    coupling_axis: complex = 1 + 0j
    coupling_backlash: float = 0.0
    coupling_weaker_pin: float = 1.0
    coupling_exponent: float = 1.0
    coupling_sideways: float = 1.0
    coupling_thrust_n: float = 0.0
    crack_n_m: float = 0.0
    crack_side: complex = 1 + 0j
    rub_n_m: float = 0.0
    rub_side: complex = 1 + 0j
    rub_gap_m: float = 0.0
    rub_spot_m: float = 0.0
    rub_spot_sharpness: float = 1.0
    rub_spot_side: complex = 1 + 0j
    rub_friction: float = 0.0
    loose_share: float = 0.0
    loose_housing: int = FIRST_HOUSING
    loose_side: complex = 1j
    loose_opens_m: float = 0.0
    loose_play_m: float = 0.0
    knock_n: float = 0.0
    knock_sharpness: float = 1.0
    knock_side: complex = 1 + 0j
    kick: float = 0.0


class Case(NamedTuple):
    """One fault as it is put into a healthy machine."""

    healthy: Machine
    severity: float
    bearing: int
    rng: np.random.Generator

    def direction(self, low_deg: float = 0.0, high_deg: float = 360.0) -> complex:
        """A unit vector at a random angle."""
        return cmath.rect(1, math.radians(self.rng.uniform(low_deg, high_deg)))


Faulty = tuple[Machine, Causes]


def _unbalance(machine: Machine, causes: Causes, case: Case) -> Faulty:
    healthy = case.healthy
    smooth_m = 0.1 * good_amplitude_m(healthy.speed_rad_s) / probe_amplitude(healthy, unbalance_response(healthy))
    residual_m = max(abs(healthy.eccentricity_m), min(smooth_m, 1 / healthy.speed_rad_s**2))
    side = cmath.rect(1, cmath.phase(healthy.eccentricity_m)) * case.direction(-70, 70)
    added_m = residual_m * 11 * case.severity**1.3 * side
    return replace(machine, eccentricity_m=machine.eccentricity_m + added_m), causes


def _misalignment(machine: Machine, causes: Causes, case: Case) -> Faulty:
    healthy = case.healthy
    per_newton_m = probe_amplitude(healthy, response(healthy, healthy.shape(COUPLING_STATION), order=2))
    strongest_n = 3.5 * healthy.weight_n * max(1.0, healthy.speed_rad_s / 600)
    severe_n = min(1.5 * good_amplitude_m(healthy.speed_rad_s) / per_newton_m, strongest_n)
    backlash = max(0.05, case.rng.uniform(-0.5, 0.95))
    force_n = severe_n * case.severity**1.3 * (1 + 0.5 * backlash)
    return machine, causes._replace(
        coupling_n=force_n * case.direction(-130, -50),
        coupling_axis=case.direction(),
        coupling_backlash=backlash,
        coupling_exponent=1 - backlash * case.rng.uniform(0.5, 1.0),
        coupling_sideways=min(1.0, case.rng.uniform(0.2, 1.5)),
        coupling_weaker_pin=min(1.0, case.rng.uniform(0.5, 1.4)),
        coupling_thrust_n=force_n * 10 ** case.rng.uniform(-0.7, 0.7),  # from a plain offset to a plain angle
    )


def _crack(machine: Machine, causes: Causes, case: Case) -> Faulty:
    lost_n_m = 0.5 * case.severity * float(machine.stiffness[1, BEND])
    return machine, causes._replace(crack_n_m=lost_n_m, crack_side=case.direction())


def _rub(machine: Machine, causes: Causes, case: Case) -> Faulty:
    side, disc, speed = case.direction(), machine.shape(machine.disc_station), machine.speed_rad_s
    # Friction heats the high spot, and the bow that follows moves the mass centre outwards (Newkirk).
    eccentricity_m = machine.eccentricity_m + 2 * case.severity * case.healthy.eccentricity_m
    reach_m = complex(eccentricity_m * ([side.real, side.imag] @ unbalance_response(machine) @ disc))
    rotor_n_m = 1 / float(np.abs(response(machine, disc, order=0) @ disc).mean())
    inertia_n_m = machine.mass_kg * speed**2
    gap_m, spot_m = abs(reach_m) * (1 - 0.8 * case.severity), 0.0
    if any(isinstance(bearing, Magnet) for bearing in machine.bearings):
        # A floating rotor gives way so easily that only a stator that leans on it is felt.
        gap_m -= 0.6 * math.sqrt(case.severity) * abs(eccentricity_m) * inertia_n_m / rotor_n_m
    elif rotor_n_m > inertia_n_m:
        # A stiff one hardly orbits, and touches with a raised spot, such as a blade or a burr.
        spot_m = case.severity * case.rng.uniform(0.3, 1.0) * max(abs(reach_m), good_amplitude_m(speed))
    return replace(machine, eccentricity_m=eccentricity_m), causes._replace(
        rub_n_m=max(rotor_n_m, 0.3 * inertia_n_m) * case.rng.uniform(10, 40),
        rub_side=side,
        rub_gap_m=gap_m,
        rub_spot_m=spot_m,
        rub_spot_sharpness=max(12.0, rotor_n_m / inertia_n_m * case.rng.uniform(1.5, 5)),  # enough to make it ring
        rub_spot_side=cmath.rect(1, cmath.phase(reach_m)),
        rub_friction=case.rng.uniform(0.1, 0.3),
    )


def _looseness(machine: Machine, causes: Causes, case: Case) -> Faulty:
    side, housing = case.direction(30, 150), FIRST_HOUSING + case.bearing
    orbit_m = machine.eccentricity_m * unbalance_response(machine)
    reach_m = complex([side.real, side.imag] @ orbit_m[:, housing])
    # The shifted housing also bends the shaft a little, and so spoils its balance.
    eccentricity_m = machine.eccentricity_m + case.severity * case.healthy.eccentricity_m
    play_m = abs(eccentricity_m) * case.severity * case.rng.uniform(1.0, 2.0)
    # The bearing's shell is thrown across its fit and strikes once a turn. A short blow has all harmonics alike.
    sharpness, at_housing = case.rng.uniform(*_KNOCK_SHARPNESS), np.eye(machine.size)[housing]
    per_newton_m = max(probe_amplitude(machine, response(machine, at_housing, order=k)) for k in (2, 3, 4, 6))
    harmonic_n = case.severity * case.rng.uniform(*_KNOCK_SIZE) * probe_amplitude(machine, orbit_m) / per_newton_m
    return replace(machine, eccentricity_m=eccentricity_m), causes._replace(
        knock_n=harmonic_n * math.sqrt(math.pi * sharpness / 2),
        knock_sharpness=sharpness,
        knock_side=cmath.rect(1, cmath.phase(reach_m)),
        loose_share=1 - 0.1 * 0.05**case.severity,
        loose_housing=housing,
        loose_side=side,
        loose_opens_m=abs(reach_m) * 0.8 * 0.1**case.severity,
        loose_play_m=play_m,
    )


def _oil_whirl(machine: Machine, causes: Causes, case: Case) -> Faulty:
    if machine.critical_rad_s and machine.critical_rad_s < 0.8 * machine.speed_rad_s:
        machine = replace(machine, critical_rad_s=1.8 * machine.speed_rad_s)
    # Even an unloaded film is steadied by the rupture that unbalance causes. The orbit grows until that sets in.
    clearance_m = min(bearing.clearance_m for bearing in machine.bearings if isinstance(bearing, Film))
    eccentricity_m = max(abs(machine.eccentricity_m), 0.05 * clearance_m)
    shaking = eccentricity_m * machine.speed_rad_s**2 / STANDARD_GRAVITY
    flooding = shaking * (2.6 + 2.8 * case.severity) * (eccentricity_m / clearance_m) ** 0.4
    flooding += 1.5 * abs(causes.coupling_n) / machine.weight_n
    return _unstable_films(machine, case, load_share=0.3 * shaking, flooding=flooding), causes._replace(kick=0.3)


def _oil_whip(machine: Machine, causes: Causes, case: Case) -> Faulty:
    if machine.critical_rad_s and machine.ramp.top_rad_s < _WHIP_FROM * machine.critical_rad_s:
        critical_rad_s = machine.ramp.top_rad_s * case.rng.uniform(0.24, 0.38)
        machine = replace(machine, critical_rad_s=critical_rad_s, damping_ratio=0.2 * 0.25**case.severity)
    return _unstable_films(machine, case, load_share=0.25 * (1 - 0.8 * case.severity)), causes._replace(kick=0.3)


def _unstable_films(machine: Machine, case: Case, *, load_share: float, flooding: float = 0.0) -> Machine:
    """Take load off the films, and thin their oil too if need be. `flooding` is in mean bearing pressures."""
    swirl_ratio, speed = case.rng.uniform(0.42, 0.48), machine.ramp.top_rad_s

    def changed(film: Film, load_n: float, thinning: float) -> Film:
        flooding_pa = float(flooding * load_n / (film.diameter_m * film.length_m))
        return film._replace(
            viscosity_pa_s=film.viscosity_pa_s * thinning, swirl_ratio=swirl_ratio, flooding_pa=flooding_pa
        )

    for thinning in np.geomspace(1, 0.002, 13).tolist():
        bearings = tuple(
            changed(bearing, load_n, thinning) if isinstance(bearing, Film) else bearing
            for bearing, load_n in zip(machine.bearings, case.healthy.loads_n, strict=True)
        )
        unstable = replace(machine, bearings=bearings, load_share=min(load_share, 0.3) * thinning)
        mode = least_stable_mode(unstable, speed)
        if mode.growth_per_s > 0.012 * speed and mode.frequency_rad_s < (machine.critical_rad_s or speed):
            break
    return unstable


def _journal_ovality(machine: Machine, causes: Causes, case: Case) -> Faulty:
    return _with_bearing(machine, case.bearing, ovality=0.25 * case.severity), causes


def _bearing_wear(machine: Machine, causes: Causes, case: Case) -> Faulty:
    return _with_bearing(machine, case.bearing, wear=1.5 * case.severity), causes


def _magnetic_low_damping(machine: Machine, causes: Causes, case: Case) -> Faulty:
    bearings = tuple(
        magnet._replace(damping=magnet.damping * 0.003**case.severity) if isinstance(magnet, Magnet) else magnet
        for magnet in machine.bearings
    )
    return replace(machine, bearings=bearings), causes


def _with_bearing(machine: Machine, index: int, **changes: float) -> Machine:
    bearings = list(machine.bearings)
    bearings[index] = bearings[index]._replace(**changes)  # type: ignore[arg-type]
    return replace(machine, bearings=tuple(bearings))


# Each with the type of bearing that it needs, in the order in which they are put in: later ones build on earlier ones.
_FAULTS: dict[str, tuple[Callable[[Machine, Causes, Case], Faulty], str | None]] = {
    "unbalance": (_unbalance, None),
    "misalignment": (_misalignment, None),
    "rub": (_rub, None),
    "looseness": (_looseness, None),
    "oil-whirl": (_oil_whirl, "journal"),
    "oil-whip": (_oil_whip, "journal"),
    "crack": (_crack, None),
    "journal-ovality": (_journal_ovality, "journal"),
    "bearing-wear": (_bearing_wear, "journal"),
    "magnetic-low-damping": (_magnetic_low_damping, "magnetic"),
}


def shaft_faults(rig: Rig) -> tuple[str, ...]:
    """The faults of the shaft and its fluid or magnetic bearings that this rig can have."""
    types = {bearing.type for bearing in rig.bearings}
    impossible = {"crack", "oil-whip"} if rig.rotor.shaft == "rigid" else set()
    if types == {"magnetic"}:
        impossible.add("looseness")  # a floating rotor passes too little force to rattle a housing
    return tuple(name for name, (_, needs) in _FAULTS.items() if needs in {None, *types} and name not in impossible)


def can_whirl(rig: Rig) -> bool:
    """Whether the rotor runs on an oil film."""
    return any(bearing.type == "journal" for bearing in rig.bearings)


def afflict(healthy: Machine, rig: Rig, faults: Sequence[Fault], rng: np.random.Generator) -> Faulty:
    """The machine with those of the faults that belong to its shaft."""
    machine, causes = healthy, Causes()
    for (name, (put_in, needs)), chance in zip(_FAULTS.items(), rng.spawn(len(_FAULTS)), strict=True):
        for fault in faults:
            if fault.name == name and fault.severity > 0:
                case = Case(healthy, fault.severity, bearing_index(rig, fault, needs), chance)
                machine, causes = put_in(machine, causes, case)
    return machine, causes


def bearing_index(rig: Rig, fault: Fault, needs: str | None) -> int:
    """Which bearing has the fault: the one named, else the first of the type that it needs."""
    for index, bearing in enumerate(rig.bearings):
        if fault.bearing in (None, bearing.name) and needs in (None, bearing.type):
            return index
    if fault.bearing is not None:
        raise InputError(f"'{fault.bearing}' is no {needs} bearing, so it cannot have '{fault.name}'. Name another.")
    return 0
