"""What the user says about a file, to settle what the file leaves unclear."""

from dataclasses import dataclass, replace

from rigscope.acquisition.readers.contents import Column, folded
from rigscope.acquisition.readers.labels import seconds_in
from rigscope.core.errors import InputError
from rigscope.core.rig import Rig

NO_TIME = "none"


@dataclass(frozen=True, kw_only=True)
class Hints:
    """The options of `read` that reach the readers."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | int | None = None
    time_column: str | int | None = None
    time_unit: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"The decimal mark is '{self.decimal}'. Give '.' or ','.")
        if self.time_unit is not None and seconds_in(self.time_unit) is None:
            raise InputError(f"The time_unit is '{self.time_unit}'. Give one of ns, us, ms, s, min, h or days.")

    def with_rig(self, rig: Rig | None) -> "Hints":
        """These hints, and the rig's where they are silent."""
        if rig is None:
            return self
        return replace(self, time_column=self.time_column or rig.time_column, time_unit=self.time_unit or rig.time_unit)

    def is_time(self, column: Column) -> bool:
        """Whether this is the time column that the user names, by its name or its number."""
        if self.time_column in (None, NO_TIME):
            return False
        return folded(str(self.time_column)) in (str(column.number), *column.known_as)
