"""Puts matches and exceedances into an engineer's terms."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.diagnostics.component import FaultInfo, Measurement
from rigscope.diagnostics.features import Exceedance
from rigscope.diagnostics.results import UNKNOWN, Bar, Evidence, Finding
from rigscope.diagnostics.signatures.matching import Match, Matches, Residual

_MOST_EVIDENCE = 4
_MOST_BARS = 12
_SEVERE_SIZE = 16.0  # times the threshold
_CHANGED = FaultInfo(
    "The machine has changed since its baseline, in a way that fits no simulated fault.",
    "Check that speed, load and sensors are as for the baseline. If so, inspect what the evidence names.",
)
_UNUSUAL = FaultInfo(
    "The machine shows something that healthy machines do not, and no simulated fault explains it.",
    "Check the rig file, look at what the evidence names, and compare with a healthy recording using --baseline.",
)


def matched_findings(
    matches: Matches, residual: Residual, measurement: Measurement, faults: Mapping[str, FaultInfo]
) -> list[Finding]:
    """A finding for each named fault, and `unknown` for anything abnormal that they leave."""
    findings = [_named(match, residual, measurement, faults) for match in matches.named]
    if matches.abnormality >= 1:
        nearest = matches.nearest if matches.nearest and matches.nearest.score >= 0.15 else None
        names = (nearest.fault, *nearest.alternatives) if nearest else ()
        support = matches.left**2 if findings else np.maximum(matches.left * residual.measured, 0)
        finding = _supported(unknown(matches.abnormality, changed=residual.against_baseline), residual, support)
        findings.append(replace(finding, alternatives=tuple(name for name in names if name != UNKNOWN)))
    return findings


def exceeded_finding(exceedance: Exceedance, faults: Mapping[str, FaultInfo]) -> Finding:
    """The name that a symptom earns by itself, else `unknown`."""
    symptom = exceedance.symptom
    finding = replace(
        unknown(exceedance.size, changed=exceedance.usual is not None),
        source="limit",
        channel=symptom.channel,
        evidence=tuple(filter(None, (exceedance.evidence, symptom.reason))),
        alternatives=symptom.alternatives,
    )
    if info := faults.get(symptom.fault):
        return replace(finding, fault=symptom.fault, meaning=info.meaning, advice=info.advice)
    return finding


def unknown(size: float, *, changed: bool) -> Finding:
    """A finding with no name or evidence yet, for something that is `size` times its threshold."""
    info, severity = _CHANGED if changed else _UNUSUAL, min(1.0, math.log(2 * size, 2 * _SEVERE_SIZE))
    return Finding(
        fault=UNKNOWN,
        score=1 - 0.5 / size,
        severity=severity,
        channel=None,
        meaning=info.meaning,
        advice=info.advice,
        changed=changed,
    )


def with_one_unknown(findings: Sequence[Finding]) -> tuple[Finding, ...]:
    """The named findings, best first, and then all the unnamed ones as one. Each of those keeps its first evidence."""
    ranked = sorted(findings, key=lambda finding: -finding.score)
    named, unnamed = [each for each in ranked if each.is_named], [each for each in ranked if not each.is_named]
    if not unnamed:
        return tuple(named)
    first = max(unnamed, key=lambda finding: (finding.start_s is not None, finding.changed))
    unnamed.sort(key=lambda finding: finding is not first)
    openings: dict[object, str] = {}
    for line in (finding.measurements[0] for finding in unnamed):  # what several channels show is quoted once
        openings.setdefault((line.domain, round(line.frequency_hz or 0), line.band_hz is None), line)
    evidence = [*first.evidence[:2], *openings.values(), *first.evidence[2:]]
    joined = replace(
        first,
        score=max(each.score for each in unnamed),
        severity=max(each.severity for each in unnamed),
        evidence=tuple(dict.fromkeys(evidence))[: 2 * _MOST_EVIDENCE],
        alternatives=tuple(dict.fromkeys(name for each in unnamed for name in each.alternatives)),
        signature=next((each.signature for each in unnamed if each.signature), ()),
        part=first.part or next((each.part for each in unnamed if each.part), None),
        changed=any(each.changed for each in unnamed),
    )
    return *named, joined


def _named(match: Match, residual: Residual, measurement: Measurement, faults: Mapping[str, FaultInfo]) -> Finding:
    alike = (name for group in measurement.inseparable if match.fault in group for name in group if name in faults)
    alternatives = tuple(name for name in dict.fromkeys((*match.alternatives, *alike)) if name != match.fault)
    advice = [faults[match.fault].advice]
    if alternatives:
        advice.append(f"The measurement fits {' and '.join(alternatives)} about as well. To tell them apart:")
        advice += dict.fromkeys(faults[name].confirm for name in (match.fault, *alternatives))
    finding = Finding(
        fault=match.fault,
        score=match.score,
        severity=match.severity,
        channel=None,
        alternatives=alternatives,
        meaning=faults[match.fault].meaning,
        advice=" ".join(advice),
        changed=residual.against_baseline,
    )
    # A feature speaks for a fault only as far as that fault moves it, however large another fault has made it.
    support = np.minimum(residual.measured * match.expected, match.expected**2)
    return _supported(finding, residual, support, match.expected)


def _supported(finding: Finding, residual: Residual, support: Floats, expected: Floats | float = 0.0) -> Finding:
    """The finding with the features that speak most for it, each beside its healthy value."""
    labels, features = list(residual.features), list(residual.features.values())
    evidence: list[Evidence] = []
    # Features that weigh about alike keep their own order, so that a fundamental comes before its harmonics.
    for index in np.argsort(-np.minimum(support, 0.15 * support.max()), kind="stable")[:_MOST_EVIDENCE]:
        if support[index] >= 0.1 * support.max() or not evidence:
            simulated = "healthy simulations: up to" if features[index].floor else "healthy simulations:"
            beside = "baseline:" if residual.against_baseline else simulated
            evidence.append(features[index].evidence(beside, float(residual.healthy[index])))
    expected = np.broadcast_to(expected, support.shape)
    largest = np.argsort(-np.maximum(np.abs(residual.measured), np.abs(expected)))[:_MOST_BARS]
    leading = features[int(support.argmax())]
    return replace(
        finding,
        channel=leading.channel,
        bearing=leading.bearing,
        evidence=tuple(dict.fromkeys(evidence)),
        signature=tuple(Bar(labels[at], float(residual.measured[at]), float(expected[at])) for at in sorted(largest)),
    )
