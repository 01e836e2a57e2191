"""Scores the finding and the naming of events: `python -m benchmarks.events [PART]...`.

The parts are `variants`, which needs no data, and `given`, `splices` and `healthy`, which read RIGSCOPE_DATA.
"""

import csv
import os
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

import rigscope
from benchmarks.event_records import HAPPENINGS, spliced, variant
from benchmarks.labelled_sets import BEARING_FAULTS, SETS, cases_of
from rigscope.processing.resampling import downsampled

WITHIN_S = 0.1
SPLICED_SETS = ("cwru", "cwru-fan", "uestc")  # the healthy records of the others last 2 s or less
_SPLICE_S = 2.0


def said(diagnosis: rigscope.Diagnosis) -> str:
    return diagnosis.findings[0].fault if diagnosis.findings else diagnosis.status


def is_found(events: tuple[rigscope.Event, ...], kind: str, start_s: float, stop_s: float | None) -> bool:
    """Whether there is this one event and no other."""
    ends = [(event.start_s - start_s, event.stop_s - stop_s if kind == "burst" else 0) for event in events]
    return [event.kind for event in events] == [kind] and np.abs(ends).max() <= WITHIN_S


def given(data: Path) -> None:
    folder = data / "made-up" / "events"
    with (folder / "labels.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            diagnosis = rigscope.diagnose(folder / row["file"], rig=folder / "rig.toml")
            times = ", ".join(f"{event.kind} {event.start_s:.2f}-{event.stop_s:.2f} s" for event in diagnosis.events)
            print(f"  {' '.join(row.values()):<44}{said(diagnosis):<12}{times}")


def variants(_: Path | None, count: int = 20) -> None:
    rng = np.random.default_rng(0)
    for happening, (kind, fault) in {None: ("", None), **HAPPENINGS}.items():
        found, names = 0, Counter()
        for kit in (variant(happening, rng) for _ in range(count)):
            diagnosis = rigscope.diagnose(kit.in_memory())
            found += is_found(diagnosis.events, kind, kit.start_s, kit.stop_s) if kind else not diagnosis.events
            names[said(diagnosis)] += 1
        print(
            f"  {happening or 'nothing':<12} events right: {found} of {count}; for {fault or 'healthy'}: {dict(names)}"
        )


def splices(data: Path) -> None:
    """Each clear bearing fault, at the start, the end or anywhere in a healthy record of its rig and speed."""
    rng = np.random.default_rng(0)
    for name in SPLICED_SETS:
        cases, tally = cases_of(data / name), Counter()
        for number, case in enumerate(case for case in cases if case.clear and case.fault in BEARING_FAULTS):
            damaged = case.read()
            healthy = next(each for each in cases if each.fault == "healthy" and each.group == case.group).read()
            rate_hz = damaged.channels[0].rate_hz
            if healthy.channels[0].rate_hz > rate_hz:
                healthy = replace(healthy, channels=tuple(downsampled(each, rate_hz) for each in healthy.channels))
            latest_s = healthy.duration_s - _SPLICE_S
            start_s = (0.0, latest_s, *rng.uniform(0, latest_s, 3))[number % 5]
            diagnosis = rigscope.diagnose(spliced(healthy, damaged, start_s))
            edges_s = [time_s for event in diagnosis.events for time_s in (event.start_s, event.stop_s)]
            inner_s = [at for at in (start_s, start_s + _SPLICE_S) if 0.3 < at < healthy.duration_s - 0.3]
            found = all(any(abs(edge_s - at) <= WITHIN_S for edge_s in edges_s) for at in inner_s)
            tally.update({"splices": 1, "found": found, "named": said(diagnosis) == case.fault})
            if not found or said(diagnosis) != case.fault:
                print(
                    f"    {case.path.name} ({case.fault}) at {start_s:.2f} s: {said(diagnosis)}, {np.round(edges_s, 2)}"
                )
        print(f"  {name}: {dict(tally)}")


def healthy(data: Path, sets: tuple[str, ...] = SETS) -> None:
    real = [name for name in sets if name not in ("ross", "made-up/fans")]
    cases = [case for name in real for case in cases_of(data / name) if case.fault == "healthy"]
    found = {case.path: rigscope.processing.find_events(case.read()) for case in cases}
    for path, events in found.items():
        for event in events:
            print(f"    {path.parent.name}/{path.name}: {event.start_s:.2f} s, {event.text}")
    print(f"  {sum(map(bool, found.values()))} of {len(found)} real healthy records have an event")


def main() -> None:
    parts = {part.__name__: part for part in (given, variants, splices, healthy)}
    data = os.environ.get("RIGSCOPE_DATA")
    for name in sys.argv[1:] or (parts if data else ["variants"]):
        print(name)
        parts[name](data and Path(data))


if __name__ == "__main__":
    main()
