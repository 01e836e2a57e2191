"""Recognises a table of speed, amplitude and phase, as a vibration analyser exports a run-up."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from rigscope.acquisition.readers.contents import Column

_SPEED = re.compile(r"rpm|speed|drehzahl|об/мин")
_PHASE = re.compile(r"phase|angle|(?<![a-z])(lag|lead)(?![a-z])|фаза")
_AMPLITUDE = re.compile(r"(?<![a-z])(amp|ampl|mag)(?![a-z])|amplitude|magnitude|амплитуда")
_OTHER_ORDER = re.compile(r"(?<![a-z\d])(?!1 ?x)[\d.]+ ?x(?![a-z])|direct|overall")


class VectorColumns(NamedTuple):
    """The column of speeds, and for each sensor those of its 1X amplitude and phase."""

    speed: Column
    pairs: list[tuple[Column, Column]]


def heading_of(column: Column) -> str:
    """All that the file says above a column, in lower case."""
    return " ".join((*column.known_as, (column.unit or "").casefold()))


def vector_columns(columns: Sequence[Column]) -> VectorColumns | None:
    """The columns by their headings, or None if they are not those of such a table."""
    of_1x = [column for column in columns if not _OTHER_ORDER.search(heading_of(column))]
    phases = [column for column in of_1x if _PHASE.search(heading_of(column))]
    amplitudes = [column for column in of_1x if column not in phases and _AMPLITUDE.search(heading_of(column))]
    speeds = [column for column in of_1x if column not in (*phases, *amplitudes) and _SPEED.search(heading_of(column))]
    if not (speeds and phases) or len(amplitudes) != len(phases):
        return None
    return VectorColumns(speeds[0], list(zip(amplitudes, phases, strict=True)))


def lacks_phase(columns: Sequence[Column]) -> bool:
    """Whether these are only a column of speeds and one of amplitudes."""
    headings = [heading_of(column) for column in columns]
    return len(headings) == 2 and bool(_SPEED.search(headings[0]) and _AMPLITUDE.search(headings[1]))
