"""From a whole recording to its diagnosis, stretch by stretch."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rigscope.core.recording import Recording
from rigscope.diagnostics.kinds import kind_of
from rigscope.diagnostics.preparation import anonymous, rig_of, usable_baselines
from rigscope.diagnostics.results import UNKNOWN, Diagnosis, Status
from rigscope.diagnostics.verdict import judge_stretch

MOST_STRETCHES = 8
_WORST_FIRST: tuple[Status, ...] = ("fault", "sensor-fault", "inconclusive", "healthy", "stopped")


def diagnose_recording(recording: Recording, baselines: Sequence[Recording] = ()) -> Diagnosis:
    """Diagnose a recording against simulations of its rig and, if there are any, healthy recordings of it.

    A record too long to examine at once is examined in stretches, and the worst of them is reported.
    """
    rig = rig_of(recording)
    kind = kind_of(rig)
    references, notes = usable_baselines(baselines, recording, kind)
    subject = anonymous(recording, rig)
    count = min(MOST_STRETCHES, math.ceil(subject.duration_s / kind.longest_s - 0.01))
    if count <= 1:
        diagnosis = judge_stretch(kind, subject, references)
    else:
        starts = np.linspace(0, subject.duration_s - kind.longest_s, count)
        stretches = {at: judge_stretch(kind, subject.between(at, at + kind.longest_s), references) for at in starts}
        start_s, diagnosis = min(stretches.items(), key=lambda stretch: _concern(stretch[1]))
        notes.append(
            f"The record was examined in {count} stretches of {kind.longest_s:g} s spread over its length. The verdict "
            f"and metrics are those of the worst, from {start_s:.0f} s."
        )
    if not recording.complete:
        notes.append("The recording is incomplete: its run was cut short.")
    if recording.simulated:
        notes.append("The data are simulated, not measured.")
    warnings = tuple(dict.fromkeys((*recording.warnings, *notes, *diagnosis.warnings)))
    return replace(diagnosis, warnings=warnings, simulated=recording.simulated)


def _concern(diagnosis: Diagnosis) -> tuple[int, float]:
    named = [finding.severity for finding in diagnosis.findings if finding.fault != UNKNOWN]
    return _WORST_FIRST.index(diagnosis.status), -max(named, default=0.0)
