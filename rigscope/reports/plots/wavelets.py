"""Plots of wavelet results: the scalogram, its ridge, a denoised signal, and steady and changing stretches."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from rigscope.core.channel import BLOCK_SAMPLES, Channel
from rigscope.processing.stretches import Stretch, find_stretches
from rigscope.processing.wavelets import Denoised, Ridge, Scalogram, denoise, ridge, scalogram
from rigscope.reports.plots import style
from rigscope.reports.plots.selection import channels_of, running
from rigscope.reports.plots.view import PlotContext, View

_WAVELET_TITLES = {"morlet": "Morlet", "mexh": "Mexican hat", "haar": "Haar"}
# The sensors in which a change through time tells most come first.
_SENSOR_ORDER = ("accelerometer", "proximity", "pressure", "microphone")
_RANGE_DB = 40.0
_CLOSE_UP_SAMPLES = 4096
_SHOWN_BLOWS, _SHOWN_TURNS = 1.6, 4
_IMPACT_PARTS, _IMPULSIVE_KURTOSIS = 3, 4.5
_RIDGE_INERTIA_SHARE = 0.01
# Of a panel's width, what is left beside the colour bar.
_PICTURE_SHARE = 0.85


def plot_scalogram(
    result: Scalogram, ax: Axes | None = None, *, range_db: float = _RANGE_DB, start_s: float = 0.0
) -> Axes:
    """Amplitude against time and frequency, down to `range_db` below the peak. The cone of influence is veiled.

    `start_s` is the time at which the transformed stretch begins.
    """
    ax = style.axes_or_new(ax, height_in=3.8)
    frequencies_hz, rows = np.unique(result.frequencies_hz, return_index=True)
    peak = float(result.amplitudes.max())
    label, factor = style.unit_label("Amplitude", result.unit, peak)
    top = peak * factor or 1.0
    bottom = top * 10 ** (-range_db / 20)
    octaves = np.log2(frequencies_hz)
    ends = np.diff(octaves)[[0, -1]] if len(rows) > 1 else np.ones(2)
    padded = np.r_[octaves[0] - ends[0], octaves, octaves[-1] + ends[1]]
    borders_hz = 2 ** ((padded[:-1] + padded[1:]) / 2)
    stop_s, count = start_s + result.duration_s, len(result.times_s)
    # A column that is narrower than a pixel could go undrawn, and a single blow with it.
    cuts = np.unique(np.linspace(0, count, max(2, int(_PICTURE_SHARE * ax.bbox.width))).astype(int))
    image = ax.pcolormesh(
        start_s + result.duration_s * cuts / count,
        borders_hz,
        np.maximum(np.maximum.reduceat(result.amplitudes[rows], cuts[:-1], axis=1) * factor, bottom),
        norm=LogNorm(bottom, top),
        cmap=style.COLORMAP,
        rasterized=True,
    )
    cone_s = np.minimum(np.interp(borders_hz, frequencies_hz, result.cone_s[rows]), result.duration_s / 2)
    for end_s, inner_s in ((start_s, start_s + cone_s), (stop_s, stop_s - cone_s)):
        ax.fill_betweenx(borders_hz, end_s, inner_s, color="white", alpha=0.45, linewidth=0)
    ax.set(xlim=(start_s, stop_s), ylim=borders_hz[[0, -1]], xlabel="Time (s)", ylabel="Frequency (Hz)")
    ax.grid(False)
    style.log_scale(ax, "y")
    style.log_scale(style.colorbar(ax, image, label).ax, "y")
    return ax


def plot_ridge(result: Ridge, ax: Axes | None = None) -> Axes:
    """The ridge's frequency against time, where it is valid. It can be laid over a scalogram."""
    ax = style.axes_or_new(ax)
    shown_hz = np.where(result.valid, result.frequencies_hz, np.nan)
    ax.plot(result.times_s, shown_hz, color=style.VERMILION, linewidth=1.3)
    ax.set(xlabel="Time (s)", ylabel="Frequency (Hz)")
    return ax


def plot_denoised(result: Denoised, ax: Axes | None = None) -> Axes:
    """The cleaned signal over the measured one."""
    ax = style.axes_or_new(ax)
    cleaned = result.channel
    measured = Channel(cleaned.name, cleaned.values + result.removed.values, cleaned.rate_hz, unit=cleaned.unit)
    style.trace(ax, measured, color=style.SKY)
    style.trace(ax, cleaned, color=style.INK)
    _key(ax, {"Measured": style.SKY, "Denoised": style.INK})
    ax.set_xlabel("Time (s)")
    return ax


