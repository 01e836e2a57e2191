"""The verdict on one segment: measure each component, subtract the baseline, match, and weigh the findings together."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.diagnostics.assembly import Assembly
from rigscope.diagnostics.baseline import Baseline, speedup
from rigscope.diagnostics.component import Component, Measurement
from rigscope.diagnostics.decision import decide, is_fault
from rigscope.diagnostics.findings import exceeded_finding, matched_findings, with_one_unknown
from rigscope.diagnostics.limits import check_levels, harmful_levels
from rigscope.diagnostics.memo import per_recording
from rigscope.diagnostics.results import UNKNOWN, Diagnosis, Evidence, Finding, Part, SensorCheck
from rigscope.diagnostics.segment import Segment
from rigscope.diagnostics.sensors import check_sensors
from rigscope.diagnostics.signatures.matching import match, visible_faults
from rigscope.diagnostics.sources import TOWERING, Source

NOT_RUNNING = "the machine was not running"
_SAME_RATE = 0.01  # the share within which two components see one series of lines


@dataclass(frozen=True, kw_only=True)
class Result:
    """What one component showed. `checked` are the faults that would have shown."""

    component: Component
    measurement: Measurement
    findings: tuple[Finding, ...] = ()
    checked: frozenset[str] = frozenset()
    compared: bool = False


def judge(assembly: Assembly, recording: Recording, baselines: Sequence[Segment]) -> Diagnosis:
    """Judge an `anonymous` recording of at most `assembly.longest_s`, in which the machine is in one state."""
    checks, results = check_sensors(recording), []
    warnings = [
        f"Channel '{check.channel}' is {'used' if check.usable else 'left out'} ({check.state}): {check.detail}."
        for check in checks
        if check.state != "ok"
    ]
    try:
        segment = assembly.segment(recording, checks)
        alike = [each for each in baselines if segment and speedup(segment, each)]
        for component in assembly.components if segment else ():
            assert segment is not None
            sound = [each for each in alike if not is_damaged(each, component)]
            results.append(result := judge_component(component, segment, sound))
            if result.measurement.stopped:
                return _not_judged(assembly, checks, (*warnings, *result.measurement.warnings), results)
    except InputError as error:
        if all(check.usable for check in checks):
            raise
        return _not_judged(assembly, checks, (*warnings, f"The other channels are not enough: {error}"))
    if segment is None:
        return _not_judged(assembly, checks, tuple(warnings))
    if baselines and not alike:
        speeds = ", ".join(dict.fromkeys(f"{each.shaft.speed_rpm:.0f}" for each in baselines if each.shaft))
        warnings.append(f"No baseline runs at the speed of this record, so none was used. They run at {speeds} rpm.")
    if not (baselines or any(result.checked for result in results)):
        warnings.append("This recording has nothing to be compared with. Give a healthy one with --baseline.")
    return _weighed(assembly, segment, results, warnings)


def judge_component(component: Component, segment: Segment, baselines: Sequence[Segment]) -> Result:
    """One component by itself."""
    measurement, *healthy = component.measure_alike(segment, baselines)
    baseline = Baseline.at(segment, baselines, healthy)
    exceedances = list(baseline.exceedances(measurement.symptoms))
    warnings = tuple(each.symptom.text for each in exceedances if each.symptom.warns)
    stops = tuple(each.symptom.text for each in exceedances if each.symptom.stops)
    if stops or measurement.stopped:
        return Result(
            component=component, measurement=replace(measurement, stopped=True, warnings=stops or measurement.warnings)
        )
    findings = [exceeded_finding(each, component.faults) for each in exceedances if not each.symptom.warns]
    checked, compared = set(measurement.sought), baseline.knows(measurement.symptoms)
    signatures = component.signatures(segment, baselines) if measurement.features else None
    if residual := baseline.residual(measurement.features, signatures):
        matches = match(residual, {fault: info.prior for fault, info in component.faults.items()})
        findings += matched_findings(matches, residual, measurement, component.faults)
        checked, compared = checked | visible_faults(residual), compared or residual.against_baseline
    return Result(
        component=component,
        measurement=replace(measurement, warnings=(*measurement.warnings, *warnings)),
        findings=tuple(map(component.place, findings)),
        checked=frozenset(checked),
        compared=compared,
    )


@per_recording
def screened(baseline: Segment, component: Component) -> Result:
    """What a baseline shows of a component by itself."""
    if component.faults and component.screens_baselines:
        return judge_component(component, baseline, ())
    return Result(component=component, measurement=Measurement())


def is_damaged(baseline: Segment, component: Component) -> bool:
    """Whether a baseline surely has impacts of a named fault. It must not make that fault look normal."""
    return any(
        finding.is_strong and finding.source == "simulation" and component.faults[finding.fault].impacts
        for finding in screened(baseline, component).findings
    )


def _weighed(assembly: Assembly, segment: Segment, results: Sequence[Result], warnings: Sequence[str]) -> Diagnosis:
    levels = check_levels(segment)
    harmful = Baseline().exceedances({symptom.text: symptom for symptom in harmful_levels(segment, levels)})
    named = _each_fault_once(results)
    unnamed = [finding for result in results for finding in result.findings if not finding.is_named]
    unnamed += [exceeded_finding(each, {}) for each in harmful]
    unnamed = [each for each in unnamed if not any(_explains(*cause, each, segment) for cause in named)]
    findings = [finding for _, finding in named] + unnamed

    measurements = [result.measurement for result in results]
    checked = {finding.fault for _, finding in named}.union(*(result.checked for result in results))
    envelopes = {name: spectrum for each in measurements for name, spectrum in each.envelopes.items()}
    diagnosis = Diagnosis(
        status="inconclusive",
        findings=with_one_unknown(findings),
        parts=_parts(results, findings),
        levels=levels,
        metrics={key: value for each in measurements for key, value in each.metrics.items() if math.isfinite(value)},
        warnings=tuple(dict.fromkeys((*warnings, *(text for each in measurements for text in each.warnings)))),
        sensors=segment.sensors,
        checked=tuple(fault for fault in assembly.faults if fault in checked),
        unchecked={
            fault: _why_unchecked(result, fault)
            for result in reversed(results)
            for fault in result.component.likely_faults
            if fault not in checked
        },
        lines=tuple(dict.fromkeys(line for each in measurements for line in each.lines)),
        envelope_bands_hz={name: spectrum.band_hz for name, spectrum in envelopes.items()},
        envelopes=envelopes,
    )
    return decide(diagnosis, assembly.faults)


def _each_fault_once(results: Sequence[Result]) -> list[tuple[Result, Finding]]:
    """Vibration travels, so a series that several components show is one fault, at the part where it is strongest."""
    seen = [(result, finding) for result in results for finding in result.findings if finding.is_named]
    seen.sort(key=lambda each: (bool(each[0].component.faults[each[1].fault].stands_for), -_strength(*each)))
    kept: list[tuple[Result, Finding]] = []
    for each in seen:
        if not any(_is_echo(first, each) for first in kept):
            kept.append(each)
    return [(result, _at_its_source(result, finding, results)) for result, finding in kept]


def _strength(result: Result, finding: Finding) -> float:
    return result.measurement.strengths.get(finding.fault, 0.0)


def _is_echo(first: tuple[Result, Finding], second: tuple[Result, Finding]) -> bool:
    """Whether the second finding is the first again: under a broader name, or from another part's sensor."""
    (one, finding), (other, echo) = first, second
    if finding.fault != echo.fault and finding.fault not in other.component.faults[echo.fault].stands_for:
        return False
    own_hz, echo_hz = (result.measurement.rates_hz.get(each.fault, ()) for result, each in (first, second))
    return one is other or any(abs(hertz / rate - 1) < _SAME_RATE for hertz in echo_hz[:1] for rate in own_hz)


