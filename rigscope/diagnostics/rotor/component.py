"""The rotor, judged through the sensors that see its shaft best, and the machine that is built round it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from rigscope.core.errors import RunError
from rigscope.core.rig import Rig
from rigscope.diagnostics.assembly import Assembly
from rigscope.diagnostics.bearing.component import rolling_bearings
from rigscope.diagnostics.change import ListedSource
from rigscope.diagnostics.component import Component, FaultInfo, Measurement
from rigscope.diagnostics.memo import per_recording
from rigscope.diagnostics.peaks import USABLE_BAND
from rigscope.diagnostics.results import FaultLine, Finding
from rigscope.diagnostics.rotor.faults import BEARING_FAULTS, FAULTS
from rigscope.diagnostics.rotor.features import LINE_FAULTS, LOW_HARMONICS, ONCE, TWICE, RotorFeatures
from rigscope.diagnostics.rotor.library import NEED_PROBES, SINKING, rotor_library
from rigscope.diagnostics.rotor.lines import slow_among
from rigscope.diagnostics.rotor.plan import plan_for
from rigscope.diagnostics.rotor.reading import OrderLines, most_telling, read_like
from rigscope.diagnostics.rotor.sensors import ShaftSensors, shaft_sensors
from rigscope.diagnostics.rotor.signatures import fitted_signatures
from rigscope.diagnostics.rotor.turns import judged_turns
from rigscope.diagnostics.segment import ROTOR, Segment
from rigscope.diagnostics.signatures.library import Signatures
from rigscope.diagnostics.speed import ask_for_speed, shaft_of, speed_problem
from rigscope.models.rotor.faults import shaft_faults
from rigscope.processing.rotating.shaft import Shaft

_NOTABLE_SPEED_GAP = 0.05
_VISIBLE_SLOW_LINE = 0.1  # of the 1X
_STILL = {"m/s^2": 0.05, "m/s": 5e-5}  # the RMS of a floor


def assemble(rig: Rig) -> Assembly:
    """The rotor, its rolling bearings and the further sources that the rig lists."""
    films = tuple(bearing.name for bearing in rig.bearings if bearing.type != "rolling")
    sources = (ListedSource(source.name, rig.sources) for source in rig.sources)
    rotor = Rotor(ROTOR, shaft_faults(rig), films)
    return Assembly(components=(rotor, *rolling_bearings(rig), *sources), find_shaft=shaft_of)


@dataclass(frozen=True)
class Rotor(Component):
    """The shaft, with the fluid-film and magnetic `bearings` whose faults show in its motion."""

    possible: tuple[str, ...]
    bearings: tuple[str, ...]

    @property
    def faults(self) -> Mapping[str, FaultInfo]:
        return {name: FAULTS[name] for name in self.possible}

    @property
    def parts(self) -> tuple[str, ...]:
        return self.name, *self.bearings

    def place(self, finding: Finding) -> Finding:
        in_bearing = finding.fault in BEARING_FAULTS and finding.bearing in self.bearings
        return replace(finding, part=finding.bearing if in_bearing else self.name)

    def measure_alike(self, segment: Segment, baselines: Sequence[Segment]) -> Sequence[Measurement]:
        sensors, shaft, nothing = shaft_sensors(segment.recording), segment.shaft, [Measurement()] * len(baselines)
        if _is_stopped(segment, sensors):
            return [Measurement(stopped=True, metrics={"speed_rpm": 0.0}), *nothing]
        if shaft is None:
            raise ask_for_speed(segment.recording)
        if unread := self._unread(segment, shaft, sensors, with_baseline=bool(baselines)):
            return [unread, *nothing]
        rotor = _features(segment, tuple(baselines))
        now, (features, *healthy) = rotor.readings[0], rotor.runs
        warnings = [*_speed_warnings(segment, now.shaft), *rotor.warnings]
        if now.reversed:
            warnings.append("The 1X orbit runs against the stated rotation. Check rotation and the probes' angle_deg.")
        if rotor.sensors.only_axial:
            warnings.append(
                "The shaft is seen only along its axis, so no shaft fault can be named. Add a radial sensor."
            )
        warnings += [
            f"The {label} may be {now.shared[label]} and not the shaft, so by itself it names no fault. Record at "
            "another speed, or with that source switched off."
            for label in LOW_HARMONICS
            if label in now.shared and label in features and features[label].value > (features[label].floor or 0)
        ]
        slow_hz = [now.hertz(label) for label in slow_among(now.lines) if now.lines[label].amplitude]
        measurement = Measurement(
            features=features,
            rates_hz=dict.fromkeys(self.possible, (now.hertz(ONCE), *slow_hz)),
            inseparable=_inseparable(rotor),
            obstacle=next((f"mains hum covers its {label}" for label in LOW_HARMONICS if label in now.under_hum), ""),
            unchecked=self._unchecked(segment, rotor),
            metrics=_speed_metrics(shaft, now.shaft),
            warnings=tuple(warnings),
            lines=tuple(self._marked_lines(rotor)) if shaft.is_steady else (),
        )
        return [measurement, *(Measurement(features=each) for each in healthy)]

    def signatures(self, segment: Segment, baselines: Sequence[Segment]) -> Signatures | None:
        rotor = _features(segment, tuple(baselines))
        return fitted_signatures(rotor) if segment.speed_verified and not rotor.sensors.only_axial else None

    def _unread(
        self, segment: Segment, shaft: Shaft, sensors: ShaftSensors | None, *, with_baseline: bool
    ) -> Measurement | None:
        """The measurement of a rotor whose lines cannot be read, if they cannot."""
        turns, obstacle = judged_turns(shaft), ""
        if sensors is None:
            reason = "the rig has no working probe, velocity sensor or accelerometer"
        elif shaft.speed_rpm / 60 > USABLE_BAND * min(segment.recording[name].rate_hz for name in sensors.names):
            reason = obstacle = f"the sample rate is too low to hold the 1X of {shaft.speed_rpm:.0f} rpm"
        elif segment.speed_verified or (with_baseline and sensors.on_housing):
            return None
        else:
            reason = f"no line shows of a shaft near {shaft.speed_rpm:.0f} rpm. Check that speed, or give it with --rpm"
            obstacle = speed_problem(segment) or ("" if sensors.on_housing else reason)  # a probe always sees a shaft
        warnings = [f"The shaft was not judged: {obstacle}."] if obstacle else []
        return Measurement(
            obstacle=obstacle,
            unchecked=dict.fromkeys(self.possible, obstacle or reason),
            metrics=_speed_metrics(shaft, turns) if segment.speed_verified or not obstacle else {},
            warnings=(*warnings, *_speed_warnings(segment, turns)),
        )

    def _unchecked(self, segment: Segment, rotor: RotorFeatures) -> dict[str, str]:
        sensors, now = rotor.sensors, rotor.readings[0]
        if sensors.only_axial or not segment.speed_verified:
            reason = "it needs a radial sensor" if sensors.only_axial else "the shaft's speed was not found"
            return dict.fromkeys(self.possible, reason)
        reasons = {}
        if len(rotor.readings) == 1:
            reason = "without a baseline, its lines cannot be told from those that healthy machines like this one have"
            reasons = dict.fromkeys(self.possible, reason)
            if not sensors.calibrated:
                reasons["unbalance"] = "the channel has no unit, so the size of its 1X means nothing without a baseline"
        for label in (ONCE, TWICE):
            if label in now.shared:
                reasons[LINE_FAULTS[label]] = f"a line of {now.shared[label]} falls on the {label}"
            elif label not in now.lines:
                reasons[LINE_FAULTS[label]] = f"the sample rate is too low to hold the {label}"
        if sensors.on_housing:
            reasons |= dict.fromkeys(NEED_PROBES, "it needs probes that watch the shaft")
        elif not now.depths_m:
            reasons["bearing-wear"] = "it needs calibrated, DC-coupled probes that show how low the journal runs"
        elif SINKING not in rotor.runs[0]:
            reasons["bearing-wear"] = "it needs a baseline, or probes_centred and radial_clearance_um in the rig file"
        return reasons

    def _marked_lines(self, rotor: RotorFeatures) -> Iterator[FaultLine]:
        """The low harmonics, and any slower line that is large enough to be seen."""
        now = rotor.readings[0]
        least = _VISIBLE_SLOW_LINE * now.lines[ONCE].amplitude
        slow = [label for label in slow_among(now.lines) if now.lines[label].amplitude > least]
        for label in (label for label in (*LOW_HARMONICS, *slow) if label in now.lines):
            fault = LINE_FAULTS[label] if LINE_FAULTS.get(label) in self.possible else None
            for name in rotor.sensors.names:
                yield FaultLine(name, "spectrum", f"{now.lines[label].order:.2g}X", now.hertz(label), fault)


@per_recording
def _features(segment: Segment, baselines: tuple[Segment, ...]) -> RotorFeatures:
    """The features of a segment, and of the baselines that hold the same channels."""
    sensors, warnings = shaft_sensors(segment.recording), []
    assert sensors is not None
    now: OrderLines = most_telling(segment, sensors)
    alike = [each for each in baselines if all(name in each.recording for name in sensors.names)]
    if len(alike) < len(baselines):
        warnings.append("A baseline was not used for the shaft: it lacks one of the channels.")
    try:
        library = rotor_library(plan_for(segment.rig, sensors, now.shaft.speed_rpm))
    except RunError as error:
        library = rotor_library(plan_for(segment.rig, sensors, now.shaft.speed_rpm, use_values=False))
        warnings.append(
            f"{error} Its physical values were ignored. Check them; `rigscope simulate` shows what they give."
        )
    readings = (now, *(read_like(each, sensors, now.shaft) for each in alike))
    return RotorFeatures(segment.rig, sensors, library, readings, tuple(warnings))


def _is_stopped(segment: Segment, sensors: ShaftSensors | None) -> bool:
    """A turning shaft always shows in a probe, if only by its runout. A housing may hiss with no line at all."""
    if segment.shaft is not None and segment.shaft.source in ("keyphasor", "speed channel"):
        return False
    names = sensors.names if sensors else ()
    if segment.recording.of_sensor("proximity", "keyphasor") and not any(map(segment.shows_machine, names)):
        return segment.shaft is None or not segment.speed_verified
    return bool(names) and all(_is_still(segment, name) for name in names)


def _is_still(segment: Segment, name: str) -> bool:
    """Whether a calibrated housing sensor is as quiet as a floor, and that little is not the shaft's own line."""
    channel, spectrum = segment.recording[name], segment.spectrum(name)
    level = float(channel.values.std())
    return (
        level < _STILL.get(channel.unit, 0.0) and not (spectrum.peak_rms[segment.harmonics(name)] > 0.3 * level).any()
    )


