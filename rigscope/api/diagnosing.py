"""Diagnosing a recording or a file."""

from collections.abc import Iterable
from typing import Unpack

from rigscope.api.loading import Loader, Source
from rigscope.api.options import ReadOptions, spell_out
from rigscope.diagnostics.component import Component
from rigscope.diagnostics.diagnosis import diagnose_recording
from rigscope.diagnostics.results import Diagnosis


@spell_out
def diagnose(
    recording: Source,
    *,
    baseline: Source | Iterable[Source] | None = None,
    components: Iterable[Component] = (),
    **reading: Unpack[ReadOptions],
) -> Diagnosis:
    """Find faults by matching a recording, or a file, against simulations of its rig.

    `baseline` is one or more healthy recordings of the same machine, from which the change is then judged.
    `components` are further parts of the machine, written with `rigscope.components`. The other options are
    those of `read`.
    """
    loader = Loader.of(**reading)
    subject = loader.load(recording)
    return diagnose_recording(subject, loader.load_baselines(baseline, subject), tuple(components))
