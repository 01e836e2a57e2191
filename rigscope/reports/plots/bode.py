"""Plots of the 1X vector through a run: Bode and polar."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator

from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError
from rigscope.lab.rotor_fit import RotorFit
from rigscope.processing.rotating.resonance import critical_speeds
from rigscope.processing.rotating.runups import RunUp, compensated_run_up, run_up_vectors
from rigscope.processing.rotating.vectors import Vectors
from rigscope.reports.plots import lines, style
from rigscope.reports.plots.selection import VIBRATION, changing_shaft, channels_of, running, shaft_of, speed_text
from rigscope.reports.plots.view import PlotContext, View

_MOST_FITTED = 6


def plot_bode(result: Vectors, axes: Sequence[Axes] | None = None) -> Sequence[Axes]:
    """Amplitude against speed with the critical speeds marked, and the phase lag on a second axes if there is one."""
    axes = lines.new_panels(1 + result.has_phase) if axes is None else axes
    amplitudes, label = _quoted(result)
    name = style.literal(result.name) + (f" {result.order}X" if result.order > 1 else "")
    (curve,) = axes[0].plot(result.speeds_rpm, amplitudes, linewidth=1.4 if result.order == 1 else 0.9, label=name)
    axes[0].set(ylabel=label, ylim=(0, 1.3 * axes[0].dataLim.y1 or 1))
    for critical in critical_speeds(result) if result.order == 1 else ():
        height = critical.amplitude * amplitudes.max() / result.amplitudes.max()
        axes[0].plot(critical.speed_rpm, height, "v", color=curve.get_color())
        for ax in axes:
            ax.axvline(critical.speed_rpm, color=curve.get_color(), linewidth=0.8, linestyle=":")
        curve.set_label(f"{curve.get_label()}, critical {critical.speed_rpm:.0f} rpm, ζ {critical.damping_ratio:.2g}")
    axes[0].legend(loc="upper left", ncols=2, fontsize=9, frameon=False)
    if result.has_phase and len(axes) > 1:
        axes[1].plot(result.speeds_rpm, np.unwrap(result.lags_deg, period=360), color=curve.get_color(), linewidth=1.4)
        _as_lag_axis(axes[1])
    axes[-1].set_xlabel("Speed (rpm)")
    return axes


def plot_polar(result: Vectors, ax: Axes | None = None) -> Axes:
    """The vector's tip through the run, on polar axes: 0° is up and the lag runs clockwise."""
    if not result.has_phase:
        raise InputError(
            "A polar plot needs the phase, which needs a keyphasor. Record one, or plot bode for amplitude."
        )
    ax = style.axes_or_new(ax, height_in=4.5, polar=True)
    if not isinstance(ax, PolarAxes):
        raise InputError("A polar plot needs polar axes. Make them with polar=True, or leave ax out.")
    amplitudes, label = _quoted(result)
    lags = np.radians(result.lags_deg)
    ax.set_theta_zero_location("N")
    ax.set_theta_direction(-1)
    ax.plot(lags, amplitudes, ".-", markersize=3, linewidth=1.1)
    ax.set_ylim(0, 1.15 * amplitudes.max() or 1)
    ax.yaxis.set_major_locator(MaxNLocator(4, prune="both"))
    ax.set_rlabel_position(result.lags_deg[amplitudes.argmax()] + 157)
    named: list[complex] = []
    for index in (int(amplitudes.argmax()), 0, *range(len(lags) - 1, 0, -1)):
        if all(abs(result.values[index] - other) > 0.35 * result.amplitudes.max() for other in named):
            named.append(result.values[index])
            ax.plot(lags[index], amplitudes[index], "o", color=style.VERMILION, markersize=4)
            text, place = f"{result.speeds_rpm[index]:.0f} rpm", (lags[index], amplitudes[index])
            outwards = (result.values[index] - result.values[amplitudes.argmax()] / 2).conjugate()
            shift = (4 * np.sign(outwards.imag), 7 * np.sign(outwards.real))
            side = "left" if outwards.imag > 0 else "right"
            ax.annotate(
                text,
                place,
                xytext=shift,
                textcoords="offset points",
                ha=side,
                va="center",
                fontsize=8,
                color=style.VERMILION,
            )
    style.title(ax, f"{result.name}, {result.order}X in {label}")
    return ax


def _quoted(result: Vectors) -> tuple[Floats, str]:
    """The amplitudes as engineers quote them, and their unit."""
    double = result.unit == "m"
    amplitudes = result.amplitudes * (2 if double else 1)
    label, factor = lines.amplitude_label(result.unit, "peak-to-peak" if double else "peak", float(amplitudes.max()))
    return amplitudes * factor, label


