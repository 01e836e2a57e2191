"""Puts the matcher's verdict into an engineer's terms."""

from collections.abc import Mapping

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.diagnostics.results import UNKNOWN, Bar, Finding
from rigscope.diagnostics.signatures.departure import Departure
from rigscope.diagnostics.signatures.matching import Match, Verdict
from rigscope.diagnostics.survey import FaultNote, Survey

_MOST_EVIDENCE = 4
_MOST_BARS = 12


def findings_of(
    verdict: Verdict, departure: Departure, survey: Survey, notes: Mapping[str, FaultNote]
) -> tuple[Finding, ...]:
    """A finding for each match; `unknown` if something is off and nothing fits; none if all looks healthy."""
    if verdict.matches:
        return tuple(_named(found, departure, survey, notes) for found in verdict.matches)
    return (_unknown(verdict, departure, survey),) if verdict.abnormality >= 1 else ()


def _named(found: Match, departure: Departure, survey: Survey, notes: Mapping[str, FaultNote]) -> Finding:
    # A feature speaks for a fault only as far as that fault moves it, however large another fault has made it.
    support = np.minimum(departure.measured * found.expected, found.expected**2)
    leading = departure.features[int(support.argmax())]
    advice = [notes[found.fault].advice]
    if found.rivals:
        advice.append(f"The measurement fits {' and '.join(found.rivals)} about as well. To tell them apart:")
        advice += dict.fromkeys(notes[name].confirm for name in (found.fault, *found.rivals))
    return Finding(
        fault=found.fault,
        score=found.score,
        severity=found.severity,
        channel=survey.channel or leading.channel,
        bearing=survey.bearing or leading.bearing,
        evidence=_evidence(departure, support),
        alternatives=found.rivals,
        meaning=notes[found.fault].meaning,
        advice=" ".join(advice),
        signature=_bars(departure, found.expected),
    )


def _unknown(verdict: Verdict, departure: Departure, survey: Survey) -> Finding:
    support = np.maximum((departure.whitening @ departure.measured) * departure.measured, 0)
    leading = departure.features[int(support.argmax())]
    nearest = verdict.nearest if verdict.nearest and verdict.nearest.score >= 0.15 else None
    if departure.against_baseline:
        meaning = "The machine has changed since its baseline, in a way that fits no simulated fault."
        advice = "Check that speed, load and sensors are as for the baseline. If so, inspect what the evidence names."
    else:
        meaning = "The machine differs from its healthy simulations, in a way that fits no simulated fault."
        advice = "Check the rig file against the machine, and compare with a healthy recording using --baseline."
    return Finding(
        fault=UNKNOWN,
        score=float(1 - 0.5 / verdict.abnormality),
        severity=float(np.clip(np.log10(2 * verdict.abnormality) / 1.5, 0, 1)),
        channel=survey.channel or leading.channel,
        bearing=survey.bearing or leading.bearing,
        evidence=_evidence(departure, support),
        alternatives=tuple(name for name in (nearest.fault, *nearest.rivals) if name != UNKNOWN) if nearest else (),
        meaning=meaning,
        advice=advice,
        signature=_bars(departure, np.zeros(len(support))),
    )


def _evidence(departure: Departure, support: Floats) -> tuple[str, ...]:
    """The measurements that speak most for a finding, each beside its healthy value."""
    healthy = "baseline" if departure.against_baseline else "healthy simulations"
    lines: list[str] = []
    # Features that weigh about alike keep their own order, so that a fundamental comes before its harmonics.
    for index in np.argsort(-np.minimum(support, 0.15 * support.max()), kind="stable")[:_MOST_EVIDENCE]:
        feature = departure.features[index]
        if support[index] >= 0.1 * support.max() or not lines:
            beside = f" ({healthy}: {feature.show(float(departure.reference[index]))})" if feature.show else ""
            lines.append(feature.text + beside)
    return tuple(dict.fromkeys(lines))


def _bars(departure: Departure, expected: Floats) -> tuple[Bar, ...]:
    largest = np.argsort(-np.maximum(np.abs(departure.measured), np.abs(expected)))[:_MOST_BARS]
    return tuple(
        Bar(departure.labels[index], float(departure.measured[index]), float(expected[index]))
        for index in sorted(largest)
    )
