"""Comparing a hammer of any design with its baseline, part by part of the cycle."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.recording import Recording
from rigscope.core.units import UNCALIBRATED, display_unit
from rigscope.diagnostics.features import Feature, Features
from rigscope.diagnostics.hammer.analysis import HammerAnalysis
from rigscope.diagnostics.memo import per_recording
from rigscope.processing.cycles.cutting import Cycles, cut_cycles, known_mean
from rigscope.processing.cycles.spread import in_run_time
from rigscope.processing.cycles.traces import BURST_SENSORS, standardised
from rigscope.processing.cycles.triggers import TriggeredCycles

_PARTS, _POINTS = 10, 400
_CAPTURED_SHARE = 0.8  # of the cycles, in which a point must be known

# How far two runs of one healthy hammer differ, beyond what the scatter of their blows explains.
_RATE_DRIFT = 0.007
_SIZE_DRIFT, _BURST_DRIFT = 0.018, 0.08  # of a channel's swing, for itself or any level, and of a burst's loudness
_RIPPLE_DRIFT = 0.04
_TIMING_DRIFT = 0.0025  # of a cycle
_LEAST_RIPPLE = 0.15  # of the channel's swing: smaller ripple is mostly noise


@dataclass(frozen=True)
class _PerBlow:
    """One quantity at each blow. `drift` is its least repeatability."""

    values: Floats
    drift: float
    wording: str
    show: Callable[[float], str]
    channel: str | None = None
    rises_only: bool = False

    @property
    def spread(self) -> float:
        return float(self.values.std(ddof=1)) if len(self.values) > 1 else 0.0

    def feature(self, repeatability: float) -> Feature:
        return Feature(
            value := float(self.values.mean()),
            tolerance=math.inf,
            repeatability=repeatability,
            text=self.wording.format(self.show(value), name=self.channel),
            show=self.show,
            channel=self.channel,
            domain="cycle",
            rises_only=self.rises_only,
        )


def compare_cycles(runs: Sequence[HammerAnalysis]) -> list[Features]:
    """For a run and then its baselines: the blow rate, and each channel's size, level and ripple along the cycle."""
    cuts = _captured_by_all([_aligned(_cuts(run), _cuts(runs[1])) for run in runs])
    measured, *references = (
        dict(_timing(run.cycles)) | dict(_shapes(run.captured, cut)) for run, cut in zip(runs, cuts, strict=True)
    )
    repeatability = {
        label: _repeatability(series, [reference[label] for reference in references if label in reference])
        for label, series in measured.items()
    }
    return [
        {label: series.feature(repeatability[label]) for label, series in quantities.items() if label in measured}
        for quantities in (measured, *references)
    ]


@per_recording
def _cuts(run: HammerAnalysis) -> dict[str, Floats]:
    sizes = in_run_time(replace(run.captured, channels=tuple(map(_size_if_burst, run.captured.channels))))
    cuts = {channel.name: cut_cycles(channel, run.cycles, points=_POINTS) for channel in sizes.channels}
    return {name: rows for name, rows in cuts.items() if np.isfinite(rows).any()}


def _size_if_burst(channel: Channel) -> Channel:
    """A burst never repeats wave for wave, so its size is taken."""
    if channel.sensor not in BURST_SENSORS:
        return channel
    values = channel.values
    return replace(channel, raw=np.abs(values - np.median(values)), calibration=None)


def _captured_by_all(cuts: Sequence[dict[str, Floats]]) -> list[dict[str, Floats]]:
    """The cycles with NaN wherever any run's captures leave a gap, and without those that have further gaps."""
    shares = [np.isfinite(rows).mean(axis=0) for cut in cuts for rows in cut.values()]
    known = np.min(shares, axis=0, initial=1.0) >= _CAPTURED_SHARE
    kept = [
        {name: rows[np.isfinite(rows[:, known]).all(axis=1)] for name, rows in cut.items() if known.any()}
        for cut in cuts
    ]
    return [{name: np.where(known, rows, np.nan) for name, rows in cut.items() if len(rows)} for cut in kept]


def _aligned(cut: dict[str, Floats], reference: dict[str, Floats]) -> dict[str, Floats]:
    """The cycles turned to fit the reference's, since two records may have been cut at different landmarks."""
    fit = np.zeros(_POINTS)
    for name in cut.keys() & reference.keys():
        means = np.array([known_mean(cut[name]), known_mean(reference[name])])
        own, other = fft.rfft(standardised(np.where(np.isfinite(means), means, known_mean(means.T)[:, None])))
        fit += _repeating_share(cut[name]) * _repeating_share(reference[name]) * fft.irfft(other * own.conj(), _POINTS)
    return {name: np.roll(rows, int(fit.argmax()), axis=1) for name, rows in cut.items()}


