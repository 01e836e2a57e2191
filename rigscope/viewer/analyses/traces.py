"""Pictures made of curves: the waveform, the orbit and the mean cycle."""

import math
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.units import display_unit
from rigscope.viewer.analyses.context import HELD_SAMPLES, PanelContext, Picture
from rigscope.viewer.imports import processing
from rigscope.viewer.jobs import Rank
from rigscope.viewer.outline import pooled

Role = Literal["extremes", "behind", "outline", "line", "accent", "dots"]
Curve = tuple[Floats, Floats]

_COLUMNS = 1000
_MOST_JOINED, _MOST_DOTTED = 3000, 150  # samples
_PROGRESS_S = 0.5
_POINTS_PER_SAMPLE = 2  # of a cycle; each sample then fills one point, and keeps its height
_ORBIT_TURNS, _ORBIT_S = 12, 0.5


@dataclass(frozen=True, kw_only=True, eq=False)
class Traces(Picture):
    """`curves` are drawn, and `table` is saved. A `subject` takes the place of the channel in the title.

    A cycle's `extremes`, as places, lows and highs, and the baselines `behind` it are left to its panel to thin.
    """

    x_label: str
    y_label: str
    curves: Mapping[Role, Curve] = field(repr=False)
    table: Mapping[str, Floats] = field(repr=False)
    subject: str | None = None
    extremes: tuple[Floats, Floats, Floats] | None = field(default=None, repr=False)
    behind: tuple[Curve, ...] = field(default=(), repr=False)


def overview(context: PanelContext) -> Iterator[Traces]:
    """The channel as it was recorded, over the overview's span."""
    choice = context.choice
    return waveform(PanelContext(replace(choice, unit=context.channel.unit, window=choice.overview), context.job))


def waveform(context: PanelContext) -> Iterator[Traces]:
    """The samples of the window. A long one comes from the outline, and fills in while that is being made."""
    window, rate_hz = context.choice.window, context.channel.rate_hz
    span = context.middle(window) if context.integrates else window
    margin_s = 2 / rate_hz if context.samples(span) <= _MOST_DOTTED else 0.0  # so that the line reaches both edges
    read = span.resized(span.length + margin_s, context.choice.opened.whole)
    signal, first = context.signal(read), round(read.start * rate_hz)
    if context.samples(span) <= HELD_SAMPLES:
        values = signal.values
        note = context.describe(span, window, "" if margin_s else _levels_text(values, signal.unit))
        yield _waveform(context, first + np.arange(len(values), dtype=float), values, values, note)
        return
    outline, stop = context.choice.opened.outlines[signal.name], first + len(signal)
    while outline.samples < stop:
        yield _waveform(context, *outline.between(first, stop), f"Reading the file: {outline.samples / stop:.0%}")
        if context.job.rank != Rank.SCAN:  # it waits for the first picture, and then holds up no other
            context.job.take_turn(Rank.SCALOGRAM)
            context.job.rank = Rank.SCAN
        due = time.monotonic() + _PROGRESS_S
        while outline.samples < stop and time.monotonic() < due:
            outline.extend(context.channel)
    yield _waveform(context, *outline.between(first, stop), context.describe(span, window))


def _levels_text(values: Floats, si: str) -> str:
    try:
        levels = processing.levels(values)
    except InputError:
        return "some samples have no reading" if len(values) else ""
    unit, factor = display_unit(si, _size(values))
    text = f"AC rms {levels.rms * factor:.3g}, peak {levels.peak * factor:.3g} {unit}"
    return f"{text}, kurtosis {levels.kurtosis:.1f}" if levels.kurtosis > 0 else text


def _waveform(context: PanelContext, samples: Floats, lows: Floats, highs: Floats, note: str) -> Traces:
    """Single samples are given as both `lows` and `highs`."""
    times_s = samples / context.channel.rate_hz
    middles_s, least, most = pooled(times_s, lows, highs, _COLUMNS)
    unit, factor = display_unit(context.choice.unit, _size(np.r_[least, most]))
    curves: dict[Role, Curve]
    if lows is highs and len(lows) <= _MOST_JOINED:
        curves = {"line": (times_s, factor * lows)}
        curves |= {"dots": curves["line"]} if len(lows) <= _MOST_DOTTED else {}
    else:
        curves = {"outline": band(middles_s, factor * least, factor * most)}
    if lows is highs:
        start_s = float(times_s[0]) if len(times_s) else 0.0
        drawing = [f"ax.plot({start_s!r} + signal.times_s, {factor!r} * signal.values, linewidth=0.8)"]
    else:
        drawing = [
            f"blocks = signal.blocks(len(signal) // {_COLUMNS})",
            f"lows, highs = {factor!r} * np.array([(np.fmin.reduce(each), np.fmax.reduce(each)) for each in blocks]).T",
            f"ax.fill_between(np.linspace(*{tuple(context.choice.window)!r}, len(lows)), lows, highs)",
        ]
    columns = {"value": lows} if lows is highs else {"least": lows, "greatest": highs}
    return Traces(
        note=note,
        python=context.script.text(*drawing),
        x_label="Time (s)",
        y_label=unit,
        curves=curves,
        table={"time (s)": times_s} | {f"{name} ({unit})": factor * values for name, values in columns.items()},
    )


