"""A finding's measured signature over the simulated one."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rigscope.core.errors import InputError
from rigscope.diagnostics.diagnosis import diagnose_recording
from rigscope.diagnostics.results import UNKNOWN, Finding
from rigscope.reports.plots import style
from rigscope.reports.plots.view import PlotContext, View

HEALTHY_SPREAD = 3.0
CAPTION = (
    "Each row is one feature's departure from healthy, in standard deviations of a healthy machine. The grey band is "
    "ordinary scatter. The nearer the dots lie to the ends of the bars, the better the simulated fault explains the "
    "measurement."
)


def height_in(finding: Finding) -> float:
    """The height that a finding's rows need."""
    return 0.6 + 0.21 * len(finding.signature)


def plot_signature(finding: Finding, ax: Axes | None = None) -> Axes:
    """The measured departures from healthy as dots, over those of the best simulation as bars."""
    ax = style.axes_or_new(ax, height_in=height_in(finding) + 0.5)
    rows = np.arange(len(finding.signature))
    ax.axvspan(-HEALTHY_SPREAD, HEALTHY_SPREAD, color=style.PALE, alpha=0.6, linewidth=0)
    ax.axvline(0, color=style.GREY, linewidth=0.7)
    if finding.fault != UNKNOWN:
        simulated = [bar.simulated for bar in finding.signature]
        ax.barh(rows, simulated, height=0.62, color=style.SKY, label=f"simulated {finding.fault}")
    measured = [bar.measured for bar in finding.signature]
    ax.plot(measured, rows, "o", color=style.INK, markeredgecolor="white", markersize=7, label="measured")
    style.name_rows(ax, [bar.label for bar in finding.signature])
    ax.set_xlabel("Departure from healthy (standard deviations)")
    style.legend(ax)
    return ax


def draw_findings(figure: Figure, findings: tuple[Finding, ...]) -> None:
    """Fill an empty figure with a panel for each finding."""
    tallest_in = max(map(height_in, findings))
    for ax, finding in zip(
        style.panels(figure, len(findings), height_in=tallest_in, share_x=False), findings, strict=True
    ):
        plot_signature(finding, ax)
        style.title(ax, finding.channel or "")


def _draw(figure: Figure, context: PlotContext) -> None:
    diagnosis = context.diagnosis or diagnose_recording(context.recording)
    if not diagnosis.findings:
        raise InputError(f"The diagnosis is '{diagnosis.status}' with no finding, so there is no signature to draw.")
    draw_findings(figure, diagnosis.findings)


VIEWS = (View(name="signature", title="Fault signatures", caption=CAPTION, draw=_draw),)
