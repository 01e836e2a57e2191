"""Plots against time: the waveform, its levels, and the velocity integrated from it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.units import display_unit
from rigscope.processing.integration import integrate, velocity_rms
from rigscope.processing.spectral.spectra import spectrum
from rigscope.processing.statistics import LevelHistory, level_history
from rigscope.reports.plots import lines, style
from rigscope.reports.plots.selection import blamed_first, channels_of, excerpt, is_rotor, running, shaft_of
from rigscope.reports.plots.view import PlotContext, View

_MOST_CHANNELS = 16
_CLOSE_UP_TURNS = 6
_VELOCITY_BAND_HZ = (10.0, 1000.0)


def plot_waveform(result: Channel, ax: Axes | None = None) -> Axes:
    """A channel of any length against time. No peak is lost."""
    ax = style.axes_or_new(ax)
    style.trace(ax, result)
    style.title(ax, result.name)
    ax.set_xlabel("Time (s)")
    return ax


def plot_level_history(result: LevelHistory, ax: Axes | None = None) -> Axes:
    """RMS and peak against time."""
    ax = style.axes_or_new(ax)
    label, factor = style.unit_label("", result.unit, float(result.peak.max()))
    ax.plot(result.times_s, result.rms * factor, label="RMS")
    ax.plot(result.times_s, result.peak * factor, label="Peak", linewidth=0.9)
    ax.set(xlabel="Time (s)", ylabel=label, ylim=(0, 1.1 * factor * result.peak.max() or 1))
    style.title(ax, result.name)
    style.legend(ax)
    return ax


def _draw_waveform(figure: Figure, context: PlotContext) -> None:
    recording = context.recording
    channels = [recording[context.channel]] if context.channel else blamed_first(context, recording.channels)
    shown, close_up_s = channels[:_MOST_CHANNELS], _close_up_s(context)
    columns = 2 if close_up_s else 1
    height_in = 2.4 if len(shown) == 1 else 1.6 if len(shown) < 4 else 1.2
    axes = style.panels(figure, columns * len(shown), columns=columns, height_in=height_in, share_x=False)
    for channel, row in zip(shown, np.reshape(np.array(axes), (-1, columns)), strict=True):
        factor = style.trace(row[0], channel)
        row[0].set_xlim(0, recording.duration_s)
        style.title(row[0], channel.name)
        if close_up_s:
            part = channel.between(*close_up_s)
            row[1].plot(*lines.thinned(close_up_s[0] + part.times_s, part.values * factor), linewidth=0.8)
            row[1].set_xlim(close_up_s)
            row[1].locator_params(axis="x", nbins=5)
    if close_up_s:
        style.title(axes[1], f"Close-up of {_CLOSE_UP_TURNS} turns")
    for ax in axes[:-columns]:
        ax.tick_params(labelbottom=False)
    for ax in axes[-columns:]:
        ax.set_xlabel("Time (s)")
    if len(shown) < len(channels):
        axes[0].set_title(f"{len(shown)} of {len(channels)} channels", loc="right", fontsize=9)


def _close_up_s(context: PlotContext) -> tuple[float, float] | None:
    """A few turns from the middle of a rotor's record, if it has so many that their shape is lost."""
    if not running(lambda _, shaft: shaft.turns > 5 * _CLOSE_UP_TURNS)(context):
        return None
    shaft = shaft_of(context)
    start_s, stop_s = shaft.time_at([shaft.turns // 2, shaft.turns // 2 + _CLOSE_UP_TURNS])
    return float(start_s), float(stop_s)


def _draw_levels(figure: Figure, context: PlotContext) -> None:
    channels = channels_of(context)
    axes = style.panels(figure, 2 * len(channels), columns=2, height_in=1.9 if len(channels) > 1 else 2.6)
    for channel, left, right in zip(channels, axes[::2], axes[1::2], strict=True):
        window_s = max(channel.duration_s / 200, min(0.25, channel.duration_s / 8))
        history = level_history(channel, window_s=window_s)
        plot_level_history(history, left).set_xlabel("")
        right.plot(history.times_s, history.crest_factor, color=style.GREEN, label="Crest factor")
        right.plot(history.times_s, history.kurtosis, color=style.PURPLE, label="Kurtosis")
        right.set(xlim=(0, context.recording.duration_s), ylim=(0, max(4, 1.1 * right.get_ylim()[1])))
        style.legend(right)
    for ax in axes[-2:]:
        ax.set_xlabel("Time (s)")


def _housing_channels(context: PlotContext) -> list[Channel]:
    channels = channels_of(context, ("accelerometer", "velocity", None), most=_MOST_CHANNELS)
    return [channel for channel in channels if channel.unit in ("m/s^2", "m/s")][:4]


def _draw_velocity(figure: Figure, context: PlotContext) -> None:
    if not (channels := _housing_channels(context)):
        raise InputError(
            "Velocity needs a calibrated accelerometer or velocity channel. "
            "Give its source_unit or sensitivity in a rig file, and pass that with --rig."
        )
    axes = style.panels(figure, len(channels), height_in=2.0 if len(channels) > 1 else 2.8)
    for ax, whole in zip(axes, channels, strict=True):
        channel, title = excerpt(whole)
        low_hz, high_hz = _VELOCITY_BAND_HZ[0], min(_VELOCITY_BAND_HZ[1], channel.rate_hz / 2)
        overall = velocity_rms(channel, band_hz=(low_hz, high_hz))
        velocity = channel if channel.unit == "m/s" else integrate(channel, low_hz=low_hz)
        lines.draw_lines(ax, spectrum(velocity, scaling="rms"), high_hz, suffix=" Hz")
        shown, factor = display_unit("m/s", overall)
        style.title(ax, f"{title}: {overall * factor:.3g} {shown} RMS from {low_hz:g} to {high_hz:g} Hz")
    axes[-1].set_xlabel("Frequency (Hz)")


VIEWS = (
    View(
        name="waveform",
        title="Waveform",
        caption="The signals as recorded, with every peak kept. Look for impacts, beats, flat tops and drop-outs.",
        draw=_draw_waveform,
        in_report=lambda context: True,
    ),
    View(
        name="levels",
        title="Levels",
        caption="Levels about the mean, along the record. Kurtosis is 1.5 for a sine and 3 for noise; impacts raise "
        "it and the crest factor before they raise the RMS.",
        draw=_draw_levels,
    ),
    View(
        name="velocity",
        title="Velocity spectrum",
        caption="Housing velocity, by which severity is judged. Unbalance, misalignment and looseness show here at "
        "shaft speed and its multiples.",
        draw=_draw_velocity,
        in_report=lambda context: is_rotor(context) and bool(_housing_channels(context)),
    ),
)
