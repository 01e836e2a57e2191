"""Where a report's data came from, so that someone else can make the same report."""

import hashlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from rigscope.core.recording import Recording
from rigscope.core.rig import Rig


def file_hash(path: Path | None) -> str:
    """The SHA-256 of a file, or nothing if there is no such file."""
    if path is None or not path.is_file():
        return ""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def source_name(recording: Recording) -> str:
    """The file's name without its folders, which mean nothing on another computer."""
    return recording.path.name if recording.path else "a recording in memory"


def rig_lines(rig: Rig) -> list[tuple[str, str]]:
    """The keys that the rig file gave, a line for each of its tables."""
    return list(_tables("rig", rig.model_dump(mode="json", exclude_unset=True, exclude_none=True)))


def _tables(name: str, keys: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    nested: list[tuple[str, Mapping[str, Any]]] = []
    plain = []
    for key, value in keys.items():
        items = value if isinstance(value, list) else [value]
        if all(isinstance(item, dict) for item in items):
            nested += [(key if name == "rig" else f"{name}.{key}", item) for item in items]
        else:
            value = str(value).lower() if isinstance(value, bool) else value
            plain.append(f"{key} = {value:.10g}" if isinstance(value, float) else f"{key} = {value}")
    if plain:
        yield name, "; ".join(plain)
    for table in nested:
        yield from _tables(*table)