def _repeating_share(rows: Floats) -> float:
    """The share of a channel's variance that comes with every cycle. A pump's ripple keeps its own time."""
    return float(np.nanvar(known_mean(rows)) / (np.nanvar(rows) or 1.0))


def _timing(cycles: Cycles) -> Iterator[tuple[str, _PerBlow]]:
    periods_s = cycles.periods_s[np.isfinite(cycles.periods_s)]
    if not len(periods_s):  # every other blow fired no trigger
        periods_s = np.array([1 / cycles.rate_hz])
    yield "blow rate", _PerBlow(-np.log(periods_s), _RATE_DRIFT, "the blow rate is {}", _unlogged(1, "Hz"))
    if len(periods_s) > 2:
        changes = np.log(np.abs(np.diff(np.log(periods_s))) + 0.01)
        wording = "from blow to blow the period changes by {}"
        yield "unevenness", _PerBlow(changes, 0.1, wording, _unlogged(100, "%", 0.01), rises_only=True)
    if isinstance(cycles, TriggeredCycles):  # a missed trigger may be the recorder's doing
        return
    missed = np.array([cycles.missed / (len(cycles) + cycles.missed)])
    yield "missed blows", _PerBlow(missed, 0.015, "{} of the blows are missed", "{:.0%}".format, rises_only=True)


def _shapes(recording: Recording, cut: dict[str, Floats]) -> Iterator[tuple[str, _PerBlow]]:
    for name, whole in cut.items():
        rows = whole[:, np.isfinite(whole[0])]
        swing, burst = float(rows.std(axis=1).mean()), recording[name].sensor in BURST_SENSORS
        if not swing:
            continue
        unit, factor = display_unit(recording[name].unit, float(np.abs(rows).max()))
        show = _unlogged(factor, "" if recording[name].unit == UNCALIBRATED else unit)
        sizes = np.log(np.maximum(rows.std(axis=1), 0.01 * swing))
        wording = "'{name}' swings by {} RMS over the cycle"
        yield f"{name} swing", _PerBlow(sizes, _BURST_DRIFT if burst else _SIZE_DRIFT, wording, show, name)
        if recording[name].unit == "Pa" and not burst and rows.mean(axis=1).min() > 2 * swing:
            yield f"{name} mean", _PerBlow(np.log(rows.mean(axis=1)), _SIZE_DRIFT, "'{name}' averages {}", show, name)
        yield from _parts(name, (whole - rows.mean()) / swing, burst=burst)


def _parts(name: str, shapes: Floats, *, burst: bool) -> Iterator[tuple[str, _PerBlow]]:
    """Each part's level and ripple, under overlapping windows so that an edge near a border moves them gently."""
    width = _POINTS // _PARTS
    window = np.hanning(2 * width + 2)[1:-1]
    window /= window.sum()
    for part in range(_PARTS):
        span = f"{100 * part // _PARTS}-{100 * (part + 1) // _PARTS} %"
        columns = np.arange(2 * width) + part * width - width // 2
        inside = shapes.take(columns, axis=1, mode="wrap")
        levels = inside @ window
        slope = np.mean(shapes.take(columns + 1, axis=1, mode="wrap") @ window - levels) * _POINTS
        if not math.isfinite(slope):
            continue
        drift = math.hypot(_SIZE_DRIFT * (3 if burst else 1), slope * _TIMING_DRIFT)
        wording = f"at {span} of the cycle '{{name}}' lies {{}} times its RMS swing from its mean"
        yield f"{name} level {span}", _PerBlow(levels, drift, wording, "{:+.2f}".format, name)
        if not burst:
            ripples = 0.5 * np.log((inside - levels[:, None]) ** 2 @ window + _LEAST_RIPPLE**2)
            wording = f"at {span} of the cycle '{{name}}' ripples by {{}} of its swing"
            yield f"{name} ripple {span}", _PerBlow(ripples, _RIPPLE_DRIFT, wording, _unlogged(100, "%"), name)


def _unlogged(factor: float, unit: str, offset: float = 0.0) -> Callable[[float], str]:
    return lambda value: f"{factor * (math.exp(value) - offset):.3g} {unit}".strip()


def _repeatability(measured: _PerBlow, references: Sequence[_PerBlow]) -> float:
    """A fault that scatters the blows must not hide behind that scatter, so the baselines' own bounds it."""
    usual = max((reference.spread for reference in references), default=0.0)
    errors = [reference.spread / math.sqrt(len(reference.values)) for reference in references]
    errors.append(min(measured.spread, 2 * usual) / math.sqrt(len(measured.values)))
    drift = max(series.drift for series in (measured, *references))
    return math.hypot(drift, math.sqrt(np.mean(np.square(errors))))
