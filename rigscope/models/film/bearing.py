"""A journal bearing's shape and oil, given directly or taken from a rig."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError
from rigscope.core.rig import Rig
from rigscope.core.rig.journal import JournalSpec
from rigscope.core.units import STANDARD_GRAVITY
from rigscope.models import checks
from rigscope.models.film.form_errors import Imperfection, Surface
from rigscope.models.rotor.machine import mass_shares

_SIZES = ("diameter_mm", "length_mm", "radial_clearance_um", "viscosity_pa_s")
_PLAIN_GRID = 144, 21
_THIN_FILM = 0.1  # of the clearance; below it the pressure peak is too sharp for the plain grid
_STEPS_A_WAVE, _FEWEST_STEPS_A_WAVE = 8, 4
_MOST_BAND_ENTRIES = 3e7


@dataclass(frozen=True, kw_only=True)
class JournalBearing:
    """A fluid-film bearing. Vary one with `dataclasses.replace`.

    Axial grooves are evenly spaced, with a land centred at the bottom. Without any, the oil enters opposite the
    journal's displacement. `flow="auto"` turns turbulent by the Reynolds number, for which alone the density counts.
    `grid` is the steps around and the nodes across; by default 144 × 21, and finer for a thin film or short waves.
    A multi-film bearing lists its further films in `outer_films`; all share one displacement, and their forces add.
    """

    diameter_mm: float
    length_mm: float
    radial_clearance_um: float
    viscosity_pa_s: float
    grooves: int = 0
    groove_width_deg: float = 20.0
    form_errors: Sequence[Imperfection] = ()
    rotation: Literal["ccw", "cw"] = "ccw"
    flow: Literal["auto", "laminar", "turbulent"] = "auto"
    density_kg_m3: float = 870.0
    grid: tuple[int, int] | None = None
    outer_films: Sequence["JournalBearing"] = ()

    @property
    def films(self) -> tuple["JournalBearing", ...]:
        """Every film, from the innermost."""
        return self, *self.outer_films

    @classmethod
    def from_rig(cls, rig: Rig, name: str) -> Self:
        """The rig's journal bearing of this name. The rig must state its sizes and its oil."""
        spec = _journal_spec(rig, name)
        if missing := [key for key in _SIZES if getattr(spec, key) is None]:
            raise InputError(f"The bearing '{name}' has no {', '.join(missing)}. Add that to its [[bearings]] table.")
        stated = spec.model_dump(include={*_SIZES, "grooves", "groove_width_deg"})
        inner = cls(**stated, rotation=rig.rotor.rotation or "ccw")
        return replace(inner, outer_films=[replace(inner, diameter_mm=outer_mm) for outer_mm in spec.outer_films_mm])

    def __post_init__(self) -> None:
        checks.positive(**{key: getattr(self, key) for key in (*_SIZES, "density_kg_m3")})
        checks.whole(0, 12, grooves=self.grooves)
        checks.between(0, 360 / max(1, self.grooves), groove_width_deg=self.groove_width_deg)
        checks.one_of("ccw", "cw", rotation=self.rotation)
        checks.one_of("auto", "laminar", "turbulent", flow=self.flow)
        errors = self.form_errors
        if not isinstance(errors, Sequence) or not all(isinstance(error, Imperfection) for error in errors):
            raise InputError(f"form_errors is {errors!r}. Give a list such as [WearScar(depth_um=20)].")
        object.__setattr__(self, "form_errors", tuple(errors))
        self._check_outer_films()
        self._check_grid()
        if centred_gap_m(self) <= 0:
            raise InputError(
                f"The form errors take up all the radial clearance of {self.radial_clearance_um:g} µm. "
                "Make them smaller, or the clearance larger."
            )

    def _check_outer_films(self) -> None:
        films = self.outer_films
        if not isinstance(films, Sequence) or not all(
            isinstance(film, JournalBearing) and film.rotation == self.rotation and not film.outer_films
            for film in films
        ):
            raise InputError("outer_films must be a list of single-film bearings with the same rotation as this one.")
        object.__setattr__(self, "outer_films", tuple(films))
        if films:
            checks.rising(diameter_mm=[film.diameter_mm for film in self.films])

    def _check_grid(self) -> None:
        if self.grid is not None:
            if not isinstance(self.grid, tuple) or len(self.grid) != 2:
                raise InputError(f"grid is {self.grid!r}. Give the steps around and the nodes across, as (72, 21).")
            around, across = (_FEWEST_STEPS_A_WAVE * waves for waves in _finest(self))
            checks.whole(max(12, 4 * self.grooves, around), 10_000, **{"grid[0]": self.grid[0]})
            checks.whole(max(3, across + 1), 1000, **{"grid[1]": self.grid[1]})
        around, across = grid_for(self)
        if around * across**2 > _MOST_BAND_ENTRIES:
            raise InputError(
                f"A grid of {around} × {across} is too large to solve. Give fewer waves or a coarser grid."
            )


