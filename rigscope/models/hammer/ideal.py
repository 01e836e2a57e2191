"""The ideal percussive mechanism: the best that any hammer can do with a given recoil force and impact speed.

Its striker feels the whole recoil force all the time: up, then down to brake the return, then on down to the blow.
The relations are those of Oryol State Technical University's Izvestiya, 2004, no. 5-6.
"""

import math
from dataclasses import dataclass

from rigscope.models.hammer.parameters import Hammer


@dataclass(frozen=True, kw_only=True)
class IdealMechanism:
    """`oil_mass_ratio` is the moving oil's mass, reduced to the striker's speed, over the striker's."""

    blow_energy_j: float
    recoil_force_n: float
    impact_speed_m_s: float
    oil_mass_ratio: float = 0.0
    auxiliary_chamber: bool = False

    @property
    def stroke_m(self) -> float:
        """T/R."""
        return self.blow_energy_j / self.recoil_force_n

    @property
    def working_stroke_s(self) -> float:
        """2 T/(R V)."""
        return 2 * self.stroke_m / self.impact_speed_m_s

    @property
    def run_up_s(self) -> float:
        """√2 T/(R V). Braking the return takes as long."""
        return self.working_stroke_s / math.sqrt(2)

    @property
    def blow_rate_hz(self) -> float:
        """One over 4.83 T/(R V)."""
        return 1 / (self.working_stroke_s + 2 * self.run_up_s)

    @property
    def power_w(self) -> float:
        """0.207 R V."""
        return self.blow_energy_j * self.blow_rate_hz

    @property
    def efficiency(self) -> float:
        """2/(2 + 3μ), or 2/(2 + μ) with an auxiliary chamber."""
        return 2 / (2 + (1 if self.auxiliary_chamber else 3) * self.oil_mass_ratio)


def ideal_of(hammer: Hammer, impact_speed_m_s: float, recoil_force_n: float) -> IdealMechanism:
    """The ideal mechanism with this hammer's blow, its greatest recoil and its drain line."""
    discharging_area = max(hammer.drive_area * hammer.drive_switched, hammer.oil_area * hammer.lift_switched)
    oil_mass = hammer.density * hammer.drain_length * discharging_area**2 / hammer.drain_area
    return IdealMechanism(
        blow_energy_j=hammer.mass * impact_speed_m_s**2 / 2,
        recoil_force_n=recoil_force_n,
        impact_speed_m_s=impact_speed_m_s,
        oil_mass_ratio=oil_mass / hammer.mass,
        auxiliary_chamber=bool(hammer.auxiliary_area),
    )


def efficiency(*, blow_energy_j: float, blow_rate_hz: float, pump_power_w: float) -> float:
    """T f/(Q p): the share of the oil's power that reaches the tool."""
    return blow_energy_j * blow_rate_hz / pump_power_w
