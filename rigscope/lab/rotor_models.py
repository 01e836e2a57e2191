"""The two models that a run-up is fitted with: one mode alone, and the rotor that a rig describes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Protocol

import numpy as np
from pydantic import ValidationError

from rigscope.core.arrays import Complexes, Floats
from rigscope.core.channel import Channel
from rigscope.core.errors import RigscopeError
from rigscope.core.rig import ChannelSpec, Rig
from rigscope.core.rig.journal import JournalSpec
from rigscope.core.rig.rotor import RotorSpec
from rigscope.core.units import RPM
from rigscope.models.catalog import model_of
from rigscope.models.rotor.journal import Film
from rigscope.models.rotor.machine import BEND, Machine
from rigscope.models.rotor.parameters import assemble
from rigscope.models.rotor.pickups import mounting
from rigscope.models.rotor.synchronous import DERIVATIVES, linearised, phasors, sensed, single_mode
from rigscope.models.simulation import run_simulation
from rigscope.processing.estimation import Parameter, Prior
from rigscope.processing.rotating.keyphasor import keyphasor_shaft
from rigscope.processing.rotating.orders import covered_turns
from rigscope.processing.rotating.shaft import Shaft
from rigscope.processing.rotating.vectors import Vectors, order_vectors

CRITICAL, DAMPING, SUPPORT = "critical_speed_rpm", "damping_ratio", "support_stiffness_n_per_um"
VISCOSITY, ECCENTRICITY, ANGLE = "viscosity_pa_s", "eccentricity_um", "unbalance_angle_deg"
_POINTS = 160
_SAMPLES_A_TURN, _LONGEST_S, _MARGIN_S = 64, 30.0, 0.3  # of a simulated run
_SPREADS = {CRITICAL: 0.7, DAMPING: 2.0, SUPPORT: 2.0, VISCOSITY: 1.5}  # of their logarithms


class RunUpModel(Protocol):
    """A rotor whose 1X is proportional to its eccentricity."""

    @property
    def basis(self) -> str:
        """What the model is, in a sentence."""

    def starts(self, peak_rpm: float) -> list[tuple[Prior, ...]]:
        """Sets of values to try first, for a run whose 1X peaks at this speed."""

    def response(self, values: Mapping[str, float], speeds_rad_s: Floats, step_s: float | None) -> Complexes:
        """Each sensor's 1X for a unit of eccentricity. The speeds and the step are those of `phasors`."""

    def simulated(self, values: Mapping[str, float], like: Vectors) -> list[Vectors]:
        """Each sensor's 1X in the simulator, on a run like this one; nothing if the linear model is all there is."""

    def stiffness(self, critical: Parameter, mass_kg: float) -> Parameter:
        """The stiffness that the fitted critical speed stands for."""


def _starts(**choices: Sequence[float]) -> list[tuple[Prior, ...]]:
    return [
        tuple(Prior(name, value, _SPREADS[name]) for name, value in zip(choices, values, strict=True))
        for values in product(*choices.values())
    ]


@dataclass(frozen=True)
class SingleMode:
    """A Jeffcott rotor, as one sensor with this SI unit sees it."""

    unit: str
    basis = "The model is a single mode, so these are the values of the rotor as it is mounted, seen at the sensor."

    def starts(self, peak_rpm: float) -> list[tuple[Prior, ...]]:
        """The peak lies near the critical speed."""
        return _starts(**{CRITICAL: [share * peak_rpm for share in (0.9, 1, 1.3)], DAMPING: (0.01, 0.04, 0.15)})

    def response(self, values: Mapping[str, float], speeds_rad_s: Floats, step_s: float | None) -> Complexes:
        """The one sensor's 1X."""
        system = single_mode(values[CRITICAL] * RPM, values[DAMPING], len(speeds_rad_s))
        return np.transpose(phasors(system, speeds_rad_s, step_s)[DERIVATIVES.get(self.unit, 0)])

    def simulated(self, values: Mapping[str, float], like: Vectors) -> list[Vectors]:
        """A single mode is linear."""
        return []

    def stiffness(self, critical: Parameter, mass_kg: float) -> Parameter:
        """That of shaft, bearings and supports together, with all the mass at the disc."""
        return critical.scaled("stiffness_n_per_um", 1e-6 * mass_kg * RPM**2, power=2)


