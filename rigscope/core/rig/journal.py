"""A `[[bearings]]` table of type `journal`."""

from typing import Literal

from pydantic import Field, PositiveFloat

from rigscope.core.rig.table import Table


class JournalSpec(Table):
    """A fluid-film bearing. Its axial grooves are evenly spaced, with a land centred under the journal."""

    name: str = Field(min_length=1)
    type: Literal["journal"]
    diameter_mm: PositiveFloat | None = None
    length_mm: PositiveFloat | None = None
    radial_clearance_um: PositiveFloat | None = None
    viscosity_pa_s: PositiveFloat | None = None
    grooves: int = Field(default=0, ge=0, le=4)
    groove_width_deg: float = Field(default=20.0, gt=0, le=60)
    probes_centred: bool = False
