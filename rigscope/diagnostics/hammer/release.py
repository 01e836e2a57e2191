"""The cycle of an open-centre hammer, whose supply pressure collapses for each blow.

The *release* is that collapse. The *stroke* runs from there to the impact, and the *lift* from the impact to the next
release. The lift opens with a *dwell*, until the pressure is back. Spans in this module are in stroke times.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from rigscope.core.arrays import Floats, Ints
from rigscope.core.channel import Channel
from rigscope.diagnostics.hammer import bounce
from rigscope.diagnostics.hammer.sensors import Measures, Sensors, part_means
from rigscope.processing.cycles.cutting import known_mean

USUAL_STROKE = 1.15
IMPACT_SPAN = (0.5, 2.4)  # after the release
_LIFT_PARTS, _STROKE_PARTS, _RECOVERY_PARTS = 8, 3, 4
FINE, _COARSE = 200, 20  # points in a stroke time
_HIGH, _LOW = 0.3, 0.7  # for so long the pressure is up before a release, and down after it
_LEAST_COLLAPSE = 0.35  # of the usual pressure
_SEARCH, _FALL = 0.8, 0.45  # either way from the release
_FALL_BAND = 0.35  # a share of the whole fall
_GENTLEST_FALL = 1.2  # of the pressure in a stroke time: a gentler slope is the striker's bounce
_SURGE, _PLATEAU = (-0.8, 0.4), (0.5, 1.0)
_ENDED, _ENDED_FOR = 0.4, 0.125  # the discharge is over when the drain stays under this share of its plateau
RECOVERY, _RESTORED = 2.0, 0.6


def release_offset_s(supply: Channel, times_s: Floats, period_s: float, stroke_time_s: float) -> float | None:
    """Roughly when the release comes, from each of these marks of the cycle. None if the pressure does not collapse."""
    step_s = stroke_time_s / _COARSE
    count = round(period_s / step_s) + _COARSE
    cycle = known_mean(part_means(supply, times_s - count * step_s, times_s + count * step_s, 2 * count))
    if not np.isfinite(cycle).any():
        return None
    collapse = _collapse(cycle[None])[0]
    offsets_s = (np.arange(len(collapse)) + round(_HIGH * _COARSE) - count) * step_s
    nearest = np.abs(offsets_s + period_s / 4) <= period_s / 2  # the cycle comes twice, unless captures hide one
    best = int(np.argmax(collapse * np.where(nearest, 1.0, 0.7)))
    return float(offsets_s[best]) if collapse[best] >= _LEAST_COLLAPSE else None


def measure_releases(supply: Channel, near_s: Floats, stroke_time_s: float) -> Measures:
    """When the pressure falls, how long that takes, the pressure before it, and what the striker's bounce adds."""
    collapse = _collapse(_grid(supply, near_s, (-_SEARCH - _HIGH, _SEARCH + _LOW), stroke_time_s, _COARSE))
    near_s = near_s + (collapse.argmax(axis=1) / _COARSE - _SEARCH) * stroke_time_s
    near_s = np.where(collapse.max(axis=1) >= _LEAST_COLLAPSE, near_s, np.nan)
    early, late = _times_of_fall(_grid(supply, near_s, (-_FALL, _FALL), stroke_time_s))
    release_s = near_s + ((early + late) / 2 - _FALL) * stroke_time_s
    switch_s = (late - early) / _FALL_BAND * stroke_time_s
    lead = np.clip(0.9 * switch_s / stroke_time_s, 0, _HIGH)
    start_s = release_s - lead * stroke_time_s
    before = part_means(supply, start_s - bounce.SPAN * stroke_time_s, start_s, bounce.POINTS)
    return {
        "release_s": release_s,
        "switch_s": switch_s,
        "top_pa": part_means(supply, start_s - _HIGH / 2 * stroke_time_s, start_s, 1).ravel(),
        "carry_s": bounce.carry(before, lead) * stroke_time_s,
        "late_bounce": bounce.bounce_size(before),
    }


def measure_drain(drain: Channel, release_s: Floats, stroke_time_s: float) -> Measures:
    """The drain at rest, the first surge in it, and when the discharge ends."""
    rest_pa = np.fmin.reduce(_grid(drain, release_s, (-1.0, -0.2), stroke_time_s, 5), axis=1)
    excess = _grid(drain, release_s, (_SURGE[0], IMPACT_SPAN[1]), stroke_time_s) - rest_pa[:, None]
    surge_end, plateau_start, plateau_end = (round((at - _SURGE[0]) * FINE) for at in (_SURGE[1], *_PLATEAU))
    surge = ndimage.uniform_filter1d(np.nan_to_num(excess[:, :surge_end]), 5)
    surge_pa, (weights, rises) = surge.max(axis=1), _steepest(excess[:, :surge_end], surge.argmax(axis=1))

    late = excess[:, plateau_start:]
    plateau = np.median(late[:, : plateau_end - plateau_start], axis=1, keepdims=True)
    above = sliding_window_view(late, round(_ENDED_FOR * FINE), axis=1).max(axis=2) - _ENDED * plateau
    ended = (above < 0) & (np.maximum.accumulate(late, axis=1)[:, : above.shape[1]] >= plateau) & (plateau > 0)
    end, blows = np.maximum(ended.argmax(axis=1), 1), np.arange(len(late))
    last = end - above[blows, end] / np.minimum(above[blows, end] - above[blows, end - 1], -1e-9)
    return {
        "drain_rest_pa": rest_pa,
        "surge_pa": np.where(np.isfinite(rises), surge_pa + rest_pa, np.nan),
        "surge_rise_s": surge_pa / rises * stroke_time_s / FINE,
        "surge_delay_s": (weights @ (np.arange(surge_end) + 0.5) / FINE + _SURGE[0]) * stroke_time_s,
        "discharge_s": np.where(ended.any(axis=1), (last + 0.5) / FINE + _PLATEAU[0], np.nan) * stroke_time_s,
    }


