"""Driving a sharpened pipe into soil."""

import math
from typing import NamedTuple

from rigscope.core.errors import InputError
from rigscope.models import checks

_MOST_STRAIN = 0.4  # about all of a loose soil's pores


class SoilFront(NamedTuple):
    """The compaction 1 − ρ₀/ρ, and the pressure, behind the shock front at the pipe's edge."""

    strain: float
    pressure_pa: float


def soil_front(*, speed_m_s: float, edge_deg: float, compaction_mpa: float, density_kg_m3: float) -> SoilFront:
    """The front in a soil that compacts as p = a ε², with a = `compaction_mpa`, from p ε = ρ₀ (v tan α)²."""
    checks.positive(**locals())
    checks.between(0, 90, edge_deg=edge_deg)
    sideways_m_s = speed_m_s * math.tan(math.radians(edge_deg))
    strain = math.cbrt(density_kg_m3 * sideways_m_s**2 / (1e6 * compaction_mpa))
    if strain > _MOST_STRAIN:
        raise InputError(
            f"The soil would shrink by {strain:.0%}, which is more than its pores allow. Give a lower speed or a "
            "sharper edge, or check compaction_mpa."
        )
    return SoilFront(strain, 1e6 * compaction_mpa * strain**2)


def driven_depth_m(*, blows: float, blow_energy_j: float, tip_kn: float, friction_kn_m: float) -> float:
    """The depth h at which the blows' energy is spent on a resistance of `tip_kn` + `friction_kn_m` × h."""
    checks.not_negative(tip_kn=tip_kn, friction_kn_m=friction_kn_m)
    checks.positive(blows=blows, blow_energy_j=blow_energy_j, **{"tip_kn + friction_kn_m": tip_kn + friction_kn_m})
    work_kj = 1e-3 * blows * blow_energy_j
    return 2 * work_kj / (tip_kn + math.sqrt(tip_kn**2 + 2 * friction_kn_m * work_kj))
