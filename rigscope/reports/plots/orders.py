"""Plots that follow the shaft: its speed, the order spectrum and the cascade."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rigscope.core.errors import InputError
from rigscope.processing.rotating.cascade import Cascade, cascade
from rigscope.processing.rotating.orders import OrderSpectrum, order_spectrum
from rigscope.processing.rotating.shaft import Shaft
from rigscope.reports.plots import lines, style
from rigscope.reports.plots.selection import (
    VIBRATION,
    changing_shaft,
    channels_of,
    middle_turns,
    running,
    segment_turns,
    shaft_of,
    speed_text,
)
from rigscope.reports.plots.view import PlotContext, View

_CASCADE_ORDERS = 3.5
_CASCADE_HEIGHT = 0.22  # of the range of speed, for the highest line


def plot_speed(result: Shaft, ax: Axes | None = None) -> Axes:
    """The speed of each turn against time, with any repairs to the keyphasor's pulses."""
    ax = style.axes_or_new(ax)
    ax.plot(*lines.thinned(result.times_s, result.speeds_rpm), linewidth=1.2)
    if result.is_steady:
        reach_rpm = max(0.01 * result.speed_rpm, 1.2 * abs(result.speeds_rpm - result.speed_rpm).max())
        ax.set_ylim(result.speed_rpm - reach_rpm, result.speed_rpm + reach_rpm)
    ax.set(xlabel="Time (s)", ylabel="Speed (rpm)", xlim=(0, result.turn_times_s[-1]))
    ax.ticklabel_format(axis="y", useOffset=False)
    style.title(ax, speed_text(result))
    if result.warnings:
        repairs = f"False pulses ignored: {result.bounces}. Missing pulses filled in: {result.missing_pulses}."
        ax.set_title(repairs, loc="right", fontsize=9, color=style.VERMILION)
    elif not result.has_phase and np.ptp(result.speeds_rpm) < 1e-6 * result.speed_rpm:
        ax.set_title("The mean only: the speed of each turn needs a keyphasor.", loc="right", fontsize=9)
    return ax


def plot_order_spectrum(result: OrderSpectrum, ax: Axes | None = None) -> Axes:
    """Amplitude against multiples of shaft speed."""
    ax = style.axes_or_new(ax)
    lines.draw_lines(ax, result.per_turn, None, suffix="X")
    ax.locator_params(axis="x", integer=True, nbins=14)
    ax.set_xlabel("Order of shaft speed")
    style.title(ax, result.per_turn.name)
    return ax


def plot_cascade(result: Cascade, ax: Axes | None = None, *, max_hz: float | None = None) -> Axes:
    """Spectra stacked by speed, with the lines of ½X, 1X, 2X and 3X."""
    ax = style.axes_or_new(ax, height_in=5)
    first, slow, fast = result.spectra[0], result.speeds_rpm[0], result.speeds_rpm[-1]
    top_hz = min(max_hz or _CASCADE_ORDERS * fast / 60, float(first.frequencies_hz[-1]))
    shown = first.frequencies_hz <= top_hz + first.resolution_hz
    highest = max(float(spectrum.values[shown].max()) for spectrum in result.spectra) or 1.0
    height_rpm = _CASCADE_HEIGHT * (fast - slow or fast)
    for layer, (speed_rpm, spectrum) in enumerate(zip(result.speeds_rpm[::-1], result.spectra[::-1], strict=True)):
        hertz, ridge = lines.thinned(
            first.frequencies_hz[shown], speed_rpm + spectrum.values[shown] * height_rpm / highest
        )
        ax.fill_between(hertz, speed_rpm, ridge, color="white", linewidth=0, zorder=2 + layer)
        ax.plot(hertz, ridge, color=style.BLUE, linewidth=0.8, zorder=2 + layer)
    ceiling_rpm = max(ax.dataLim.y1, fast + 0.3 * height_rpm) + 0.2 * height_rpm
    for order in (0.5, 1, 2, 3):
        ends_rpm = np.array([slow, min(ceiling_rpm, 60 * top_hz / order)])
        ax.plot(order * ends_rpm / 60, ends_rpm, ":", color=style.GREY, linewidth=0.9, zorder=len(result.spectra) + 2)
        ax.annotate(f" {order:g}X", (order * ends_rpm[1] / 60, ends_rpm[1]), va="top", fontsize=9, color=style.GREY)
    ax.set(xlabel="Frequency (Hz)", ylabel="Speed (rpm)", xlim=(0, top_hz), ylim=(slow - 0.1 * height_rpm, ceiling_rpm))
    ax.grid(False)
    label, factor = lines.amplitude_label(first.unit, first.scaling, highest)
    ax.set_title(f"Highest line: {highest * factor:.3g} {label}", loc="right", fontsize=9)
    style.title(ax, first.name)
    return ax


def _draw_speed(figure: Figure, context: PlotContext) -> None:
    shaft = shaft_of(context)
    if shaft.source == "stated speed":
        raise InputError(
            f"The vibration does not show the shaft's speed, stated as {shaft.speed_rpm:g} rpm. "
            "Check --rpm, or record a keyphasor."
        )
    plot_speed(shaft, style.panels(figure, 1, height_in=2.2)[0])


def _draw_orders(figure: Figure, context: PlotContext) -> None:
    shaft, channels = shaft_of(context), channels_of(context, VIBRATION, most=3)
    axes = style.panels(figure, len(channels), height_in=1.9 if len(channels) > 1 else 2.8)
    for ax, channel in zip(axes, channels, strict=True):
        scaling = lines.customary_scaling(channel.unit)
        result = order_spectrum(
            channel, shaft=middle_turns(shaft, channel), scaling=scaling, turns=segment_turns(shaft)
        )
        plot_order_spectrum(result, ax).set_xlabel("")
    axes[-1].set_xlabel(f"Order of shaft speed, at {speed_text(shaft)}")


def _draw_cascade(figure: Figure, context: PlotContext) -> None:
    shaft, (channel,) = changing_shaft(context, "A cascade"), channels_of(context, VIBRATION, most=1)
    (ax,) = style.panels(figure, 1, height_in=4.5)
    plot_cascade(cascade(channel, shaft=shaft, scaling=lines.customary_scaling(channel.unit)), ax)
    style.title(ax, f"{channel.name}, {speed_text(shaft)}")


VIEWS = (
    View(
        name="speed",
        title="Shaft speed",
        caption="The speed of each turn.",
        draw=_draw_speed,
        in_report=running(lambda _, shaft: not shaft.is_steady or bool(shaft.warnings)),
    ),
    View(
        name="orders",
        title="Order spectrum",
        caption="The spectrum against multiples of shaft speed. What turns with the shaft stays sharp while the speed "
        "changes, at its RMS average over the run; resonances and hum spread out.",
        draw=_draw_orders,
        in_report=running(lambda _, shaft: not shaft.is_steady),
    ),
    View(
        name="cascade",
        title="Cascade",
        caption="A spectrum for each speed. Oil whirl runs just under the 0.5X line; whip and resonances stay at one "
        "frequency while the speed rises.",
        draw=_draw_cascade,
        in_report=running(lambda _, shaft: not shaft.is_steady),
    ),
)
