"""Diagnosing a recording or a file."""

from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path

from rigscope.acquisition.store import is_rigscope_file
from rigscope.api.reading import read
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.datasets.builtin import load_rig
from rigscope.diagnostics.diagnosis import diagnose_recording
from rigscope.diagnostics.results import Diagnosis

Source = Recording | str | PathLike[str]


def diagnose(
    recording: Source,
    *,
    baseline: Source | Iterable[Source] | None = None,
    rig: Rig | str | PathLike[str] | None = None,
) -> Diagnosis:
    """Find faults by matching a recording, or a file, against simulations of its rig.

    `baseline` is one or more healthy recordings of the same machine, from which the change is then judged. `rig` is
    needed for a file that does not carry one. For a file's other options, `read` it first.
    """
    subject = as_recording(recording, rig)
    return diagnose_recording(subject, [as_recording(source, rig, subject.rig) for source in as_list(baseline)])


def as_list(sources: Source | Iterable[Source] | None) -> list[Source]:
    """None, one or several recordings or paths, as a list."""
    return [sources] if isinstance(sources, Recording | str | PathLike) else list(sources or ())


def as_recording(source: Source, rig: Rig | str | PathLike[str] | None, fallback: Rig | None = None) -> Recording:
    """The recording itself or the file's, with `rig` if one is given, else its own, else the `fallback`."""
    if isinstance(source, Recording):
        return replace(source, rig=load_rig(rig) if rig else source.rig or fallback)
    return read(source, rig=rig or (None if is_rigscope_file(Path(source)) else fallback))
