"""Plots from two probes in a plane: orbits, the shaft's centreline and the full spectrum."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rigscope.core.errors import InputError
from rigscope.core.units import UNCALIBRATED, display_unit
from rigscope.processing.rotating.orbits import Centreline, Orbit, centreline, orbit
from rigscope.processing.rotating.orders import OrderSpectrum
from rigscope.processing.rotating.probes import ProbePair, probe_pairs
from rigscope.processing.rotating.shaft import Shaft
from rigscope.processing.rotating.whirl import FullSpectrum, full_order_spectrum, full_spectrum
from rigscope.processing.spectral.spectra import Spectrum
from rigscope.processing.statistics import level_history
from rigscope.reports.plots import lines, style
from rigscope.reports.plots.selection import channels_of, middle_turns, running, segment_turns, shaft_of, speed_text
from rigscope.reports.plots.view import PlotContext, View

_ORBIT_TURNS = 12
_ORBIT_S = 0.5  # where the speed is unknown
_FULL_ORDERS = 5.5
_SENSES = {"ccw": "counter-clockwise", "cw": "clockwise"}


def plot_orbit(result: Orbit, ax: Axes | None = None, *, reach: float = 0.0) -> Axes:
    """The orbit as seen from the drive end, with an arrow for its sense and a dot at each keyphasor pulse.

    The axes go out to at least `reach`, in SI, so that several orbits can share a scale.
    """
    ax = style.axes_or_new(ax, height_in=4)
    size = result.peak_to_peak
    reach = max(reach, _reach(result))
    shown, factor = display_unit(result.unit, reach)
    x, y = result.x * factor, result.y * factor
    closed = np.arange(len(x) + (result.order is not None)) % len(x)
    ax.plot(x[closed], y[closed], linewidth=0.7 if result.order is None else 1.4)
    ax.plot(x[result.marks], y[result.marks], "o", color=style.VERMILION, markersize=4)
    if result.order is not None and result.direction is not None and size > 0.3 * reach:
        arrow = {"arrowstyle": "-|>", "color": style.INK, "mutation_scale": 16, "shrinkA": 0, "shrinkB": 0}
        tip = len(x) // (8 * result.order)
        ax.annotate("", (x[tip], y[tip]), (x[tip - 1], y[tip - 1]), arrowprops=arrow)
    limits = (-reach * factor or -1, reach * factor or 1)
    ax.set(xlim=limits, ylim=limits, aspect="equal", xlabel=f"Right ({shown})", ylabel=f"Up ({shown})")
    kind = "unfiltered" if result.order is None else f"{result.order}X"
    facts = [f"{size * factor:.3g}{f' {shown}' * (result.unit != UNCALIBRATED)} pp", result.direction]
    style.title(ax, f"{result.name}, {kind}\n{', '.join(fact for fact in facts if fact)}")
    return ax


def plot_centreline(result: Centreline, ax: Axes | None = None) -> Axes:
    """The shaft's mean position, coloured by speed where that changes, and else by time."""
    ax = style.axes_or_new(ax, height_in=4)
    shown, factor = display_unit(result.unit, float(np.hypot(result.x, result.y).max()))
    x, y, speeds = result.x * factor, result.y * factor, result.speeds_rpm
    by_speed = speeds is not None and np.ptp(speeds) > 0.05 * speeds.mean()
    ax.plot(x, y, color=style.GREY, linewidth=0.7)
    dots = ax.scatter(x, y, c=speeds if by_speed else result.times_s, s=14, cmap=style.COLORMAP, zorder=3)
    reach = max(0.65 * np.ptp(x), 0.65 * np.ptp(y), 5e-6 * factor * (result.unit == "m")) or 1
    ax.set_xlim((x.min() + x.max()) / 2 + np.array([-reach, reach]))
    ax.set_ylim((y.min() + y.max()) / 2 + np.array([-reach, reach]))
    ax.set(aspect="equal", xlabel=f"Right ({shown})", ylabel=f"Up ({shown})")
    ax.ticklabel_format(useOffset=False)
    style.colorbar(ax, dots, "Speed (rpm)" if by_speed else "Time (s)")
    style.title(ax, result.name)
    return ax


