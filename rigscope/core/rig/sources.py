"""The `[[sources]]` tables: parts that make lines of their own, such as blades, gears, belts and further shafts."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from rigscope.core.errors import suggest
from rigscope.core.rig.bounds import (
    Hertz,
    Millimetres,
)
from rigscope.core.rig.table import Table

# The sets of keys that can place each type's line.
_KEYS = {
    "blades": [{"count"}],
    "gear": [{"count"}],
    "belt": [{"pulley_diameter_mm", "belt_length_mm"}],
    "shaft": [],
    "other": [],
}
_ANY_TYPE = [{"order"}, {"frequency_hz"}]
# A belt slips, and the ratio of a further shaft may be a belt's.
_DOUBT = {"belt": 0.03, "shaft": 0.02, "other": 0.01}
_EXACT_DOUBT = 0.002
_LOWEST_ORDER, _HIGHEST_ORDER = 1e-4, 1e6  # in turns of the rotor


class SourceSpec(Table):
    """A source of lines. It turns with the rotor, or with the further shaft that it is `on`."""

    name: str = Field(min_length=1)
    type: Literal["blades", "gear", "belt", "shaft", "other"]
    on: str | None = None
    count: int | None = Field(default=None, ge=1, le=10_000)
    order: float | None = Field(default=None, ge=_LOWEST_ORDER, le=10_000)
    frequency_hz: Hertz | None = None
    pulley_diameter_mm: Millimetres | None = None
    belt_length_mm: Millimetres | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = {key for key, value in self if value is not None} - {"name", "type", "on"}
        if given not in (ways := _KEYS[self.type] + _ANY_TYPE):
            choices = ", or ".join(" with ".join(sorted(keys)) for keys in ways)
            raise ValueError(f"a source of type '{self.type}' needs {choices}, and no other of these keys")
        return self


class KnownLine(NamedTuple):
    """A source's first line. `doubt` is the share by which the true frequency may differ."""

    name: str
    type: str
    frequency_hz: float
    doubt: float


def check_sources(sources: Sequence[SourceSpec]) -> None:
    """Refuse a source that is `on` anything but a shaft listed before it, or that is absurdly slow or fast."""
    for place, source in enumerate(sources):
        shafts = [other.name for other in sources[:place] if other.type == "shaft"]
        if source.on is not None and source.on not in shafts:
            raise ValueError(
                f"source '{source.name}' is on '{source.on}', which is no source of type 'shaft' above it. "
                + suggest(source.on, shafts)
            )
    for line in known_lines(sources, speed_rpm=60):
        if not _LOWEST_ORDER <= line.frequency_hz <= _HIGHEST_ORDER:
            raise ValueError(
                f"source '{line.name}' comes to {line.frequency_hz:g} times a turn of the rotor, or a second. Check "
                f"its keys and those of its shaft: the range is {_LOWEST_ORDER:g} to {_HIGHEST_ORDER:g}"
            )


def known_lines(sources: Sequence[SourceSpec], speed_rpm: float) -> tuple[KnownLine, ...]:
    """The first line of each source while the rotor turns at this speed."""
    rotor = KnownLine("rotor", "shaft", speed_rpm / 60, _EXACT_DOUBT)
    lines: dict[str, KnownLine] = {}
    for source in sources:
        shaft = lines[source.on] if source.on else rotor
        belt_order = math.pi * (source.pulley_diameter_mm or 0) / (source.belt_length_mm or 1)
        hertz = source.frequency_hz or (source.order or source.count or belt_order) * shaft.frequency_hz
        doubt = max(shaft.doubt, _DOUBT.get(source.type, _EXACT_DOUBT))
        lines[source.name] = KnownLine(source.name, source.type, hertz, doubt)
    return tuple(lines.values())
