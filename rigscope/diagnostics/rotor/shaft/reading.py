"""From a recording to the shaft's lines. Probes are read as displacement, and housing sensors as velocity."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.recording import Recording
from rigscope.core.units import RPM
from rigscope.diagnostics.preparation import rig_of
from rigscope.diagnostics.rotor.shaft.foreign import foreign_bins, shared_harmonics
from rigscope.diagnostics.rotor.shaft.hum import without_hum_in_sweep, without_steady_hum
from rigscope.diagnostics.rotor.shaft.lines import ABOVE, ALONG, WHIP, WHIRL, read_lines, runs_backward
from rigscope.diagnostics.rotor.shaft.sensors import ShaftSensors, journal_depths
from rigscope.diagnostics.rotor.shaft.spectra import SAMPLES_PER_TURN, TOP_HARMONIC, Line, order_spectra
from rigscope.processing.rotating.orders import angular_resample
from rigscope.processing.rotating.shaft import Shaft

USABLE_BAND = 0.45  # of the sample rate

_KEPT_ORDERS = 12
_STEADY_MARGIN_S, _SWEEP_MARGIN_S = 0.02, 3.0  # beyond the turns; a sweep needs more to tell hum from its orders
_WANDER = {"keyphasor": 0.0, "stated speed": 0.015}  # of a harmonic's order, by how the speed is known
_USUAL_WANDER = 0.002
_RINGING_LEAK = 0.03  # of an accelerometer's ringing, that lopsided impacts and its mount turn into low orders
_SLOW_ORDER, _BAND_ORDERS = 0.4, {ABOVE: 3.0, ALONG: 1.0}  # at which the leak into a band is reckoned
_LEAST_LOCKING_TURNS, _LEAST_LOCKING_SWEEP, _LOCKING_WIDTH = 12, 0.03, 0.2


@dataclass(frozen=True, kw_only=True)
class ShaftReading:
    """What the sensors say of the shaft.

    `shared` maps the harmonics that say nothing of it to what else lies there. `reversed` tells that the 1X runs
    against the stated rotation. `depths_m` says how low each journal runs.
    """

    shaft: Shaft
    lines: Mapping[str, Line]
    shared: Mapping[str, str]
    reversed: bool
    depths_m: Mapping[str, float]


def read_shaft(recording: Recording, sensors: ShaftSensors, shaft: Shaft) -> ShaftReading:
    """Read these sensors over the shaft's turns."""
    rig, (start_s, stop_s) = rig_of(recording), shaft.turn_times_s[[0, -1]].tolist()
    margin_s = _STEADY_MARGIN_S if shaft.is_steady else _SWEEP_MARGIN_S
    local = replace(shaft, turn_times_s=shaft.turn_times_s - max(0.0, start_s - margin_s))
    clean = without_steady_hum if shaft.is_steady else without_hum_in_sweep
    top_hz, turns, ringing = float(shaft.speeds_rpm.max()) / 60, [], []
    for name in sensors.names:
        slow, above = _split(recording[name].between(start_s - margin_s, stop_s + margin_s), top_hz)
        quiet = clean(slow, shaft.speed_rpm / 60, rig.possible_mains_hz)
        turns.append(angular_resample(quiet, shaft=local, samples_per_turn=SAMPLES_PER_TURN).values)
        ringing.append(above)
    rows = np.array([values[: min(map(len, turns))].ravel() for values in turns])

    integrate_at = shaft.speed_rpm * RPM if sensors.specs[0].sensor == "accelerometer" else None
    top_order = USABLE_BAND * min(recording[name].rate_hz for name in sensors.names) / top_hz
    spectra = order_spectra(rows, top_order=max(top_order, 1.0), integrate_at=integrate_at)
    wander = _WANDER.get(shaft.source, _USUAL_WANDER)
    lines = read_lines(spectra, sensors.layout, wander=wander, foreign=foreign_bins(spectra, rig, shaft.speed_rpm))
    shared = shared_harmonics(spectra, lines, rig, shaft.speed_rpm)
    if sensors.layout.can_whirl and not shaft.is_steady:
        lines |= _locked(lines, rows, shaft)
    if integrate_at:
        lines = {label: _with_leak(label, line, ringing[line.row] / integrate_at) for label, line in lines.items()}
    return ShaftReading(
        shaft=shaft,
        lines=lines,
        shared=shared,
        reversed=runs_backward(spectra, sensors.layout),
        depths_m=journal_depths(recording, start_s, stop_s),
    )


def _split(channel: Channel, speed_hz: float) -> tuple[Channel, float]:
    """The shaft's orders at a rate that just suits them, and the amplitude of all that lies above its harmonics."""
    values = channel.values
    size = fft.next_fast_len(len(values), real=True)
    lines, bins_an_order = fft.rfft(values - values.mean(), size), speed_hz * size / channel.rate_hz
    above = lines[math.ceil((TOP_HARMONIC + 0.5) * bins_an_order) :]
    new_size = fft.next_fast_len(math.floor((SAMPLES_PER_TURN - 2) * bins_an_order), real=True)
    slow = fft.irfft(lines[: math.ceil(_KEPT_ORDERS * bins_an_order)], new_size) * (new_size / size)
    kept = slow[: math.ceil(len(values) * new_size / size)]
    return (
        replace(channel, raw=kept, rate_hz=channel.rate_hz * new_size / size, calibration=None),
        2 * float(np.linalg.norm(above)) / math.sqrt(size * len(values)),
    )


def _with_leak(label: str, line: Line, ringing_at_1x: float) -> Line:
    """Rolling elements, gears and flow all leak into an accelerometer's low orders, the more the louder they are."""
    order = line.order or _BAND_ORDERS.get(label, _SLOW_ORDER)
    return line._replace(noise=math.hypot(line.noise, _RINGING_LEAK * ringing_at_1x / order))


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
