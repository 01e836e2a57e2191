"""One thing that happened in a record."""

from dataclasses import dataclass
from typing import Any, Literal

EventKind = Literal["start", "stop", "speed-change", "step", "shock", "burst"]


@dataclass(frozen=True, kw_only=True)
class Event:
    """Its times count from the start of the record, and `channel` is where it shows most."""

    kind: EventKind
    start_s: float
    stop_s: float
    channel: str
    text: str

    def to_dict(self) -> dict[str, Any]:
        """The event as `--json` prints it."""
        return {key: getattr(self, key) for key in ("kind", "start_s", "stop_s", "channel", "text")}
