"""What every job's result has in common: a few tables, shown alike in a terminal, a notebook and a page."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

from rigscope.core.recording import Recording


class ResultTable(NamedTuple):
    """Rows of text under their headings, and a note on how to read them."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""

    def __str__(self) -> str:
        lines = [self.headings, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        aligned = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
        return "\n".join(filter(None, (self.title, *aligned, self.note)))

    def html(self) -> str:
        """The table and its note, without the title."""
        head = "".join(f"<th>{escape(text).replace('_', '_<wbr>')}</th>" for text in self.headings)
        body = "".join(f"<tr>{''.join(f'<td>{escape(text)}</td>' for text in row)}</tr>" for row in self.rows)
        return f'<table><thead><tr>{head}</tr></thead>{body}</table><p class="note">{escape(self.note)}</p>'


@dataclass(frozen=True, kw_only=True, eq=False)
class Worksheet(ABC):
    """The result of a job. `files` are those that it was worked out from."""

    warnings: tuple[str, ...] = ()
    simulated: bool = False
    files: tuple[Path, ...] = field(default=(), repr=False)

    @abstractmethod
    def tables(self) -> list[ResultTable]:
        """The result for a reader, the most important table first."""

    def to_dict(self) -> dict[str, Any]:
        """The result as `--json` prints it."""
        return {"warnings": list(self.warnings), "simulated": self.simulated}

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.tables()))

    def _repr_html_(self) -> str:
        tables = "".join(f"<p><b>{escape(table.title)}</b></p>{table.html()}" for table in self.tables())
        return tables + "".join(f"<p>Warning: {escape(warning)}</p>" for warning in self.warnings)


def provenance(recordings: Sequence[Recording], warnings: Iterable[str]) -> dict[str, Any]:
    """The fields of a worksheet that rests on these recordings, with their warnings before the job's own."""
    simulated = any(recording.simulated for recording in recordings)
    notes = [*(warning for recording in recordings for warning in recording.warnings), *warnings]
    if simulated:
        notes.append("The data are simulated, not measured.")
    files = (recording.path for recording in recordings if recording.path)
    return {"warnings": tuple(dict.fromkeys(notes)), "simulated": simulated, "files": tuple(dict.fromkeys(files))}


def figure(value: float, digits: int = 3) -> str:
    """A number to at least so many significant digits, with an exponent only if it is very large or small."""
    if 10 ** (digits - 1) <= abs(value) < 1e9:
        return f"{value:.0f}"
    return f"{value:#.{digits}g}".rstrip(".")