def _at_its_source(result: Result, finding: Finding, results: Sequence[Result]) -> Finding:
    """The finding at the part where its series is strongest, though its pattern may be clearer at another."""
    others = [
        other
        for other in results
        if other is not result and _strength(other, finding) and _is_echo((result, finding), (other, finding))
    ]
    if (loudest := max(others, key=lambda other: _strength(other, finding), default=None)) is None:
        return finding
    name, gain = loudest.component.name, _strength(loudest, finding) - _strength(result, finding)
    if gain > 0:
        note, finding = f"the same series is stronger still at '{name}'", loudest.component.place(finding)
    elif gain < 0:
        note = f"weaker at '{name}', which it probably reaches through the machine"
    else:
        note, finding = (
            f"the sensor hears '{finding.part}' and '{name}' alike",
            replace(finding, bearing=None, part=None),
        )
    return replace(finding, evidence=(*finding.evidence, note))


def _explains(result: Result, cause: Finding, unnamed: Finding, segment: Segment) -> bool:
    """Whether a named fault accounts for everything that an unnamed finding rests on."""
    impacts = result.component.faults[cause.fault].impacts
    cited_hz = [evidence.frequency_hz for evidence in cause.measurements if evidence.frequency_hz]
    rates_hz = result.measurement.rates_hz.get(cause.fault, cited_hz)

    def accounts_for(evidence: Evidence) -> bool:
        if evidence.frequency_hz and evidence.channel and (rates_hz or segment.shaft):
            return any(_is_line_of(rate_hz, evidence, segment) for rate_hz in rates_hz)
        if evidence.band_hz:  # a machine that shakes more passes on more of everything
            return impacts or (unnamed.changed and _growth(evidence) <= _growth(cause.measurements[0]))
        return unnamed.part in (None, cause.part)  # any fault moves the overall level, and the rest of its own part

    if unnamed.source == "simulation" and unnamed in result.findings:
        return False  # it is what the match left
    return all(accounts_for(evidence) for evidence in unnamed.measurements if evidence.value is not None)


