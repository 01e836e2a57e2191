"""Pictures made of curves: the waveform, the orbit and the mean cycle."""

import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError
from rigscope.core.units import display_unit
from rigscope.viewer.analyses.scene import HELD_SAMPLES, Picture, Scene
from rigscope.viewer.imports import processing
from rigscope.viewer.jobs import Rank
from rigscope.viewer.outline import pooled
from rigscope.viewer.spans import Span

Role = Literal["spread", "behind", "outline", "line", "accent", "dots"]
Curve = tuple[Floats, Floats]

_COLUMNS = 1000
_MOST_JOINED, _MOST_DOTTED = 3000, 150  # samples
_PROGRESS_S = 0.5
_ORBIT_TURNS, _ORBIT_S = 12, 0.5


@dataclass(frozen=True, kw_only=True, eq=False)
class Traces(Picture):
    """`curves` are drawn, and `table` is saved. A `subject` takes the place of the channel in the title."""

    x_label: str
    y_label: str
    curves: Mapping[Role, Curve] = field(repr=False)
    table: Mapping[str, Floats] = field(repr=False)
    subject: str | None = None


def overview(scene: Scene) -> Iterator[Traces]:
    """The channel as it was recorded, over the overview's span."""
    choice = scene.choice
    return waveform(Scene(replace(choice, unit=scene.channel.unit, window=choice.overview), scene.job))


def waveform(scene: Scene) -> Iterator[Traces]:
    """The samples of the window. A long one comes from the outline, and fills in while that is being made."""
    window, rate_hz = scene.choice.window, scene.channel.rate_hz
    span = scene.middle(window) if scene.integrates else window
    margin_s = 2 / rate_hz if scene.samples(span) <= _MOST_DOTTED else 0.0  # so that the line reaches both edges
    read = span.resized(span.length + margin_s, scene.choice.study.whole)
    signal, first = scene.signal(read), round(read.start * rate_hz)
    if scene.samples(span) <= HELD_SAMPLES:
        values = signal.values
        note = scene.describe(span, window, "" if margin_s else _levels_text(values, signal.unit))
        yield _waveform(scene, first + np.arange(len(values), dtype=float), values, values, note)
        return
    outline, stop = scene.choice.study.outlines[signal.name], first + len(signal)
    while outline.samples < stop:
        yield _waveform(scene, *outline.between(first, stop), f"Reading the file: {outline.samples / stop:.0%}")
        if scene.job.rank != Rank.SCAN:  # it waits for the first picture, and then holds up no other
            scene.job.take_turn(Rank.SCALOGRAM)
            scene.job.rank = Rank.SCAN
        due = time.monotonic() + _PROGRESS_S
        while outline.samples < stop and time.monotonic() < due:
            outline.extend(scene.channel)
    yield _waveform(scene, *outline.between(first, stop), scene.describe(span, window))


def _levels_text(values: Floats, si: str) -> str:
    try:
        levels = processing.levels(values)
    except InputError:
        return "some samples have no reading" if len(values) else ""
    unit, factor = display_unit(si, _size(values))
    text = f"AC rms {levels.rms * factor:.3g}, peak {levels.peak * factor:.3g} {unit}"
    return f"{text}, kurtosis {levels.kurtosis:.1f}" if levels.kurtosis > 0 else text


def _waveform(scene: Scene, samples: Floats, lows: Floats, highs: Floats, note: str) -> Traces:
    """Single samples are given as both `lows` and `highs`."""
    times_s = samples / scene.channel.rate_hz
    middles_s, least, most = pooled(times_s, lows, highs, _COLUMNS)
    unit, factor = display_unit(scene.choice.unit, _size(np.r_[least, most]))
    curves: dict[Role, Curve]
    if lows is highs and len(lows) <= _MOST_JOINED:
        curves = {"line": (times_s, factor * lows)}
        curves |= {"dots": curves["line"]} if len(lows) <= _MOST_DOTTED else {}
    else:
        curves = {"outline": _band(middles_s, factor * least, factor * most)}
    columns = {"value": lows} if lows is highs else {"least": lows, "greatest": highs}
    return Traces(
        note=note,
        python=scene.script.text("plot_waveform(signal)"),
        x_label="Time (s)",
        y_label=unit,
        curves=curves,
        table={"time (s)": times_s} | {f"{name} ({unit})": factor * values for name, values in columns.items()},
    )


