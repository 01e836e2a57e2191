"""Scores the diagnosis on public measurements: `python -m benchmarks.real_data FOLDER`.

FOLDER, or RIGSCOPE_DATA, holds cwru/, whu/ and ims/, each with its rig.toml. Labels are read here and nowhere else.
"""

import csv
import os
import sys
from datetime import timedelta
from pathlib import Path

import rigscope

IMS_HEALTHY_FOR = timedelta(hours=85)


def said(diagnosis: rigscope.Diagnosis) -> str:
    """The first finding, else the status."""
    return diagnosis.findings[0].fault if diagnosis.findings else diagnosis.status


def report(name: str, label: str, diagnosis: rigscope.Diagnosis) -> str:
    """Print one record's result, and return what was said."""
    findings = "; ".join(
        f"{finding.fault} {finding.score:.2f}" + "".join(f" or {rival}" for rival in finding.alternatives)
        for finding in diagnosis.findings
    )
    print(f"  {name:<22}{label:<20}{diagnosis.status:<14}{findings}")
    return said(diagnosis)


def score_cwru(folder: Path) -> str:
    """Seeded bearing faults, with no baseline and only the rig file's nominal speed."""
    with (folder / "labels.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        recording = rigscope.read(folder / row["file"], rig=folder / "rig.toml", rate_hz=float(row["rate_hz"]))
        row["said"] = report(row["file"], f"{row['label']} {row['grade']}", rigscope.diagnose(recording))
    faulty = [row for row in rows if row["label"] != "healthy"]
    clear = [row for row in faulty if row["grade"].startswith("Y")]
    wrong = sum(row["said"] not in (row["label"], "unknown", "healthy", "inconclusive") for row in faulty)
    healthy = [row["said"] for row in rows if row["label"] == "healthy"]
    return (
        f"CWRU: {sum(row['said'] == row['label'] for row in clear)} of {len(clear)} graded Y right (target 20); "
        f"{wrong} of {len(faulty)} wrongly named (target 3 at most); "
        f"{sum(row['said'] == 'healthy' for row in faulty)} called healthy; the healthy record: {', '.join(healthy)}"
    )


def score_whu(folder: Path) -> str:
    """A rotor kit's faults, against its first three healthy records."""
    baseline = [folder / f"healthy_{number}.csv" for number in (1, 2, 3)]
    results = []
    for path in sorted(set(folder.glob("*.csv")) - set(baseline)):
        label = path.stem.rpartition("_")[0]
        diagnosis = rigscope.diagnose(path, baseline=baseline, rig=folder / "rig.toml")
        results.append((label, report(path.name, label, diagnosis)))
    alarms = sum(label == "healthy" and verdict != label for label, verdict in results)
    right = sum(label == verdict for label, verdict in results)
    return f"WHU: {right} of {len(results)} right (target 20); {alarms} false alarms (target 0)"


def score_ims(folder: Path) -> str:
    """A run to failure, each snapshot on its own with no baseline."""
    recordings = [rigscope.read(path, rig=folder / "rig.toml") for path in sorted((folder / "snapshots").iterdir())]
    early = []
    for recording in recordings:
        age = recording.start_time - recordings[0].start_time
        verdict = report(recording.path.name, f"{age / timedelta(hours=1):.1f} h", rigscope.diagnose(recording))
        early += [verdict] * (age < IMS_HEALTHY_FOR)
    return f"IMS: {early.count('healthy')} of {len(early)} snapshots before 85 h healthy (target all)"


def main() -> None:
    """Print every record's result, then the totals."""
    data = sys.argv[1] if len(sys.argv) > 1 else os.environ.get("RIGSCOPE_DATA") or sys.exit(__doc__)
    totals = [score(Path(data, name)) for name, score in (("cwru", score_cwru), ("whu", score_whu), ("ims", score_ims))]
    print(*totals, sep="\n")


if __name__ == "__main__":
    main()
