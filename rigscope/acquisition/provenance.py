"""The line of text by which an exported file says that rigscope wrote it, and what kind of recording it holds."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from rigscope.core.recording import Recording

MARK = "rigscope"


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """What must survive every format. `rig_applied` says that the channels already bear a rig's names."""

    simulated: bool = False
    complete: bool = True
    rig_applied: bool = False
    rate_hz: float | None = None
    speed_rpm: float | None = None
    start_time: datetime | None = None

    @classmethod
    def of(cls, recording: Recording, rate_hz: float | None = None) -> "Provenance":
        """That of a recording, or of those of its channels that have this rate."""
        return cls(
            simulated=recording.simulated,
            complete=recording.complete,
            rig_applied=recording.rig is not None or recording.metadata.get("channel_names") == "rig",
            rate_hz=rate_hz,
            speed_rpm=recording.speed_rpm,
            start_time=recording.start_time,
        )

    @classmethod
    def parse(cls, text: str) -> "Provenance | None":
        """The provenance that `str` wrote, or None if the text is something else."""
        words = dict(word.partition("=")[::2] for word in text.lower().split())
        if not re.match(rf"\s*{MARK}=1\b", text, re.IGNORECASE):
            return None
        start_time = None
        with suppress(ValueError):
            start_time = datetime.fromisoformat(words.get("start", "").upper())
        return cls(
            simulated="simulated" in words,
            complete="incomplete" not in words,
            rig_applied="rig" in words,
            rate_hz=_positive(words.get("rate_hz", "")),
            speed_rpm=_positive(words.get("rpm", "")),
            start_time=start_time,
        )

    def __str__(self) -> str:
        words = [
            f"{MARK}=1",
            self.simulated and "simulated",
            not self.complete and "incomplete",
            self.rig_applied and "rig",
            self.rate_hz and f"rate_hz={float(self.rate_hz)!r}",
            self.speed_rpm and f"rpm={float(self.speed_rpm)!r}",
            self.start_time and f"start={self.start_time.isoformat()}",
        ]
        return " ".join(word for word in words if isinstance(word, str))


def _positive(text: str) -> float | None:
    try:
        return float(text) if 0 < float(text) < math.inf else None
    except ValueError:
        return None