def orbit(scene: Scene) -> Iterator[Traces]:
    """A few turns from the middle of the window, by the pair of probes that the channel belongs to."""
    pairs, window, call = processing.probe_pairs(scene.recording), scene.choice.window, scene.script.call
    own = (index for index, pair in enumerate(pairs) if scene.channel in (pair.first, pair.second))
    index = next(own, 0)
    pair = scene.script.let("pair", pairs[index], f"processing.probe_pairs(recording)[{index}]")
    span, filtered = window.at_most(_ORBIT_S), None
    try:
        stretch = scene.middle(scene.choice.stretch)
        around, shaft = scene.turning(stretch if stretch.start <= window.middle <= stretch.stop else span)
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
    if filtered:
        curves["accent"] = factor * np.r_[filtered.x, filtered.x[0]], factor * np.r_[filtered.y, filtered.y[0]]
        facts.append(f"1X in orange, {factor * filtered.peak_to_peak:.3g} {unit} pp")
    yield Traces(
        note=" · ".join(filter(None, facts)),
        python=scene.script.text("plot_orbit(result)"),
        subject=f"{pair.first.name}, {pair.second.name}",
        x_label=f"Right ({unit}), seen from the drive end",
        y_label=f"Up ({unit})",
        curves=curves,
        table={f"right ({unit})": x, f"up ({unit})": y},
    )


def mean_cycle(scene: Scene) -> Iterator[Traces]:
    """The mean of the stretch's cycles, in a band of two standard deviations."""
    span = scene.middle(scene.choice.stretch)
    cycle = _mean_cycle(scene, span)
    unit, factor = display_unit(cycle.unit, _size(cycle.mean))
    times_ms, mean, spread = 1e3 * cycle.times_s, factor * cycle.mean, factor * cycle.spread
    curves: dict[Role, Curve] = {
        "line": (times_ms, mean),
        "spread": _band(times_ms, mean - 2 * spread, mean + 2 * spread),
        "behind": joined([(1e3 * each.times_s, factor * each.mean) for each in scene.of_baselines(span, _mean_cycle)]),
    }
    facts = f"{cycle.count} cycles at {1 / cycle.period_s:.4g} Hz", "band: ± 2 standard deviations"
    yield Traces(
        note=scene.describe(span, scene.choice.stretch, *facts),
        python=scene.script.text("plot_mean_cycle(result)"),
        x_label="Time in the cycle (ms)" + ". The baseline is grey." * bool(len(curves["behind"][0])),
        y_label=unit,
        curves=curves,
        table={"time (ms)": times_ms, f"mean ({unit})": mean, f"standard deviation ({unit})": spread},
    )


def _mean_cycle(scene: Scene, span: Span) -> "processing.MeanCycle":
    call = scene.script.call
    cycles = call("cycles", processing.find_cycles, call("part", scene.recording.between, *span))
    if len(cycles) < 2:
        raise InputError("No blows repeat in this stretch. Pick a longer one, in which the hammer works.")
    return call("result", processing.mean_cycle, scene.signal(span), cycles, points=_COLUMNS)


def joined(curves: list[Curve]) -> Curve:
    """Several curves as one, with gaps between them."""
    x, y = (np.concatenate([[], *(np.r_[curve[axis], np.nan] for curve in curves)]) for axis in (0, 1))
    return x, y


def _band(x: Floats, lows: Floats, highs: Floats) -> Curve:
    """The border of the area between two curves, in one piece for each run of readings."""
    known = np.flatnonzero(np.isfinite(lows) & np.isfinite(highs))
    runs = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
    return joined([(np.r_[x[run], x[run][::-1]], np.r_[highs[run], lows[run][::-1]]) for run in runs])


def _size(values: Floats) -> float:
    return float(np.abs(values).max(initial=0, where=np.isfinite(values)))