def _growth(evidence: Evidence) -> float:
    return (evidence.value or 0.0) / evidence.healthy if evidence.healthy else math.inf


def _is_line_of(rate_hz: float, evidence: Evidence, segment: Segment) -> bool:
    """Whether a line is a low harmonic of a rate, or one of a comb with that spacing, as its sidebands are."""
    spectrum, hertz = segment.spectrum(str(evidence.channel)), np.array([evidence.frequency_hz])
    if 0 < Source("", "", rate_hz, _SAME_RATE).harmonic_at(hertz, spectrum.step_hz)[0] <= 4:
        return True
    beside = spectrum.height_at(hertz + rate_hz * np.array([-2, -1, 1, 2])).max()
    return evidence.domain == "spectrum" and bool(2 * TOWERING * beside >= spectrum.height_at(hertz)[0] > 0)


def _parts(results: Sequence[Result], findings: Sequence[Finding]) -> tuple[Part, ...]:
    """One verdict for each name. Where two components share one, the first that the sensors can see speaks for both."""
    parts: dict[str, Part] = {}
    for result in results:
        for part in _parts_of(result, findings):
            if part.name not in parts or parts[part.name].status == "unchecked" != part.status:
                parts[part.name] = part
    return tuple(parts.values())


def _parts_of(result: Result, findings: Sequence[Finding]) -> Iterator[Part]:
    unplaced = {each.fault for each in findings if each.part is None}
    for name in result.component.parts:
        if own := [finding for finding in findings if finding.part == name]:
            what = " and ".join(dict.fromkeys(each.fault for each in own if each.is_named)) or "something unexplained"
            yield Part(name, "fault" if any(map(is_fault, own)) else "inconclusive", f"it shows {what}")
        elif unplaced & {own.fault for own in result.findings if own.is_named}:
            yield Part(name, "inconclusive", "it may have the fault, but shares its sensor with another part")
        elif result.measurement.obstacle:
            yield Part(name, "inconclusive", result.measurement.obstacle)
        elif UNKNOWN in unplaced and (result.compared or result.checked):
            yield Part(name, "inconclusive", "it shows none of its faults, but what is unexplained may come from it")
        elif result.compared or result.checked:
            yield Part(name, "healthy", f"nothing shows against {'its baseline' if result.compared else 'its model'}")
        else:
            yield Part(name, "unchecked", _why_unchecked(result, next(iter(result.component.faults), "")))


def _why_unchecked(result: Result, fault: str) -> str:
    if reason := result.measurement.unchecked.get(fault) or result.measurement.obstacle:
        return reason
    reason = "it does not show clearly in the working sensors of this recording"
    return reason if result.compared else f"{reason}, at least without a baseline"


def _not_judged(
    assembly: Assembly, checks: Sequence[SensorCheck], warnings: tuple[str, ...], stopped: Sequence[Result] = ()
) -> Diagnosis:
    """The diagnosis of a machine that has `stopped`, or else whose sensors have failed."""
    diagnosis = unjudged(assembly, NOT_RUNNING if stopped else "the sensors that it needs have failed", checks)
    metrics = (
        {"speed_rpm": 0.0} if stopped and assembly.find_shaft else stopped[0].measurement.metrics if stopped else {}
    )
    return replace(diagnosis, warnings=warnings, metrics=metrics)


def unjudged(assembly: Assembly, reason: str, checks: Sequence[SensorCheck]) -> Diagnosis:
    """The diagnosis of a record in which no part could be judged."""
    names = dict.fromkeys(name for each in assembly.components for name in each.parts)
    diagnosis = Diagnosis(
        status="inconclusive",
        parts=tuple(Part(name, "stopped" if reason == NOT_RUNNING else "inconclusive", reason) for name in names),
        sensors=tuple(checks),
        unchecked={fault: reason for each in assembly.components for fault in each.likely_faults},
    )
    return decide(diagnosis, assembly.faults)
