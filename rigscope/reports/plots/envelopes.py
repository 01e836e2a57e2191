"""Plots of envelope analysis: the envelope spectrum, and the kurtogram that picks its band."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from rigscope.core.channel import Channel
from rigscope.processing.spectral.demodulation import (
    EnvelopeSpectrum,
    Kurtogram,
    Whitening,
    envelope_spectrum,
    kurtogram,
)
from rigscope.reports.plots import lines, style
from rigscope.reports.plots.selection import channels_of, excerpt
from rigscope.reports.plots.view import PlotContext, View

_SENSORS = ("accelerometer", "microphone", "velocity", None)
_ORDERS_SHOWN = 20
_WHITENINGS: dict[Whitening, str] = {"none": "", "smooth": ", floor flattened", "full": ", whitened"}


def plot_envelope_spectrum(result: EnvelopeSpectrum, ax: Axes | None = None, *, max_hz: float | None = None) -> Axes:
    """The rates at which the band's strength rises and falls."""
    ax = style.axes_or_new(ax)
    # A slow drift of the envelope can dwarf the impacts, so it does not set the scale.
    lines.draw_lines(ax, result, max_hz, suffix=" Hz", low=0.01 * (max_hz or 0))
    if result.whitening != "none":
        ax.set_ylabel("Share of envelope")
    ax.set_xlabel("Frequency (Hz)")
    style.title(ax, f"{result.name}, {_band_text(result)}")
    return ax


def plot_kurtogram(result: Kurtogram, ax: Axes | None = None) -> Axes:
    """Kurtosis by band and width, with the most impulsive band framed."""
    ax = style.axes_or_new(ax, height_in=3.6)
    norm = Normalize(0, max(result.kurtosis, 1.0))
    for level, (width_hz, row) in enumerate(zip(result.widths_hz, result.rows, strict=True)):
        # The bands overlap, so each is drawn over its middle half.
        edges_hz = np.r_[0, (np.arange(1, len(row)) + 0.5) * width_hz / 2, result.widths_hz[0]]
        image = ax.pcolormesh(edges_hz, [level - 0.5, level + 0.5], row[None], norm=norm, cmap=style.COLORMAP)
    low_hz, high_hz = result.band_hz
    best = int(np.argmax([row.max() for row in result.rows]))
    frame = Rectangle((low_hz, best - 0.5), high_hz - low_hz, 1, fill=False, edgecolor=style.VERMILION, linewidth=2)
    ax.add_patch(frame).set_clip_on(False)
    ax.set_yticks(range(len(result.rows)), [f"{width_hz:.0f}" for width_hz in result.widths_hz])
    ax.set(xlabel="Frequency (Hz)", ylabel="Width of band (Hz)", ylim=(len(result.rows) - 0.5, -0.5))
    ax.grid(False)
    style.colorbar(ax, image, "Spectral kurtosis")
    style.title(ax, f"{result.name}: kurtosis {result.kurtosis:.2f} from {low_hz:.0f} to {high_hz:.0f} Hz")
    return ax


def _band_text(result: EnvelopeSpectrum) -> str:
    return f"envelope of {result.band_hz[0]:.0f} to {result.band_hz[1]:.0f} Hz{_WHITENINGS[result.whitening]}"


def _top_hz(context: PlotContext, channel: Channel) -> float | None:
    """The highest rate of impacts worth showing, where the diagnosis or the speed tells."""
    marks, found = lines.fault_lines(context, channel.name, "envelope"), lines.found_faults(context, channel.name)
    if marks := [mark for mark in marks if mark.fault in found] or marks:
        return 1.2 * max(mark.frequency_hz for mark in marks)
    speed_rpm = context.recording.stated_speed_rpm
    return _ORDERS_SHOWN * speed_rpm / 60 if speed_rpm else None


def _bands_hz(context: PlotContext) -> dict[str, tuple[float, float]]:
    return dict(context.diagnosis.envelope_bands_hz) if context.diagnosis else {}


def _envelope_of(context: PlotContext, whole: Channel, top_hz: float | None) -> EnvelopeSpectrum:
    """The very spectrum that the diagnosis read. Where it read none, that of the most impulsive band."""
    if context.diagnosis and whole.name in context.diagnosis.envelopes:
        return context.diagnosis.envelopes[whole.name]
    channel, title = excerpt(whole)
    band_hz = _bands_hz(context).get(channel.name) or kurtogram(channel, min_width_hz=top_hz).band_hz
    return replace(envelope_spectrum(channel, band_hz=band_hz), name=title)


def _draw_envelope(figure: Figure, context: PlotContext) -> None:
    channels, bands_hz = channels_of(context, _SENSORS), _bands_hz(context)
    channels = [channel for channel in channels if channel.name in bands_hz] or channels
    axes = style.panels(figure, len(channels), height_in=2.1 if len(channels) > 1 else 2.8, share_x=False)
    for ax, channel in zip(axes, channels, strict=True):
        top_hz = _top_hz(context, channel)
        result = _envelope_of(context, channel, top_hz)
        plot_envelope_spectrum(result, ax, max_hz=top_hz or min(1000, lines.busy_up_to(result)))
        style.mark_lines(
            ax, lines.fault_lines(context, channel.name, "envelope"), found=lines.found_faults(context, channel.name)
        )
    for ax in axes[:-1]:
        ax.set_xlabel("")


def _draw_kurtogram(figure: Figure, context: PlotContext) -> None:
    channel, title = excerpt(channels_of(context, _SENSORS, most=1)[0])
    (ax,) = style.panels(figure, 1, height_in=3.1)
    plot_kurtogram(replace(kurtogram(channel), name=title), ax)


VIEWS = (
    View(
        name="envelope",
        title="Envelope spectrum",
        caption="The rate of repeated impacts. A damaged rolling bearing gives a series of lines at its defect "
        "frequency, marked in red where one was found. The diagnosis read this very spectrum.",
        draw=_draw_envelope,
        in_report=lambda context: bool(_bands_hz(context)),
    ),
    View(
        name="kurtogram",
        title="Kurtogram",
        caption="How impulsive each band is: 0 for noise. The framed band is the best for an envelope spectrum.",
        draw=_draw_kurtogram,
    ),
)
