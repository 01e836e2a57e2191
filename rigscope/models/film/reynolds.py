"""The Reynolds equation by finite volumes, with film rupture as a complementarity problem.

    ∂/∂x (h³/(12 μ K_x) ∂p/∂x) + ∂/∂z (h³/(12 μ K_z) ∂p/∂z) = (ω R/2) ∂h/∂x + ∂h/∂t,   x = R α

Each cell either holds pressure and balances its flows, or is at zero and loses more oil than it gets. That is the
Reynolds condition: where the film ruptures, the pressure and its gradient both vanish. Vectors are complex, x + iy.
"""

import cmath
import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.integrate import simpson
from scipy.linalg import solveh_banded

from rigscope.core.arrays import Bools, Complexes, Floats, Ints
from rigscope.core.blas import one_blas_thread
from rigscope.core.errors import RunError
from rigscope.core.units import RPM
from rigscope.models.film.bearing import JournalBearing, form_gap_m

_TAYLOR_ONSET = 41.2  # Re √(c/R) at which vortices appear
_SLIVER_RAD = 1e-12  # keeps an inlet apart from a row that it falls on


class Motion(NamedTuple):
    """The journal's state at one instant. The speed is positive counter-clockwise."""

    speed_rad_s: float
    position_m: complex
    velocity_m_s: complex = 0j
    shaft_angle_rad: float = 0.0


def signed_speed_rad_s(bearing: JournalBearing, speed_rpm: float) -> float:
    """The speed as `Motion` takes it."""
    return RPM * speed_rpm * (1 if bearing.rotation == "ccw" else -1)


def reynolds_number(bearing: JournalBearing, speed_rad_s: float) -> float:
    """ρ ω R c/μ."""
    radius_m, clearance_m = 5e-4 * bearing.diameter_mm, 1e-6 * bearing.radial_clearance_um
    return bearing.density_kg_m3 * abs(speed_rad_s) * radius_m * clearance_m / bearing.viscosity_pa_s


def turbulence_factors(bearing: JournalBearing, speed_rad_s: float, thickness_m: Floats) -> tuple[Floats, Floats]:
    """K_x and K_z at the local Reynolds number. In `auto` they fade in from Taylor's onset to twice that speed."""
    mean = reynolds_number(bearing, speed_rad_s)
    onset = _TAYLOR_ONSET * math.sqrt(500 * bearing.diameter_mm / bearing.radial_clearance_um)
    share = {"laminar": 0.0, "turbulent": 1.0, "auto": min(1.0, mean / onset - 1)}[bearing.flow]
    if share <= 0:
        return np.ones_like(thickness_m), np.ones_like(thickness_m)
    return mixing_factors(mean * thickness_m / (1e-6 * bearing.radial_clearance_um), share)


def mixing_factors(reynolds: Floats, share: float | Floats) -> tuple[Floats, Floats]:
    """By how much this share of turbulence slows a film's flow along the motion, and across it (Constantinescu)."""
    mixing = (0.125 * reynolds**0.07) ** 2 * reynolds
    return 1 + share * 0.044 * mixing**0.725, 1 + share * 0.0247 * mixing**0.65


def _rows(bearing: JournalBearing, position_m: complex, steps: int) -> tuple[Floats, Ints]:
    """The angle of each row of nodes, and the land that it lies on."""
    if not bearing.grooves:
        # Only the end rows follow the inlet. Rows that slid over a scar's edge would put noise into the stiffness.
        inlet, step = cmath.phase(-position_m or 1j), math.tau / steps
        fixed = step * (math.floor(inlet / step + 0.5) + 0.5 + np.arange(steps))
        return np.r_[inlet - _SLIVER_RAD, fixed, inlet + math.tau + _SLIVER_RAD], np.zeros(steps + 2, dtype=int)
    pitch = math.tau / bearing.grooves
    half_arc = (pitch - math.radians(bearing.groove_width_deg)) / 2
    bottom = np.linspace(-half_arc, half_arc, math.ceil(steps / bearing.grooves) + 1) - math.pi / 2
    lands = np.arange(bearing.grooves)
    return np.add.outer(pitch * lands, bottom).ravel(), lands.repeat(len(bottom))


