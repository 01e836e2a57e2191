"""Finds each defect's series of lines in the envelope views, so that no line is counted twice.

Defect orders nearly share harmonics: three outer-race passes last about as long as two inner-race ones on many
bearings. So mains hum and the shaft's own series are set aside first, and then the strongest series claims its lines
and sidebands before the others are read.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.units import MAINS_HZ
from rigscope.diagnostics.rotor.rolling.envelope import EnvelopeView
from rigscope.models.rotor.rolling import DefectOrders

HARMONICS = np.arange(1, 5)
_WEIGHTS = np.array([1.0, 0.8, 0.6, 0.4])
_DB_PER_DEPTH = 33.0  # a line counts for at most 1 dB for each 3 % of modulation, however quiet the floor
_CLUTTER_PERCENTILE = 95
_LEAST_SCORE = 6.0  # a weaker series is too uncertain to claim lines
_MAINS_DRIFT = 0.002


@dataclass(frozen=True, kw_only=True)
class Series:
    """The harmonics of one `order` in the view where they stand out most, each with its strength in dB."""

    view: int
    order: float
    strengths: Floats
    sidebands: float

    @property
    def score(self) -> float:
        """How convincing the series is."""
        return float(self.strengths @ _WEIGHTS)


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The series of each defect, keyed as `DefectOrders`, and the strongest line that none of them claims."""

    series: dict[str, Series]
    stray_order: float
    stray_strength: float


def read_series(
    views: Sequence[EnvelopeView], orders: DefectOrders, span: tuple[float, float], speed_hz: float | None
) -> Reading:
    """Read every defect's series, each anywhere within `span` times its order. Hum needs a steady `speed_hz`."""
    strengths = np.array([_strengths(view) for view in views])
    axis, blur = np.arange(strengths.shape[1]) * views[0].step, 2 * views[0].resolution
    strengths[:, axis < 0.75 * orders.cage] = 0  # slower changes are drift, or a defect that comes and goes
    for mains_hz in MAINS_HZ if speed_hz else ():
        hum = mains_hz / (speed_hz or 1) * np.array([1, 2, 3, 4, 5, 6, 7, 8, 10, 12])
        _claim(strengths, axis, hum, blur / 4 + _MAINS_DRIFT * hum)
    _claim_shaft_harmonics(strengths, np.array([view.depth for view in views]), axis, span, blur)

    modulations = {"outer_race": orders.cage, "inner_race": 1.0, "element": orders.cage, "cage": 0.0}
    series: dict[str, Series] = {}
    while len(series) < len(modulations):
        open_series = {
            name: _best_series(strengths, axis, getattr(orders, name), span, modulation)
            for name, modulation in modulations.items()
            if name not in series
        }
        name = _leader(open_series, views, axis)
        series[name] = found = open_series[name]
        if found.score >= _LEAST_SCORE:
            lines = _family(name, found.order, orders, axis[-1])
            _claim(strengths, axis, lines, blur + 0.002 * lines)

    strays = strengths[[view.whitened for view in views]].max(axis=0)
    return Reading(series=series, stray_order=float(axis[strays.argmax()]), stray_strength=float(strays.max()))


def _strengths(view: EnvelopeView) -> Floats:
    """A line must be both clear of the noise and a deep modulation, deeper than the crowd of lines around it."""
    clutter = np.percentile(view.depth, _CLUTTER_PERCENTILE)
    strengths: Floats = np.clip(_DB_PER_DEPTH * (view.depth - clutter), 0, view.excess_db)
    return strengths


def _at(strengths: Floats, axis: Floats, orders: Floats) -> Floats:
    picked: Floats = np.take(strengths, np.rint(orders / axis[1]).astype(np.intp), axis=-1, mode="clip")
    return picked


def _supported(harmonics: Floats) -> Floats:
    """A harmonic counts only as far as those below it bear it out: a lone high line has some other cause."""
    below = np.maximum.accumulate(harmonics, axis=-1)[..., :-1]
    return np.concatenate((harmonics[..., :1], np.minimum(harmonics[..., 1:], 3 + 1.5 * below)), axis=-1)


