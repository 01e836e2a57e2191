"""The rig files that ship with rigscope, found by name."""

from importlib.resources import files
from os import PathLike
from pathlib import Path

from rigscope.core.errors import InputError, suggest
from rigscope.core.rig import Rig, parse_rig, read_rig

_FOLDER = files("rigscope.datasets") / "rigs"


def builtin_names() -> list[str]:
    """The names of the built-in rigs."""
    return sorted(file.name.removesuffix(".toml") for file in _FOLDER.iterdir() if file.name.endswith(".toml"))


def builtin_text(name: str) -> str:
    """The commented TOML of a built-in rig."""
    if name not in builtin_names():
        raise InputError(f"There is no built-in rig '{name}'. {suggest(name, builtin_names())}")
    return (_FOLDER / f"{name}.toml").read_text(encoding="utf-8")


def load_rig(rig: Rig | str | PathLike[str]) -> Rig:
    """The rig with this built-in name or in this TOML file. A Rig passes through."""
    if isinstance(rig, Rig):
        return rig
    if isinstance(rig, str) and rig in builtin_names():
        return parse_rig(builtin_text(rig), origin=f"built-in rig '{rig}'")
    if not Path(rig).exists():
        raise InputError(f"There is no rig file '{rig}'. Give a TOML file or one of: {', '.join(builtin_names())}.")
    return read_rig(Path(rig))