class Gap:
    """The space between bush and journal at one instant, at the nodes of a grid and midway between them.

    Arrays run around the bearing down their rows and across it along their columns. Each land has its own nodes, and
    those at its ends are held at zero pressure. A bearing without grooves is one land that starts at the inlet.
    """

    def __init__(self, bearing: JournalBearing, motion: Motion, grid: tuple[int, int]) -> None:
        self.bearing, self.motion = bearing, motion
        self.angle_rad, land = _rows(bearing, motion.position_m, grid[0])
        same_land = land[1:] == land[:-1]
        self.on_land = np.r_[False, same_land[1:] & same_land[:-1], False]
        self.steps_rad = np.diff(self.angle_rad)
        self.across = np.linspace(-1, 1, grid[1])

        angles = np.r_[self.angle_rad, self.angle_rad[:-1] + self.steps_rad / 2 * same_land]
        places = np.linspace(-1, 1, 2 * grid[1] - 1)
        turning_m = form_gap_m(bearing, angles - motion.shaft_angle_rad, places, turning=True)
        round_m = 1e-6 * bearing.radial_clearance_um - (motion.position_m * np.exp(-1j * angles)).real
        total_m = round_m[:, None] + form_gap_m(bearing, angles, places, turning=False) + turning_m
        count = len(self.angle_rad)
        self.thickness_m = total_m[:count, ::2]
        self.between_rows_m, self.between_columns_m = total_m[count:, 2:-1:2], total_m[:count, 1::2]
        self.turning_m = turning_m[count:, 2:-1:2]
        self.thinnest_m = float(total_m.min())


