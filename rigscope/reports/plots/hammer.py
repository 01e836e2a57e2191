"""Plots of a hammer: its blows, its mean cycle beside the model's, energy and rate, one blow, the phase portrait."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.diagnostics.hammer.analysis import HammerAnalysis, analyse_working_channels
from rigscope.diagnostics.hammer.blows import LONGEST_S
from rigscope.diagnostics.hammer.fit import Fit
from rigscope.diagnostics.hammer.phases import Phases
from rigscope.diagnostics.hammer.replica import measure_replicas
from rigscope.diagnostics.hammer.table import blow_columns
from rigscope.diagnostics.memo import per_recording
from rigscope.diagnostics.preparation import opening
from rigscope.processing.cycles.cutting import Cycles, MeanCycle, known_mean, mean_cycle, means_between
from rigscope.processing.cycles.traces import BURST_SENSORS
from rigscope.processing.wavelets import scalogram
from rigscope.reports.plots import style
from rigscope.reports.plots.view import PlotContext, View
from rigscope.reports.plots.wavelets import plot_scalogram

_MOST_PANELS = 4
_MOST_MARKED = 25
_POINTS = 800
_NOTE_LETTERS = 115
_MODEL_LOOK: dict[str, Any] = {"color": style.VERMILION, "lw": 1.2, "ls": "--", "zorder": 4, "label": "Fitted model"}
_CLOSE_UP = (-0.3, 2.5)  # about the release, in stroke times


def plot_mean_cycle(result: MeanCycle, ax: Axes | None = None) -> Axes:
    """The mean cycle against the time from its event, in a band of two standard deviations."""
    ax = style.axes_or_new(ax)
    label, factor = style.unit_label(result.name, result.unit, float(np.nanmax(np.abs(result.mean), initial=0)))
    _band(ax, 1e3 * result.times_s, factor * result.mean, factor * result.spread)
    ax.set(xlabel="Time from the blow (ms)", ylabel=label)
    return ax


def _band(ax: Axes, times_ms: Floats, mean: Floats, spread: Floats) -> None:
    ax.plot(times_ms, mean, color=style.BLUE, linewidth=1.3, label="Recorded", zorder=3)
    ax.fill_between(times_ms, mean - 2 * spread, mean + 2 * spread, color=style.SKY, alpha=0.4, lw=0, label="± 2 SD")
    ax.set_xlim(times_ms[0], times_ms[-1])


@per_recording
def _analysed(recording: Recording) -> HammerAnalysis:
    """The analysis of the record's first minute, which all the views of a report share."""
    return analyse_working_channels(recording if recording.duration_s <= LONGEST_S else opening(recording, LONGEST_S))


def _running(context: PlotContext) -> HammerAnalysis:
    analysis = _analysed(context.recording)
    if not len(analysis.cycles):
        raise InputError(f"No blows were found{_part(context)}. Record the hammer at work.")
    if not analysis.repeats:
        raise InputError("The record holds no two blows in a row. Plot its waveform, or record for longer.")
    return analysis


def _part(context: PlotContext) -> str:
    return f" in the first {LONGEST_S:g} s" if context.recording.duration_s > LONGEST_S else ""


def _pressures(context: PlotContext, analysis: HammerAnalysis) -> tuple[Channel, ...]:
    """The channel asked for, else the pressures, else whatever there is."""
    recording = analysis.recording
    if context.channel is not None:
        return (recording[context.channel],)
    return (recording.of_sensor("pressure") or recording.channels)[:_MOST_PANELS]


def _draw_blows(figure: Figure, context: PlotContext) -> None:
    analysis = _running(context)
    times_s, period_s = analysis.timed.times_s, 1 / analysis.cycles.rate_hz
    shown_s = times_s[times_s < times_s[0] + (_MOST_MARKED - 0.5) * period_s]
    start_s = max(0.0, shown_s[0] - period_s)
    channels = _pressures(context, analysis)
    axes = style.panels(figure, len(channels), height_in=1.9)
    for ax, channel in zip(axes, channels, strict=True):
        style.trace(ax, channel.between(start_s, shown_s[-1] + period_s), start_s=start_s, quantity=channel.name)
        marks = {"color": style.VERMILION, "linewidth": 0.8, "linestyle": (0, (3, 3)), "zorder": 0.9, "label": "Blow"}
        ax.vlines(shown_s, 0, 1, transform=ax.get_xaxis_transform(), **marks)  # type: ignore[arg-type]
    some = f"The first {len(shown_s)} of " if len(shown_s) < len(times_s) else ""
    style.title(axes[0], f"{some}{len(times_s)} blows{_part(context)}, {analysis.cycles.rate_hz:.3g} a second")
    style.legend(axes[0])
    axes[-1].set_xlabel("Time (s)")


