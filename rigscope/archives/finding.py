"""Finds the records of an archive, and the rig file that goes with each."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from rigscope.archives.ledger import LEDGER_NAME

RIG_FILE = "rig.toml"
# Loggers name their files in too many ways to list, often with no suffix. So all but these are taken for records.
_NO_RECORDS = {
    *(".toml", ".json", ".yaml", ".yml", ".ini", ".xml", ".md", ".rst", ".html", ".htm", ".py", ".m", ".ipynb"),
    *(".png", ".jpg", ".jpeg", ".svg", ".pdf", ".doc", ".docx", ".tdms_index", ".db", ".lock"),
}


class Found(NamedTuple):
    """A file, and the nearest rig file in its folder or above it within the archive."""

    path: Path
    rig_file: Path | None


def find_records(folder: Path, out: Path) -> Iterator[Found]:
    """The files of a tree that may be records, leaving out hidden ones and the output of any batch."""
    rig_files: dict[Path, Path | None] = {}
    # A folder that cannot be listed is passed on as if it were a file, so that it is reported and not lost.
    unlisted: list[OSError] = []
    for parent, subfolders, names in os.walk(folder, onerror=unlisted.append):
        here = Path(parent)
        rig_files[here] = here / RIG_FILE if RIG_FILE in names else rig_files.get(here.parent)
        subfolders[:] = sorted(
            name
            for name in subfolders
            if not (name.startswith(".") or here / name == out or os.path.lexists(here / name / LEDGER_NAME))
        )
        for path in (here / name for name in sorted(names) if not name.startswith((".", "~$"))):
            if path.suffix.lower() not in _NO_RECORDS and path.stem.lower() not in ("readme", "license"):
                yield Found(path, rig_files[here])
    yield from (Found(Path(error.filename), None) for error in unlisted)
