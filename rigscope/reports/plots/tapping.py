"""The plot of a tap test."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.units import UNCALIBRATED, display_unit
from rigscope.processing.spectral.tapping import FrequencyResponse, frequency_response
from rigscope.processing.statistics import levels
from rigscope.reports.plots import lines, style
from rigscope.reports.plots.view import Scene, View


def plot_frequency_response(result: FrequencyResponse, axes: Sequence[Axes] | None = None) -> Sequence[Axes]:
    """Magnitude with the modes named, then phase and coherence on as many of three axes as are given."""
    axes = lines.new_panels(3) if axes is None else axes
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
    for mode in result.modes(8):
        place = (mode.frequency_hz, mode.magnitude * factor)
        axes[0].plot(*place, "o", color=style.VERMILION, markersize=4)
        text = f"{mode.frequency_hz:.{0 if mode.frequency_hz >= 1000 else 1}f} Hz\nζ {mode.damping_ratio:.2g}"
        axes[0].annotate(text, place, xytext=(0, 5), textcoords="offset points", ha="center", fontsize=8)
    for ax, ticks in zip(axes[1:], ((-180, -90, 0, 90, 180), (0, 0.5, 1)), strict=False):
        ax.set(yticks=ticks, ylim=(1.05 * ticks[0], 1.05 * ticks[-1]))
    axes[-1].set_xlabel("Frequency (Hz)")
    style.title(axes[0], f"{result.name}, {result.taps} tap{'s' * (result.taps > 1)}")
    return axes


def _hammer(recording: Recording, response: str | None) -> Channel:
    """The channel in newtons. In a file without units, the one whose pulses are the most peaked and go one way."""
    others = [channel for channel in recording.channels if channel.name != response]
    if forces := [channel for channel in others if channel.sensor == "force" or channel.unit == "N"]:
        return forces[0]
    one_sided = []
    for channel in others:
        level = levels(channel)
        if channel.sensor is None and level.crest_factor > 5 and level.peak > 0.7 * level.peak_to_peak:
            one_sided.append((level.crest_factor, channel))
    if not one_sided:
        raise InputError(
            'A frequency response needs a channel of hammer force. Mark it sensor = "force" in a rig file.'
        )
    return max(one_sided, key=lambda pair: pair[0])[1]


def _draw(figure: Figure, scene: Scene) -> None:
    force = _hammer(scene.recording, scene.channel)
    others = [channel for channel in scene.recording.channels if channel is not force]
    if not others:
        raise InputError(
            f"A frequency response needs a response beside the force '{force.name}'. Record both together."
        )
    motion = (channel for channel in others if channel.unit in ("m/s^2", "m/s", "m"))
    response = scene.recording[scene.channel] if scene.channel else next(motion, others[0])
    plot_frequency_response(frequency_response(force, response), style.panels(figure, 3, height_in=1.9))


VIEWS = (
    View(
        name="frf",
        title="Frequency response",
        caption="Response over force from a tap test, as far up as the tap reaches. Each mode has a peak and a swing "
        "of phase; trust it where the coherence is near 1.",
        draw=_draw,
    ),
)
