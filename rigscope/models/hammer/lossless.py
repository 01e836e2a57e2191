"""A hammer of any class under constant forces and without losses, in closed form."""

import math
from dataclasses import dataclass
from typing import Self

from rigscope.core.rig.hammer import Layout


@dataclass(frozen=True, kw_only=True)
class LosslessCycle:
    """The `return_force_n` runs the striker up. The `working_force_n` brakes it, and then drives it at the tool."""

    mass_kg: float
    stroke_m: float
    working_force_n: float
    return_force_n: float

    @classmethod
    def of_class(cls, layout: Layout, *, mass_kg: float, stroke_m: float, drive_n: float, lift_n: float) -> Self:
        """From each chamber's force under the supply or its gas. A switched one has none while it is drained."""
        return cls(
            mass_kg=mass_kg,
            stroke_m=stroke_m,
            working_force_n=drive_n - (layout.lift != "switched") * lift_n,
            return_force_n=lift_n - (layout.drive != "switched") * drive_n,
        )

    @property
    def blow_energy_j(self) -> float:
        """F_w s."""
        return self.working_force_n * self.stroke_m

    @property
    def impact_speed_m_s(self) -> float:
        """√(2 T/m)."""
        return math.sqrt(2 * self.blow_energy_j / self.mass_kg)

    @property
    def switch_lift_m(self) -> float:
        """s F_w/(F_w + F_r): where the valve must turn for the striker to stop at the top."""
        return self.stroke_m * self.working_force_n / (self.working_force_n + self.return_force_n)

    @property
    def working_stroke_s(self) -> float:
        """m V/F_w."""
        return 2 * self.stroke_m / self.impact_speed_m_s

    @property
    def period_s(self) -> float:
        """(m V/F_w)(1 + √(1 + F_w/F_r))."""
        return self.working_stroke_s * (1 + math.sqrt(1 + self.working_force_n / self.return_force_n))


def mean_recoil_n(*, mass_kg: float, impact_speed_m_s: float, restitution: float, blow_rate_hz: float) -> float:
    """m V (1 + e) f: the momentum that the tool takes each second, which the feed force must exceed."""
    return mass_kg * impact_speed_m_s * (1 + restitution) * blow_rate_hz
