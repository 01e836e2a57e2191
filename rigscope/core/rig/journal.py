"""A `[[bearings]]` table of type `journal`."""

from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from rigscope.core.rig.bounds import (
    Millimetres,
    Positive,
)
from rigscope.core.rig.table import Table


class JournalSpec(Table):
    """A fluid-film bearing. Its axial grooves are evenly spaced, with a land centred under the journal.

    `outer_films_mm` are the diameters of a multi-film bearing's further films, which are otherwise like the first.
    """

    name: str = Field(min_length=1)
    type: Literal["journal"]
    diameter_mm: Millimetres | None = None
    length_mm: Millimetres | None = None
    radial_clearance_um: Positive | None = None
    viscosity_pa_s: float | None = Field(default=None, ge=1e-9, le=1e6)
    grooves: int = Field(default=0, ge=0, le=4)
    groove_width_deg: float = Field(default=20.0, ge=1e-6, le=60)
    probes_centred: bool = False
    outer_films_mm: tuple[Millimetres, ...] = ()

    @model_validator(mode="after")
    def _check_films(self) -> Self:
        if self.outer_films_mm and not (self.diameter_mm and self.length_mm and self.viscosity_pa_s):
            raise ValueError("outer_films_mm needs diameter_mm, length_mm and viscosity_pa_s as well")
        if any(inner >= outer for inner, outer in pairwise((self.diameter_mm or 0.0, *self.outer_films_mm))):
            raise ValueError("outer_films_mm must rise from diameter_mm. List the further films' diameters, outwards")
        return self
