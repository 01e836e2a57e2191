"""Writing a rig as the TOML that `read_rig` takes back."""

import json
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from rigscope.core.files import whole_file
from rigscope.core.rig.schema import Rig


def write_rig(path: Path, rig: Rig, comments: Iterable[str] = ()) -> None:
    """Write the keys that were given to a new file, below some lines of comment."""
    keys = rig.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    lines = [*(f"# {' '.join(comment.split())}" for comment in comments), *_lines(keys, "")]
    with whole_file(path) as scratch:
        scratch.write_text("\n".join(lines) + "\n", encoding="utf-8", errors="replace")


def _lines(keys: Mapping[str, Any], prefix: str) -> Iterator[str]:
    tables = {key: value for key, value in keys.items() if isinstance(value, dict) or _is_tables(value)}
    # JSON spells text, numbers, truth values and lists of them as TOML does.
    yield from (f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in keys.items() if key not in tables)
    for key, value in tables.items():
        for table in value if isinstance(value, list) else [value]:
            yield f"\n[[{prefix}{key}]]" if isinstance(value, list) else f"\n[{prefix}{key}]"
            yield from _lines(table, f"{prefix}{key}.")


def _is_tables(value: object) -> bool:
    return isinstance(value, list) and any(isinstance(item, dict) for item in value)
