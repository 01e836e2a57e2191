"""Puts signs that need no model into a finding."""

import math
from collections.abc import Mapping, Sequence

from rigscope.diagnostics.results import UNKNOWN, Finding
from rigscope.diagnostics.survey import FaultNote, Sign

_MOST_EVIDENCE = 4
_SEVERE_SIZE = 16.0  # times the threshold
_CHANGED = FaultNote(
    "The machine has changed since its baseline, in a way that fits no simulated fault.",
    "Check that speed, load and sensors are as for the baseline. If so, inspect what the evidence names.",
    "",
)
_UNUSUAL = FaultNote(
    "The machine shows something that healthy machines do not, and no simulated fault explains it.",
    "Look at what the evidence names, and compare with a healthy recording using --baseline.",
    "",
)


def finding_of_signs(
    signs: Sequence[Sign],
    notes: Mapping[str, FaultNote],
    *,
    bearing: str | None = None,
    nearest: Sequence[Finding] = (),
) -> Finding:
    """The name that the signs earn by themselves, else `unknown`. `nearest` is what the matcher made of them."""
    first, *others = sorted(signs, key=lambda sign: (sign.fault == UNKNOWN, -sign.size))
    note = notes.get(first.fault) or (_CHANGED if first.against_baseline else _UNUSUAL)
    evidence = [sign.text for sign in (first, *others) if sign.fault == first.fault]
    if first.fault == UNKNOWN:
        evidence += [line for finding in nearest for line in finding.evidence]
    return Finding(
        fault=first.fault,
        score=1 - 0.5 / first.size,
        severity=min(1.0, math.log(2 * first.size, 2 * _SEVERE_SIZE)),
        channel=first.channel,
        bearing=bearing,
        evidence=tuple(dict.fromkeys(evidence))[:_MOST_EVIDENCE],
        alternatives=tuple(name for finding in nearest for name in finding.alternatives),
        meaning=note.meaning,
        advice=note.advice,
        signature=tuple(bar for finding in nearest for bar in finding.signature),
    )