def static_load_n(rig: Rig, name: str) -> float:
    """The part of the rotor's weight that the rig's journal bearing of this name carries, as in a simulation."""
    spec = _journal_spec(rig, name)
    if rig.rotor.mass_kg is None:
        raise InputError(f"The rig '{rig.name}' does not say what its rotor weighs. Add mass_kg to its [rotor] table.")
    shares = mass_shares(max(2, len(rig.bearings)), rig.rotor.disc_position or 0.5)
    return float(rig.rotor.mass_kg * STANDARD_GRAVITY * shares[rig.bearings.index(spec)])


def _journal_spec(rig: Rig, name: str) -> JournalSpec:
    if not isinstance(rig, Rig):
        raise InputError(f"{rig!r} is not a loaded rig. Pass it through rigscope.load_rig first.")
    spec = rig.bearing(name)
    if not isinstance(spec, JournalSpec):
        raise InputError(f"The bearing '{name}' is a {spec.type} bearing. Name one of type journal.")
    return spec


def form_gap_m(bearing: JournalBearing, angle_rad: Floats, across: Floats, *, turning: bool) -> Floats:
    """What the form errors that turn with the shaft, or else the others, add to the film: angles by places across."""
    surface = Surface(angle_rad[:, None], across[None, :], 500 * bearing.diameter_mm, bearing.radial_clearance_um)
    gaps_um = (error.gap_um(surface) for error in bearing.form_errors if error.turns == turning)
    return 1e-6 * sum(gaps_um, np.zeros((len(angle_rad), len(across))))


def centred_gap_m(bearing: JournalBearing) -> float:
    """The narrowest gap around a centred journal, at any angle of the shaft."""
    around, across = grid_for(bearing)
    points = np.linspace(0, math.tau, 2 * around + 1), np.linspace(-1, 1, across)
    least_m = sum(form_gap_m(bearing, *points, turning=turning).min() for turning in (False, True))
    return float(1e-6 * bearing.radial_clearance_um + least_m)


def grid_for(bearing: JournalBearing, thinnest_m: float = math.inf) -> tuple[int, int]:
    """The bearing's own grid, or one that resolves its waves and a film this thin, whose peak narrows as √h."""
    if bearing.grid is not None:
        return bearing.grid
    refinement = min(4.0, math.sqrt(_THIN_FILM * 1e-6 * bearing.radial_clearance_um / thinnest_m))
    around, across = _finest(bearing)
    return (
        max(_PLAIN_GRID[0], math.ceil(_PLAIN_GRID[0] * refinement), _STEPS_A_WAVE * around),
        max(_PLAIN_GRID[1], math.ceil(_PLAIN_GRID[1] * math.sqrt(refinement)), _STEPS_A_WAVE * across) | 1,
    )


def _finest(bearing: JournalBearing) -> tuple[int, int]:
    around, across = zip((0, 0), *(error.finest for film in bearing.films for error in film.form_errors), strict=True)
    return max(around), max(across)