def plot_full_spectrum(
    result: FullSpectrum[Spectrum] | FullSpectrum[OrderSpectrum], ax: Axes | None = None, *, reach: float | None = None
) -> Axes:
    """Forward whirl to the right and backward to the left, out to `reach` in hertz or orders."""
    ax = style.axes_or_new(ax)
    in_orders = isinstance(result.forward, OrderSpectrum)
    halves = [half.per_turn if isinstance(half, OrderSpectrum) else half for half in (result.forward, result.backward)]
    places = halves[0].frequencies_hz
    top = min(reach or np.inf, float(places[-1]))
    peaks = [
        (sign * place, size)
        for sign, half in zip((1, -1), halves, strict=True)
        for place, size in half.peaks(20, low_hz=1.5 * half.resolution_hz, high_hz=top)
    ]
    peaks.sort(key=lambda peak: -peak[1])
    highest = peaks[0][1] if peaks else 0.0
    label, factor = lines.amplitude_label(halves[0].unit, halves[0].scaling, highest)
    for sign, half, name, color in (
        (-1, halves[1], "Backward", style.VERMILION),
        (1, halves[0], "Forward", style.BLUE),
    ):
        x, y = lines.thinned(places[places <= top], half.values[places <= top] * factor)
        ax.plot(sign * x, y, color=color, linewidth=0.9, label=name)
    ax.axvline(0, color=style.GREY, linewidth=0.7)
    ax.set(xlim=(-top, top), ylim=(0, 1.25 * highest * factor or 1), ylabel=label)
    clear = [(place, size * factor) for place, size in peaks if size > 0.03 * highest]
    lines.name_peaks(ax, clear, "X" if in_orders else " Hz")
    ax.set_xlabel("Order of shaft speed" if in_orders else "Frequency (Hz)")
    ax.locator_params(axis="x", integer=True, nbins=12)
    style.title(ax, halves[0].name)
    style.legend(ax)
    return ax


def _reach(result: Orbit) -> float:
    return 1.15 * float(max(abs(result.x).max(), abs(result.y).max()))


def _pairs(context: PlotContext) -> list[ProbePair]:
    """Up to two pairs of working channels, that with a finding first; displacement where there is any."""
    pairs = list(probe_pairs(context.recording))
    sound = [
        channel.name for channel in channels_of(replace(context, channel=None), most=len(context.recording.channels))
    ]
    if context.channel is not None:
        pairs = [pair for pair in pairs if context.recording[context.channel] in (pair.first, pair.second)]
    else:
        pairs = [pair for pair in pairs if {pair.first.name, pair.second.name} <= set(sound)]
        pairs = [pair for pair in pairs if pair.first.sensor == "proximity"] or pairs
        pairs.sort(key=lambda pair: min(sound.index(pair.first.name), sound.index(pair.second.name)))
    if not pairs:
        raise InputError(
            "This plot needs two working probes in one plane. In the rig file, give both the same bearing and each "
            "its angle_deg, and pass the file with --rig."
        )
    return pairs[:2]


def _shaft_if_known(context: PlotContext) -> Shaft | None:
    """The shaft, unless its speed is unknown or is only stated: a filter at a wrong speed would mislead."""
    try:
        shaft = shaft_of(context)
    except InputError:
        return None
    return None if shaft.source == "stated speed" else shaft


