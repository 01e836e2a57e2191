"""Balancing a rotor from recordings or typed readings."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from os.path import lexists
from pathlib import Path
from typing import TypeVar, Unpack

import numpy as np

from rigscope.api.loading import Loader, Source
from rigscope.api.options import ReadOptions, spell_out
from rigscope.core.errors import InputError, suggest
from rigscope.core.files import check_output
from rigscope.core.recording import Recording
from rigscope.lab import balancing as job
from rigscope.lab.coefficients import InfluenceCoefficients, as_polar, as_vectors
from rigscope.lab.readings import NUMBER, RunReading, slow_roll_reading, steady_reading, typed_reading
from rigscope.lab.worksheet import provenance
from rigscope.processing.rotating import balancing as influence
from rigscope.reports.worksheets import write_balancing

Trial = str | tuple[str | int, float, float, Source]
Holes = int | Sequence[float]
Value = TypeVar("Value")

_TRIAL = re.compile(rf"\s*([^:=]+?)\s*:\s*({NUMBER})\s*g?\s*@\s*({NUMBER})°?\s*=(.+)")
_MOST_HOLES = 3600


@spell_out
def balance(
    original: Source,
    trials: Iterable[Trial] = (),
    *,
    coefficients: InfluenceCoefficients | str | PathLike[str] | None = None,
    slow_roll: Source | None = None,
    channels: Sequence[str] = (),
    trials_left_on: bool = False,
    holes: Holes | Mapping[str, Holes] | None = None,
    radius_mm: float | Mapping[str, float] | None = None,
    rotor_mass_kg: float | None = None,
    service_rpm: float | None = None,
    save: str | PathLike[str] | None = None,
    out: str | PathLike[str] | None = None,
    **reading: Unpack[ReadOptions],
) -> job.Balancing:
    """Find the weights that cancel a rotor's 1X, in as many planes as there are trial runs.

    A run is a recording or file with a keyphasor, or typed readings such as "85@60,65@205": the amplitude and the
    phase lag of each sensor. The options that are not listed are those of `read`.

    Parameters
    ----------
    original
        The run without trial weights. With `coefficients`, the run to trim.
    trials
        For each plane, "PLANE:GRAMS@DEG=RUN" or (plane, grams, degrees, run). Angles count against the rotation.
    coefficients
        In place of trials: the file that `save` wrote, or an earlier result's `coefficients`.
    slow_roll
        A run so slow that the probes show only runout, which is then taken away.
    channels
        The sensors to use. By default, all the radial ones of one kind.
    trials_left_on
        Whether each trial weight stayed on for the runs after it.
    holes
        The number of evenly spaced holes from 0°, or their angles; for all planes, or by plane.
    radius_mm
        The weights' radius, for all planes or by plane. With it, the result has a balance grade.
    rotor_mass_kg, service_rpm
        For the grade. By default the rig's, and failing that the speed of the run.
    save, out
        A new JSON file for the influence coefficients, and an HTML page for the result.

    Returns
    -------
    Balancing
        Its `corrections` each have a `plane`, `mass_g` and `angle_deg`.

    Examples
    --------
    >>> weight = balance("4@0", ["fan:10@0=4@90"]).corrections[0]
    >>> round(weight.mass_g, 2), round(weight.angle_deg)
    (7.07, 45)
    """
    parsed = [_parsed(trial) for trial in ([trials] if isinstance(trials, str) else trials)]
    if bool(parsed) == (coefficients is not None):
        raise InputError(
            "Give either a --trial PLANE:GRAMS@DEG=FILE for each plane, or the --coefficients of an earlier job."
        )
    if save is not None:
        check_output(Path(save))
    known = InfluenceCoefficients.read(Path(coefficients)) if isinstance(coefficients, str | PathLike) else coefficients
    reader = _RunReader(Loader.of(**reading))
    names = [channels] if isinstance(channels, str) else channels
    if known and known.speed_rpm:
        names = known.sensors
    label = "The trim run" if known else "The original run"
    first = reader.read(label, original, lambda recording: steady_reading(recording, names), like=known)
    runs = {"Trim run" if known else "Original": first}
    for plane, (mass_g, angle_deg), source in parsed:
        name = f"Trial {mass_g:g} g at {angle_deg:g}° in plane {plane}"
        runs[name] = reader.read(name, source, lambda recording: steady_reading(recording, first.sensors), like=first)
    runout = known.runout if known else None
    if slow_roll is not None:
        slow = reader.read("The slow roll", slow_roll, lambda recording: slow_roll_reading(recording, first), first)
        runout = as_polar(slow.values)
    vectors = {name: run.values - (as_vectors(runout) if runout else 0) for name, run in runs.items()}
    before, *moved = vectors.values()

    if known:
        solution, planes = influence.trim_balance(known.matrix, before), known.planes
    else:
        planes = tuple(plane for plane, _, _ in parsed)
        if len(set(planes)) < len(planes):
            raise InputError(f"The trials are in the planes {', '.join(planes)}. Give one trial for each plane.")
        trial_runs = [influence.TrialRun(trial[1], list(run)) for trial, run in zip(parsed, moved, strict=True)]
        solution = influence.balance(list(before), trial_runs, trials_left_on=trials_left_on, planes=planes)
    speed_rpm, expected = known.speed_rpm if known else first.speed_rpm, np.array(solution.residual)
    warnings = [*reader.warnings, *job.speed_warnings(runs, speed_rpm), *solution.warnings]
    if not known:
        warnings += job.result_warnings(before, expected)
    elif known.simulated:
        warnings.append("The influence coefficients come from simulated runs.")
    facts = provenance(reader.recordings, warnings)
    facts["simulated"] |= bool(known and known.simulated)

    patterns: list[Holes | None] = _by_plane(holes, planes)
    hole_angles = [None if each is None else _hole_angles(each) for each in patterns]
    corrections = tuple(map(job.correction, planes, solution.corrections, hole_angles, _by_plane(radius_mm, planes)))
    stated_kg, stated_rpm = reader.rotor_facts()
    mass_kg = stated_kg if rotor_mass_kg is None else rotor_mass_kg
    result = job.Balancing(
        corrections=corrections,
        grade=job.rotor_grade(corrections, mass_kg, stated_rpm or speed_rpm if service_rpm is None else service_rpm),
        runs=vectors,
        expected=expected,
        coefficients=InfluenceCoefficients(
            planes=planes,
            sensors=first.sensors,
            unit=first.unit,
            speed_rpm=speed_rpm,
            per_gram=tuple(map(as_polar, solution.influence)),
            runout=runout,
            simulated=facts["simulated"],
        ),
        **facts,
    )
    if out is not None:
        write_balancing(Path(out), result)
    if save is not None:
        result.coefficients.write(Path(save))
    return result


@dataclass
class _RunReader:
    """Reads a job's runs, and gathers their recordings and warnings. A run with no rig takes that of the first."""

    loader: Loader
    recordings: list[Recording] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def read(
        self,
        name: str,
        source: Source,
        measure: Callable[[Recording], RunReading],
        like: RunReading | InfluenceCoefficients | None,
    ) -> RunReading:
        if not isinstance(source, Recording) and re.match(r"\s*[-+.\d][^/\\]*@", str(source)) and not lexists(source):
            run = typed_reading(str(source))
        else:
            recording = self.loader.load(source, self.recordings[0].rig if self.recordings else None)
            self.recordings.append(recording)
            try:
                run = measure(recording)
            except InputError as error:
                raise InputError(f"{recording.path or name}: {error}") from None
        if like is not None:
            job.check_comparable(name, run, like)
        self.warnings += [f"{name}: {warning}" for warning in run.warnings]
        return run

    def rotor_facts(self) -> tuple[float | None, float | None]:
        """The rotor's mass and service speed, as far as a rig states them."""
        rig = self.recordings[0].rig if self.recordings else self.loader.rig
        return (rig.limits.rotor_mass_kg or rig.rotor.mass_kg, rig.rotor.speed_rpm) if rig else (None, None)


