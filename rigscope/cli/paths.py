"""Expands `~` and file patterns in a command's paths, which no shell on Windows does."""

import glob
from collections.abc import Callable
from functools import wraps
from os.path import expanduser, lexists
from pathlib import Path
from typing import Any

from rigscope.core.errors import InputError


def expanding_paths(command: Callable[..., None]) -> Callable[..., None]:
    """The command, with its paths expanded and all other text as it was typed."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        command(**{name: _expanded(name, value) for name, value in arguments.items()})

    return run


def _expanded(name: str, value: object) -> object:
    if isinstance(value, list | tuple) and value and all(isinstance(item, Path) for item in value):
        return [match for path in value for match in _matches(path)]
    if isinstance(value, str) and name == "rig":
        return _at_home(value)
    if not isinstance(value, Path):
        return value
    matches = [Path(_at_home(value))] if name == "out" else _matches(value)
    if len(matches) > 1:
        raise InputError(f"{value} matches {len(matches)} files, where this command takes one. Name the one you mean.")
    return matches[0]


def _matches(pattern: Path) -> list[Path]:
    """A name that exists is no pattern, and one that matches nothing stays, so that it is reported as missing."""
    text = _at_home(pattern)
    found = [] if lexists(text) else sorted(glob.glob(text, recursive=True))  # noqa: PTH207 - it may be absolute
    return [Path(name) for name in found or [text]]


def _at_home(path: str | Path) -> str:
    if lexists(path) or not str(path).startswith("~"):
        return str(path)
    return str(Path(expanduser(path)))  # noqa: PTH111 - Path's raises for an unknown user
