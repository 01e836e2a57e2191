"""What a thrust bearing's film may be made of: an oil that thins as it warms, or air."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError
from rigscope.models import checks

_ATMOSPHERE_PA = 101_325.0
_AIR_RANGE_MPA, _AIR_RANGE_K = (0.1, 30.0), (270.0, 380.0)
_AIR_CONSTANT_J_KG_K = 287.05


class Properties(NamedTuple):
    """A fluid's state. Only differences of its enthalpy have a meaning."""

    viscosity_pa_s: Floats
    density_kg_m3: Floats
    specific_heat_j_kg_k: Floats
    enthalpy_j_kg: Floats


@dataclass(frozen=True, kw_only=True)
class Oil:
    """An oil as it is supplied. Its viscosity falls as exp(−`thinning_per_k` × warming); 0.03 to 0.05 is usual."""

    viscosity_pa_s: float
    density_kg_m3: float = 870.0
    specific_heat_j_kg_k: float = 1900.0
    thinning_per_k: float = 0.0
    isothermal: ClassVar[bool] = False

    def __post_init__(self) -> None:
        checks.positive(**{key: value for key, value in vars(self).items() if key != "thinning_per_k"})
        checks.not_negative(thinning_per_k=self.thinning_per_k)

    def properties(self, pressure_pa: Floats, warming_k: Floats) -> Properties:
        """The state at pressures above the drain's and temperatures above the supply's."""
        return Properties(
            self.viscosity_pa_s * np.exp(-self.thinning_per_k * warming_k),
            np.full_like(pressure_pa, self.density_kg_m3),
            np.full_like(pressure_pa, self.specific_heat_j_kg_k),
            self.specific_heat_j_kg_k * warming_k + pressure_pa / self.density_kg_m3,
        )

    def compressibility_per_pa(self, pressure_pa: Floats) -> Floats:
        """The density's relative rise with pressure."""
        return np.zeros_like(pressure_pa)


@dataclass(frozen=True, kw_only=True)
class Air:
    """Air that is supplied at this temperature and leaves into the atmosphere.

    A thin film of gas takes the temperature of its walls. With `isothermal=False` it exchanges no heat, like oil.
    """

    temperature_k: float = 293.15
    isothermal: bool = True
    thinning_per_k: ClassVar[float] = 0.0

    def __post_init__(self) -> None:
        checks.between(*_AIR_RANGE_K, temperature_k=self.temperature_k)

    def properties(self, pressure_pa: Floats, warming_k: Floats) -> Properties:
        """The state at pressures above the drain's and temperatures above the supply's."""
        return air_properties(1e-6 * (_ATMOSPHERE_PA + pressure_pa), self.temperature_k + warming_k)

    def compressibility_per_pa(self, pressure_pa: Floats) -> Floats:
        """The density's relative rise with pressure, as for an ideal gas."""
        return 1 / (_ATMOSPHERE_PA + pressure_pa)


def air_properties(pressure_mpa: ArrayLike, temperature_k: ArrayLike) -> Properties:
    """Dry air from 0.1 to 30 MPa absolute and from 270 to 380 K. The enthalpy counts from 0.1 MPa and 300 K.

    The viscosity is a published fit, and the others are fits to Lemmon's reference equations.
    """
    p, t = np.asarray(pressure_mpa, dtype=np.float64), np.asarray(temperature_k, dtype=np.float64)
    for values, (low, high), unit in ((p, _AIR_RANGE_MPA, "MPa absolute"), (t, _AIR_RANGE_K, "K")):
        if (outside := values[~((values >= low) & (values <= high))]).size:
            raise InputError(
                f"The air is at {outside[0]:.4g} {unit}. Its fits hold from {low:g} to {high:g}; keep to that."
            )
    x, u = p / 10, 300 / t
    above = polyval(p, (10.85, 0.221, -0.0358, 0.00037)) - 0.02321 * t - 0.00024 * t**2
    below = polyval(p, (1, 0.0184, -0.00156, 2.2937e-5)) - 0.0065 * t
    real_gas_factor = 1 + x * polyval(u, (0.0089, 0.1305, -0.1653)) + 0.0208 * (x * u) ** 2
    return Properties(
        1e-6 * above / below,
        1e6 * p / (_AIR_CONSTANT_J_KG_K * real_gas_factor * t),
        1005.7 + 189 * x * u**3 - 26.6 * x**2 * u**4,
        1e3 * (1.006 * (t - 300) + x * (6.453 - 29.714 * u**2) + 3.06 * x**2 * u**3),
    )
