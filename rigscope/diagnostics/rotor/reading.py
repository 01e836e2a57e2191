"""From a recording to the shaft's lines. Probes are read as displacement, and housing sensors as velocity."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from rigscope.core.arrays import Bools, Floats
from rigscope.core.channel import Channel
from rigscope.core.units import RPM
from rigscope.diagnostics.hum import SUPPLY, without_tones
from rigscope.diagnostics.memo import per_recording
from rigscope.diagnostics.peaks import USABLE_BAND
from rigscope.diagnostics.rotor.lines import (
    ABOVE,
    ALONG,
    HARMONICS,
    HIGHEST_WHIRL,
    WHIP,
    WHIRL,
    read_lines,
    runs_backward,
    slow_among,
)
from rigscope.diagnostics.rotor.sensors import ShaftSensors, journal_depths
from rigscope.diagnostics.rotor.spectra import LOBE_BINS, SAMPLES_PER_TURN, TOP_HARMONIC, Line, Spectra, order_spectra
from rigscope.diagnostics.rotor.turns import judged_turns, slower_bands, turns_like
from rigscope.diagnostics.segment import Segment
from rigscope.processing.rotating.orders import angular_resample
from rigscope.processing.rotating.shaft import Shaft

_KEPT_ORDERS = 12
_STEADY_MARGIN_S, _SWEEP_MARGIN_S = 0.02, 3.0  # beyond the turns; a sweep needs more to tell hum from its orders
_WANDER = {"keyphasor": 0.0, "stated speed": 0.015}  # of a harmonic's order, by how the speed is known
_SMEAR = 0.3  # of the harmonics above 1X
_LARGE_SLOW_LINE = 0.4  # of the 1X
_RINGING_LEAK = 0.05  # of an accelerometer's ringing, that lopsided impacts and its mount turn into low orders
_LEAST_LOCKING_TURNS, _LEAST_LOCKING_SWEEP, _LOCKING_WIDTH = 12, 0.03, 0.2


@dataclass(frozen=True, kw_only=True)
class OrderLines:
    """What the sensors say of the shaft over these turns.

    `leaks` has what each line may owe to the ringing above it. `shared` maps each line that another source could make
    as well to that source. The harmonics `under_hum` cannot be read. `reversed` tells that the 1X runs against the
    stated rotation. `depths_m` says how low each journal runs.
    """

    shaft: Shaft
    lines: Mapping[str, Line]
    leaks: Mapping[str, float]
    shared: Mapping[str, str]
    under_hum: tuple[str, ...]
    once_on_mains: bool
    reversed: bool
    depths_m: Mapping[str, float]

    def hertz(self, label: str) -> float:
        """A line's frequency at the mean speed."""
        return self.lines[label].order * self.shaft.speed_rpm / 60


def most_telling(segment: Segment, sensors: ShaftSensors) -> OrderLines:
    """The reading at the top speed, unless only a slower part of the run has a large line below 1X.

    Whirl can die away as a run-up nears the critical speed, where the unbalance steadies the film.
    """
    assert segment.shaft is not None
    top = judged_turns(segment.shaft)
    for turns in (top, *slower_bands(segment.shaft, top)):
        lines = (orders := _read(segment, sensors, *turns.turn_times_s[[0, -1]].tolist())).lines
        if any(lines[label].amplitude > _LARGE_SLOW_LINE * lines["1X"].amplitude for label in slow_among(lines)):
            return orders
    return _read(segment, sensors, *top.turn_times_s[[0, -1]].tolist())


def read_like(baseline: Segment, sensors: ShaftSensors, turns: Shaft) -> OrderLines:
    """The reading of a baseline over its turns that are nearest in speed to these."""
    assert baseline.shaft is not None
    return _read(baseline, sensors, *turns_like(baseline.shaft, turns).turn_times_s[[0, -1]].tolist())


@per_recording
def _read(segment: Segment, sensors: ShaftSensors, start_s: float, stop_s: float) -> OrderLines:
    assert segment.shaft is not None
    recording, shaft = segment.recording, segment.shaft.between(start_s, stop_s)
    margin_s, speed_hz = _STEADY_MARGIN_S if shaft.is_steady else _SWEEP_MARGIN_S, shaft.speed_rpm / 60
    local = replace(shaft, turn_times_s=shaft.turn_times_s - max(0.0, start_s - margin_s))
    top_hz, turns, ringing = float(shaft.speeds_rpm.max()) / 60, [], []
    hum_hz = [_hum_hz(segment, name, speed_hz) for name in sensors.names]
    for name, tones_hz in zip(sensors.names, hum_hz, strict=True):
        slow, above = _split(recording[name].between(start_s - margin_s, stop_s + margin_s), top_hz)
        quiet = without_tones(slow, tones_hz)
        turns.append(angular_resample(quiet, shaft=local, samples_per_turn=SAMPLES_PER_TURN).values)
        ringing.append(above)
    rows = np.array([values[: min(map(len, turns))].ravel() for values in turns])

    integrate_at = shaft.speed_rpm * RPM if sensors.specs[0].sensor == "accelerometer" else None
    top_order = USABLE_BAND * min(recording[name].rate_hz for name in sensors.names) / top_hz
    spectra = order_spectra(rows, top_order=max(top_order, 1.0), integrate_at=integrate_at)
    wander = _WANDER.get(shaft.source, 0.002 + 0.1 / shaft.turns)
    lines = read_lines(spectra, sensors.layout, wander=wander, foreign=_foreign_bins(segment, sensors, spectra))
    if sensors.layout.can_whirl and not shaft.is_steady:
        lines |= _locked(lines, rows, shaft)

    if not shaft.has_phase:  # the speed's wander, which nothing tracks, smears the higher harmonics
        smear = _SMEAR * math.hypot(*(lines[label].amplitude for label in HARMONICS[1:] if label in lines))
        lines[ABOVE] = lines[ABOVE]._replace(noise=math.hypot(lines[ABOVE].noise, smear))

    shared, under_hum, once_on_mains = dict[str, str](), [], False
    for label, line in ((label, lines[label]) for label in (*HARMONICS, *slow_among(lines)) if label in lines):
        name, line_hz = sensors.names[line.row], line.order * speed_hz
        within_hz = LOBE_BINS / spectra.turns * speed_hz + wander * line_hz
        for source in segment.sources_near(name, line_hz, within_hz) if line.order else ():
            if source.type == SUPPLY and line.order <= 1:  # a shaft that turns has a 1X, and a whirl is large
                once_on_mains |= line.order == 1
            else:
                shared.setdefault(label, source.name if source.type == SUPPLY else f"'{source.name}'")
        if (abs(segment.spectrum(name).peak_hz - line_hz) <= within_hz)[
            segment.hum(name) & segment.harmonics(name)
        ].any():
            under_hum.append(label)
    return OrderLines(
        shaft=shaft,
        lines=lines,
        leaks={
            label: _leak(label, line, ringing[line.row] / integrate_at) if integrate_at else 0.0
            for label, line in lines.items()
        },
        shared=shared,
        under_hum=tuple(under_hum),
        once_on_mains=once_on_mains,
        reversed=runs_backward(spectra, sensors.layout),
        depths_m=journal_depths(recording, start_s, stop_s),
    )