def _best_series(strengths: Floats, axis: Floats, order: float, span: tuple[float, float], modulation: float) -> Series:
    trials = np.arange(order * span[0], order * span[1], axis[1] / len(HARMONICS))
    scores = _supported(_at(strengths, axis, np.outer(trials, HARMONICS))) @ _WEIGHTS
    view = int(scores.max(axis=1).argmax())
    best = trials[scores[view] == scores[view].max()]
    found = float(best[len(best) // 2])
    sidebands = np.add.outer(found * HARMONICS[:2], np.array([-1, 1, -2, 2]) * modulation * found / order)
    return Series(
        view=view,
        order=found,
        strengths=_supported(_at(strengths[view], axis, found * HARMONICS)),
        sidebands=float(np.sort(_at(strengths[view], axis, sidebands), axis=None)[-4:].mean()),
    )


def _leader(candidates: dict[str, Series], views: Sequence[EnvelopeView], axis: Floats) -> str:
    """The series that claims its lines next.

    Of series that convince about alike the deepest leads, since one defect's sidebands can line up as another's
    harmonics but are weaker than their carrier.

    Cage lines come with every defect, and the outer race's order is itself a harmonic of the cage's. So the cage
    leads only if its lines are as deep as its rival's first, which is then just one tooth of its comb.
    """
    name = max(candidates, key=lambda name: (name != "cage", candidates[name].score))
    depth = views[candidates[name].view].depth
    close = [
        other
        for other, series in candidates.items()
        if other != "cage" and series.score >= 0.6 * candidates[name].score
    ]
    name = max(close, key=lambda other: _at(depth, axis, candidates[other].order * HARMONICS) @ _WEIGHTS, default=name)
    cage, rival = candidates.get("cage"), candidates[name]
    if cage is None or cage.score < _LEAST_SCORE:
        return name
    comb = np.median(_at(depth, axis, cage.order * HARMONICS))
    return "cage" if rival.score < _LEAST_SCORE or comb >= 0.8 * _at(depth, axis, rival.order * HARMONICS)[0] else name


def _family(name: str, found: float, orders: DefectOrders, top_order: float) -> Floats:
    """Every line that a defect can cause: its harmonics, with sidebands from the shaft and from the cage."""
    slip = found / getattr(orders, name)
    cage, count = orders.cage * slip, np.arange(top_order / found + 2)
    shaft = np.arange(-3, 4) * 1.0
    offsets = {
        "outer_race": np.concatenate((shaft, cage * np.arange(orders.outer_race / orders.cage))),
        "inner_race": np.concatenate((shaft, cage * np.arange(-2, 3), (1 - cage) * np.arange(-3, 4))),
        "element": np.concatenate((cage * np.arange(-5, 6), found / 2 + cage * np.arange(-3, 4), [1 - cage, 1 + cage])),
        "cage": np.zeros(1),
    }
    lines: Floats = np.add.outer(found * count, offsets[name]).ravel()
    return lines


def _claim_shaft_harmonics(
    strengths: Floats, depths: Floats, axis: Floats, span: tuple[float, float], blur: float
) -> None:
    """Set aside the shaft's series, except a line that towers over its neighbours and so has another cause."""
    # Only 1X and 2X set its order: a defect's lines can lie close to the higher harmonics, and would pull it.
    trials = np.arange(span[0], span[1], axis[1] / 4)
    power = (_at(depths, axis, np.outer(trials, [1, 2])) ** 2).sum(axis=(0, 2))
    if not power.any():
        return
    order = float(trials[power >= 0.98 * power.max()].mean())
    lines = order * np.arange(1, axis[-1] / order)
    heights = _at(strengths, axis, lines).max(axis=0)
    neighbours = np.lib.stride_tricks.sliding_window_view(np.pad(heights, 2), 5)[:, [0, 1, 3, 4]].max(axis=1)
    own = (heights <= 1.5 * neighbours) | (lines < 2.5)
    _claim(strengths, axis, lines[own], blur / 2 + 0.001 * lines[own])


def _claim(strengths: Floats, axis: Floats, orders: Floats, widths: Floats) -> None:
    for start, stop in np.searchsorted(axis, np.stack((orders - widths, orders + widths), axis=1)):
        strengths[:, start:stop] = 0
