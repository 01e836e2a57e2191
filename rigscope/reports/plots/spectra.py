"""Plots against frequency: spectrum, power spectral density, octave bands and spectrogram."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from rigscope.core.channel import BLOCK_SAMPLES, Channel
from rigscope.core.units import UNCALIBRATED
from rigscope.processing.spectral.bands import OctaveBands, octave_bands
from rigscope.processing.spectral.spectra import Spectrum, psd, spectrum
from rigscope.processing.spectral.spectrograms import Spectrogram, spectrogram
from rigscope.processing.statistics import levels
from rigscope.reports.plots import lines, style
from rigscope.reports.plots.selection import channels_of, has_vibration, running, shaft_of
from rigscope.reports.plots.view import PlotContext, View

_DENSITY_DECADES = 10
_REFERENCES = {
    "m/s^2": "1 µm/s²",
    "m/s": "1 nm/s",
    "m": "1 pm",
    "Pa": "20 µPa",
    "N": "1 µN",
    UNCALIBRATED: "1, uncalibrated",
}


def plot_spectrum(result: Spectrum, ax: Axes | None = None, *, max_hz: float | None = None) -> Axes:
    """Amplitudes on a linear scale with the highest peaks named, or a density on a logarithmic one."""
    ax = style.axes_or_new(ax)
    if result.scaling == "density":
        highest = float(result.values.max())
        label, factor = lines.amplitude_label(result.unit, "density", result.rms() ** 2)
        values = np.maximum(result.values, (highest or 1) / 10**_DENSITY_DECADES)[1:-1] * factor
        ax.semilogy(
            *lines.thinned(result.frequencies_hz[1:-1], values), linewidth=0.9, label=style.literal(result.name)
        )
        ax.set(xlim=(0, max_hz or result.frequencies_hz[-1]), ylabel=label)
    else:
        lines.draw_lines(ax, result, max_hz, suffix=" Hz")
    ax.set_xlabel("Frequency (Hz)")
    style.title(ax, result.name)
    return ax


def plot_octave_bands(result: OctaveBands, ax: Axes | None = None) -> Axes:
    """Band levels in decibels, with their reference."""
    ax = style.axes_or_new(ax)
    loudest_db = max(float(result.levels_db.max()), -300.0)
    floor_db = 10 * np.floor(max(float(result.levels_db.min()) - 5, loudest_db - 80) / 10)
    places = np.arange(len(result.rms))
    ax.bar(places, np.maximum(result.levels_db - floor_db, 0), bottom=floor_db, width=0.85)
    octaves = np.round(10 * np.log10(result.centres_hz)) % 3 == 0
    ax.set_xticks(places[octaves], [f"{hz:g}" if hz < 1000 else f"{hz / 1000:g}k" for hz in result.centres_hz[octaves]])
    reference = _REFERENCES.get(result.unit, f"1 {style.literal(result.unit)}")
    ax.set(xlabel="Centre of band (Hz)", ylabel=f"dB re {reference}", ylim=(floor_db, loudest_db + 5))
    ax.grid(False, axis="x")
    style.title(ax, f"{result.name}, {'octaves' if result.per_octave == 1 else 'third octaves'}")
    return ax


def plot_spectrogram(result: Spectrogram, ax: Axes | None = None, *, range_db: float = 60.0) -> Axes:
    """Amplitude against time and frequency, down to `range_db` below the peak."""
    ax = style.axes_or_new(ax, height_in=3.8)
    label, factor = lines.amplitude_label(result.unit, result.scaling, float(result.values.max()))
    top = float(result.values.max()) * factor or 1.0
    bottom = top * 10 ** (-range_db / (10 if result.scaling == "density" else 20))
    # No more rows than there are pixels, or a steady tone could fall between two of them.
    rows = np.unique(np.linspace(0, len(result.frequencies_hz), 260, endpoint=False).astype(int))
    edges_hz = (np.append(rows, len(result.frequencies_hz)) - 0.5) * result.frequencies_hz[1]
    step_s = np.ptp(result.times_s) / max(1, len(result.times_s) - 1) or 2 * result.times_s[0]
    image = ax.pcolormesh(
        np.append(result.times_s, result.times_s[-1] + step_s) - step_s / 2,
        edges_hz,
        np.maximum(np.maximum.reduceat(result.values, rows) * factor, bottom),
        norm=LogNorm(bottom, top),
        cmap=style.COLORMAP,
        rasterized=True,
    )
    ax.set(xlabel="Time (s)", ylabel="Frequency (Hz)", ylim=(0, edges_hz[-1]))
    ax.grid(False)
    style.log_scale(style.colorbar(ax, image, label).ax, "y")
    style.title(ax, result.name)
    return ax


def _stack(figure: Figure, count: int, *, share_x: bool = True) -> list[Axes]:
    return style.panels(figure, count, height_in=1.9 if count > 1 else 2.8, share_x=share_x)


def _label_last(axes: list[Axes]) -> None:
    for ax in axes[:-1]:
        ax.set_xlabel("")


def _shaft_top_hz(context: PlotContext) -> float:
    """The highest shaft frequency of a turning rotor, else 0."""
    return float(shaft_of(context).speeds_rpm.max()) / 60 if running(lambda *_: True)(context) else 0.0


def _spectrum(channel: Channel) -> Spectrum:
    """The spectrum with a Hann window, unless that would hide a transient at one end of the record."""
    result = spectrum(channel, scaling=lines.customary_scaling(channel.unit))
    if len(channel) <= BLOCK_SAMPLES and (level := levels(channel)).crest_factor > 5 and result.rms() < 0.2 * level.rms:
        return spectrum(channel, scaling=result.scaling, window="rectangular")
    return result


def _draw_spectrum(figure: Figure, context: PlotContext) -> None:
    channels, found = channels_of(context), lines.found_faults(context)
    spectra = [_spectrum(channel) for channel in channels]
    panels = []
    for result in spectra:
        marks = lines.fault_lines(context, result.name, "spectrum")
        close_hz = max([5.5 * _shaft_top_hz(context), *(1.15 * mark.frequency_hz for mark in marks if mark.fault)])
        busy_hz = max(lines.busy_up_to(result), close_hz)
        crowded = close_hz > 0 and busy_hz > 4 * close_hz
        panels.append(
            (result, busy_hz, [] if crowded else marks, result.name + ", no window" * (result.window != "hann"))
        )
        if crowded and (result is spectra[0] or any(mark.fault in found for mark in marks)):
            panels.append((result, close_hz, marks, f"{result.name}, the first orders of the shaft"))
    axes = _stack(figure, len(panels), share_x=False)
    for ax, (result, top_hz, marks, title) in zip(axes, panels, strict=True):
        alike = [other_hz for other, other_hz, *_ in panels if other.unit == result.unit and other_hz < 3 * top_hz]
        plot_spectrum(result, ax, max_hz=max(alike))
        style.mark_lines(ax, marks, found=found)
        style.title(ax, title)
    _label_last(axes)


def _draw_psd(figure: Figure, context: PlotContext) -> None:
    channels = sorted(channels_of(context), key=lambda channel: channel.rate_hz)
    axes = _stack(figure, len(channels))
    for ax, channel in zip(axes, channels, strict=True):
        result = psd(channel)
        style.title(plot_spectrum(result, ax), f"{channel.name}, lines {result.resolution_hz:.3g} Hz apart")
    _label_last(axes)


def _draw_bands(figure: Figure, context: PlotContext) -> None:
    channels = channels_of(context)
    axes = _stack(figure, len(channels), share_x=False)
    for ax, channel in zip(axes, channels, strict=True):
        plot_octave_bands(octave_bands(channel), ax)
    _label_last(axes)


def _spectrogram_top_hz(context: PlotContext, channel: Channel) -> float:
    return max(2 * lines.busy_up_to(psd(channel)), 5.5 * _shaft_top_hz(context))


def _draw_spectrogram(figure: Figure, context: PlotContext) -> None:
    (channel,) = channels_of(context, most=1)
    (ax,) = style.panels(figure, 1, height_in=3.3)
    scaling = lines.customary_scaling(channel.unit)
    plot_spectrogram(
        spectrogram(channel, scaling=scaling, max_hz=_spectrogram_top_hz(context, channel), max_columns=640), ax
    )


VIEWS = (
    View(
        name="spectrum",
        title="Spectrum",
        caption="The amplitude at each frequency. Dots give the true height of the highest peaks. "
        "Any dashed lines mark where faults would show, in red for those found. A changing speed smears the lines.",
        draw=_draw_spectrum,
        in_report=has_vibration,
    ),
    View(
        name="psd",
        title="Power spectral density",
        caption="Power per hertz, averaged by Welch's method. It suits noise and resonances; read a tone's height "
        "from the spectrum.",
        draw=_draw_psd,
    ),
    View(
        name="bands",
        title="Third-octave bands",
        caption="The RMS level in each band, without frequency weighting.",
        draw=_draw_bands,
    ),
    View(
        name="spectrogram",
        title="Spectrogram",
        caption="Amplitude by time and frequency. Orders of the shaft follow its speed, and resonances stay level.",
        draw=_draw_spectrogram,
    ),
)