def _draw_cycle(figure: Figure, context: PlotContext) -> None:
    analysis = _running(context)
    channels = _pressures(context, analysis)
    phases, fit = analysis.phases, analysis.fit
    columns = 2 if phases and phases.spec.is_open_centre else 1
    axes = style.panels(figure, columns * len(channels), columns=columns, height_in=2.2, share_x=False)
    for row, channel in enumerate(channels):
        cycle = mean_cycle(channel, analysis.timed, points=_POINTS)
        whole = plot_mean_cycle(cycle, axes[columns * row])
        _, factor = style.unit_label("", cycle.unit, float(np.nanmax(np.abs(cycle.mean), initial=0)))
        model = _model_of(channel, phases, fit) if phases and fit else None
        if fit and model and phases and "impact_s" in phases.measures:
            simulated = mean_cycle(model, Cycles(fit.replica.impacts_s), points=_POINTS)
            whole.plot(1e3 * simulated.times_s, factor * simulated.mean, **_MODEL_LOOK)
        if phases and columns > 1:
            _draw_stroke(axes[columns * row + 1], channel, model, factor, phases, fit)
    style.title(axes[0], f"Mean of {cycle.count} cycles{_part(context)}")
    style.legend(axes[columns - 1])
    for ax in axes[:-columns]:
        ax.set_xlabel("")
    if warning := analysis.shape_warning:
        figure.supxlabel(textwrap.fill(warning, _NOTE_LETTERS), x=0.01, ha="left", fontsize=9, color=style.VERMILION)


def _model_of(channel: Channel, phases: Phases, fit: Fit) -> Channel | None:
    """The fitted model's pressure at this sensor, if the fit used it."""
    part = next((part for part, own in phases.sensors.by_part.items() if own.name == channel.name), None)
    if part not in ("supply", "drain", "chamber"):
        return None
    return Channel(part, getattr(fit.replica.motion, part), fit.replica.rate_hz)


