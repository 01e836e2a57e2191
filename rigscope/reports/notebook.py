"""What a notebook shows of each `Displayed` result."""

import base64
import dataclasses
from collections.abc import Callable
from html import escape
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rigscope import processing
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.processing.rotating.shaft import STEADY_SPREAD
from rigscope.reports import plots
from rigscope.reports.plots import style
from rigscope.reports.plots.rendering import PortableFigure

_MOST_ITEMS = 8
# A subclass comes before its base.
_PLOTS: dict[type, Callable[[Any, Axes], object]] = {
    Channel: plots.plot_waveform,
    processing.EnvelopeSpectrum: plots.plot_envelope_spectrum,
    processing.Spectrum: plots.plot_spectrum,
    processing.Spectrogram: plots.plot_spectrogram,
    processing.OctaveBands: plots.plot_octave_bands,
    processing.Kurtogram: plots.plot_kurtogram,
    processing.LevelHistory: plots.plot_level_history,
    processing.Shaft: plots.plot_speed,
    processing.OrderSpectrum: plots.plot_order_spectrum,
    processing.Cascade: plots.plot_cascade,
    processing.Orbit: plots.plot_orbit,
    processing.Centreline: plots.plot_centreline,
    processing.FullSpectrum: plots.plot_full_spectrum,
    processing.MeanCycle: plots.plot_mean_cycle,
    processing.Scalogram: plots.plot_scalogram,
    processing.Ridge: plots.plot_ridge,
    processing.Denoised: plots.plot_denoised,
}


def as_html(result: Any) -> str:
    """The result's plot, or a table of its fields if it has none or cannot be drawn."""
    figure = PortableFigure(figsize=(style.WIDTH_IN, 3), layout="constrained")
    try:
        _draw(figure, result)
    except InputError as error:
        return f"{_table(result)}<p>{escape(str(error))}</p>"
    if not figure.axes:
        return _table(result)
    picture = base64.b64encode(figure._repr_png_()).decode()
    return f'<img alt="{type(result).__name__}" src="data:image/png;base64,{picture}">'


def _draw(figure: Figure, result: object) -> None:
    if isinstance(result, processing.FrequencyResponse):
        plots.plot_frequency_response(result, style.panels(figure, 3, height_in=1.7))
    elif isinstance(result, processing.Vectors):
        if result.has_phase and np.ptp(result.speeds_rpm) <= STEADY_SPREAD * result.speeds_rpm.mean():
            plots.plot_polar(result, style.panels(figure, 1, height_in=3.5, polar=True)[0])
        else:
            plots.plot_bode(result, style.panels(figure, 1 + result.has_phase))
    elif plot := next((plot for kind, plot in _PLOTS.items() if isinstance(result, kind)), None):
        plot(result, style.panels(figure, 1, height_in=3)[0])


def _table(result: Any) -> str:
    rows = "".join(
        f"<tr><th>{field.name}</th><td>{escape(_text(getattr(result, field.name)))}</td></tr>"
        for field in dataclasses.fields(result)
    )
    return f"<table><caption>{type(result).__name__}</caption>{rows}</table>"


def _text(value: object) -> str:
    if isinstance(value, np.ndarray) and value.size > _MOST_ITEMS:
        return f"{' × '.join(map(str, value.shape))} values"
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return ", ".join(f"{name} {_text(item)}" for name, item in value._asdict().items())
    if isinstance(value, tuple | np.ndarray):
        return "; ".join(map(_text, value))
    return f"{value:.4g}" if isinstance(value, float | complex) else str(value)
