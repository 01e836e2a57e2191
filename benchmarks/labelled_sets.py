"""The labelled records of rotating machines, each set in one form. The labels are their creators'."""

import csv
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from statistics import median_low

import rigscope

SETS = (
    *("cwru", "whu", "ims", "adi-shaft", "adi-bearing", "uestc", "cwru-fan", "hit", "phone"),
    *("cincinnati", "gearbox-spur", "gearbox-helical", "ross", "made-up/fans"),
)
BEARING_FAULTS = ("outer-race", "inner-race", "rolling-element", "cage", "bearing-defect")
SHAFT_FAULTS = ("unbalance", "misalignment", "rub", "looseness", "crack")

_LABELS_OF_BEARINGS_ONLY = ("uestc", "hit")
_WITHOUT_BASELINES = ("hit",)  # its gain differs from file to file
_CWRU_GRADES = {"Y": "clear", "P": "weak", "N": "no"}
_WHU_BASELINES = 3
_IMS_HEALTHY_FOR, _IMS_CLEAR_FROM = timedelta(hours=85), timedelta(hours=93)
_IMS_STOPPED = 2


@dataclass(frozen=True, kw_only=True)
class Case:
    """One record and what is known of it. `visible` says how plainly its fault shows."""

    path: Path
    rig: Path
    fault: str
    visible: str = ""
    rate_hz: float | None = None
    rpm: float | None = None
    true_rpm: float | None = None
    group: str = ""
    is_baseline: bool = False
    bearing_only: bool = False

    @property
    def faults(self) -> set[str]:
        """A label may join several. The gearbox's "bearing-combination" has a defect on every part."""
        return set(self.fault.replace("bearing-combination", "+".join(BEARING_FAULTS)).split("+"))

    @property
    def clear(self) -> bool:
        return self.visible == "clear"

    def read(self) -> rigscope.Recording:
        return rigscope.read(self.path, rig=self.rig, rate_hz=self.rate_hz, rpm=self.rpm)


def cases_of(folder: Path) -> list[Case]:
    """A set's records, without those that show a fault which their label does not name."""
    cases = {"cwru": _cwru, "whu": _whu, "ims": _ims}.get(folder.name, _labelled)(folder)
    return [case for case in cases if case.visible != "other"]


def _rows(folder: Path) -> list[dict[str, str]]:
    with (folder / "labels.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _labelled(folder: Path) -> list[Case]:
    return [
        Case(
            path=folder / row["file"],
            rig=folder / "rig.toml",
            fault=row["fault"],
            visible=row["visible"],
            rate_hz=float(row["rate_hz"]),
            rpm=float(row["speed_rpm"]) if row["speed_rpm"] else None,
            true_rpm=float(row["true_rpm"]) if "true_rpm" in row else _strongest_line_rpm(folder, row),
            group=row["group"],
            is_baseline=row["role"] == "baseline" and folder.name not in _WITHOUT_BASELINES,
            bearing_only=folder.name in _LABELS_OF_BEARINGS_ONLY,
        )
        for row in _rows(folder)
    ]


def _strongest_line_rpm(folder: Path, row: dict[str, str]) -> float | None:
    """The UESTC rig states no true speed, but its 1X is the strongest line near the nominal one.

    An inner-race defect flanks it with sidebands of like size, so of such lines the middle one is taken.
    """
    if folder.name != "uestc":
        return None
    (channel,) = rigscope.read(folder / row["file"], rig=folder / "rig.toml", rate_hz=float(row["rate_hz"])).channels
    nominal_hz = float(row["speed_rpm"]) / 60
    peaks = rigscope.processing.spectrum(channel).peaks(3, low_hz=0.85 * nominal_hz, high_hz=1.15 * nominal_hz)
    return 60 * median_low(peak.frequency_hz for peak in peaks if peak.amplitude > peaks[0].amplitude / 2)


def _cwru(folder: Path) -> list[Case]:
    """With no baseline, and only the rig file's nominal speed."""
    return [
        Case(
            path=folder / row["file"],
            rig=folder / "rig.toml",
            fault=row["label"],
            visible=_CWRU_GRADES.get(row["grade"][:1], ""),
            rate_hz=float(row["rate_hz"]),
        )
        for row in _rows(folder)
    ]


def _whu(folder: Path) -> list[Case]:
    """With the further records in the folder beside it. The file's name is the label."""
    labels = {path: path.stem.rpartition("_") for path in sorted(folder.parent.glob("whu*/*.csv"))}
    return [
        Case(
            path=path,
            rig=folder / "rig.toml",
            fault=fault,
            visible="" if fault == "healthy" else "clear",
            is_baseline=fault == "healthy" and int(number) <= _WHU_BASELINES,
        )
        for path, (fault, _, number) in labels.items()
    ]


def _ims(folder: Path) -> list[Case]:
    """A run to failure, each snapshot on its own. Those from while the defect appears are left out."""
    paths, rig = sorted((folder / "snapshots").iterdir()), folder / "rig.toml"
    times = [rigscope.read(path, rig=rig).start_time for path in paths]
    cases = [Case(path=path, rig=rig, fault="stopped") for path in paths[-_IMS_STOPPED:]]
    for path, time in zip(paths[:-_IMS_STOPPED], times, strict=False):
        if (age := time - times[0]) < _IMS_HEALTHY_FOR:
            cases.append(Case(path=path, rig=rig, fault="healthy"))
        elif age >= _IMS_CLEAR_FROM:
            cases.append(Case(path=path, rig=rig, fault="outer-race", visible="clear"))
    return sorted(cases, key=lambda case: case.path)