def _inseparable(rotor: RotorFeatures) -> tuple[tuple[str, ...], ...]:
    """Only the shape of the motion tells some faults apart, and with no scale only proportions are left."""
    layout = rotor.sensors.layout
    groups: list[tuple[str, ...]] = []
    if not (layout.ends or layout.pairs):
        groups.append(("rub", "looseness"))
    if not (layout.ends or len(rotor.sensors.specs) > layout.radial):
        groups.append(("misalignment", "crack", *(() if rotor.sensors.on_housing else ("journal-ovality",))))
    if not (layout.ends or rotor.sensors.calibrated or len(rotor.readings) > 1):
        groups.append(("misalignment", "rub", "looseness"))
    return tuple(groups)


def _speed_metrics(shaft: Shaft, turns: Shaft) -> dict[str, float]:
    extremes = {"min_speed_rpm": float(shaft.speeds_rpm.min()), "max_speed_rpm": float(shaft.speeds_rpm.max())}
    return {"speed_rpm": turns.speed_rpm} | ({} if shaft.is_steady else extremes)


def _speed_warnings(segment: Segment, turns: Shaft) -> Iterator[str]:
    shaft, stated_rpm = segment.shaft, segment.recording.stated_speed_rpm
    assert shaft is not None
    yield from shaft.warnings
    if not segment.speed_verified:
        yield (
            f"The vibration shows no line of a shaft near {shaft.speed_rpm:.0f} rpm, so that speed was taken on trust "
            "and no shaft fault can be named. Check it, and that the machine was running."
        )
    if not shaft.is_steady:
        yield (
            f"The speed changes during the record. The shaft was judged from "
            f"{turns.speeds_rpm.min():.0f} to {turns.speeds_rpm.max():.0f} rpm."
        )
        if shaft.source == "vibration":
            yield "With no keyphasor the strongest line was taken for 1X, though a strong whirl can be that."
    elif stated_rpm and abs(shaft.speed_rpm / stated_rpm - 1) > _NOTABLE_SPEED_GAP:
        yield f"The {shaft.source} gives {shaft.speed_rpm:.0f} rpm, not the {stated_rpm:g} stated; it was used."
    if shaft.is_steady and turns.turns < shaft.turns:
        yield f"The shaft was judged on the last {turns.turns} of its {shaft.turns} turns."
    if segment.recording.of_sensor("keyphasor") and not shaft.has_phase:
        yield f"The keyphasor shows no regular pulses, so the {shaft.source} was used. Check its gap and wiring."
