"""What `rigscope plot` and the report need to know of a kind of plot."""

from collections.abc import Callable
from dataclasses import dataclass

from matplotlib.figure import Figure

from rigscope.core.recording import Recording
from rigscope.diagnostics.results import Diagnosis


@dataclass(frozen=True)
class PlotContext:
    """What is to be drawn. Without a `channel`, each view picks the channels that suit it."""

    recording: Recording
    diagnosis: Diagnosis | None = None
    channel: str | None = None
    wavelet: str | None = None
    slow_roll_rpm: tuple[float, float] | None = None


@dataclass(frozen=True, kw_only=True)
class View:
    """One kind of plot.

    `draw` fills an empty figure that is 9 inches wide and sets its height. Where the recording lacks what the plot
    needs, it raises an InputError that says so. `in_report` tells cheaply whether the plot suits a report on this
    context. `caption` tells the reader what to look for.
    """

    name: str
    title: str
    caption: str
    draw: Callable[[Figure, PlotContext], None]
    in_report: Callable[[PlotContext], bool] = lambda context: False