def measure_phases(
    sensors: Sensors, previous_s: Floats, release_s: Floats, impact_s: Floats, stroke_time_s: float
) -> Measures:
    """The pressures in each phase. Only a blow whose `previous_s` impact is known has a lift."""
    lift_pa = part_means(sensors.supply, previous_s, release_s, _LIFT_PARTS**2)
    measures = {
        "cycle_s": impact_s - previous_s,
        "lift_s": release_s - previous_s,
        "lift_pa": lift_pa.reshape(-1, _LIFT_PARTS, _LIFT_PARTS).mean(axis=2),
        "mean_lift_pa": lift_pa.mean(axis=1),
        "bounce": bounce.bounce_size(lift_pa[:, _LIFT_PARTS:]),
        "bounce_period_s": bounce.bounce_period(lift_pa[:, _LIFT_PARTS:]) * (release_s - previous_s) / _LIFT_PARTS**2,
        "stroke_pa": part_means(sensors.supply, release_s, impact_s, _STROKE_PARTS),
    }
    if sensors.drain is not None:
        measures["drain_pa"] = part_means(sensors.drain, release_s, impact_s, _STROKE_PARTS)

    # Counting the missing pressure, not timing a crossing, keeps the dwell from jumping with each spike.
    after = _grid(sensors.supply, impact_s, (0, RECOVERY), stroke_time_s, FINE // 2)
    restored_pa = _RESTORED * np.maximum(after[:, after.shape[1] // 2 :].mean(axis=1, keepdims=True), 1.0)
    measures["dwell_s"] = np.clip(1 - after / restored_pa, 0, 1).mean(axis=1) * RECOVERY * stroke_time_s
    measures["recovery_pa"] = after.reshape(len(after), _RECOVERY_PARTS, -1).mean(axis=2)
    return measures


def _grid(channel: Channel, at_s: Floats, span: tuple[float, float], unit_s: float, points: int = FINE) -> Floats:
    start, stop = span
    return part_means(channel, at_s + start * unit_s, at_s + stop * unit_s, round((stop - start) * points))


def _collapse(pressures: Floats) -> Floats:
    """At each coarse point, the share of the usual pressure that is lost and stays lost. Peaks count for nothing."""
    high, low = round(_HIGH * _COARSE), round(_LOW * _COARSE)
    ranked = np.sort(pressures, axis=1)  # with the unknown ones last
    usual = np.take_along_axis(ranked, np.isfinite(ranked).sum(axis=1, keepdims=True) * 3 // 4, axis=1)
    step = np.r_[np.full(high, 1 / high), np.full(low, -1 / low)]
    shares = np.minimum(pressures / np.maximum(usual, 1.0), 1)
    collapse: Floats = np.nan_to_num(sliding_window_view(shares, high + low, axis=1) @ step)
    return collapse


def _times_of_fall(pressures: Floats) -> tuple[Floats, Floats]:
    """The mean time of each row's fall, in the band above its middle and in the one below.

    A fall may come in two parts, as where an accumulator empties, and its steepest point would jump between them.
    """
    smooth = ndimage.gaussian_filter1d(pressures, 1.0, axis=1, mode="nearest")
    envelope = np.fmax.accumulate(smooth[:, ::-1], axis=1)[:, ::-1]
    gentlest = _GENTLEST_FALL / FINE * envelope[:, :1]
    fallen = np.cumsum(np.maximum(-np.diff(envelope, axis=1) - gentlest, 0), axis=1)
    fallen /= np.where(fallen[:, -1:] > 0, fallen[:, -1:], np.nan)
    early, late = (np.clip((end - fallen) / _FALL_BAND, 0, 1).sum(axis=1) + 1 for end in (0.5, 0.5 + _FALL_BAND))
    return early / FINE, late / FINE


def _steepest(rows: Floats, peaks: Ints) -> tuple[Floats, Floats]:
    """Weights that pick out where each row rises most steeply, and its rise a point there; NaN if it never rises.

    Only the way up to a row's peak counts, since the line's ringing afterwards is steeper than a slow valve's surge.
    """
    slopes = np.nan_to_num(ndimage.gaussian_filter1d(rows, 1.5, axis=1, order=1, mode="nearest"))
    slopes[np.arange(rows.shape[1]) > peaks[:, None]] = 0
    weights = np.maximum(slopes - slopes.max(axis=1, keepdims=True) / 2, 0)
    totals = weights.sum(axis=1, keepdims=True)
    weights /= np.where(totals > 0, totals, np.nan)
    return weights, np.sum(weights * slopes, axis=1)
