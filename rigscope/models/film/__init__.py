"""The films of journal and thrust bearings: pressure, force, equilibrium, stiffness, damping and whirl threshold.

Seen from the drive end, x points right and y up, and angles count counter-clockwise from x. Results are in SI.
docs/reference/journal-bearings.md and thrust-bearings.md give the equations.
"""

from rigscope.models.film.bearing import JournalBearing, static_load_n
from rigscope.models.film.feed import AxialFlow, axial_flow
from rigscope.models.film.field import PressureField, pressure_field
from rigscope.models.film.fluids import Air, Oil, air_properties
from rigscope.models.film.form_errors import Barrel, Ellipse, Hourglass, LemonBore, Taper, WearScar
from rigscope.models.film.running import Equilibrium, SpeedSweep, equilibrium, speed_sweep
from rigscope.models.film.stability import WhirlThreshold, whirl_threshold
from rigscope.models.film.texture import FractalRoughness, GaussianRoughness, PeriodicRoughness, Waviness
from rigscope.models.film.thrust import (
    CombinedSupport,
    ThrustField,
    shared_load,
    shared_speed,
    thrust_equilibrium,
    thrust_field,
)
from rigscope.models.film.thrust_ring import ThrustBearing

__all__ = [
    "Air",
    "AxialFlow",
    "Barrel",
    "CombinedSupport",
    "Ellipse",
    "Equilibrium",
    "FractalRoughness",
    "GaussianRoughness",
    "Hourglass",
    "JournalBearing",
    "LemonBore",
    "Oil",
    "PeriodicRoughness",
    "PressureField",
    "SpeedSweep",
    "Taper",
    "ThrustBearing",
    "ThrustField",
    "Waviness",
    "WearScar",
    "WhirlThreshold",
    "air_properties",
    "axial_flow",
    "equilibrium",
    "pressure_field",
    "shared_load",
    "shared_speed",
    "speed_sweep",
    "static_load_n",
    "thrust_equilibrium",
    "thrust_field",
    "whirl_threshold",
]