@dataclass(frozen=True)
class RigRotor:
    """The simulator's rotor, linearised, as these sensors see it. The rig's values for what is fitted play no part."""

    rig: Rig
    specs: tuple[ChannelSpec, ...]
    basis = (
        "The model is the rig's rotor on its bearings and supports, whose other values are taken as exact. The "
        "critical speed and the damping are those of the shaft on rigid bearings."
    )

    @property
    def machine(self) -> Machine:
        """The rotor before the fit."""
        return assemble(self.rig)

    @property
    def sees_supports(self) -> bool:
        """Whether the supports can be told from the shaft, which takes a sensor on a housing or two directions."""
        lines = {round(math.degrees(mounting(spec, self.rig, self.machine).angle_rad)) % 180 for spec in self.specs}
        return len(lines) > 1 or any(spec.sensor != "proximity" for spec in self.specs)

    def starts(self, peak_rpm: float) -> list[tuple[Prior, ...]]:
        """Bearings and supports can only lower the peak. An oil that the rig leaves open is fitted too."""
        alone = 0.5e-6 * self.machine.mass_kg * (peak_rpm * RPM) ** 2  # supports that would put the peak there
        choices: dict[str, Sequence[float]] = {}
        if self.sees_supports:
            choices[SUPPORT] = [times * alone for times in (1.3, 3, 8, 30, 200)]
        if self.machine.critical_rad_s:
            choices |= {CRITICAL: [share * peak_rpm for share in (1.0, 1.08, 1.2, 1.5, 2.5)], DAMPING: [0.03]}
        if films := self._open_films():
            choices[VISCOSITY] = [next(iter(films.values())).viscosity_pa_s]
        return _starts(**choices)

    def response(self, values: Mapping[str, float], speeds_rad_s: Floats, step_s: float | None) -> Complexes:
        """The 1X of each sensor."""
        films = {place: film._replace(viscosity_pa_s=values[VISCOSITY]) for place, film in self._open_films().items()}
        machine = replace(
            self.machine,
            critical_rad_s=values[CRITICAL] * RPM if CRITICAL in values else None,
            damping_ratio=values.get(DAMPING, 0.0),
            support_n_m=1e6 * values[SUPPORT] if SUPPORT in values else self.machine.support_n_m,
            bearings=tuple(films.get(place, bearing) for place, bearing in enumerate(self.machine.bearings)),
        )
        system = linearised(machine, speeds_rad_s, machine.mass_kg * machine.shape(machine.disc_station) + 0j)
        return sensed(phasors(system, speeds_rad_s, step_s), machine, self.rig, self.specs)

    def simulated(self, values: Mapping[str, float], like: Vectors) -> list[Vectors]:
        """An even ramp without runout, or nothing if the simulator cannot run with these values."""
        marks = [spec for spec in self.rig.channels if spec.sensor == "keyphasor"][:1]
        if like.times_s is None or not marks:
            return []
        (first_rpm, last_rpm), seconds = like.speeds_rpm[[0, -1]], min(float(np.ptp(like.times_s)), _LONGEST_S)
        slope = (last_rpm - first_rpm) / seconds
        start_rpm = max(first_rpm - slope * _MARGIN_S, first_rpm / 2)
        end_rpm = max(last_rpm + slope * _MARGIN_S, last_rpm / 2)
        run = {
            "speed_rpm": self.machine.speed_rad_s / RPM,
            "start_speed_rpm": start_rpm,
            "end_speed_rpm": end_rpm,
            "ramp_s": (end_rpm - start_rpm) / slope,
            "unbalance_g_mm": values[ECCENTRICITY] * self.machine.mass_kg,
            "runout_um": 0.0,
        }
        rate_hz = _SAMPLES_A_TURN * max(start_rpm, end_rpm) / 60
        try:
            rig = rig_with(self.rig, {**values, **run}).replace(channels=(*marks, *self.specs), sample_rate_hz=rate_hz)
            mark, *channels = run_simulation(model_of(rig), rig, seed=0).channels
            return fitting_vectors(channels, keyphasor_shaft(mark))
        except (RigscopeError, ValidationError):
            return []

    def stiffness(self, critical: Parameter, mass_kg: float) -> Parameter:
        """That of the shaft at the disc."""
        modal_kg = mass_kg * float(self.machine.mass[BEND, BEND]) / self.machine.mass_kg
        return critical.scaled("shaft_stiffness_n_per_um", 1e-6 * modal_kg * RPM**2, power=2)

    def _open_films(self) -> dict[int, Film]:
        """The journal bearings whose viscosity is not stated, by their places."""
        specs = self.rig.bearings * 2 if len(self.rig.bearings) == 1 else self.rig.bearings
        return {
            place: film
            for place, (spec, film) in enumerate(zip(specs, self.machine.bearings, strict=False))
            if isinstance(film, Film) and isinstance(spec, JournalSpec) and spec.viscosity_pa_s is None
        }


def fitting_vectors(channels: Sequence[Channel], shaft: Shaft) -> list[Vectors]:
    """The 1X of each channel over the turns that they all hold, in a few hundred windows at most."""
    shaft = covered_turns(shaft, *channels)
    return [order_vectors(channel, shaft=shaft, turns=max(2, 2 * (shaft.turns // _POINTS))) for channel in channels]


def rig_with(rig: Rig, values: Mapping[str, float]) -> Rig:
    """The rig with those of the values that are keys of its rotor, and any viscosity where it states none.

    A fitted unbalance stands for any weights as well.
    """
    changes: dict[str, object] = {key: value for key, value in values.items() if key in RotorSpec.model_fields}
    if DAMPING in changes:
        changes[DAMPING] = min(values[DAMPING], 0.99)
    if rig.rotor.weights and "unbalance_g_mm" in changes:
        changes["weights"] = ()
    rig = rig.replace(rotor=rig.rotor.replace(**changes))
    if VISCOSITY not in values:
        return rig
    bearings = [
        spec.replace(viscosity_pa_s=spec.viscosity_pa_s or values[VISCOSITY]) if isinstance(spec, JournalSpec) else spec
        for spec in rig.bearings
    ]
    return rig.replace(bearings=bearings)


def unstated_keys(rig: Rig, *rotor_keys: str) -> list[str]:
    """Which of these keys of the rotor, and which sizes of its journal bearings, the rig leaves out."""
    sizes = ("diameter_mm", "length_mm", "radial_clearance_um")
    journals = [spec for spec in rig.bearings if isinstance(spec, JournalSpec)]
    missing = [key for key in rotor_keys if getattr(rig.rotor, key) is None]
    return missing + [key for key in sizes if any(getattr(spec, key) is None for spec in journals)]
