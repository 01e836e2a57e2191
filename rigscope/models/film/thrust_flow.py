"""The steady balance of mass and energy in a thrust bearing's film and capillary, by finite volumes.

A link carries ρ h³ (p_start − p_end) shape/(12 μ K) + ρ ω h sweep/2. The flow carries enthalpy downstream, and the
runner adds (ω h/2) ∂p/∂θ + μ (ω r)²/h to it for each unit of area.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from rigscope.core.arrays import Floats, Ints
from rigscope.core.errors import RunError
from rigscope.models.film.fluids import Properties
from rigscope.models.film.reynolds import mixing_factors
from rigscope.models.film.thrust_ring import CHAMBER, SUPPLY, Ring, ThrustBearing

TURBULENT_FILM = 1000.0  # ρ ω r h/μ at which the turbulence factors start to fade in; they are whole at twice that
_TURBULENT_PIPE = 2300.0
_BLASIUS = 0.3164 / 64  # a smooth pipe's turbulent friction over its laminar one is this times Re^¾
_MOST_ROUNDS = 300
_TOLERANCE = 1e-7  # of the supply pressure
_TOLERANCE_K = 1e-4


class Flow(NamedTuple):
    """The state at each node of a ring, and the whole bearing's totals."""

    pressure_pa: Floats
    warming_k: Floats
    state: Properties
    load_n: float
    torque_nm: float
    mass_flow_kg_s: float
    outlet_warming_k: float
    reynolds: float


def solve_ring(bearing: ThrustBearing, ring: Ring, gap_m: float, speed_rad_s: float) -> Flow:
    """Correct the pressures and then the temperatures, until both settle. The capillary is the last link."""
    fluid, supply_pa = bearing.fluid, 1e6 * bearing.supply_mpa
    start, end = np.append(ring.start, SUPPLY), np.append(ring.end, CHAMBER)
    dragged_m3_s = np.append(ring.sweep_m2, 0.0) * speed_rad_s * gap_m / 2
    nodes = np.arange(ring.size)
    fed, free = np.setdiff1d(nodes, SUPPLY), np.setdiff1d(nodes, np.append(ring.rims, SUPPLY))
    pressure_pa, warming_k = np.full(ring.size, supply_pa), np.zeros(ring.size)
    pressure_pa[ring.rims] = 0.0
    for _ in range(_MOST_ROUNDS):
        state = fluid.properties(pressure_pa, warming_k)
        density, viscosity = ((each[start] + each[end]) / 2 for each in (state.density_kg_m3, state.viscosity_pa_s))
        drop_pa = pressure_pa[start] - pressure_pa[end]
        reynolds = (density / viscosity)[:-1] * speed_rad_s * ring.link_radius_m * gap_m
        around, outwards = mixing_factors(reynolds, np.clip(reynolds / TURBULENT_FILM - 1, 0, 1))
        film_m3 = ring.shape * gap_m**3 / (12 * np.where(ring.sweep_m2 > 0, around, outwards))
        ease = np.append(film_m3, _capillary_m3(bearing, drop_pa[-1], density[-1], viscosity[-1])) / viscosity
        flow = ease * density * drop_pa + dragged_m3_s * state.density_kg_m3[start]

        # Newton's step, which is exact for oil, and for a gas has the slopes of an ideal one.
        by_start = state.density_kg_m3[start] * (ease + dragged_m3_s * fluid.compressibility_per_pa(pressure_pa)[start])
        by_end = -state.density_kg_m3[end] * ease
        slopes = _links(start, start, end, by_start, by_end) - _links(end, start, end, by_start, by_end)
        rise_pa = _solve(slopes, _gathered(end, flow, ring) - _gathered(start, flow, ring), free)
        pressure_pa += rise_pa
        flow += by_start * rise_pa[start] + by_end * rise_pa[end]

        rise_k = np.zeros(ring.size)
        if not fluid.isothermal:
            heat_w = state.viscosity_pa_s * speed_rad_s**2 * ring.moment_m4 / gap_m
            heat_w += _gathered(end, dragged_m3_s * (pressure_pa[end] - pressure_pa[start]), ring)
            gain_j_kg = _solve(_links(np.where(flow > 0, end, start), start, end, -flow, flow), heat_w, fed)
            state = fluid.properties(pressure_pa, warming_k)
            rise_k = (state.enthalpy_j_kg[SUPPLY] + gain_j_kg - state.enthalpy_j_kg) / state.specific_heat_j_kg_k
        # Warmer oil makes less heat, so a whole step would overshoot.
        warming_k += rise_k / (1 + fluid.thinning_per_k * (warming_k + rise_k).max())
        if np.abs(rise_pa).max() < _TOLERANCE * supply_pa and np.abs(rise_k).max() < _TOLERANCE_K:
            leaving = (_gathered(end, flow, ring) - _gathered(start, flow, ring))[ring.rims]
            return Flow(
                pressure_pa,
                warming_k,
                state,
                load_n=ring.sectors * float(ring.area_m2 @ pressure_pa),
                torque_nm=ring.sectors * float(ring.moment_m4 @ state.viscosity_pa_s) * speed_rad_s / gap_m,
                mass_flow_kg_s=ring.sectors * float(flow[-1]),
                outlet_warming_k=float(leaving @ warming_k[ring.rims] / leaving.sum()),
                reynolds=float(reynolds.max()),
            )
    raise RunError(f"The thrust film did not settle at a gap of {1e6 * gap_m:.3g} µm. Try a wider gap or less speed.")


def _capillary_m3(bearing: ThrustBearing, drop_pa: float, density: float, viscosity: float) -> float:
    """π d⁴/(128 l K). K holds the flow at the onset of turbulence until Blasius's law gives more."""
    bore_m = 1e-3 * bearing.capillary_bore_mm
    laminar_m3 = math.pi * bore_m**4 / (128e-3 * bearing.capillary_length_mm)
    reynolds = 4 * density * laminar_m3 * drop_pa / (math.pi * bore_m * viscosity**2)
    if reynolds <= _TURBULENT_PIPE:
        return laminar_m3
    return laminar_m3 * max(_TURBULENT_PIPE, math.pow(reynolds / _BLASIUS, 1 / 1.75)) / reynolds


def _gathered(nodes: Ints, amounts: Floats, ring: Ring) -> Floats:
    return np.bincount(nodes, amounts, ring.size).astype(np.float64)


def _links(rows: Ints, start: Ints, end: Ints, at_start: Floats, at_end: Floats) -> sparse.csr_array:
    """The matrix in which each link adds, to the balance of its node in `rows`, these factors of its two ends."""
    places, size = (np.tile(rows, 2), np.append(start, end)), max(start.max(), end.max()) + 1
    return sparse.csr_array((np.append(at_start, at_end), places), shape=(size, size))


def _solve(matrix: sparse.csr_array, side: Floats, free: Ints) -> Floats:
    """The solution that is zero at every node but the free ones."""
    solution = np.zeros(len(side))
    solution[free] = spsolve(matrix[free][:, free], side[free])
    return solution
