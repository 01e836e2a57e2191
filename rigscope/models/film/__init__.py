"""The oil film of a journal bearing: pressure, force, equilibrium, stiffness, damping and whirl threshold.

Seen from the drive end, x points right and y up, and angles count counter-clockwise from x. Results are in SI.
docs/reference/journal-bearings.md gives the equations.
"""

from rigscope.models.film.bearing import JournalBearing, static_load_n
from rigscope.models.film.field import PressureField, pressure_field
from rigscope.models.film.form_errors import Barrel, Ellipse, Hourglass, LemonBore, Taper, WearScar
from rigscope.models.film.running import Equilibrium, SpeedSweep, equilibrium, speed_sweep
from rigscope.models.film.stability import WhirlThreshold, whirl_threshold
from rigscope.models.film.texture import FractalRoughness, GaussianRoughness, PeriodicRoughness, Waviness

__all__ = [
    "Barrel",
    "Ellipse",
    "Equilibrium",
    "FractalRoughness",
    "GaussianRoughness",
    "Hourglass",
    "JournalBearing",
    "LemonBore",
    "PeriodicRoughness",
    "PressureField",
    "SpeedSweep",
    "Taper",
    "Waviness",
    "WearScar",
    "WhirlThreshold",
    "equilibrium",
    "pressure_field",
    "speed_sweep",
    "static_load_n",
    "whirl_threshold",
]
