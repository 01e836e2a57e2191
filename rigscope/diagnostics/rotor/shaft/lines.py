"""The lines of a shaft's order spectrum, sorted by what they mean.

Probes are read as displacement and housing sensors as velocity. An amplitude is that of the sine with the same power.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import fft, signal

from rigscope.core.arrays import Bools, Complexes, Floats
from rigscope.core.channel import Channel
from rigscope.core.recording import Recording
from rigscope.core.rig import ChannelSpec, Rig
from rigscope.core.rig.rolling import RollingSpec
from rigscope.diagnostics.preparation import rig_of
from rigscope.diagnostics.rotor.shaft.hum import without_hum_in_sweep, without_steady_hum
from rigscope.models.rotor.rolling import defect_orders
from rigscope.processing.rotating.orders import angular_resample
from rigscope.processing.rotating.probes import ProbePair, probe_pairs
from rigscope.processing.rotating.shaft import Shaft

TOP_ORDER = 10.5
SAMPLES_PER_TURN = 32
LOWEST_ORDER = 0.17
SLOW_LINES = ("exact fraction", "whirl", "whip")

_HARMONICS = {"1X": (1,), "2X": (2,), "3X": (3,), "4X": (4,), "5X to 10X": (5, 6, 7, 8, 9, 10)}
_WHIP_TO_WHIRL = (0.36, 0.41)  # the orders between which a line counts partly as each
_HIGHEST_WHIRL = 0.56
_CLEAR = 30.0  # a line's power over that of the noise around it
_HANN_BINS = 1.5
_SLIP = 0.015
_HUM_MARGIN_S = 3.0


class Line(NamedTuple):
    """A line or a band in the channel where it is strongest. `noise` is the amplitude of the noise beneath it."""

    amplitude: float
    channel: str
    order: float = 0.0
    noise: float = 0.0


@dataclass(frozen=True, kw_only=True)
class ShaftReading:
    """What the sensors say of the shaft.

    `parts` tell the shape of the 1X and 2X motion.
    `forward` tells whether 1X runs with the stated rotation, where both are known. `rough` is the amplitude of all
    that an accelerometer sees above the shaft's orders, in m/s², and zero for other sensors.
    """

    shaft: Shaft
    lines: Mapping[str, Line]
    parts: Mapping[str, Line]
    steady: bool
    directional: bool
    forward: bool | None
    rough: float
    means: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class _Spectra:
    """One row a channel. `power` adds up to squared amplitudes; `floor` is the even noise within it."""

    names: Sequence[str]
    turns: int
    orders: Floats
    phasors: Complexes
    power: Floats
    floor: Floats

    def near(self, order: float, wander: float = 0.0) -> Bools:
        return np.asarray(np.abs(self.orders - order) <= 2.05 / self.turns + wander * order)

    def strongest(self, inside: Bools, order: float = 0.0) -> Line:
        noise = self.floor[:, inside].sum(axis=1)
        excess = np.maximum(self.power[:, inside].sum(axis=1) - noise, 0)
        row = int(excess.argmax())
        return Line(math.sqrt(excess[row]), self.names[row], order, math.sqrt(noise[row]))


def read_shaft(recording: Recording, channels: Sequence[Channel], shaft: Shaft) -> ShaftReading:
    """Read these like channels over the shaft's turns."""
    steady, (start_s, stop_s) = shaft.is_steady, shaft.turn_times_s[[0, -1]].tolist()
    stretches = [channel.between(start_s, stop_s) for channel in channels]
    margin_s = 0.02 if steady else _HUM_MARGIN_S
    local = replace(shaft, turn_times_s=shaft.turn_times_s - max(0.0, start_s - margin_s))
    clean = without_steady_hum if steady else without_hum_in_sweep
    quiet = (
        clean(channel.between(start_s - margin_s, stop_s + margin_s), shaft.speed_rpm / 60) for channel in channels
    )
    turns = [angular_resample(channel, shaft=local, samples_per_turn=SAMPLES_PER_TURN).values for channel in quiet]
    rows = np.array([values[: min(map(len, turns))].ravel() for values in turns])
    spectra = _without_defect_lines(_spectra(rows, channels, shaft), rig_of(recording))
    lines, rest = _harmonics(spectra, wander=0.0 if shaft.has_phase else 0.002)
    circles, forward = _circles(spectra, [pair for pair in probe_pairs(recording) if pair.first.name in spectra.names])
    slow_lines, rest = _slow_lines(spectra, circles, rest)
    lines |= slow_lines
    lines["broadband below 2X"] = spectra.strongest(rest & (spectra.orders < 2))
    lines["broadband above 2X"] = spectra.strongest(rest & (spectra.orders > 2))
    parts = _end_to_end(spectra, [rig_of(recording).channel(channel.name) for channel in channels])
    if circles:
        parts["backward 2X"] = circles[1].strongest(spectra.near(2), 2)
    if not steady:
        lines |= _locked(lines, rows, channels, shaft)
    loudest = stretches[spectra.names.index(lines["1X"].channel)]
    return ShaftReading(
        shaft=shaft,
        lines=lines,
        parts=parts,
        steady=steady,
        directional=bool(circles),
        forward=forward,
        rough=_rough(loudest, shaft) if loudest.sensor == "accelerometer" else 0.0,
        means={stretch.name: float(stretch.values.mean()) for stretch in stretches},
    )


