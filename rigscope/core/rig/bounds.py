"""The ranges beyond which a value belongs to no real machine, and is a slip of the unit or the keyboard."""

from typing import Annotated

from pydantic import Field

SLOWEST_RPM, FASTEST_RPM = 0.1, 1e6

SpeedRpm = Annotated[float, Field(ge=SLOWEST_RPM, le=FASTEST_RPM)]