def _run_up(context: PlotContext) -> RunUp:
    """The vectors of up to two like channels, less the slow roll if the run has one."""
    shaft, channels, rig = shaft_of(context), channels_of(context, VIBRATION, most=8), context.recording.rig
    if not (context.channel or (context.diagnosis and context.diagnosis.findings)):
        channels.sort(key=lambda channel: channel.sensor != "proximity")
    vectors = run_up_vectors([channel for channel in channels if channel.unit == channels[0].unit][:2], shaft)
    if context.slow_roll_rpm is None and rig is not None:
        with suppress(InputError):  # not every run reaches the rig's slow roll, and the plot says what it took
            return compensated_run_up(vectors, rig.rotor.slow_roll_rpm)
    return compensated_run_up(vectors, context.slow_roll_rpm)


def _compensation(run_up: RunUp) -> str:
    if run_up.slow_roll_rpm is None:
        return "not compensated for slow roll" if run_up.vectors[0].has_phase else "no phase without a keyphasor"
    low_rpm, high_rpm = run_up.slow_roll_rpm
    return f"less the slow roll {f'from {low_rpm:.0f} to' if low_rpm else 'below'} {high_rpm:.0f} rpm"


def draw_bode(figure: Figure, run_up: RunUp, title: str = "1X") -> None:
    """Fill an empty figure with the Bode plot of a run's channels."""
    has_phase = run_up.vectors[0].has_phase
    axes = style.panels(figure, 1 + has_phase, height_in=2.4 if has_phase else 3.0)
    for result in run_up.vectors:
        plot_bode(result, axes)
    style.title(axes[0], title)
    axes[0].set_title(_compensation(run_up).capitalize(), loc="right", fontsize=9)


def draw_polar(figure: Figure, run_up: RunUp) -> None:
    """Fill an empty figure with a polar plot for each of a run's channels."""
    axes = style.panels(figure, len(run_up.vectors), columns=len(run_up.vectors), height_in=4.6, polar=True)
    for ax, result in zip(axes, run_up.vectors, strict=True):
        plot_polar(result, ax)
    figure.supxlabel(f"Amplitude and phase lag, {_compensation(run_up)}.", fontsize=9, color=style.GREY)


def draw_rotor_fit(figure: Figure, result: RotorFit) -> None:
    """Fill an empty figure with each sensor's measured and modelled 1X, as amplitude beside phase."""
    pairs = list(zip(result.measured, result.modelled, strict=True))[:_MOST_FITTED]
    axes = style.panels(figure, 2 * len(pairs), columns=2, height_in=1.6 if len(pairs) > 2 else 2.8)
    for (measured, modelled), left, right in zip(pairs, axes[::2], axes[1::2], strict=True):
        amplitudes, label = _quoted(measured)
        model_deg = np.unwrap(modelled.lags_deg, period=360)
        left.plot(measured.speeds_rpm, amplitudes, ".", markersize=4)
        left.plot(measured.speeds_rpm, modelled.amplitudes * amplitudes.max() / measured.amplitudes.max(), linewidth=1)
        right.plot(
            measured.speeds_rpm, model_deg - np.angle(measured.values / modelled.values, deg=True), ".", markersize=4
        )
        right.plot(measured.speeds_rpm, model_deg, linewidth=1)
        left.set(ylabel=label, ylim=(0, None))
        _as_lag_axis(right)
        style.title(left, measured.name)
    for ax in axes[-2:]:
        ax.set_xlabel("Speed (rpm)")


def _as_lag_axis(ax: Axes) -> None:
    ax.yaxis.set_inverted(True)
    ax.locator_params(axis="y", steps=[1.5, 3, 4.5, 9], nbins=6)
    ax.yaxis.set_major_formatter(lambda degrees, _: f"{round(degrees, 6) % 360:g}")
    ax.set_ylabel("Phase lag (°)")


def _draw_bode(figure: Figure, context: PlotContext) -> None:
    shaft = changing_shaft(context, "A Bode plot")
    draw_bode(figure, _run_up(context), f"1X, {speed_text(shaft)}")


VIEWS = (
    View(
        name="bode",
        title="Bode plot",
        caption="The 1X vibration against speed. At a critical speed the amplitude peaks and the phase lag grows by "
        "up to 180°; a narrow peak means little damping.",
        draw=_draw_bode,
        in_report=running(lambda _, shaft: not shaft.is_steady),
    ),
    View(
        name="polar",
        title="Polar plot",
        caption="The 1X vector through the run. Each resonance draws a loop, with the critical speed at its far side.",
        draw=lambda figure, context: draw_polar(figure, _run_up(context)),
        in_report=running(lambda _, shaft: shaft.has_phase and not shaft.is_steady),
    ),
)
