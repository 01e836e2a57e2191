"""The elastic stress in a plain or a compound cylinder with open ends (Lamé)."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError
from rigscope.models import checks

_POINTS = 25  # through each tube


@dataclass(frozen=True, eq=False)
class CylinderStress:
    """A row for each tube from the innermost, running from its bore to its outside. Tension is positive."""

    radius_m: Floats = field(repr=False)
    hoop_pa: Floats = field(repr=False)
    radial_pa: Floats = field(repr=False)

    @property
    def bore_hoop_pa(self) -> Floats:
        """The hoop stress in the bore of each tube, where a pressure changes it most."""
        return self.hoop_pa[:, 0]

    @property
    def contact_pa(self) -> Floats:
        """The pressure in each joint."""
        return -self.radial_pa[1:, 0]


def cylinder_stress(
    diameters_mm: Sequence[float],
    *,
    pressure_mpa: float = 0.0,
    radial_interference_um: float | Sequence[float] = 0.0,
    modulus_gpa: float | Sequence[float] = 210.0,
    poisson_ratio: float | Sequence[float] = 0.3,
) -> CylinderStress:
    """The stress in tubes that are shrunk together, under a pressure in the bore.

    `diameters_mm` are the bore, each joint and the outside. The interference is one for all joints or one for each,
    and the material one for all tubes or one for each.
    """
    radii_mm = checks.rising(diameters_mm=diameters_mm) / 2
    checks.not_negative(pressure_mpa=pressure_mpa)
    tubes = len(radii_mm) - 1
    interferences_um = _each(tubes - 1, "radial_interference_um", radial_interference_um)
    moduli_gpa, ratios = _each(tubes, "modulus_gpa", modulus_gpa), _each(tubes, "poisson_ratio", poisson_ratio)
    checks.positive(modulus_gpa=min(moduli_gpa), **{"0.5 − poisson_ratio": 0.5 - max(ratios)})

    def radial_mpa(tube: int, radius_mm: float) -> Floats:
        """The factors of every tube's A and B, where the stresses are A ∓ B/r²."""
        return np.kron(np.eye(tubes)[tube], [1, -1 / radius_mm**2])

    def growth_um(tube: int, radius_mm: float) -> Floats:
        factors = np.array([(1 - ratios[tube]) * radius_mm, (1 + ratios[tube]) / radius_mm])
        return np.kron(np.eye(tubes)[tube], factors / moduli_gpa[tube])

    equations = [(radial_mpa(0, radii_mm[0]), -pressure_mpa), (radial_mpa(tubes - 1, radii_mm[-1]), 0.0)]
    for outer, (radius_mm, interference_um) in enumerate(zip(radii_mm[1:-1], interferences_um, strict=True), 1):
        equations += [
            (radial_mpa(outer, radius_mm) - radial_mpa(outer - 1, radius_mm), 0.0),
            (growth_um(outer, radius_mm) - growth_um(outer - 1, radius_mm), interference_um),
        ]
    a_mpa, b_mpa_mm2 = np.linalg.solve(*map(np.array, zip(*equations, strict=True))).reshape(tubes, 2).T[:, :, None]
    through_mm = np.linspace(radii_mm[:-1], radii_mm[1:], _POINTS, axis=1)
    varying_mpa = b_mpa_mm2 / through_mm**2
    return CylinderStress(1e-3 * through_mm, 1e6 * (a_mpa + varying_mpa), 1e6 * (a_mpa - varying_mpa))


def _each(count: int, name: str, given: float | Sequence[float]) -> list[float]:
    values = np.ravel(np.array(given, dtype=object)).tolist() * (1 if np.ndim(given) else count)
    if len(values) != count or (not count and np.any(given)):
        raise InputError(f"{name} is {given!r}, but diameters_mm leaves room for {count}. Make them agree.")
    for value in values:
        checks.not_negative(**{name: value})
    return list(map(float, values))
