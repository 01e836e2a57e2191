"""Drawing one kind of plot of a recording."""

import logging
from collections.abc import Callable
from os import PathLike
from pathlib import Path

from matplotlib.figure import Figure

from rigscope.api.loading import Loader, RigSource, Source
from rigscope.core.errors import InputError, RigscopeError
from rigscope.core.files import check_output
from rigscope.core.recording import Recording
from rigscope.diagnostics.diagnosis import diagnose_recording
from rigscope.diagnostics.results import Diagnosis
from rigscope.lab.vector_table import VectorTable
from rigscope.processing.rotating.runups import RunUp, compensated_run_up
from rigscope.reports.plots import style
from rigscope.reports.plots.bode import draw_bode, draw_polar
from rigscope.reports.plots.catalog import MARKING_FAULTS, view_named
from rigscope.reports.plots.rendering import PortableFigure, check_picture_name, save_picture
from rigscope.reports.plots.view import PlotContext

_OF_TABLES: dict[str, Callable[[Figure, RunUp], None]] = {"bode": draw_bode, "polar": draw_polar}

logger = logging.getLogger(__name__)


def plot(
    kind: str,
    recording: Source | VectorTable,
    out: str | PathLike[str] | None = None,
    *,
    channel: str | None = None,
    wavelet: str | None = None,
    diagnosis: Diagnosis | None = None,
    rig: RigSource = None,
    slow_roll_rpm: tuple[float, float] | None = None,
) -> Figure:
    """Draw a recording or file as `rigscope plot` does, and write it to `out` (.png, .svg or .pdf) if that is given.

    Without a `channel`, the plot picks those that suit it. A plot that marks fault lines takes them from `diagnosis`,
    or else diagnoses a recording that has a rig. For a file's other options, `read` it first.

    The kinds "bode" and "polar" also take a table of speed, amplitude and phase. They take away the mean 1X between
    the two speeds of `slow_roll_rpm`.
    """
    view = view_named(kind)
    subject = Loader.of(rig=rig).load_run(recording)
    if out is not None:
        _check_target(Path(out), subject.path)
    figure = PortableFigure(figsize=(style.WIDTH_IN, 3), layout="constrained")
    if isinstance(subject, VectorTable):
        if kind not in _OF_TABLES:
            raise InputError(f"A table of speed, amplitude and phase has no {kind} plot. Plot bode or polar.")
        shown = subject.select([channel] if channel else [])
        alike = [each for each in shown if each.unit == shown[0].unit]
        _OF_TABLES[kind](figure, compensated_run_up(alike[:2], slow_roll_rpm))
        heading = f"{view.title}: {subject.path.name}" if subject.path else view.title
    else:
        if channel is not None:
            _ = subject[channel]
        if diagnosis is None and kind in MARKING_FAULTS:
            diagnosis = _diagnosis_if_any(subject)
        view.draw(figure, PlotContext(subject, diagnosis, channel, wavelet, slow_roll_rpm))
        source = subject.path.name if subject.path else subject.rig.name if subject.rig else ""
        heading = ": ".join(filter(None, (view.title, source))) + " (simulated)" * subject.simulated
    figure.suptitle(style.literal(heading), x=0.005, ha="left", fontsize=11, color=style.INK)
    figure.set_figheight(figure.get_figheight() + 0.3)
    if out is not None:
        save_picture(figure, Path(out))
    return figure


def _check_target(path: Path, source: Path | None) -> None:
    check_picture_name(path)
    check_output(path, overwrite=True)
    if source and source.exists() and path.exists() and path.samefile(source):
        raise InputError(f"{path} is the recording itself. Choose another name.")


def _diagnosis_if_any(recording: Recording) -> Diagnosis | None:
    if recording.rig is None:
        return None
    try:
        return diagnose_recording(recording)
    except RigscopeError as error:
        logger.warning("No fault lines are marked. %s", error)
        return None
