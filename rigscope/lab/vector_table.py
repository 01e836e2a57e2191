"""Reads a run-up that another instrument has already reduced to speed, 1X amplitude and phase."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rigscope.acquisition.readers import read_contents
from rigscope.acquisition.readers.contents import Column
from rigscope.acquisition.readers.hints import NO_TIME, Hints
from rigscope.acquisition.readers.vector_columns import heading_of, lacks_phase, vector_columns
from rigscope.core.arrays import Complexes, Floats
from rigscope.core.errors import InputError, suggest
from rigscope.core.units import RPM, UNCALIBRATED, Unit, parse_unit
from rigscope.processing.rotating.vectors import Vectors

_MOST_BYTES = 2 << 20  # a larger file holds samples
_LEAST_ROWS = 5
_LEAST_TURN_DEG = 30
_PEAK_SHARES = {r"p-?p|pk-?pk|p2p|peak.to.peak": 0.5, r"rms|eff": 2**0.5, r"pk|peak|0-p": 1.0}


class VectorTable(NamedTuple):
    """The 1X of each sensor in a table, as peak values in SI, and what its headings left open."""

    vectors: tuple[Vectors, ...]
    warnings: tuple[str, ...] = ()
    path: Path | None = None

    def select(self, names: Sequence[str]) -> list[Vectors]:
        """The vectors with these names, or all if none is given."""
        by_name = {each.name: each for each in self.vectors}
        if strays := [name for name in names if name not in by_name]:
            raise InputError(f"The table has no amplitude '{strays[0]}'. {suggest(strays[0], by_name)}")
        return [by_name[name] for name in names or by_name]


def read_vector_table(path: Path, hints: Hints) -> VectorTable | None:
    """The table in a file, or None if the file is anything else."""
    columns: list[Column] = []
    with suppress(InputError, OSError):  # reading it as a recording will say what is wrong
        if path.is_file() and path.stat().st_size <= _MOST_BYTES:
            contents = read_contents(path, replace(hints, time_column=NO_TIME))
            if not contents.provenance:
                columns = [*contents.columns, *(aside.column for aside in contents.aside if aside.column)]
    if lacks_phase(columns):
        raise InputError(
            f"{path} has speeds and amplitudes, but no phase. Measure with a keyphasor, and export the phase too. "
            "If its rows are samples in time, give their --rate."
        )
    if (found := vector_columns(columns)) is None:
        return None
    speeds_rpm, warnings = _speeds_rpm(found.speed), list(contents.warnings)
    vectors = [_vectors(speeds_rpm, amplitude, phase, warnings) for amplitude, phase in found.pairs]
    return VectorTable(tuple(vectors), tuple(dict.fromkeys(warnings)), path)


def _words(column: Column) -> list[str]:
    return re.split(r"[\s_,()\[\]]+", " ".join((column.name, *column.aliases, column.unit or "")))


def _unit(column: Column, *kinds: str) -> Unit | None:
    return next((unit for word in _words(column)[::-1] if (unit := parse_unit(word)) and unit.si in kinds), None)


def _speeds_rpm(column: Column) -> Floats:
    unit = Unit("rad/s", 60 * RPM) if "hz" in map(str.casefold, _words(column)) else _unit(column, "rad/s")
    if unit is None:
        raise InputError(f"The column '{column.name}' does not say its unit. Head it 'speed [rpm]' or 'speed [Hz]'.")
    return column.samples[:] * (unit.factor / RPM)


def _vectors(speeds_rpm: Floats, amplitude: Column, phase: Column, warnings: list[str]) -> Vectors:
    rows = min(len(speeds_rpm), len(amplitude.samples), len(phase.samples))
    speeds_rpm, sizes, angles = speeds_rpm[:rows], amplitude.samples[:rows], phase.samples[:rows]
    whole = np.isfinite(speeds_rpm + sizes + angles) & (speeds_rpm > 0)
    if whole.sum() < _LEAST_ROWS or (sizes < 0).any() or "db" in map(str.casefold, _words(amplitude)):
        raise InputError(
            f"'{amplitude.name}' needs at least {_LEAST_ROWS} rows with a speed, a phase and an amplitude that is "
            "neither negative nor in decibels. Export the run again on a linear scale."
        )
    if not whole.all():
        warnings.append(f"{rows - whole.sum()} of the {rows} rows lack a speed, amplitude or phase, and are left out.")
    unit = _unit(amplitude, "m", "m/s", "m/s^2")
    heading = heading_of(amplitude)
    said = (share for words, share in _PEAK_SHARES.items() if re.search(rf"(?<![a-z])({words})(?![a-z])", heading))
    if (share := next(said, None)) is None and unit:
        warnings.append(f"'{amplitude.name}' is taken for a peak value. Add pk, pp or rms to its heading.")
    if unit is None:
        warnings.append(f"'{amplitude.name}' has no unit. Head it such as 'amplitude [um pp]'.")
    to_radians = _unit(phase, "rad") or Unit("rad", np.pi / 180)
    if not _unit(phase, "rad") and "°" not in heading_of(phase) and abs(angles[whole]).max() < 7:
        raise InputError(f"'{phase.name}' could be in degrees or in radians. Add [deg] or [rad] to its heading.")
    values = (sizes * (share or 1) * (unit.factor if unit else 1) * np.exp(1j * to_radians.factor * angles))[whole]
    return Vectors(
        speeds_rpm=speeds_rpm[whole],
        values=values if _is_lead(phase, values[speeds_rpm[whole].argsort()], warnings) else values.conj(),
        unit=unit.si if unit else UNCALIBRATED,
        name=amplitude.name,
    )


def _is_lead(phase: Column, rising: Complexes, warnings: list[str]) -> bool:
    """By the heading, or else by the way that the vector turns: a rotor's lag grows through every resonance."""
    if said := re.search(r"(?<![a-z])(lag|lead)(?![a-z])", heading_of(phase)):
        return said[1] == "lead"
    steps = rising[1:] * rising[:-1].conj()
    turn_deg = np.angle(steps, deg=True) @ abs(steps) / (abs(steps).max() or 1.0)
    if abs(turn_deg) < _LEAST_TURN_DEG:
        raise InputError(f"'{phase.name}' could be a lag or a lead. Add one of those words to its heading.")
    lead = bool(turn_deg < 0)
    warnings.append(
        f"'{phase.name}' {'falls' if lead else 'grows'} through the resonance, so it is read as a "
        f"{'lead' if lead else 'lag'}. Add lag or lead to its heading to settle that."
    )
    return lead
