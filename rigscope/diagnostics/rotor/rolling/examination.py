"""Surveys each rolling bearing through the sensors that can hear it."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rigscope.core.recording import Recording
from rigscope.core.rig import ChannelSpec, Rig
from rigscope.core.rig.rolling import RollingSpec
from rigscope.core.rig.rotor import RotorSpec
from rigscope.core.threads import map_threads
from rigscope.diagnostics.memo import per_recording
from rigscope.diagnostics.preparation import rig_of
from rigscope.diagnostics.results import FaultLine
from rigscope.diagnostics.rotor.rolling.features import bearing_features, defect_series, simulated_features
from rigscope.diagnostics.rotor.rolling.notes import BEARING_DEFECT
from rigscope.diagnostics.rotor.rolling.reading import Reading, read_place
from rigscope.diagnostics.rotor.rolling.series import Series
from rigscope.diagnostics.rotor.rolling.signs import impact_signs
from rigscope.diagnostics.rotor.turning import shaft_of
from rigscope.diagnostics.survey import BankPlan, Examination, Survey
from rigscope.models.rotor.rolling import ROLLING_FAULTS
from rigscope.models.rotor.rolling_bench import Bench
from rigscope.processing.spectral.demodulation import EnvelopeSpectrum

_LISTENERS = ("accelerometer", "velocity", "microphone")
_LABELS = {  # the customary names of each defect's first harmonics
    "outer-race": ("BPFO", "2×BPFO", "3×BPFO"),
    "inner-race": ("BPFI", "2×BPFI", "3×BPFI"),
    "rolling-element": ("2×BSF", "4×BSF", "6×BSF"),
    "cage": ("FTF", "2×FTF", "3×FTF"),
}
_LEAST_TURNS = 8
_LEAST_SAMPLES_PER_TURN = 24
_GOOD_RATE_HZ = 5000
_RINGING_HZ = 2000  # a bearing's impacts mostly ring above this
_BENCH_MAINS_HZ = 50  # the bench has no hum, and stating a frequency spares the search for one
_HEALTHY_DRAWS, _FAULTY_DRAWS = 30, 15


class _Place(NamedTuple):
    """Channels that are read together, such as the axes of one sensor, and the bearings that they listen to."""

    channels: tuple[str, ...]
    bearings: tuple[RollingSpec, ...]


def examine_rolling(recording: Recording, baselines: Sequence[Recording]) -> Examination:
    """A survey for each rolling bearing. Without its geometry, or with no bearing described, it has only signs."""
    rig = rig_of(recording)
    places = _places(rig)
    shaft_of(recording)  # found once, before the threads ask for it
    readings = dict(zip(places, map_threads(lambda place: _read(recording, place.channels), places), strict=True))
    surveys: list[Survey] = []
    lines: list[FaultLine] = []
    envelopes: dict[str, EnvelopeSpectrum] = {}
    for place, reading in readings.items():
        if reading is not None:
            earlier = [past for baseline in baselines if (past := _read_alike(baseline, recording, place.channels))]
            part = _examine_place(place, reading, earlier, rig)
            surveys += part.surveys
            lines += part.lines
            envelopes |= part.envelopes

    read = [place for place, reading in readings.items() if reading]
    gaps = _gaps(rig, places, read)
    warnings = [
        f"'{name}' is sampled at {recording[name].rate_hz:g} Hz, and a bearing's impacts mostly ring above 2 kHz, so a "
        "defect may go unseen. Sample at 10 kHz or more."
        for place in read
        for name in place.channels
        if place.bearings and recording[name].rate_hz < _GOOD_RATE_HZ
    ]
    if any(survey.plan for survey in surveys):
        warnings += [f"Not every bearing was checked: {gap}." for gap in gaps]
    return Examination(
        surveys=tuple(surveys),
        warnings=tuple(warnings),
        unchecked=dict.fromkeys(ROLLING_FAULTS, gaps[0]) if gaps else {},
        lines=tuple(dict.fromkeys(lines)),
        envelope_bands_hz={name: spectrum.band_hz for name, spectrum in envelopes.items()},
        envelopes=envelopes,
    )


def _places(rig: Rig) -> list[_Place]:
    """Each rolling bearing's own sensors, then each sensor with no bearing, which listens to them all."""
    rolling = tuple(bearing for bearing in rig.bearings if isinstance(bearing, RollingSpec))
    listeners = [spec for spec in rig.channels if spec.sensor in _LISTENERS]
    places = [
        _Place(tuple(spec.name for spec in listeners if spec.bearing == bearing.name), (bearing,))
        for bearing in rolling
    ]
    if rolling or not rig.bearings:
        places += [_Place((spec.name,), rolling) for spec in listeners if spec.bearing is None]
    return [place for place in places if place.channels]