def _draw_stroke(
    ax: Axes, channel: Channel, model: Channel | None, factor: float, phases: Phases, fit: Fit | None
) -> None:
    """A close-up of the working stroke, with the model's beside it."""
    edges_s = phases.stroke_time_s * np.linspace(*_CLOSE_UP, _POINTS // 2)
    times_ms = 500 * (edges_s[1:] + edges_s[:-1])
    rows = factor * means_between(channel, phases.measures["release_s"][:, None] + edges_s)
    _band(ax, times_ms, mean := known_mean(rows), np.sqrt(known_mean((rows - mean) ** 2)))
    ax.set_xlabel("Time from the release (ms)")
    if fit and model:
        release_s = measure_replicas([fit.replica], phases.spec, fit.problem.probe, phases.stroke_time_s)["release_s"]
        ax.plot(times_ms, factor * means_between(model, release_s + edges_s)[0], **_MODEL_LOOK)


def _draw_history(figure: Figure, context: PlotContext) -> None:
    analysis = _running(context)
    columns, numbers = blow_columns(analysis), np.arange(1, len(analysis.cycles) + 1)
    series: list[tuple[str, Floats]] = [("Blow rate (Hz)", 1 / columns["period_s"])]
    if "stress_wave_energy_j" in columns:
        series.insert(0, ("Stress wave (J)", columns["stress_wave_energy_j"]))
    if "blow_energy_j" in columns:
        series.insert(0, ("Blow energy (J)", columns["blow_energy_j"]))
    if not (series := [(label, values) for label, values in series if np.isfinite(values).any()]):
        raise InputError("No two blows in a row fired the trigger. Lower its level.")
    axes = style.panels(figure, len(series), height_in=2.0)
    for ax, (label, values) in zip(axes, series, strict=True):
        ax.plot(numbers, values, color=style.BLUE, marker="o", markersize=4 if len(numbers) < 200 else 1, linewidth=0.8)
        ax.set(ylabel=label, ylim=(0.95 * np.nanmin(values), 1.05 * np.nanmax(values)))
    if (performance := analysis.performance) is not None and "blow_energy_j" in columns:
        energy_j, sd_j = performance.fitted_blow_energy_j or performance.blow_energy_j
        axes[0].axhspan(energy_j - sd_j, energy_j + sd_j, color=style.SKY, alpha=0.3, lw=0, label="Fit ± uncertainty")
        style.legend(axes[0])
    axes[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
    axes[-1].set_xlabel(f"Blow{_part(context)}")


def _draw_blow_scalogram(figure: Figure, context: PlotContext) -> None:
    analysis = _running(context)
    cycles, period_s = analysis.timed, 1 / analysis.cycles.rate_hz
    blow = len(cycles) // 2
    span_s = period_s if analysis.phases is None else min(period_s, 4 * analysis.phases.stroke_time_s)
    start_s = max(0.0, cycles.times_s[blow] - 0.4 * span_s)
    bursts = () if context.channel else analysis.recording.of_sensor(*BURST_SENSORS)[:1]
    channels = (_pressures(context, analysis)[0], *bursts)
    # Of a triggered recording, only the capture that holds the blow.
    around = channels[0].between(start_s, start_s + span_s)
    gaps_s = start_s + around.times_s[np.isnan(around.values)]
    stop_s = gaps_s[gaps_s > cycles.times_s[blow]].min(initial=start_s + span_s) - 1 / around.rate_hz
    start_s = gaps_s[gaps_s <= cycles.times_s[blow]].max(initial=start_s) + 2 / around.rate_hz
    axes = style.panels(figure, 1 + len(channels), height_in=2.0)
    stretches = [channel.between(start_s, stop_s) for channel in channels]
    style.trace(axes[0], stretches[0], start_s=start_s, quantity=channels[0].name)
    style.title(axes[0], f"Blow {blow + 1}")
    for ax, stretch in zip(axes[1:], stretches, strict=True):
        plot_scalogram(scalogram(stretch, wavelet=context.wavelet or "morlet"), ax, start_s=start_s, range_db=50)
        style.title(ax, stretch.name)
    for ax in axes[:-1]:
        ax.set_xlabel("")


def _draw_portrait(figure: Figure, context: PlotContext) -> None:
    analysis = _running(context)
    if analysis.fit is None:
        raise InputError(f"The phase portrait is the fitted model's. {analysis.warnings[-1]}")
    replica = analysis.fit.replica
    lift_mm, speed = 1e3 * replica.cycles.lift, replica.cycles.velocity
    (ax,) = style.panels(figure, 1, height_in=3.4)
    ax.plot(lift_mm, speed, color=style.BLUE, linewidth=1.3)
    ax.axhline(0, color=style.GREY, linewidth=0.7)
    label = f"Impact at {replica.impact_speed_m_s:.3g} m/s"
    ax.plot(lift_mm.min(), -replica.impact_speed_m_s, "o", color=style.VERMILION, label=label)
    ax.set(xlabel="Striker's lift (mm)", ylabel="Striker's speed, upwards (m/s)")
    style.title(ax, "Fitted model, not a measurement")
    style.legend(ax)


def _strikes(context: PlotContext) -> bool:
    rig = context.recording.rig
    return bool(rig and rig.kind == "hammer" and context.diagnosis and context.diagnosis.metrics.get("blow_rate_hz"))


VIEWS = (
    View(
        name="blows",
        title="Pressures and blows",
        caption="Each dashed line is a blow. They should come evenly, at the same place in every cycle.",
        draw=_draw_blows,
        in_report=_strikes,
    ),
    View(
        name="cycle",
        title="Mean cycle",
        caption="A wide band means that the blows differ. Where the rig gives the geometry, the fitted model is "
        "drawn too. Blow energy needs the two to agree in their levels and times, though not in every ripple.",
        draw=_draw_cycle,
        in_report=_strikes,
    ),
    View(
        name="blow-history",
        title="Blow by blow",
        caption="A healthy hammer holds its rate and energy to a few per cent. A gap in the rate is a missed blow or a "
        "pause.",
        draw=_draw_history,
        in_report=_strikes,
    ),
    View(
        name="blow-scalogram",
        title="Scalogram of one blow",
        caption="The valve's switching and the impact are upright streaks. The level bands after them are the ringing "
        "of the oil and of the steel.",
        draw=_draw_blow_scalogram,
        in_report=_strikes,
    ),
    View(
        name="phase-portrait",
        title="Phase portrait",
        caption="The striker rises along the top and falls along the lower curve. If that bends up before the "
        "impact, something brakes the striker.",
        draw=_draw_portrait,
        in_report=lambda context: bool(context.diagnosis and "model_misfit" in context.diagnosis.metrics),
    ),
)
