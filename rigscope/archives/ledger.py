"""Remembers each finished record as soon as it is done, so that a second run, even after a crash, skips it."""

import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from rigscope.archives.rows import Row

LEDGER_NAME = ".done.jsonl"


class Ledger:
    """A row counts as done while its report exists and its stamp, which stands for all its inputs, is unchanged."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._path = folder / LEDGER_NAME
        self._path.touch()
        self._entries: dict[str, tuple[str, Row]] = {}
        with self._path.open(encoding="utf-8", errors="replace") as lines:
            for line in lines:
                with suppress(ValueError, TypeError):  # a line that a crash cut short
                    stamp, row = json.loads(line)
                    self._entries[row["file"]] = stamp, Row(**row)

    def finished(self, file: str, stamp: str) -> Row | None:
        """The file's row, if it need not be made again."""
        known, row = self._entries.get(file, ("", None))
        return row if row and known == stamp and (self._folder / row.report).is_file() else None

    def add(self, row: Row, stamp: str) -> None:
        """Note a finished record. Each entry begins its own line, whatever the one before it came to."""
        with self._path.open("a", encoding="utf-8") as file:
            file.write("\n" + json.dumps([stamp, asdict(row)]))