@per_recording
def _read(recording: Recording, names: tuple[str, ...]) -> Reading | None:
    shaft = shaft_of(recording)
    if shaft is None or shaft.turns < _LEAST_TURNS:
        return None
    least_hz = _LEAST_SAMPLES_PER_TURN * shaft.speed_rpm / 60
    channels = [recording[name] for name in names if recording[name].rate_hz >= least_hz]
    return read_place(channels, shaft, rig_of(recording)) if channels else None


def _read_alike(baseline: Recording, recording: Recording, names: tuple[str, ...]) -> Reading | None:
    """A baseline's reading, if it has these channels at the same rate. At another rate it has other bands."""
    alike = all(
        name in baseline and math.isclose(baseline[name].rate_hz, recording[name].rate_hz, rel_tol=0.01)
        for name in names
    )
    return _read(baseline, names) if alike else None


def _examine_place(place: _Place, reading: Reading, earlier: Sequence[Reading], rig: Rig) -> Examination:
    """A survey for each kind of bearing here. A sensor that hears several alike cannot say which is damaged."""
    signs = impact_signs(reading, earlier, rig)
    kinds: dict[RollingSpec, list[str]] = {}
    for bearing in (bearing for bearing in place.bearings if bearing.has_geometry):
        kinds.setdefault(bearing.replace(name="bearing"), []).append(bearing.name)
    found = {bearing: defect_series(reading, bearing) for bearing in kinds}
    stated = [series for each in found.values() for series in each.values()]
    leading = max(stated, key=lambda series: series.score, default=None)
    blamed = any(sign.fault == BEARING_DEFECT for sign in signs)
    if reading.strongest and signs and (leading is None or leading.score < reading.strongest.score / 2):
        leading = reading.strongest
    channel = reading.channel_of(leading) if leading else reading.envelopes[0].spectrum.name
    level = _level(reading, leading) if leading else 0.0

    only = place.bearings[0].name if len(place.bearings) == 1 else None
    surveys = [
        Survey(
            features=bearing_features(reading, bearing, found[bearing]),
            baselines=tuple(bearing_features(past, bearing, defect_series(past, bearing)) for past in earlier),
            plan=_plan(bearing),
            channel=channel,
            bearing=names[0] if len(names) == 1 else None,
            level=level,
            signs=signs if only else (),
        )
        for bearing, names in kinds.items()
    ]
    if not (only and surveys):
        # With no line of a shaft, nothing shows that the machine was running.
        heard = reading.shaft_order and reading.envelopes[0].spectrum.band_hz[1] > _RINGING_HZ
        sought = (BEARING_DEFECT,) if heard and not surveys else ()
        surveys.append(Survey(features={}, channel=channel, bearing=only, level=level, signs=signs, sought=sought))
    marks = [mark for bearing in kinds for mark in _marks(reading, bearing, found[bearing], leading)]
    if blamed and reading.strongest and not any(series is leading for series in stated):
        marks += [
            (f"{n * reading.strongest.order:.2f}X", n * reading.strongest.order, BEARING_DEFECT) for n in (1, 2, 3)
        ]
    return Examination(
        surveys=tuple(surveys),
        lines=tuple(
            FaultLine(name, "envelope", label, order * reading.speed_hz, fault)
            for name in place.channels
            for label, order, fault in marks
        ),
        envelopes=_shown(reading, leading),
    )


