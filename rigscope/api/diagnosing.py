"""Diagnosing a recording or a file."""

from collections.abc import Iterable

from rigscope.api.loading import Loader, RigSource, Source
from rigscope.diagnostics.diagnosis import diagnose_recording
from rigscope.diagnostics.results import Diagnosis


def diagnose(
    recording: Source,
    *,
    baseline: Source | Iterable[Source] | None = None,
    rig: RigSource = None,
    rate_hz: float | None = None,
    rpm: float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Diagnosis:
    """Find faults by matching a recording, or a file, against simulations of its rig.

    `baseline` is one or more healthy recordings of the same machine, from which the change is then judged. The other
    options are those of `read`.
    """
    loader = Loader.of(rig, rate_hz, rpm, encoding, decimal)
    subject = loader.load(recording)
    return diagnose_recording(subject, loader.load_baselines(baseline, subject))
