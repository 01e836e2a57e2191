"""Scores the diagnosis on every labelled set: `python -m benchmarks.real_data [--data FOLDER] [SET...]`.

FOLDER, or RIGSCOPE_DATA, holds the sets, each with its rig.toml. Every record is diagnosed alone, against the baselines
of its group, and, if its bearing is clearly damaged, alone with no geometry in the rig. Labels are read here and
nowhere else.
"""

import argparse
import os
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import rigscope
from benchmarks.labelled_sets import BEARING_FAULTS, SETS, SHAFT_FAULTS, Case, cases_of
from rigscope.diagnostics.results import STRONG_SCORE, UNKNOWN

NO_FAULT = ("healthy", "stopped")
SPEED_ERROR = 0.005


class Run(NamedTuple):
    """One diagnosis of a case. `mode` is "alone", "baseline" or "no geometry"."""

    case: Case
    mode: str
    diagnosis: rigscope.Diagnosis

    @property
    def findings(self) -> list[rigscope.Finding]:
        """Those that the label speaks of: some labels speak of the bearing alone."""
        wanted = (*BEARING_FAULTS, UNKNOWN)
        return [each for each in self.diagnosis.findings if not self.case.bearing_only or each.fault in wanted]

    @property
    def named(self) -> list[str]:
        return [each.fault for each in self.findings if each.fault != UNKNOWN]

    @property
    def healthy(self) -> bool:
        return self.diagnosis.status == "healthy"

    @property
    def right(self) -> bool:
        """Whether the first name is the label's. With no geometry, no more than `bearing-defect` can be said.

        Of a label with several faults, the shaft's is the one that is scored, and any place will do for it.
        """
        if self.case.fault in NO_FAULT:
            return self.diagnosis.status == self.case.fault
        if len(self.case.faults) > 1:
            return bool(self.case.faults & set(SHAFT_FAULTS) & set(self.named))
        return self.named[:1] == ["bearing-defect" if self.mode == "no geometry" else self.case.fault]

    def allows(self, fault: str) -> bool:
        """Whether a name is true of the machine, even if it is less exact than the label."""
        return fault in self.case.faults or any(
            "bearing-defect" in (fault, true) and {fault, true} <= set(BEARING_FAULTS) for true in self.case.faults
        )


def without_geometry(rig: rigscope.Rig) -> rigscope.Rig:
    return rig.replace(bearings=[{"name": bearing.name, "type": bearing.type} for bearing in rig.bearings])


def runs_of(cases: Sequence[Case], wanted: Callable[[Case, str], bool] = lambda case, mode: True) -> Iterator[Run]:
    """Each case in each mode that suits it. A baseline record is judged too, against the others of its group."""
    read = cache(Case.read)
    for case in cases:
        if wanted(case, "alone"):
            yield Run(case, "alone", rigscope.diagnose(read(case)))
        others = [each for each in cases if each.is_baseline and each.group == case.group and each is not case]
        if others and wanted(case, "baseline"):
            yield Run(case, "baseline", rigscope.diagnose(read(case), baseline=list(map(read, others))))
        telling = case.fault in NO_FAULT or (case.clear and case.fault in BEARING_FAULTS)
        if telling and wanted(case, "no geometry"):
            rig = read(case).rig
            if any(getattr(bearing, "elements", None) for bearing in rig.bearings):
                yield Run(case, "no geometry", rigscope.diagnose(read(case), rig=without_geometry(rig)))


def describe(run: Run) -> str:
    findings = "; ".join(
        f"{finding.fault} {finding.score:.2f}" + "".join(f" or {other}" for other in finding.alternatives)
        for finding in run.diagnosis.findings
    )
    case = f"{run.case.path.name:<38}{run.case.fault:<15} {run.case.visible:<8}"
    return f"{' ' if run.right else '*'} {case}{run.mode:<12}{run.diagnosis.status:<13}{findings}"


def tally(runs: Sequence[Run], chosen: Callable[[Run], object], passed: Callable[[Run], object]) -> str:
    results = [bool(passed(run)) for run in runs if chosen(run)]
    return f"{sum(results)}/{len(results)}" if results else "-"


def scores(runs: Sequence[Run]) -> dict[str, str]:
    def healthy(mode: str) -> Callable[[Run], bool]:
        return lambda run: run.case.fault == "healthy" and run.mode == mode

    def clear_bearing(*modes: str) -> Callable[[Run], bool]:
        return lambda run: run.case.clear and run.case.fault in BEARING_FAULTS and run.mode in modes

    def clear_shaft(run: Run) -> bool:
        return run.case.clear and bool(run.case.faults & set(SHAFT_FAULTS)) and run.mode == "baseline"

    def changed(run: Run) -> bool:
        return (run.case.clear or run.case.visible == "changed") and run.mode == "baseline"

    def speed_right(run: Run) -> bool:
        return abs(run.diagnosis.metrics.get("speed_rpm", 0) / run.case.true_rpm - 1) <= SPEED_ERROR

    strong = [
        run.allows(finding.fault)
        for run in runs
        for finding in run.findings[:1]
        if finding.fault != UNKNOWN and finding.score >= STRONG_SCORE and not finding.alternatives
    ]
    return {
        "healthy or stopped, given a name": tally(runs, lambda run: run.case.fault in NO_FAULT, lambda run: run.named),
        "healthy, said so alone": tally(runs, healthy("alone"), lambda run: run.healthy),
        "healthy, said so with a baseline": tally(runs, healthy("baseline"), lambda run: run.healthy),
        "stopped, said so": tally(runs, lambda run: run.case.fault == "stopped", lambda run: run.right),
        "clear or changed, healthy with a baseline": tally(runs, changed, lambda run: run.healthy),
        "clear bearing, healthy alone": tally(runs, clear_bearing("alone", "no geometry"), lambda run: run.healthy),
        "clear bearing, right alone": tally(runs, clear_bearing("alone"), lambda run: run.right),
        "clear bearing, right with a baseline": tally(runs, clear_bearing("baseline"), lambda run: run.right),
        "clear bearing, right with no geometry": tally(runs, clear_bearing("no geometry"), lambda run: run.right),
        "clear shaft, right with a baseline": tally(runs, clear_shaft, lambda run: run.right),
        "faulty, given a wrong name": tally(
            runs, lambda run: run.case.fault not in NO_FAULT, lambda run: run.named and not run.allows(run.named[0])
        ),
        "strong matches, right": f"{sum(strong)}/{len(strong)}" if strong else "-",
        "speed within 0.5 %": tally(runs, lambda run: run.case.true_rpm and run.mode == "alone", speed_right),
        "healthy, with an event": tally(runs, healthy("alone"), lambda run: run.diagnosis.events),
    }


def main() -> None:
    """Print every result, with a star where it is not the label, and then the totals."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=SETS)
    parser.add_argument("--data", type=Path, default=os.environ.get("RIGSCOPE_DATA"))
    arguments = parser.parse_args()
    if arguments.data is None:
        parser.error("give --data, or set RIGSCOPE_DATA")
    by_set: dict[str, list[Run]] = {}
    for name in arguments.sets:
        print(name)
        for run in runs_of(cases_of(arguments.data / name)):
            print(describe(run), flush=True)
            by_set.setdefault(Path(name).name, []).append(run)
    by_set["all"] = [run for runs in by_set.values() for run in runs]
    table = {name: scores(runs) for name, runs in by_set.items()}
    print(f"\n{'':<42}", *(f"{name[:9]:>9}" for name in table))
    for measure in table["all"]:
        print(f"{measure:<42}", *(f"{column[measure]:>9}" for column in table.values()))


if __name__ == "__main__":
    main()