def _marks(
    reading: Reading, bearing: RollingSpec, found: Mapping[str, Series], leading: Series | None
) -> list[tuple[str, float, str]]:
    """The label, order and fault of each defect's harmonics: as seen for the leading series, else as stated."""
    return [
        (label, harmonic * (leading.order if leading and found.get(fault) is leading else defect.order), fault)
        for fault, defect in reading.defects(bearing).items()
        for harmonic, label in enumerate(_LABELS[fault], 1)
    ]


def _depths(reading: Reading, series: Series) -> list[float]:
    return list(reading.lines.everywhere(np.array([series.order]))[:, 0])


def _level(reading: Reading, series: Series) -> float:
    """The power of a series, to compare places by. The lowest bands are left out, where loud tones would swell it."""
    own_hz = reading.envelopes[series.seen_in].spectrum.band_hz[0]
    least_hz = min(own_hz, reading.envelopes[0].spectrum.band_hz[1] / 5)
    return max(
        each.band_power * depth
        for each, depth in zip(reading.envelopes, _depths(reading, series), strict=True)
        if each.spectrum.band_hz[0] >= least_hz
    )


def _shown(reading: Reading, series: Series | None) -> dict[str, EnvelopeSpectrum]:
    """For each channel the envelope in which the series was read or else is deepest; with no series, the widest."""
    depths = np.array(_depths(reading, series) if series else [0.0] * len(reading.envelopes))
    if series:
        depths[series.seen_in] = math.inf
    shown: dict[str, EnvelopeSpectrum] = {}
    for index in np.argsort(-depths, kind="stable"):
        shown.setdefault(reading.envelopes[index].spectrum.name, reading.envelopes[index].spectrum)
    return shown


def _gaps(rig: Rig, places: Sequence[_Place], read: Sequence[_Place]) -> list[str]:
    """Why each bearing that was not searched for every defect was not."""
    unread = f"it needs {_LEAST_TURNS} turns at a known speed, with at least {_LEAST_SAMPLES_PER_TURN} samples in each"
    untold = f"only '{BEARING_DEFECT}' was sought, since {{}} dimensions or defect orders in the rig file"
    if places and not rig.bearings:
        return [untold.format("no bearing has its") if read else unread]
    gaps = []
    for bearing in (bearing for bearing in rig.bearings if isinstance(bearing, RollingSpec)):
        if not any(bearing in place.bearings for place in places):
            gaps.append(f"bearing '{bearing.name}' has no working accelerometer")
        elif not any(bearing in place.bearings for place in read):
            gaps.append(f"bearing '{bearing.name}' was not read: {unread}")
        elif not bearing.has_geometry:
            gaps.append(untold.format(f"bearing '{bearing.name}' has no"))
    return gaps


def _plan(bearing: RollingSpec) -> BankPlan:
    """The bearing alone on a bench. Its features are in orders, so one bank serves every speed and rig."""
    bench = Bench(bearing)
    rig = Rig(
        name="rolling bearing",
        kind="rotor",
        mains_hz=_BENCH_MAINS_HZ,
        rotor=RotorSpec(speed_rpm=60 * bench.speed_hz),
        bearings=(bearing,),
        channels=(ChannelSpec(name="housing", sensor="accelerometer"),),
    )
    return BankPlan(
        rig=rig,
        faults=ROLLING_FAULTS,
        extract=simulated_features,
        seconds=bench.seconds,
        draws=_HEALTHY_DRAWS,
        cases=_FAULTY_DRAWS,
        simulate=bench,
    )
