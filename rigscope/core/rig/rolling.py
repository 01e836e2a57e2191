"""A `[[bearings]]` table of type `rolling`."""

import math
from typing import Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from rigscope.core.rig.table import Table


class RollingSpec(Table):
    """A ball or roller bearing whose inner ring turns. Its defects can be named only if its geometry is given."""

    name: str = Field(min_length=1)
    type: Literal["rolling"]
    elements: int | None = Field(default=None, ge=3, le=200)
    element_diameter_mm: PositiveFloat | None = None
    pitch_diameter_mm: PositiveFloat | None = None
    contact_angle_deg: float = Field(default=0.0, ge=0, le=90)

    clearance_um: float | None = Field(default=None, ge=-20, le=200)
    slip_percent: float | None = Field(default=None, ge=-2, le=2)
    housing_resonance_hz: float | None = Field(default=None, ge=200, le=50_000)
    housing_damping_ratio: float | None = Field(default=None, gt=0, lt=1)

    @property
    def has_geometry(self) -> bool:
        """Whether the defect frequencies can be worked out."""
        return self.elements is not None

    @model_validator(mode="after")
    def _check_geometry(self) -> Self:
        count, element, pitch = self.elements, self.element_diameter_mm, self.pitch_diameter_mm
        if count is None and element is None and pitch is None:
            return self
        if count is None or element is None or pitch is None:
            raise ValueError("give elements, element_diameter_mm and pitch_diameter_mm together")
        if element >= pitch or count * element > 1.05 * math.pi * pitch:
            raise ValueError(
                f"{count} elements of {element:g} mm do not fit on a pitch circle of {pitch:g} mm. "
                "Check both diameters, and count the elements of one row"
            )
        return self