def plot_stretches(result: Sequence[Stretch], ax: Axes | None = None) -> Axes:
    """Shade the steady and the changing stretches. It can be laid over a waveform."""
    ax = style.axes_or_new(ax, height_in=1.6)
    for stretch in result:
        color = style.SKY if stretch.steady else style.ORANGE
        ax.axvspan(stretch.start_s, stretch.stop_s, color=color, alpha=0.3, linewidth=0, zorder=0)
        ax.axvline(stretch.start_s, color=style.GREY, linewidth=0.7)
    _key(ax, {"Steady": style.SKY, "Changing": style.ORANGE}, alpha=0.3)
    ax.set(xlim=(result[0].start_s, result[-1].stop_s), xlabel="Time (s)")
    return ax


def _key(ax: Axes, colors: dict[str, str], alpha: float = 1.0) -> None:
    for label, color in colors.items():
        ax.fill([], [], color=color, alpha=alpha, linewidth=0, label=label)
    style.legend(ax)


def _channel(context: PlotContext) -> Channel:
    """The channel asked for, else that of the first finding, else the most telling."""
    telling = [channel.name for sensor in _SENSOR_ORDER for channel in context.recording.of_sensor(sensor)]
    ordered = context.recording.select(*dict.fromkeys((*telling, *context.recording.names)))
    return channels_of(replace(context, recording=ordered), most=1)[0]


def _scalogram_panel(ax: Axes, channel: Channel, context: PlotContext, start_s: float = 0.0) -> Scalogram:
    """Draw the channel's scalogram down to an octave below the lowest row in which anything shows."""
    result = scalogram(channel, wavelet=context.wavelet or "morlet")
    plot_scalogram(result, ax, start_s=start_s)
    peaks = result.amplitudes.max(axis=1)
    lowest_hz = result.frequencies_hz[peaks >= peaks.max() * 10 ** (-_RANGE_DB / 20)].min()
    ax.set_ylim(bottom=max(ax.get_ylim()[0], lowest_hz / 2))
    style.log_scale(ax, "y")
    style.title(ax, f"{channel.name}, {_WAVELET_TITLES.get(result.wavelet, result.wavelet)} wavelet")
    return result


def _draw_scalogram(figure: Figure, context: PlotContext) -> None:
    channel = _channel(context)
    is_long = len(channel) >= 8 * _CLOSE_UP_SAMPLES
    axes = style.panels(figure, 1 + is_long, height_in=2.6 if is_long else 3.3, share_x=False)
    whole = _scalogram_panel(axes[0], channel, context)
    if is_long:
        span_s = _CLOSE_UP_SAMPLES / channel.rate_hz
        start_s = min(max(0, _strongest_moment_s(channel, whole, span_s) - span_s / 2), channel.duration_s - span_s)
        _scalogram_panel(axes[1], channel.between(start_s, start_s + span_s), context, start_s)
        style.title(axes[1], "Close-up of the strongest moment")


def _strongest_moment_s(channel: Channel, picture: Scalogram, within_s: float) -> float:
    """The time of the largest amplitude that is clear of the ends. A wide column is searched again, more finely."""
    clear = np.minimum(picture.times_s, picture.duration_s - picture.times_s) >= 2 * picture.cone_s[:, None]
    row, column = np.unravel_index((picture.amplitudes * clear).argmax(), clear.shape)
    middle_s, width_s = float(picture.times_s[column]), picture.duration_s / len(picture.times_s)
    if width_s <= within_s / 2:
        return middle_s
    start_s = max(0, middle_s - width_s)
    part = channel.between(start_s, middle_s + width_s)
    finer = scalogram(part, wavelet=picture.wavelet, frequencies_hz=picture.frequencies_hz[row])
    return start_s + float(finer.times_s[finer.amplitudes.argmax()])


def _struck_channels(context: PlotContext) -> list[Channel]:
    """The channel that shows impacts best, and a pressure if there is one."""
    if context.channel:
        return [context.recording[context.channel]]
    groups = (("accelerometer", "microphone", "proximity", "velocity", None), ("pressure",))
    firsts = ((channels_of(context, sensors, most=1)[0], sensors) for sensors in groups)
    return [channel for channel, sensors in firsts if channel.sensor in sensors]


def _has_impacts(context: PlotContext) -> bool:
    """Whether a hammer is at work, or the vibration's slope has peaks that noise and tones lack."""
    if (
        context.diagnosis is None
        or context.diagnosis.status == "stopped"
        or not (channels := _struck_channels(context))
    ):
        return False
    if "blow_rate_hz" in context.diagnosis.metrics:
        return True
    squares = np.diff(channels[0].read(0, BLOCK_SAMPLES).astype(np.float64)) ** 2
    parts = [part for part in np.array_split(squares, _IMPACT_PARTS) if part.any()]  # a lone shock has its own plot
    return bool(parts and np.median([np.mean(part**2) / part.mean() ** 2 for part in parts]) > _IMPULSIVE_KURTOSIS)


