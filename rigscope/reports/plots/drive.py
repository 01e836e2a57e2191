"""Plots of a clutch drive: its speeds and torque, the scalogram of its start, and the engagement sweep."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.diagnostics.drive.analysis import DriveAnalysis, analyse
from rigscope.models.drive.sweep import EngagementSweep
from rigscope.processing.wavelets import scalogram
from rigscope.reports.plots import style
from rigscope.reports.plots.view import PlotContext, View
from rigscope.reports.plots.wavelets import plot_scalogram

_LONGEST_S = 300.0
_BEFORE_START_S, _AFTER_LOCK_S = 0.3, 1.4
_LOWEST_HZ, _HIGHEST_HZ = 4.0, 250.0


def plot_speeds(result: DriveAnalysis, ax: Axes | None = None) -> Axes:
    """The speed on each side of the clutch, with its engagements and slips shaded."""
    ax, signals = style.axes_or_new(ax), result.signals
    sides = (("Engine", signals.engine, style.VERMILION), ("Driven side", signals.driven, style.BLUE))
    for label, speed, color in sides:
        if speed is not None:
            style.trace(ax, Channel(label, speed, signals.rate_hz, unit="rad/s"), color=color, quantity="Speed")
            ax.plot([], [], color=color, label=label)
    _shade(ax, result, labelled=True)
    ax.set_xlabel("Time (s)")
    style.legend(ax)
    return ax


def plot_torque(result: DriveAnalysis, ax: Axes | None = None) -> Axes:
    """The gear torque at the engine shaft, with its peak and the rated torque."""
    torque = _torque(result)
    ax = style.axes_or_new(ax)
    style.trace(ax, torque, quantity="Torque")
    _shade(ax, result, labelled=False)
    if result.rated_torque_nm:
        ax.axhline(result.rated_torque_nm, color=style.GREY, linewidth=1, linestyle="--", label="Rated")
    if result.peak_time_s is not None:
        factor = f", dynamic factor {result.dynamic_factor:.2f}" if result.dynamic_factor else ""
        label = f"Peak {result.peak_torque_nm:.4g} N·m{factor}"
        peak_nm = torque.values[round(result.peak_time_s * torque.rate_hz)]
        ax.plot(result.peak_time_s, peak_nm, "o", color=style.INK, markersize=4, label=label)
        style.legend(ax)
    ax.set_xlabel("Time (s)")
    return ax


def plot_sweep(result: EngagementSweep, ax: Axes | None = None) -> Axes:
    """The dynamic factor against the time that the clutch takes to close."""
    ax = style.axes_or_new(ax)
    ax.plot(result.closing_time_s, result.dynamic_factor, "o-", label="Whole cycle")
    ax.plot(result.closing_time_s, result.start_factor, "s-", label="Before the rope pulls")
    ax.set(
        xlabel="Closing time of the clutch (s)", ylabel="Dynamic factor", ylim=(0, 1.1 * result.dynamic_factor.max())
    )
    style.legend(ax)
    return ax


def _torque(result: DriveAnalysis) -> Channel:
    if result.signals.torque is None:
        raise InputError("This plot needs a calibrated torque channel. Add one to the rig.")
    return Channel("torque", result.signals.torque, result.signals.rate_hz, unit="N*m")


def _shade(ax: Axes, result: DriveAnalysis, *, labelled: bool) -> None:
    for label, slips, color in (("Engaging", result.engagements, style.SKY), ("Slipping", result.slips, style.ORANGE)):
        for index, slip in enumerate(slips):
            name = label if labelled and not index else None
            stop_s = slip.start_s + slip.duration_s
            ax.axvspan(slip.start_s, stop_s, color=color, alpha=0.3, linewidth=0, zorder=0, label=name)


def _analysis(context: PlotContext) -> DriveAnalysis:
    recording = context.recording.between(0, _LONGEST_S)
    unusable = (
        {check.channel for check in context.diagnosis.sensors if not check.usable} if context.diagnosis else set()
    )
    return analyse(recording.select(*([name for name in recording.names if name not in unusable] or recording.names)))


def _draw_cycle(figure: Figure, context: PlotContext) -> None:
    result = _analysis(context)
    signals = result.signals
    plots = [] if signals.engine is None and signals.driven is None else [plot_speeds]
    if signals.torque is not None:
        plots.append(plot_torque)
    axes = style.panels(figure, len(plots), height_in=2.3)
    for plot, ax in zip(plots, axes, strict=True):
        plot(result, ax).label_outer()
    if context.recording.duration_s > _LONGEST_S:
        style.title(axes[0], f"First {_LONGEST_S:g} s")


def _draw_start(figure: Figure, context: PlotContext) -> None:
    result = _analysis(context)
    if not result.engagements:
        raise InputError("The record holds no start from rest. Begin recording before the clutch closes.")
    first = result.engagements[0]
    start_s = max(0.0, first.start_s - _BEFORE_START_S)
    torque = _torque(result).between(start_s, first.start_s + first.duration_s + _AFTER_LOCK_S)
    above, below = style.panels(figure, 2, height_in=2.3)
    style.trace(above, torque, start_s=start_s, quantity="Torque")
    _shade(above, result, labelled=True)
    style.legend(above)
    frequencies_hz = np.geomspace(_LOWEST_HZ, min(_HIGHEST_HZ, 0.4 * torque.rate_hz), 96)
    picture = scalogram(torque, wavelet=context.wavelet or "morlet", frequencies_hz=frequencies_hz)
    plot_scalogram(picture, below, start_s=start_s)
    if hertz := result.torsional_frequency_hz:
        label = f"Torsional frequency, {hertz:.1f} Hz"
        below.axhline(hertz, color=style.VERMILION, linewidth=1, linestyle="--", label=label)
        style.legend(below)


def _is_drive(context: PlotContext) -> bool:
    return context.recording.rig is not None and context.recording.rig.kind == "drive"


def _has_start(context: PlotContext) -> bool:
    return _is_drive(context) and (context.diagnosis is None or "engagement_energy_j" in context.diagnosis.metrics)


VIEWS = (
    View(
        name="drive",
        title="The drive's cycle",
        caption="Where the two speeds part under load, the clutch slips. A healthy clutch does so only briefly, at the "
        "peaks of torque. All values are referred to the engine shaft.",
        draw=_draw_cycle,
        in_report=_is_drive,
    ),
    View(
        name="start",
        title="The start",
        caption="The shafts ring at their torsional frequency once the clutch locks, and harder after a harsh "
        "engagement. Upright streaks are teeth striking across their free play.",
        draw=_draw_start,
        in_report=_has_start,
    ),
)
