"""Varies some keys of a rig, and gathers what its model gives for each combination, whatever the machine."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

from rigscope.core.errors import InputError, suggest
from rigscope.core.rig import Rig, validate_rig
from rigscope.lab.worksheet import ResultTable, Worksheet, figure

_MOST_RUNS = 500


class SweepRun(NamedTuple):
    """One combination of values, and the model's figures for it. A figure that does not exist is left out."""

    conditions: Mapping[str, float]
    metrics: Mapping[str, float]


class SweepModel(NamedTuple):
    """How one kind of machine is swept.

    `settled` gives the rig with a value for each key that the model would otherwise choose anew in every run, and any
    warnings about those. `basis` says what the figures are.
    """

    settled: Callable[[Rig], tuple[Rig, Sequence[str]]]
    metrics: Callable[[Rig], Mapping[str, float]]
    basis: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Sweep(Worksheet):
    """The `runs` of a sweep, with the last key varying fastest. They are calculated, and never measured."""

    runs: tuple[SweepRun, ...]
    name: str
    basis: str

    @property
    def metric_names(self) -> list[str]:
        """The figures that any run has."""
        fullest_first = sorted(self.runs, key=lambda run: -len(run.metrics))
        return list(dict.fromkeys(name for run in fullest_first for name in run.metrics))

    def tables(self) -> list[ResultTable]:
        """A row for each run."""
        names = self.metric_names
        rows = []
        for conditions, metrics in self.runs:
            figures = (figure(metrics[name]) if name in metrics else "-" for name in names)
            rows.append((*(f"{value:g}" for value in conditions.values()), *figures))
        return [ResultTable("Runs", (*self.runs[0].conditions, *names), rows, self.basis)]

    def to_dict(self) -> dict[str, Any]:
        """The result as `--json` prints it. The runs have no file, and no limits to pass."""
        runs = [{"file": None, **run._asdict(), "passed": None} for run in self.runs]
        return {"runs": runs, "basis": self.basis, **super().to_dict()}


def sweep_rig(rig: Rig, vary: Mapping[str, Sequence[float]], model: SweepModel) -> Sweep:
    """Run the model at every combination of the values."""
    count = math.prod(map(len, vary.values()))
    if not vary or not 1 <= count <= _MOST_RUNS:
        raise InputError(f"A sweep needs from 1 to {_MOST_RUNS} runs. Give --vary KEY=V1,V2,... for one key or a few.")
    base, warnings = model.settled(rig)
    combinations = [dict(zip(vary, values, strict=True)) for values in product(*vary.values())]
    rigs = [with_values(base, conditions) for conditions in combinations]
    runs = tuple(map(SweepRun, combinations, map(model.metrics, rigs)))
    idle = [
        f"No figure changes with {key}." for key, values in vary.items() if len(set(values)) > 1 and _is_idle(key, runs)
    ]
    notes = (*warnings, *idle, "The figures are calculated from the rig's model, not measured.")
    return Sweep(runs=runs, name=rig.name, basis=model.basis, warnings=notes, simulated=True)


def _is_idle(key: str, runs: Sequence[SweepRun]) -> bool:
    """Whether runs that differ only in this key always give the same."""
    first: dict[tuple[float, ...], Mapping[str, float]] = {}
    return all(
        first.setdefault(tuple(value for name, value in conditions.items() if name != key), metrics) == metrics
        for conditions, metrics in runs
    )


def with_values(rig: Rig, values: Mapping[str, float]) -> Rig:
    """The rig with some keys set.

    A bare key is that of the machine's table, or else of every bearing that has it. `TABLE.key`, `bearings.key` and
    `BEARING.key` say which is meant.
    """
    given = rig.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    tables = [({"", rig.kind}, type(getattr(rig, rig.kind)).model_fields, given.setdefault(rig.kind, {}))]
    for spec, table in zip(rig.bearings, given.get("bearings", ()), strict=True):
        tables.append(({"", "bearings", spec.name}, type(spec).model_fields, table))
    for name, value in values.items():
        place, _, key = name.rpartition(".")
        meant = [(keys, table) for places, keys, table in tables if place in places]
        if not meant:
            names = [rig.kind, *(spec.name for spec in rig.bearings)]
            raise InputError(f"The rig has no table or bearing '{place}' to vary. {suggest(place, names)}")
        if not (owners := [table for keys, table in meant if key in keys]):
            known = dict.fromkeys(each for keys, _ in meant for each in keys)
            raise InputError(f"The rig has no key '{name}' to vary. {suggest(key, known)}")
        for table in owners[:1] if owners[0] is given[rig.kind] else owners:
            table[key] = value
    return validate_rig(given, origin=", ".join(f"{name}={value:g}" for name, value in values.items()))