def _orbit_turns(shaft: Shaft, pair: ProbePair) -> Shaft:
    """A few turns from the middle of a steady run, or from where the vibration is greatest in another."""
    middle = shaft.turns // 2
    if not shaft.is_steady:
        window_s = min(_ORBIT_TURNS * 60 / shaft.speed_rpm, pair.first.duration_s)
        history = level_history(pair.first, window_s=window_s)
        middle = int(np.searchsorted(shaft.turn_times_s, history.times_s[history.rms.argmax()]))
    start = max(0, min(middle - _ORBIT_TURNS // 2, shaft.turns - _ORBIT_TURNS))
    return replace(shaft, turn_times_s=shaft.turn_times_s[start : start + _ORBIT_TURNS + 1])


def _draw_orbit(figure: Figure, context: PlotContext) -> None:
    pairs, shaft = _pairs(context), _shaft_if_known(context)
    note = f"Seen from the drive end; the shaft turns {_SENSES[pairs[0].rotation]}." if pairs[0].rotation else ""
    if shaft is None:
        start_s = max(0.0, (context.recording.duration_s - _ORBIT_S) / 2)
        rows = [[orbit(pair.between(start_s, start_s + _ORBIT_S)) for pair in pairs]]
    else:
        turns = _orbit_turns(shaft, pairs[0])
        rows = [[orbit(pair, shaft=turns, order=order) for order in (None, 1, 2)] for pair in pairs]
        note = f"{turns.turns} turns at {speed_text(turns)}. {note}"
    axes = iter(style.panels(figure, len(rows) * len(rows[0]), columns=len(rows[0]), height_in=3.1, share_x=False))
    for row in rows:
        for result in row:
            plot_orbit(result, next(axes), reach=max(map(_reach, row)))
    figure.supxlabel(note, fontsize=9, color=style.GREY)


def _sees_gap(context: PlotContext, pair: ProbePair) -> bool:
    rig = context.recording.rig
    specs = [rig.channel(channel.name) for channel in (pair.first, pair.second)] if rig else []
    return all(spec.sensor == "proximity" and spec.coupling != "ac" for spec in specs)


def _draw_centreline(figure: Figure, context: PlotContext) -> None:
    pairs = [pair for pair in _pairs(context) if _sees_gap(context, pair)]
    if not pairs:
        raise InputError('The centreline needs the gap of two proximity probes. Record them with coupling = "dc".')
    axes = style.panels(figure, len(pairs), columns=len(pairs), height_in=3.4, share_x=False)
    for ax, pair in zip(axes, pairs, strict=True):
        plot_centreline(centreline(pair, shaft=_shaft_if_known(context)), ax)


def _draw_full_spectrum(figure: Figure, context: PlotContext) -> None:
    pairs, shaft = _pairs(context), _shaft_if_known(context)
    axes = style.panels(figure, len(pairs), height_in=2.2 if len(pairs) > 1 else 2.8)
    for ax, pair in zip(axes, pairs, strict=True):
        scaling = lines.customary_scaling(pair.first.unit)
        if shaft is None:
            result = full_spectrum(pair, scaling=scaling)
            plot_full_spectrum(result, ax, reach=max(map(lines.busy_up_to, (result.forward, result.backward))))
        else:
            orders = full_order_spectrum(
                pair,
                shaft=middle_turns(shaft, pair.first),
                max_order=_FULL_ORDERS,
                scaling=scaling,
                turns=segment_turns(shaft),
            )
            plot_full_spectrum(orders, ax)
            ax.set_xlabel(f"Order of shaft speed, at {speed_text(shaft)}")
    for ax in axes[:-1]:
        ax.set_xlabel("")


VIEWS = (
    View(
        name="orbit",
        title="Orbits",
        caption="The path of the shaft's centre, unfiltered and at 1X and 2X, with a dot at each keyphasor pulse. "
        "Unbalance draws an ellipse, misalignment flattens it or folds it into an eight, and dots that wander mean "
        "a whirl that is not locked to the shaft.",
        draw=_draw_orbit,
        in_report=running(lambda context, _: _pairs(context)[0].first.sensor == "proximity"),
    ),
    View(
        name="centreline",
        title="Shaft centreline",
        caption="The shaft's mean position, from the probes' zero. In a fluid film it rises and moves with the "
        "rotation as the speed grows; wear or a side load moves it elsewhere.",
        draw=_draw_centreline,
        in_report=running(lambda context, shaft: not shaft.is_steady and _sees_gap(context, _pairs(context)[0])),
    ),
    View(
        name="full-spectrum",
        title="Full spectrum",
        caption="Whirl with the rotation to the right, and against it to the left. Unbalance and oil whirl are "
        "forward; a rub or a flattened orbit adds backward lines.",
        draw=_draw_full_spectrum,
        in_report=running(
            lambda context, _: (
                _pairs(context)[0].rotation is not None and _pairs(context)[0].first.sensor == "proximity"
            )
        ),
    ),
)
