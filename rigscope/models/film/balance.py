"""Where the film's force balances a steady load, and how the force changes about that place."""

import cmath
import math
from typing import Literal

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError, RunError
from rigscope.core.units import RPM
from rigscope.models.film.bearing import JournalBearing, centred_gap_m, grid_for
from rigscope.models.film.reynolds import Flows, Gap, Motion

_THINNEST = 0.005  # of the clearance
_TOLERANCE = 1e-6  # of the load
_MOST_STEPS = 60


class OverloadError(InputError):
    """The film cannot carry the load at this speed."""


class SteadyFilm:
    """The films around a journal that stays in one place, averaged over a turn if the journal is out of round."""

    def __init__(
        self, bearing: JournalBearing, motion: Motion, grid: tuple[int, int], near: "SteadyFilm | None" = None
    ) -> None:
        self.bearing, self.motion, self.grid = bearing, motion, grid
        turns = [(film, _shaft_angles(film)) for film in bearing.films]
        self._gaps = [Gap(film, motion._replace(shaft_angle_rad=at), grid) for film, angles in turns for at in angles]
        self._shares = np.array([1 / len(angles) for _, angles in turns for _ in angles])
        self.thinnest_m = min(gap.thinnest_m for gap in self._gaps)
        if self.thinnest_m <= 0:
            raise _overload(bearing, motion)
        self._flows = [Flows(gap) for gap in self._gaps]
        self._pressures_pa: list[Floats] = [
            flows.solve(near._pressures_pa[index] > 0 if near else None) for index, flows in enumerate(self._flows)
        ]
        self.force_n = complex(self._shares @ list(map(Flows.force_n, self._flows, self._pressures_pa)))

    def stiffness_n_m(self) -> Floats:
        """−∂F/∂(x, y)."""
        return self._resistance("position_m", 1.0)

    def damping_n_s_m(self) -> Floats:
        """−∂F/∂(ẋ, ẏ)."""
        return self._resistance("velocity_m_s", abs(self.motion.speed_rad_s))

    def reach(self, move_m: complex) -> float:
        """The share of a move, at most all of it, that leaves the film at least half as thick everywhere."""
        closing = max(
            ((move_m * np.exp(-1j * gap.angle_rad)).real / gap.thickness_m.min(axis=1)).max() for gap in self._gaps
        )
        return float(0.5 / max(0.5, closing, abs(move_m) / (1e-6 * self.bearing.radial_clearance_um)))

    def _resistance(self, of: Literal["position_m", "velocity_m_s"], scale: float) -> Floats:
        nudge = 1e-7 * scale * min(self.thinnest_m, abs(self.motion.position_m) or math.inf)
        changes_n = []
        for gap, flows, pressure_pa in zip(self._gaps, self._flows, self._pressures_pa, strict=True):
            motions = [gap.motion._replace(**{of: getattr(gap.motion, of) + nudge * axis}) for axis in (1, 1j)]
            nudged = [Flows(Gap(gap.bearing, motion, self.grid)) for motion in motions]
            changes_n.append(flows.force_changes_n(pressure_pa, nudged))
        columns = -self._shares @ np.array(changes_n) / nudge
        return np.array([columns.real, columns.imag])


def balanced_film(bearing: JournalBearing, load_n: complex, speed_rad_s: float) -> SteadyFilm:
    """The film that carries this load, on a grid that is fine enough for it."""
    room_m = min(map(centred_gap_m, bearing.films))
    start_m = cmath.rect(0.5 * room_m, cmath.phase(load_n) + math.copysign(1.0, speed_rad_s))
    film = _settle(SteadyFilm(bearing, Motion(speed_rad_s, start_m), grid_for(bearing)), load_n)
    finer = grid_for(bearing, film.thinnest_m)
    return film if finer == film.grid else _settle(SteadyFilm(bearing, film.motion, finer), load_n)


def _settle(film: SteadyFilm, load_n: complex) -> SteadyFilm:
    """Newton's method, with steps cut short of the bush, and halved where they make matters worse."""
    for _ in range(_MOST_STEPS):
        if film.thinnest_m < _THINNEST * 1e-6 * film.bearing.radial_clearance_um:
            raise _overload(film.bearing, film.motion)
        surplus_n = film.force_n + load_n
        if abs(surplus_n) < _TOLERANCE * abs(load_n):
            return film
        move_m = complex(*np.linalg.lstsq(film.stiffness_n_m(), [surplus_n.real, surplus_n.imag])[0])
        move_m *= film.reach(move_m)
        for share in (1.0, 0.5, 0.25, 0.125):
            motion = film.motion._replace(position_m=film.motion.position_m + share * move_m)
            trial = SteadyFilm(film.bearing, motion, film.grid, film)
            if abs(trial.force_n + load_n) < abs(surplus_n):
                break
        film = trial
    raise RunError(
        f"No steady position was found for {abs(load_n):g} N at {abs(film.motion.speed_rad_s) / RPM:g} rpm. "
        "A lightly loaded bearing that is far from round needs its real oil inlet: give its grooves."
    )


def _overload(bearing: JournalBearing, motion: Motion) -> OverloadError:
    return OverloadError(
        f"At {abs(motion.speed_rad_s) / RPM:g} rpm the film cannot carry the load: it would be thinner than "
        f"{_THINNEST * bearing.radial_clearance_um:.2g} µm. Give a higher speed, thicker oil or less load."
    )


def _shaft_angles(bearing: JournalBearing) -> list[float]:
    """More even steps than the journal has waves, and sharing no factor with them, so that none aliases to the mean."""
    waves = max((error.finest[0] for error in bearing.form_errors if error.turns), default=0)
    count = max(7, (waves + 1) | 1) if waves else 1
    return [math.tau * step / count for step in range(count)]
