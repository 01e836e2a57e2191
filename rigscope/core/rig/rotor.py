"""The `[rotor]` and `[[bearings]]` tables."""

from typing import Annotated, Literal

from pydantic import Field, PositiveFloat

from rigscope.core.rig.rolling import RollingSpec
from rigscope.core.rig.table import Table


class RotorSpec(Table):
    """The shaft and how it turns."""

    speed_rpm: PositiveFloat | None = None
    rotation: Literal["ccw", "cw"] | None = None


class JournalSpec(Table):
    """A fluid-film bearing."""

    name: str = Field(min_length=1)
    type: Literal["journal"]


class MagneticSpec(Table):
    """An active magnetic bearing and its controller."""

    name: str = Field(min_length=1)
    type: Literal["magnetic"]


BearingSpec = Annotated[RollingSpec | JournalSpec | MagneticSpec, Field(discriminator="type")]
