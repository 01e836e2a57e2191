"""Drawing one kind of plot of a recording."""

import logging
from os import PathLike
from pathlib import Path

from matplotlib.figure import Figure

from rigscope.api.loading import Loader, RigSource, Source
from rigscope.core.errors import InputError, RigscopeError
from rigscope.core.files import check_output
from rigscope.core.recording import Recording
from rigscope.diagnostics.diagnosis import diagnose_recording
from rigscope.diagnostics.results import Diagnosis
from rigscope.reports.plots import style
from rigscope.reports.plots.catalog import MARKING_FAULTS, view_named
from rigscope.reports.plots.rendering import PortableFigure, check_picture_name, save_picture
from rigscope.reports.plots.view import Scene

logger = logging.getLogger(__name__)


def plot(
    kind: str,
    recording: Source,
    out: str | PathLike[str] | None = None,
    *,
    channel: str | None = None,
    wavelet: str | None = None,
    diagnosis: Diagnosis | None = None,
    rig: RigSource = None,
) -> Figure:
    """Draw a recording or file as `rigscope plot` does, and write it to `out` (.png, .svg or .pdf) if that is given.

    Without a `channel`, the plot picks those that suit it. A plot that marks fault lines takes them from `diagnosis`,
    or else diagnoses a recording that has a rig. For a file's other options, `read` it first.
    """
    view = view_named(kind)
    subject = Loader.of(rig=rig).load(recording)
    if out is not None:
        _check_target(Path(out), subject)
    if channel is not None:
        _ = subject[channel]
    if diagnosis is None and kind in MARKING_FAULTS:
        diagnosis = _diagnosis_if_any(subject)
    figure = PortableFigure(figsize=(style.WIDTH_IN, 3), layout="constrained")
    view.draw(figure, Scene(subject, diagnosis, channel, wavelet))
    source = subject.path.name if subject.path else subject.rig.name if subject.rig else ""
    heading = ": ".join(filter(None, (view.title, source))) + " (simulated)" * subject.simulated
    figure.suptitle(style.literal(heading), x=0.005, ha="left", fontsize=11, color=style.INK)
    figure.set_figheight(figure.get_figheight() + 0.3)
    if out is not None:
        save_picture(figure, Path(out))
    return figure


def _check_target(path: Path, recording: Recording) -> None:
    check_picture_name(path)
    check_output(path, overwrite=True)
    if recording.path and recording.path.exists() and path.exists() and path.samefile(recording.path):
        raise InputError(f"{path} is the recording itself. Choose another name.")


def _diagnosis_if_any(recording: Recording) -> Diagnosis | None:
    if recording.rig is None:
        return None
    try:
        return diagnose_recording(recording)
    except RigscopeError as error:
        logger.warning("No fault lines are marked. %s", error)
        return None