def _hum_hz(segment: Segment, name: str, speed_hz: float) -> Floats:
    """The hum among the shaft's orders. A large line at the order of a whirl stays, on the mains or not."""
    spectrum = segment.spectrum(name)
    hertz, rms = spectrum.peak_hz, spectrum.peak_rms
    whirl = (hertz < HIGHEST_WHIRL * speed_hz) & (rms > _LARGE_SLOW_LINE * rms[hertz < 1.1 * speed_hz].max(initial=0))
    return np.asarray(hertz[segment.hum(name) & ~whirl & (hertz < _KEPT_ORDERS * speed_hz)])


def _foreign_bins(segment: Segment, sensors: ShaftSensors, spectra: Spectra) -> Bools:
    """The bins of the other sources' first lines, and of any further peak that they or hum account for."""
    foreign, speed_hz = np.zeros_like(spectra.usable), segment.speed_hz or 1.0
    for source in (source for source in segment.sources if source.type != SUPPLY):
        for number in range(1, source.harmonics + 1):
            foreign |= spectra.near(number * source.frequency_hz / speed_hz, source.tolerance)
    for name in sensors.names if segment.is_steady else ():
        claimed = np.any([segment.hum(name), *segment.claims(name).values()], axis=0)
        orders = segment.spectrum(name).peak_hz[claimed] / speed_hz
        for order in orders[orders < TOP_HARMONIC + 1].tolist():
            foreign |= spectra.near(order)
    return foreign


def _split(channel: Channel, speed_hz: float) -> tuple[Channel, float]:
    """The shaft's orders at a rate that just suits them, and the amplitude of the ringing above its harmonics."""
    values = channel.values
    size = fft.next_fast_len(len(values), real=True)
    lines, bins_an_order = fft.rfft(values - values.mean(), size), speed_hz * size / channel.rate_hz
    above = np.abs(lines[math.ceil((TOP_HARMONIC + 0.5) * bins_an_order) :])
    above = np.minimum(above, np.quantile(above, 0.998)) if len(above) else above  # a steady tone is no ringing
    new_size = fft.next_fast_len(math.floor((SAMPLES_PER_TURN - 2) * bins_an_order), real=True)
    slow = fft.irfft(lines[: math.ceil(_KEPT_ORDERS * bins_an_order)], new_size) * (new_size / size)
    kept = slow[: math.ceil(len(values) * new_size / size)]
    return (
        replace(channel, raw=kept, rate_hz=channel.rate_hz * new_size / size, calibration=None),
        2 * float(np.linalg.norm(above)) / math.sqrt(size * len(values)),
    )


def _leak(label: str, line: Line, ringing_at_1x: float) -> float:
    """Rolling elements, gears and flow all leak into an accelerometer's low orders, the more the louder they are."""
    order = line.order or {ABOVE: 3.0, ALONG: 1.0}.get(label, 0.4)  # a band is reckoned at its middle
    return _RINGING_LEAK * ringing_at_1x / order


def _locked(lines: Mapping[str, Line], rows: Floats, shaft: Shaft) -> dict[str, Line]:
    """Where the speed changes, whip is the line that keeps its frequency, at whatever order."""
    line = max(lines[WHIRL], lines[WHIP], key=lambda line: line.amplitude)
    half = rows.shape[1] // SAMPLES_PER_TURN // 2
    sweep = math.log(shaft.speeds_rpm[:half].mean() / shaft.speeds_rpm[-half:].mean())
    if not line.amplitude or half < _LEAST_LOCKING_TURNS or abs(sweep) < _LEAST_LOCKING_SWEEP:
        return {}
    orders = []
    for spectra in map(order_spectra, (rows[:, : half * SAMPLES_PER_TURN], rows[:, -half * SAMPLES_PER_TURN :])):
        inside = spectra.near(line.order, _LOCKING_WIDTH)
        orders.append(np.average(spectra.orders[inside], weights=spectra.power[:, inside].sum(axis=0) ** 2))
    if math.log(orders[1] / orders[0]) / sweep <= 0.5:
        return {}
    return {
        WHIRL: line._replace(sizes=0 * line.sizes),
        WHIP: line._replace(sizes=lines[WHIRL].sizes + lines[WHIP].sizes),
    }