def _parsed(trial: Trial) -> tuple[str, influence.Weight, Source]:
    if not isinstance(trial, str):
        plane, mass_g, angle_deg, run = trial
        return str(plane), influence.Weight(mass_g, angle_deg), run
    if not (match := _TRIAL.fullmatch(trial)):
        raise InputError(f"Cannot read the trial '{trial}'. Write PLANE:GRAMS@DEG=FILE, such as 1:2.5@90=trial1.h5.")
    source = match[4].strip()
    home = source.startswith(("~/", "~\\"))
    return match[1], influence.Weight(float(match[2]), float(match[3])), Path(source).expanduser() if home else source


def _by_plane(given: Value | Mapping[str, Value] | None, planes: Sequence[str]) -> list[Value | None]:
    if not isinstance(given, Mapping):
        return [given] * len(planes)
    named = {str(plane): value for plane, value in given.items()}
    if strays := sorted(named.keys() - set(planes)):
        raise InputError(f"There is no plane '{strays[0]}'. {suggest(strays[0], planes)}")
    return [named.get(plane) for plane in planes]


def _hole_angles(holes: Holes) -> Sequence[float]:
    if not isinstance(holes, int):
        return holes
    if not 3 <= holes <= _MOST_HOLES:
        raise InputError(f"A weight cannot be split over {holes} holes. Give from 3 to {_MOST_HOLES}.")
    return [360 * hole / holes for hole in range(holes)]