def _spectra(rows: Floats, channels: Sequence[Channel], shaft: Shaft) -> _Spectra:
    turns = rows.shape[1] // SAMPLES_PER_TURN
    orders = np.arange(rows.shape[1] // 2 + 1) / turns
    reachable = 0.45 * 60 * min(channel.rate_hz for channel in channels) / shaft.speeds_rpm.max()
    kept = (orders >= max(LOWEST_ORDER, 1.9 / turns)) & (orders <= min(TOP_ORDER, max(1.4, reachable)))
    window = signal.windows.hann(rows.shape[1], sym=False)
    phasors = fft.rfft(rows * window)[:, kept] * 2 / window.sum() / math.sqrt(_HANN_BINS)
    # Noise power is exponentially distributed; its lower quartile is clear of the lines.
    floor = np.percentile(np.abs(phasors) ** 2, 25, axis=1, keepdims=True) / math.log(4 / 3)
    gain = np.ones(kept.sum())
    if channels[0].sensor == "accelerometer":
        gain /= orders[kept] * shaft.speed_rpm * math.tau / 60
    return _Spectra(
        names=[channel.name for channel in channels],
        turns=turns,
        orders=orders[kept],
        phasors=phasors * gain,
        power=np.abs(phasors * gain) ** 2,
        floor=floor * gain**2,
    )


def _without_defect_lines(spectra: _Spectra, rig: Rig) -> _Spectra:
    """The spectra without what may be a rolling bearing's defect, which is judged on its own."""
    defect = np.zeros(len(spectra.orders), dtype=np.bool_)
    can_whirl = any(bearing.type == "journal" for bearing in rig.bearings)
    for bearing in rig.bearings:
        if isinstance(bearing, RollingSpec) and bearing.has_geometry:
            cage, *strikes = defect_orders(bearing)
            for order in (*np.outer(strikes, (1, 2, 3)).ravel(), *[cage] * (not can_whirl)):
                defect |= spectra.near(order, _SLIP)
    kept = ~defect | spectra.near(1) | spectra.near(2)
    return replace(spectra, phasors=spectra.phasors * kept, power=np.where(kept, spectra.power, spectra.floor))


def _harmonics(spectra: _Spectra, wander: float) -> tuple[dict[str, Line], Bools]:
    """The harmonics that the sample rate holds, and the bins that are left."""
    lines, rest = {}, np.ones(len(spectra.orders), dtype=np.bool_)
    for label, orders in _HARMONICS.items():
        inside = np.any([spectra.near(order, wander) for order in orders], axis=0)
        rest &= ~inside
        if orders[0] < spectra.orders[-1]:
            lines[label] = spectra.strongest(inside, orders[0] if len(orders) == 1 else 0.0)
    return lines, rest


def _end_to_end(spectra: _Spectra, specs: Sequence[ChannelSpec]) -> dict[str, Line]:
    """How 1X and 2X differ between like probes at two bearings: in size alone, and as a rocking motion."""
    places = {(spec.bearing, spec.angle_deg): row for row, spec in enumerate(specs) if spec.sensor == "proximity"}
    bearings = [bearing for bearing in dict.fromkeys(bearing for bearing, _ in places) if bearing]
    angles = [angle for _, angle in places if all((end, angle) in places for end in bearings)]
    if len(bearings) < 2 or not angles:
        return {}
    rows = [[places[end, angle] for angle in dict.fromkeys(angles)] for end in (bearings[0], bearings[-1])]
    lines = {}
    for order in (1, 2):
        line = spectra.strongest(spectra.near(order), order)
        one, other = spectra.phasors[:, spectra.near(order)][np.array(rows)] / math.sqrt(len(rows[0]))
        lines[f"one-sided {order}X"] = line._replace(amplitude=float(abs(np.linalg.norm(one) - np.linalg.norm(other))))
        lines[f"rocking {order}X"] = line._replace(amplitude=float(np.linalg.norm(one - other)) / 2)
    return lines


def _circles(spectra: _Spectra, pairs: Sequence[ProbePair]) -> tuple[tuple[_Spectra, ...], bool | None]:
    """The forward and backward spectra of each pair, and whether 1X runs with the stated rotation.

    Where none is stated, the shaft is taken to turn as its 1X orbit does, provided that is clearly open.
    """
    if not pairs:
        return (), None
    rows = [(spectra.names.index(pair.first.name), spectra.names.index(pair.second.name)) for pair in pairs]
    turning = (replace(pair, rotation=pair.rotation or "ccw") for pair in pairs)
    both = np.array([pair.to_whirl(*spectra.phasors[list(row)]) for pair, row in zip(turning, rows, strict=True)])
    names, floor = [pair.first.name for pair in pairs], spectra.floor[[row[0] for row in rows]] / 2
    circles = tuple(
        replace(spectra, names=names, phasors=both[:, sense], power=np.abs(both[:, sense]) ** 2, floor=floor)
        for sense in range(2)
    )
    with_rotation, against = (circle.strongest(spectra.near(1)).amplitude for circle in circles)
    if pairs[0].rotation is not None:
        return circles, against < 2 * with_rotation
    if max(with_rotation, against) < 1.5 * min(with_rotation, against):
        return (), None
    return (circles if with_rotation > against else circles[::-1]), None


def _slow_lines(spectra: _Spectra, circles: Sequence[_Spectra], rest: Bools) -> tuple[dict[str, Line], Bools]:
    """The strongest lines below the shaft's speed, as exact fractions, whirl or whip, and the bins that are left."""
    nothing = Line(0.0, spectra.names[0])
    lines = dict.fromkeys(SLOW_LINES, nothing)
    not_whirl = rest & (spectra.orders < 1)
    for order in _slow_peaks(spectra):
        inside = spectra.near(order, 0.12) & rest
        whole = spectra.strongest(inside, order)
        forward, backward = (circle.strongest(inside, order) for circle in circles) if circles else (whole, nothing)
        reach = 0.004 + 0.12 / spectra.turns
        third = abs(order - 1 / 3) < reach / 2 and backward.amplitude > 0.3 * forward.amplitude
        if third or abs(order - 1 / 2) < reach:
            found = {"exact fraction": whole}
            rest = rest & ~np.any([spectra.near(order * multiple) for multiple in range(1, 32)], axis=0)
        elif backward.amplitude < 0.6 * forward.amplitude:
            as_whirl = float(np.interp(order, _WHIP_TO_WHIRL, (0, 1)))
            shares = {"whirl": as_whirl, "whip": 1 - as_whirl}
            found = {label: whole._replace(amplitude=whole.amplitude * share) for label, share in shares.items()}
            rest, not_whirl = rest & ~inside, not_whirl & ~inside
        else:
            continue
        lines |= {label: max(line, lines[label]) for label, line in found.items()}
    if circles:
        lines["backward below 1X"] = circles[1].strongest(not_whirl)
    return lines, rest


def _slow_peaks(spectra: _Spectra) -> Iterator[float]:
    """The orders of up to two lines that stand clear of what surrounds them."""
    power, slow = spectra.power.sum(axis=0), (spectra.orders < _HIGHEST_WHIRL) & ~spectra.near(1)
    for _ in range(2):
        peak = int(np.where(slow, power, 0).argmax())
        around = np.abs(spectra.orders - spectra.orders[peak]) <= max(0.15, 5 / spectra.turns)
        noise = max(np.percentile(power[around], 30), 0.4 * spectra.floor[:, peak].sum())
        if peak == 0 or power[peak] <= max(_CLEAR * noise, power[peak - 1], power[peak + 1]):
            return
        order = float(np.average(spectra.orders[peak - 1 : peak + 2], weights=power[peak - 1 : peak + 2]))
        slow = slow & ~spectra.near(order, 0.25)
        yield order


def _locked(lines: Mapping[str, Line], rows: Floats, channels: Sequence[Channel], shaft: Shaft) -> dict[str, Line]:
    """Where the speed changes, whip is the line that keeps its frequency, at whatever order."""
    line = max(lines["whirl"], lines["whip"])
    half = rows.shape[1] // SAMPLES_PER_TURN // 2
    speed_ratio = shaft.speeds_rpm[:half].mean() / shaft.speeds_rpm[-half:].mean()
    if not line.amplitude or half < 12 or abs(math.log(speed_ratio)) < 0.03:
        return {}
    orders = []
    for part in (rows[:, : half * SAMPLES_PER_TURN], rows[:, -half * SAMPLES_PER_TURN :]):
        spectra = _spectra(part, channels, shaft)
        inside = spectra.near(line.order, 0.2)
        orders.append(np.average(spectra.orders[inside], weights=spectra.power[:, inside].sum(axis=0) ** 2))
    locked = math.log(orders[1] / orders[0]) / math.log(speed_ratio) > 0.5
    line = line._replace(amplitude=lines["whirl"].amplitude + lines["whip"].amplitude)
    return {"whirl": line._replace(amplitude=0.0), "whip": line} if locked else {}


def _rough(channel: Channel, shaft: Shaft) -> float:
    values = channel.read(0, 1 << 16)
    lines = fft.rfft(values - values.mean())
    above = math.ceil(TOP_ORDER * shaft.speed_rpm / 60 * len(values) / channel.rate_hz)
    return 2 * float(np.linalg.norm(lines[above:])) / len(values)