def orbit(context: PanelContext) -> Iterator[Traces]:
    """A few turns from the middle of the window, by the pair of probes that the channel belongs to."""
    pairs, window, call = processing.probe_pairs(context.recording), context.choice.window, context.script.call
    own = (index for index, pair in enumerate(pairs) if context.channel in (pair.first, pair.second))
    index = next(own, 0)
    pair = context.script.let("pair", pairs[index], f"processing.probe_pairs(recording)[{index}]")
    span, filtered = window.at_most(_ORBIT_S), None
    try:
        stretch = context.middle(context.choice.stretch)
        around, shaft = context.turning(stretch if stretch.start <= window.middle <= stretch.stop else span)
    except InputError:
        shaft = None
    # A filter at a speed that nothing confirms would mislead.
    if shaft is None or shaft.source == "stated speed":
        result = call("result", processing.orbit, call("pair", pair.between, *span))
    else:
        turn_s = 60 / float(shaft.speed_at(window.middle - around.start))
        span = window.resized(float(np.clip(window.length / turn_s, 2, _ORBIT_TURNS + 1)) * turn_s, around)
        pair = call("pair", pair.between, *around)
        turns = call("shaft", shaft.between, span.start - around.start, span.stop - around.start)
        result = call("result", processing.orbit, pair, shaft=turns)
        with suppress(InputError):
            filtered = call("filtered", processing.orbit, pair, shaft=turns, order=1)
    unit, factor = display_unit(result.unit, _size(result.x))
    x, y = factor * result.x, factor * result.y
    curves: dict[Role, Curve] = {"line": (x, y), "dots": (x[result.marks], y[result.marks])}
    facts = [span.seconds(), f"{factor * result.peak_to_peak:.3g} {unit} pp", result.direction]
    drawing = [
        f"x, y = {factor!r} * result.x, {factor!r} * result.y",
        "ax.plot(x, y, linewidth=0.8)",
        "ax.plot(x[result.marks], y[result.marks], 'k.')",
        "ax.set_aspect('equal', adjustable='datalim')",
    ]
    if filtered:
        curves["accent"] = factor * np.r_[filtered.x, filtered.x[0]], factor * np.r_[filtered.y, filtered.y[0]]
        drawing.append(f"ax.fill({factor!r} * filtered.x, {factor!r} * filtered.y, fill=False, color='tab:orange')")
        facts.append(f"1X in orange, {factor * filtered.peak_to_peak:.3g} {unit} pp")
    yield Traces(
        note=" · ".join(filter(None, facts)),
        python=context.script.text(*drawing),
        subject=f"{pair.first.name}, {pair.second.name}",
        x_label=f"Right ({unit}), seen from the drive end",
        y_label=f"Up ({unit})",
        curves=curves,
        table={f"right ({unit})": x, f"up ({unit})": y},
    )


def mean_cycle(context: PanelContext) -> Iterator[Traces]:
    """The mean of the stretch's cycles, in a band from their least to their greatest.

    Ringing differs from blow to blow and partly cancels in the mean, so only the extremes show its true height.
    """
    span = context.middle(context.choice.stretch)
    cycles, signal = context.cycles(span), context.signal(span)
    cycle = _mean_cycle(context, signal, cycles)
    rows = context.script.call("rows", processing.cut_cycles, signal, cycles, points=len(cycle.mean))
    others = context.of_baselines(span, lambda other, part: _mean_cycle(other, other.signal(part), other.cycles(part)))
    unit, factor = display_unit(cycle.unit, _size(cycle.mean))
    times_ms, mean, spread = 1e3 * cycle.times_s, factor * cycle.mean, factor * cycle.spread
    least, greatest = factor * np.fmin.reduce(rows), factor * np.fmax.reduce(rows)
    facts = f"{cycle.count} cycles at {1 / cycle.period_s:.4g} Hz", "band: least to greatest"
    baselines = [f"baseline_{number}(recording)" for number in range(1, len(others) + 1)]
    drawing = (
        f"ms, mean, rows = 1e3 * result.times_s, {factor!r} * result.mean, {factor!r} * rows",
        "ax.fill_between(ms, np.fmin.reduce(rows), np.fmax.reduce(rows), color='skyblue')",
        *(
            f"other = {each}\nax.plot(1e3 * other.times_s, {factor!r} * other.mean, color='silver')"
            for each in baselines
        ),
        "ax.plot(ms, mean, linewidth=0.8)",
    )
    columns = {"mean": mean, "standard deviation": spread, "least": least, "greatest": greatest}
    yield Traces(
        note=context.describe(span, context.choice.stretch, *facts),
        python=context.script.text(*drawing),
        x_label=". ".join(filter(None, ("Time in the cycle (ms)", context.baseline_note))),
        y_label=unit,
        curves={"line": (times_ms, mean)},
        extremes=(times_ms, least, greatest),
        behind=tuple((1e3 * each.times_s, factor * each.mean) for each in others),
        table={"time (ms)": times_ms} | {f"{name} ({unit})": values for name, values in columns.items()},
    )


def _mean_cycle(context: PanelContext, signal: Channel, cycles: "processing.Cycles") -> "processing.MeanCycle":
    points = math.ceil(_POINTS_PER_SAMPLE * signal.rate_hz / cycles.rate_hz)
    return context.script.call("result", processing.mean_cycle, signal, cycles, points=points)


def joined(curves: list[Curve]) -> Curve:
    """Several curves as one, with gaps between them."""
    x, y = (np.concatenate([[], *(np.r_[curve[axis], np.nan] for curve in curves)]) for axis in (0, 1))
    return x, y


def band(x: Floats, lows: Floats, highs: Floats) -> Curve:
    """The border of the area between two curves, in one piece for each run of readings."""
    known = np.flatnonzero(np.isfinite(lows) & np.isfinite(highs))
    runs = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
    return joined([(np.r_[x[run], x[run][::-1]], np.r_[highs[run], lows[run][::-1]]) for run in runs])


def _size(values: Floats) -> float:
    return float(np.abs(values).max(initial=0, where=np.isfinite(values)))
