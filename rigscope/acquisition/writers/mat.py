"""MAT version 5, which MATLAB, Octave and SciPy all load: a column vector for each channel, and a struct about them."""

import re
from pathlib import Path

from scipy.io import savemat

from rigscope.acquisition.provenance import MARK, Provenance
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording

_MAX_SAMPLES = (1 << 28) - 1024  # 2 GB of doubles, the most that one variable may hold
_NAME_CHARACTERS = 56
_RESERVED = (
    *(MARK, "fs", "break", "case", "catch", "classdef", "continue", "else", "elseif", "end", "for", "function"),
    *("global", "if", "otherwise", "parfor", "persistent", "return", "spmd", "switch", "try", "while"),
)


def write(recording: Recording, path: Path) -> None:
    """Write the values in SI, with one channel in memory at a time, and `fs` if they share a rate."""
    if max(map(len, recording.channels)) > _MAX_SAMPLES:
        raise InputError(
            f"A MAT file holds at most {_MAX_SAMPLES:,} samples a channel. Convert to .h5, which MATLAB reads too."
        )
    variables = dict(zip(_variable_names(recording.names), recording.channels, strict=True))
    described = {
        variable: {"name": channel.name, "unit": channel.unit, "rate_hz": float(channel.rate_hz)}
        for variable, channel in variables.items()
    }
    rates = {float(channel.rate_hz) for channel in recording.channels}
    about = {MARK: {"provenance": str(Provenance.of(recording)), "channels": described}}
    with path.open("wb") as file:
        savemat(file, about | ({"fs": rates.pop()} if len(rates) == 1 else {}), long_field_names=True)
        for variable, channel in variables.items():
            savemat(file, {variable: channel.values}, oned_as="column")


def _variable_names(names: tuple[str, ...]) -> list[str]:
    """A distinct MATLAB identifier for each name."""
    variables: list[str] = []
    for place, name in enumerate(names, 1):
        variable = re.sub(r"[^A-Za-z0-9_]+", "_", name).strip("_")[:_NAME_CHARACTERS]
        if not variable[:1].isalpha():
            variable = f"ch_{variable or place}"
        stem, count = variable, 1
        while variable in variables or variable in _RESERVED:
            count += 1
            variable = f"{stem}_{count}"
        variables.append(variable)
    return variables
