"""The plot of a tap test."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rigscope.core.units import UNCALIBRATED, display_unit
from rigscope.lab.tap_test import TapTest, tap_channels
from rigscope.processing.spectral.tapping import FrequencyResponse, frequency_response
from rigscope.reports.plots import lines, style
from rigscope.reports.plots.view import PlotContext, View

_MOST_RESPONSES = 3


def plot_frequency_response(result: FrequencyResponse, axes: Sequence[Axes] | None = None) -> Sequence[Axes]:
    """Magnitude with the modes named, then phase and coherence on as many of three axes as are given."""
    axes = lines.new_panels(3) if axes is None else axes
    _draw_response(result, axes)
    factor = display_unit(result.response_unit)[1]
    named = [
        (hertz, size * factor, f"{hertz:.{0 if hertz >= 1000 else 1}f} Hz\nζ {damping:.2g}")
        for hertz, size, damping in result.modes(8)
    ]
    _name_modes(axes[0], named)
    return axes


def _draw_response(result: FrequencyResponse, axes: Sequence[Axes]) -> None:
    shown = result.frequencies_hz <= max(result.usable_hz, result.frequencies_hz[8])
    hertz, sizes = result.frequencies_hz[shown], abs(result.values[shown])
    unit, factor = display_unit(result.response_unit)
    calibrated = UNCALIBRATED not in (result.response_unit, result.force_unit)
    highest = float(sizes.max()) * factor or 1.0
    curves = (
        (
            np.maximum(sizes * factor, 1e-5 * highest),
            f"{unit} per {result.force_unit}" if calibrated else "Uncalibrated",
        ),
        (np.angle(result.values[shown], deg=True), "Phase (°)"),
        (result.coherence[shown], "Coherence" if result.taps > 1 else "Coherence of\nneighbouring lines"),
    )
    for ax, (values, label) in zip(axes, curves, strict=False):
        ax.plot(*lines.thinned(hertz, values), linewidth=1.1)
        ax.set(xlim=(0, hertz[-1]), ylabel=style.literal(label))
    axes[0].set(yscale="log", ylim=(max(0.7 * curves[0][0].min(), 1e-4 * highest), 8 * highest))
    style.log_scale(axes[0], "y")
    for ax, ticks in zip(axes[1:], ((-180, -90, 0, 90, 180), (0, 0.5, 1)), strict=False):
        ax.set(yticks=ticks, ylim=(1.05 * ticks[0], 1.05 * ticks[-1]))
    axes[-1].set_xlabel("Frequency (Hz)")
    style.title(axes[0], f"{result.name}, {result.taps} tap{'s' * (result.taps > 1)}")


def draw_tap_test(figure: Figure, result: TapTest) -> None:
    """The first few responses side by side with their fits: magnitude, phase and coherence."""
    shown, fit = result.responses[:_MOST_RESPONSES], result.fit
    axes = style.panels(figure, 3 * len(shown), columns=len(shown), height_in=2.1)
    for column, (response, curve) in enumerate(zip(shown, fit.curves, strict=False)):
        own = axes[column :: len(shown)]
        _draw_response(response, own)
        sizes = abs(curve) * display_unit(response.response_unit)[1]
        for ax, values in zip(own, (sizes, np.angle(curve, deg=True)), strict=False):
            ax.plot(*lines.thinned(fit.lines_hz, values), "--", color=style.VERMILION, linewidth=1)
        highest_hz = 1.5 * max((mode.frequency_hz for mode in result.modes), default=np.inf)
        own[0].set_xlim(fit.lines_hz[0], min(fit.lines_hz[-1], highest_hz))
        tops = np.interp(fit.frequencies_hz, fit.lines_hz, sizes)
        numbers = map(str, range(1, len(tops) + 1))
        _name_modes(own[0], list(zip(fit.frequencies_hz, tops, numbers, strict=True)))


def _name_modes(ax: Axes, modes: Sequence[tuple[float, float, str]]) -> None:
    """Dot each mode and write its text above it. The texts of close neighbours lean apart."""
    close_hz = 0.006 * np.ptp(ax.get_xlim()) * max((len(text.split("\n")[0]) + 1 for *_, text in modes), default=0)
    gaps = np.diff([-np.inf, *(hertz for hertz, _, _ in modes), np.inf])
    for (hertz, size, text), before, after in zip(modes, gaps, gaps[1:], strict=False):
        side = "center" if min(before, after) > close_hz else "right" if after < before else "left"
        ax.plot(hertz, size, "o", color=style.VERMILION, markersize=4)
        shift = ({"center": 0, "right": -2, "left": 2}[side], 5)
        ax.annotate(text, (hertz, size), xytext=shift, textcoords="offset points", ha=side, fontsize=8)


def _draw(figure: Figure, context: PlotContext) -> None:
    force, responses = tap_channels(context.recording, None, [context.channel] if context.channel else [])
    plot_frequency_response(frequency_response(force, responses[0]), style.panels(figure, 3, height_in=1.9))


VIEWS = (
    View(
        name="frf",
        title="Frequency response",
        caption="Response over force from a tap test, as far up as the tap reaches. Each mode has a peak and a swing "
        "of phase; trust it where the coherence is near 1.",
        draw=_draw,
    ),
)
