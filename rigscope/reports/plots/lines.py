"""What every plot of spectral lines does: scale them, keep their peaks, and name the highest."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rigscope.core.arrays import Floats
from rigscope.core.units import UNCALIBRATED, display_unit
from rigscope.diagnostics.results import FaultLine
from rigscope.processing.spectral.scaling import Scaling
from rigscope.processing.spectral.spectra import Spectrum
from rigscope.reports.plots import style
from rigscope.reports.plots.view import PlotContext

_SUFFIXES = {"peak": "peak", "rms": "RMS", "peak-to-peak": "pp"}
_HEADROOM = 1.5  # for the names of peaks and fault lines
_MOST_NAMED = 6


def new_panels(count: int) -> list[Axes]:
    """A column of axes in a new figure, which a notebook shows by itself."""
    placeholder = style.axes_or_new(None)
    figure = cast(Figure, placeholder.figure)
    placeholder.remove()
    return style.panels(figure, count)


def customary_scaling(unit: str) -> Scaling:
    """Displacement is quoted peak to peak, velocity as RMS, and the rest as peak."""
    return "peak-to-peak" if unit == "m" else "rms" if unit == "m/s" else "peak"


def amplitude_label(unit: str, scaling: Scaling, magnitude: float) -> tuple[str, float]:
    """An axis label such as "µm pp" for amplitudes or densities of this size in SI, and the factor that they need."""
    if scaling == "density":
        shown, factor = display_unit(unit, math.sqrt(magnitude))
        return ("1/Hz, uncalibrated" if unit == UNCALIBRATED else f"({style.literal(shown)})²/Hz"), factor**2
    shown, factor = display_unit(unit, magnitude)
    return f"{style.literal(shown)}{',' * (unit == UNCALIBRATED)} {_SUFFIXES[scaling]}", factor


def thinned(places: Floats, values: Floats) -> tuple[Floats, Floats]:
    """No more points than a picture can show, keeping the lowest and highest of each stretch."""
    if len(values) <= 4 * style.TRACE_POINTS:
        return places, values
    starts = np.linspace(0, len(values), style.TRACE_POINTS, endpoint=False).astype(int)
    ends = np.column_stack([np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)])
    return np.repeat((places[starts] + places[np.append(starts[1:], len(places)) - 1]) / 2, 2), ends.ravel()


def draw_lines(ax: Axes, lines: Spectrum, top: float | None, *, suffix: str, low: float = 0.0) -> None:
    """Draw a spectrum up to `top`. The highest peaks above `low` set the scale, and are named."""
    places = lines.frequencies_hz
    low, top = max(low, 2 * lines.resolution_hz), min(top or math.inf, float(places[-1]))
    shown = places <= top + lines.resolution_hz
    peaks = lines.peaks(50, low_hz=low + lines.resolution_hz / 2, high_hz=top)
    highest = max([float(lines.values[shown & (places >= low)].max(initial=0)), *(peak.amplitude for peak in peaks)])
    label, factor = amplitude_label(lines.unit, lines.scaling, highest)
    ax.plot(*thinned(places[shown], lines.values[shown] * factor), linewidth=0.9, label=style.literal(lines.name))
    ax.set(xlim=(0, top), ylim=(0, _HEADROOM * highest * factor or 1), ylabel=label)
    floor = replace(lines, values=lines.values[shown]).floor(top / 10)
    least = np.maximum(0.04 * highest, 4 * np.interp([place for place, _ in peaks], places[shown], floor))
    name_peaks(
        ax, [(place, size * factor) for (place, size), bar in zip(peaks, least, strict=True) if size > bar], suffix
    )


def name_peaks(ax: Axes, peaks: Iterable[tuple[float, float]], suffix: str) -> None:
    """Dot each peak at its true height and write its place there, leaving out those that would collide."""
    (left, right), tall = ax.get_xlim(), 0.12 * ax.get_ylim()[1]
    room = (0.045 if suffix == "X" else 0.075) * (right - left)
    named: list[tuple[float, float]] = []
    for place, height in peaks:
        if len(named) == _MOST_NAMED or any(
            abs(place - x) < room * (0.55 if y - height > tall else 1) for x, y in named
        ):
            continue
        named.append((place, height))
        ax.plot(place, height, ".", color=style.INK, markersize=4)
        text = f"{place:.2f}X" if suffix == "X" else f"{place:.{4 if abs(place) < 1e4 else 5}g}{suffix}"
        ax.annotate(
            text.replace("-", "−"),
            (place, height),
            xytext=(0, 4),
            textcoords="offset points",
            ha="right" if right - place < room / 2 else "left" if place - left < room / 2 else "center",
            fontsize=8,
            color=style.INK,
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.5, "alpha": 0.85},
            in_layout=False,
        )


def busy_up_to(lines: Spectrum) -> float:
    """The frequency below which lies every line that would show on a linear scale."""
    sizes = lines.scaled("peak").values
    visible = np.flatnonzero(sizes[2:] >= 0.02 * sizes[2:].max()) + 2
    return min(len(sizes) - 1, max(40, 1.25 * int(visible[-1]))) * lines.resolution_hz


def fault_lines(context: PlotContext, channel: str, domain: str) -> list[FaultLine]:
    """The frequencies at which the diagnosis looked in this channel."""
    lines = context.diagnosis.lines if context.diagnosis else ()
    return [line for line in lines if (line.channel, line.domain) == (channel, domain)]


def found_faults(context: PlotContext, channel: str | None = None) -> list[str]:
    """The faults that the diagnosis named, anywhere or in one channel."""
    findings = context.diagnosis.findings if context.diagnosis else ()
    return [finding.fault for finding in findings if channel in (None, finding.channel)]
