"""Surveys each rolling bearing through the sensors that can hear it."""

import math
from collections.abc import Sequence

from rigscope.core.recording import Recording
from rigscope.core.rig import ChannelSpec, Rig
from rigscope.core.rig.rolling import RollingSpec
from rigscope.core.rig.rotor import RotorSpec
from rigscope.diagnostics.memo import per_recording
from rigscope.diagnostics.preparation import rig_of
from rigscope.diagnostics.results import FaultLine
from rigscope.diagnostics.rotor.rolling.envelope import SEGMENT_TURNS
from rigscope.diagnostics.rotor.rolling.features import BearingReading, find_turning, read_bearing, simulated_features
from rigscope.diagnostics.survey import BankPlan, Examination, FaultNote, Survey
from rigscope.models.rotor.rolling import ROLLING_FAULTS

_REPLACE = (
    "Plan to replace the bearing, check its lubricant for debris, and measure again soon to see how fast it grows."
)
ROLLING_NOTES = {
    "outer-race": FaultNote(
        "A pit or spall on the bearing's outer race is struck by each passing element.",
        f"{_REPLACE} On fitting, check the housing's bore and the load.",
        "An outer-race defect gives an even series of envelope lines, strongest at the housing's load zone.",
    ),
    "inner-race": FaultNote(
        "A pit or spall on the bearing's inner race is struck by each element, hardest as it turns through the load.",
        f"{_REPLACE} On fitting, check the shaft's seat.",
        "An inner-race defect has sidebands at shaft speed; a longer record with a keyphasor resolves them.",
    ),
    "rolling-element": FaultNote(
        "A damaged ball or roller strikes both races as it spins. Its signs come and go as it leaves the track.",
        _REPLACE,
        "An element's defect gives lines at twice its spin rate with cage sidebands; record for longer to catch them.",
    ),
    "cage": FaultNote(
        "The bearing knocks once in each turn of its cage, as a worn or broken pocket does.",
        "Inspect the bearing at the next chance, since a cage can fail suddenly. Check its lubrication.",
        "A cage defect gives cage lines alone, with none at the element's spin rate in a long record.",
    ),
}

_LISTENERS = ("accelerometer", "velocity", "microphone")
_LINES = {  # the fault, and the customary names of its first harmonics
    "outer_race": ("outer-race", ("BPFO", "2×BPFO", "3×BPFO")),
    "inner_race": ("inner-race", ("BPFI", "2×BPFI", "3×BPFI")),
    "element": ("rolling-element", ("2×BSF", "4×BSF", "6×BSF")),
    "cage": ("cage", ("FTF", "2×FTF", "3×FTF")),
}
_LEAST_RATE_HZ = 5000
_SLOWEST_BANK_HZ = 15.0  # a turn costs more to simulate the longer it lasts


def examine_rolling(recording: Recording, baselines: Sequence[Recording]) -> Examination:
    """A survey for each rolling bearing and each sensor on it. A sensor with no bearing listens to them all."""
    rig = rig_of(recording)
    surveys: list[Survey] = []
    lines: list[FaultLine] = []
    bands, gaps, warnings = {}, [], []
    for bearing in (bearing for bearing in rig.bearings if isinstance(bearing, RollingSpec)):
        names = [
            spec.name for spec in rig.channels if spec.sensor in _LISTENERS and spec.bearing in (bearing.name, None)
        ]
        readings = {name: reading for name in names if (reading := _read(recording, name, bearing))}
        if not readings:
            gaps.append(_why_unread(bearing, names))
        for name, reading in readings.items():
            surveys.append(_survey(rig.channel(name), bearing, reading, baselines))
            lines += _fault_lines(name, reading)
            bands[name] = reading.band_hz
            if reading.knock_s is not None:
                warnings.append(
                    f"'{name}' shows one lone knock or glitch, at {reading.knock_s:.3g} s. It does not repeat, so it "
                    "was not held against the bearing. If it comes again, check the cable and look for loose parts."
                )
            if recording[name].rate_hz < _LEAST_RATE_HZ:
                warnings.append(
                    f"'{name}' is sampled at {recording[name].rate_hz:g} Hz, and a bearing's impacts mostly ring above "
                    "2 kHz, so a defect may go unseen. Sample at 10 kHz or more."
                )
    return Examination(
        surveys=tuple(surveys),
        warnings=(*warnings, *(f"Not every bearing was checked: {gap}." for gap in gaps if surveys)),
        unchecked=dict.fromkeys(ROLLING_FAULTS, gaps[0]) if gaps else {},
        lines=tuple(dict.fromkeys(lines)),
        envelope_bands_hz=bands,
    )


@per_recording
def _read(recording: Recording, name: str, bearing: RollingSpec) -> BearingReading | None:
    if not bearing.has_geometry or name not in recording:
        return None
    turning = find_turning(recording, recording[name])
    return read_bearing(recording[name], bearing, turning) if turning else None


def _why_unread(bearing: RollingSpec, listeners: Sequence[str]) -> str:
    if not bearing.has_geometry:
        return f"bearing '{bearing.name}' needs elements, element_diameter_mm and pitch_diameter_mm in the rig file"
    if not listeners:
        return f"bearing '{bearing.name}' has no working accelerometer"
    return "the shaft's speed is unknown; give --rpm, or speed_rpm in the rig file"


def _survey(spec: ChannelSpec, bearing: RollingSpec, reading: BearingReading, baselines: Sequence[Recording]) -> Survey:
    earlier = (_read(baseline, spec.name, bearing) for baseline in baselines)
    return Survey(
        features=reading.features,
        baselines=tuple(past.features for past in earlier if past),
        plan=_plan(bearing, reading.speed_hz),
        channel=spec.name,
        bearing=spec.bearing or bearing.name,
        level=reading.level,
    )


def _plan(bearing: RollingSpec, speed_hz: float) -> BankPlan:
    """The bearing alone, under an accelerometer. Its features are in orders, so an octave of speeds shares a bank."""
    bank_hz = max(_SLOWEST_BANK_HZ, 30.0 * 2.0 ** round(math.log2(speed_hz / 30)))
    rig = Rig(
        name=f"bearing {bearing.name}",
        kind="rotor",
        sample_rate_hz=max(12_000.0, 400 * bank_hz),
        rotor=RotorSpec(speed_rpm=60 * bank_hz),
        bearings=(bearing.replace(name="bearing"),),
        channels=(ChannelSpec(name="housing", sensor="accelerometer", bearing="bearing"),),
    )
    return BankPlan(
        rig=rig, faults=ROLLING_FAULTS, extract=simulated_features, seconds=SEGMENT_TURNS / bank_hz, draws=24, cases=24
    )


def _fault_lines(channel: str, reading: BearingReading) -> list[FaultLine]:
    return [
        FaultLine(channel, "envelope", label, harmonic * reading.frequencies_hz[name], fault)
        for name, (fault, labels) in _LINES.items()
        for harmonic, label in enumerate(labels, 1)
    ]