class Flows:
    """The balance of oil in each cell of a gap, leaving out the two edges of the bearing."""

    def __init__(self, gap: Gap) -> None:
        bearing, motion = gap.bearing, gap.motion
        radius_m = 5e-4 * bearing.diameter_mm
        steps_m, dz_m = radius_m * gap.steps_rad, 1e-3 * bearing.length_mm / (len(gap.across) - 1)
        dx_m = np.convolve(steps_m, [0.5, 0.5])

        def conductance(thickness_m: Floats, axis: int) -> Floats:
            factor = turbulence_factors(bearing, motion.speed_rad_s, thickness_m)[axis]
            return thickness_m**3 / (12 * bearing.viscosity_pa_s * factor)

        self._around = conductance(gap.between_rows_m, 0) * dz_m / steps_m[:, None]
        across = conductance(gap.between_columns_m, 1) * dx_m[:, None] / dz_m
        self._across = across[:, 1:-1]
        sideways = across[:, 1:] + across[:, :-1]
        onward = np.zeros_like(sideways)
        onward[1:] += self._around
        onward[:-1] += self._around
        self._diagonal = onward + sideways
        # What a cell loses per pascal when its whole row rises with it, as half a sine across the bearing.
        self._row_loss = onward + sideways * (1 - math.cos(math.pi / (len(gap.across) - 1)))

        # The journal drags oil along at half its speed, and the hollows of its own surface at all of it.
        dragged = motion.speed_rad_s * radius_m * dz_m * (gap.between_rows_m / 2 - gap.turning_m)
        outward = np.exp(1j * gap.angle_rad)
        self._supply = np.zeros_like(self._diagonal)
        self._supply[1:-1] = dragged[:-1] - dragged[1:]
        self._supply += (dx_m * dz_m * (motion.velocity_m_s * outward.conj()).real)[:, None]
        self._on_land = gap.on_land[:, None]
        self._row_push_m = -dx_m * outward
        self._column_width_m = dz_m * _simpson_weights(len(gap.across))[1:-1]

    def solve(self, guess: Bools | None = None) -> Floats:
        """The pressure, by the primal-dual active set method. `guess` marks the cells thought to hold pressure."""
        whole = (self._supply > 0) & self._on_land if guess is None else guess
        noise = 1e-12 * np.abs(self._supply).max()
        for _ in range(whole.size):
            pressure_pa = self._respond(whole.astype(float), self._supply[None])[0]
            inflow = self._inflow(pressure_pa)
            wrong = np.where(whole, inflow < -noise, inflow > noise) & self._on_land
            if not wrong.any():
                return np.where(pressure_pa > 0, pressure_pa, 0.0)
            whole = whole ^ wrong
        raise RunError("The boundary of the ruptured film did not settle. Try another grid.")

    def force_changes_n(self, pressure_pa: Floats, nudged: Sequence["Flows"]) -> Complexes:
        """How the force of this solution changes with each small change of the gap, from one factorisation.

        The rupture boundary is held: the pressure is flat there, so its shift is of second order in the force. Cells
        that it cuts count in part, or the coefficients would jump each time that it passed a node.
        """
        inflow = self._inflow(pressure_pa)
        gains = [
            other._inflow(pressure_pa) - inflow - (other._diagonal - self._diagonal) * pressure_pa for other in nudged
        ]
        surplus = np.where(pressure_pa > 0, self._row_loss * pressure_pa, np.minimum(inflow, 0.0))
        rises_pa = self._respond(_whole_shares(surplus, self._on_land), np.array(gains))
        forces_n = [other.force_n(pressure_pa + rise_pa) for other, rise_pa in zip(nudged, rises_pa, strict=True)]
        return np.asarray(np.subtract(forces_n, self.force_n(pressure_pa)))

    def force_n(self, pressure_pa: Floats) -> complex:
        """The force of this pressure on the journal."""
        return complex(self._row_push_m @ (pressure_pa @ self._column_width_m))

    def _respond(self, shares: Floats, supplies: Floats) -> Floats:
        """The pressure for each supply, if the film is whole in this share of each cell, by banded Cholesky."""
        whole, (rows, columns) = shares > 0, shares.shape
        bands = np.zeros((rows, columns, columns + 1))
        bands[:, :, 0] = self._diagonal + self._row_loss * (1 / np.where(whole, shares, 1.0) - 1)
        bands[:, :-1, 1] = -self._across * (whole[:, 1:] & whole[:, :-1])
        bands[:-1, :, -1] = -self._around * (whole[1:] & whole[:-1])
        sides = (supplies * whole).reshape(len(supplies), -1).T
        # On so narrow a band more threads only wait for each other, a hundred times over on a busy machine.
        with one_blas_thread():
            solution = solveh_banded(bands.reshape(-1, columns + 1).T, sides, overwrite_ab=True, lower=True)
        return np.asarray(solution).T.reshape(supplies.shape)

    def _inflow(self, pressure_pa: Floats) -> Floats:
        """The oil that each cell would gain if it alone were at zero pressure."""
        inflow = self._supply.copy()
        inflow[1:] += self._around * pressure_pa[:-1]
        inflow[:-1] += self._around * pressure_pa[1:]
        inflow[:, 1:] += self._across * pressure_pa[:, :-1]
        inflow[:, :-1] += self._across * pressure_pa[:, 1:]
        return inflow


def _whole_shares(surplus: Floats, on_land: Bools) -> Floats:
    """The share of each cell in which the surplus of oil is positive, taking it as linear from one row to the next."""
    whole = (surplus > 0) & on_land
    shares = whole.astype(float)
    rows, columns = np.nonzero((whole[:-1] != whole[1:]) & on_land[:-1] & on_land[1:])
    here, ahead = surplus[rows, columns], surplus[rows + 1, columns]
    past_face = here / (here - ahead) - 0.5
    np.add.at(shares, (rows + (past_face > 0), columns), past_face * np.sign(here - ahead))
    return shares


@cache
def _simpson_weights(count: int) -> Floats:
    """Simpson's rule is exact for the parabola across a short bearing."""
    return np.asarray(simpson(np.eye(count)))
