"""A `[[bearings]]` table of type `rolling`, and how often each of its defects strikes."""

import math
from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from rigscope.core.errors import InputError
from rigscope.core.rig.bounds import (
    Millimetres,
    Positive,
)
from rigscope.core.rig.table import Table

_MOST_ELEMENTS = 200
_ROUNDING = 0.03  # of a published order, as a share of it
_COUNT_ROUNDING = 0.11  # in the sum of two orders that are printed to one decimal
_DOUBLED = 1.15  # times the spin rate that the races' orders imply, above which a published one is doubled


class RollingSpec(Table):
    """A ball or roller bearing. Its defects can be told apart if its dimensions or its published orders are given."""

    name: str = Field(min_length=1)
    type: Literal["rolling"]
    elements: int | None = Field(default=None, ge=3, le=_MOST_ELEMENTS)
    element_diameter_mm: Millimetres | None = None
    pitch_diameter_mm: Millimetres | None = None
    contact_angle_deg: float = Field(default=0.0, ge=0, le=90)
    bpfo: Positive | None = None
    bpfi: Positive | None = None
    bsf: Positive | None = None
    ftf: Positive | None = None
    turning_ring: Literal["inner", "outer"] = "inner"

    clearance_um: float | None = Field(default=None, ge=-20, le=200)
    slip_percent: float | None = Field(default=None, ge=-2, le=2)
    housing_resonance_hz: float | None = Field(default=None, ge=200, le=50_000)
    housing_damping_ratio: float | None = Field(default=None, ge=1e-6, lt=1)

    @property
    def has_geometry(self) -> bool:
        """Whether the defect frequencies can be worked out."""
        return self.elements is not None or self.bpfo is not None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if any((self.bpfo, self.bpfi, self.bsf, self.ftf)):
            self._check_orders()
        elif any((self.elements, self.element_diameter_mm, self.pitch_diameter_mm)):
            self._check_dimensions()
        return self

    def _check_dimensions(self) -> None:
        count, element, pitch = self.elements, self.element_diameter_mm, self.pitch_diameter_mm
        if count is None or element is None or pitch is None:
            raise ValueError("give elements, element_diameter_mm and pitch_diameter_mm together, or bpfo and bpfi")
        if element >= pitch or count * element > 1.05 * math.pi * pitch:
            raise ValueError(
                f"{count} elements of {element:g} mm do not fit on a pitch circle of {pitch:g} mm. "
                "Check both diameters, and count the elements of one row"
            )

    def _check_orders(self) -> None:
        if self.element_diameter_mm or self.pitch_diameter_mm:
            raise ValueError("give either the diameters or the orders bpfo, bpfi, bsf and ftf, not both")
        if self.bpfo is None or self.bpfi is None:
            raise ValueError("give bpfo and bpfi together; bsf and ftf may be left out")
        total = self.bpfo + self.bpfi
        if abs(total - (self.elements or round(total))) > _COUNT_ROUNDING or not 3 <= round(total) <= _MOST_ELEMENTS:
            raise ValueError(
                f"bpfo and bpfi add up to {total:g}, but must add up to the number of elements. "
                "Give them in strikes per turn, not in Hz"
            )
        if self.bpfo >= self.bpfi:
            raise ValueError("bpfo must be less than bpfi. Swap them or, for a thrust bearing, give the diameters")
        cage = self.bpfo / total
        if self.ftf and min(abs(self.ftf / order - 1) for order in (cage, 1 - cage)) > _ROUNDING:
            raise ValueError(f"ftf is {self.ftf:g}, but bpfo and bpfi imply {cage:.3f}. Check all three")
        # An unstated contact angle lowers the spin rate, by up to 45 degrees' worth.
        spin = _spin_order((self.bpfi - self.bpfo) / total, self.contact_angle_deg)
        if self.bsf and not 0.7 * spin < self.bsf < 2 * _DOUBLED * spin:
            raise ValueError(
                f"bsf is {self.bsf:g}, but bpfo and bpfi imply {spin:.2f}, or {2 * spin:.2f} where it is doubled. "
                "Check all three, and contact_angle_deg"
            )


class DefectOrders(NamedTuple):
    """How often each defect strikes in one turn of the shaft, without slip."""

    cage: float
    outer_race: float
    inner_race: float
    element: float


def defect_orders(spec: RollingSpec) -> DefectOrders:
    """The kinematic defect frequencies over the shaft's. An element's defect strikes both races in each spin.

    Only the cage's depends on which ring turns.
    """
    if spec.bpfo and spec.bpfi:
        outer, inner = spec.bpfo, spec.bpfi
        spin = _spin_order((inner - outer) / (inner + outer), spec.contact_angle_deg)
        if spec.bsf:
            spin = spec.bsf / 2 if spec.bsf > _DOUBLED * spin else spec.bsf
    elif spec.elements and spec.element_diameter_mm and spec.pitch_diameter_mm:
        size = spec.element_diameter_mm / spec.pitch_diameter_mm
        ratio = size * math.cos(math.radians(spec.contact_angle_deg))
        outer, inner = spec.elements * (1 - ratio) / 2, spec.elements * (1 + ratio) / 2
        spin = (1 - ratio**2) / size / 2
    else:
        raise InputError(
            f"Bearing '{spec.name}' needs elements, element_diameter_mm and pitch_diameter_mm, or bpfo and bpfi."
        )
    still = outer if spec.turning_ring == "inner" else inner
    return DefectOrders(still / (outer + inner), outer, inner, 2 * spin)


def _spin_order(ratio: float, contact_angle_deg: float) -> float:
    """An element's spins in one turn, where `ratio` is (d/D) cos α."""
    return (1 - ratio**2) * math.cos(math.radians(contact_angle_deg)) / (2 * ratio)
