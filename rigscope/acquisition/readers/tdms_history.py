"""How the waveform properties of a TDMS channel change from segment to segment. npTDMS keeps only their last values."""

import math
from collections import defaultdict
from typing import Any, BinaryIO

import numpy as np
from nptdms.reader import TdmsReader
from nptdms.timestamp import TdmsTimestamp

# The properties that were set anew, by the number of the channel's samples before them.
Stretches = dict[int, dict[str, Any]]

_WATCHED = ("wf_increment", "wf_start_time", "wf_start_offset", "unit_string")
_SAME_STEP = 1e-4
_CLOCK_JITTER_S = 0.1  # a segment's start may come from the computer's clock


class _Reader(TdmsReader):  # type: ignore[misc]
    """npTDMS has no public way to the properties of each segment."""

    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        self.history: dict[str, Stretches] = defaultdict(dict)

    def _read_segment_metadata(self, *arguments: Any) -> Any:
        segment, objects = super()._read_segment_metadata(*arguments)
        for path, properties in (objects or {}).items():
            before = self.object_metadata[path].num_values if path in self.object_metadata else 0
            for key, value in properties:
                if key in _WATCHED:
                    stated = value.as_datetime64() if isinstance(value, TdmsTimestamp) else value
                    self.history[path].setdefault(before, {})[key] = stated
        return segment, objects


def read_history(stream: BinaryIO) -> dict[str, Stretches]:
    """The stretches of each channel, by its path. The stream is left at its start."""
    reader = _Reader(stream)
    reader.read_metadata()
    stream.seek(0)
    return reader.history


def change_warnings(name: str, stretches: Stretches, unit_s: float) -> list[str]:
    """A warning for the first change of a channel's time step, of its unit, and for the first gap in its times."""
    step, unit, gap = [], [], []
    now: dict[str, Any] = {}
    since = 0  # the sample that `wf_start_time` was last given for
    for first, changed in stretches.items():
        was, now = now, now | changed
        old, new = was.get("wf_increment"), now.get("wf_increment")
        if isinstance(old, float) and isinstance(new, float) and not math.isclose(old, new, rel_tol=_SAME_STEP):
            step.append(
                f"The time step of '{name}' changes from {1e3 * old * unit_s:g} ms to {1e3 * new * unit_s:g} ms after "
                f"sample {first:,}. All samples get the first step, so later times and frequencies are wrong."
            )
        if was.get("unit_string") and was["unit_string"] != now["unit_string"]:
            unit.append(
                f"The unit of '{name}' changes from {was['unit_string']} to {now['unit_string']} after sample "
                f"{first:,}. All samples get the first unit."
            )
        starts = was.get("wf_start_time"), now.get("wf_start_time")
        if isinstance(old, float) and (jump_s := _seconds_between(*starts)):
            if abs(gap_s := jump_s - (first - since) * old * unit_s) > max(_CLOCK_JITTER_S, old * unit_s):
                gap.append(f"'{name}' has a gap of {gap_s:.6g} s after sample {first:,}. Its two sides are joined.")
            since = first
    return step[:1] + unit[:1] + gap[:1]


def _seconds_between(first: object, second: object) -> float:
    if isinstance(first, np.datetime64) and isinstance(second, np.datetime64):
        return float((second - first) / np.timedelta64(1, "s"))
    return 0.0