def _draw_impacts(figure: Figure, context: PlotContext) -> None:
    channels = _struck_channels(context) or channels_of(context, most=1)
    metrics = context.diagnosis.metrics if context.diagnosis else {}
    cycles_hz = metrics.get("blow_rate_hz", 0) / _SHOWN_BLOWS or metrics.get("speed_rpm", 0) / 60 / _SHOWN_TURNS
    span_s = 1 / cycles_hz if cycles_hz > 0 else _CLOSE_UP_SAMPLES / channels[0].rate_hz
    strongest_s = np.abs(np.diff(channels[0].read(0, BLOCK_SAMPLES))).argmax() / channels[0].rate_hz
    start_s = max(0.0, min(float(strongest_s) - span_s / 4, channels[0].duration_s - span_s))
    axes = style.panels(figure, 2 * len(channels), height_in=1.7)
    for whole, above, below in zip(channels, axes[::2], axes[1::2], strict=True):
        channel = whole.between(start_s, start_s + span_s)
        wavelet = context.wavelet or ("haar" if channel.sensor == "pressure" else "mexh")
        style.trace(above, channel, start_s=start_s)
        _scalogram_panel(below, channel, replace(context, wavelet=wavelet), start_s)
        style.title(above, channel.name)
        below.set_xlabel("Time (s)" if below is axes[-1] else "")


def _draw_ridge(figure: Figure, context: PlotContext) -> None:
    above, below = style.panels(figure, 2, height_in=2.5)
    picture = _scalogram_panel(above, _channel(context), context)
    result = ridge(picture, inertia_s=_RIDGE_INERTIA_SHARE * picture.duration_s)
    plot_ridge(result, above).set_xlabel("")
    label, factor = style.unit_label("Peak amplitude", result.unit, float(result.amplitudes.max()))
    below.plot(result.times_s, np.where(result.valid, result.amplitudes * factor, np.nan), color=style.VERMILION)
    below.set(xlabel="Time (s)", ylabel=label, ylim=(0, 1.1 * factor * result.amplitudes.max() or 1))
    style.title(below, "Along the ridge")


def _draw_denoised(figure: Figure, context: PlotContext) -> None:
    whole = _channel(context)
    channel = whole.between(0, BLOCK_SAMPLES / whole.rate_hz)
    result = denoise(channel) if context.wavelet is None else denoise(channel, wavelet=context.wavelet)
    above, below = style.panels(figure, 2, height_in=2.2)
    plot_denoised(result, above).set_xlabel("")
    part = f", first {channel.duration_s:.3g} s of {whole.duration_s:.4g} s" if len(channel) < len(whole) else ""
    style.title(above, channel.name + part)
    style.trace(below, result.removed, color=style.GREY)
    style.title(below, "Removed")
    below.set_xlabel("Time (s)")


def _draw_stretches(figure: Figure, context: PlotContext) -> None:
    channel = _channel(context)
    above, below = style.panels(figure, 2, height_in=2.4)
    style.trace(above, channel)
    plot_stretches(find_stretches(channel), above).set_xlabel("")
    style.title(above, channel.name)
    _scalogram_panel(below, channel, context)


VIEWS = (
    View(
        name="scalogram",
        title="Scalogram",
        caption="Amplitude by time and frequency. A steady tone is a level band, a change of speed a sloping one, and "
        "an impact an upright streak. The ends of the record disturb the veiled corners.",
        draw=_draw_scalogram,
        in_report=running(lambda context, shaft: not shaft.is_steady),  # else it is one flat band
    ),
    View(
        name="impacts",
        title="Impacts and steps",
        caption="The impacts, close up. The Mexican hat narrows to each one and is brightest at the scale of its "
        "ringing. Where there is a pressure, the Haar wavelet does the same for each of its steps.",
        draw=_draw_impacts,
        in_report=_has_impacts,
    ),
    View(
        name="ridge",
        title="Wavelet ridge",
        caption="The frequency and amplitude of the strongest component. In a run-up it follows the shaft, and its "
        "amplitude peaks at a critical speed.",
        draw=_draw_ridge,
    ),
    View(
        name="denoise",
        title="Wavelet denoising",
        caption="What was removed should look like even noise. If blows or tones show in it, signal went with it.",
        draw=_draw_denoised,
    ),
    View(
        name="stretches",
        title="Steady and changing stretches",
        caption="Take spectra from the steady stretches, and read the changing ones in the scalogram.",
        draw=_draw_stretches,
    ),
)
