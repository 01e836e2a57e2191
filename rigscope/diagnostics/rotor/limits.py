"""The floor of each of the rotor's lines, from healthy simulations that are like the machine at hand."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.diagnostics.rotor.lines import ABOVE, BACKWARD, BANDS, BELOW, HARMONICS, SLOW_LINES, slow_among

Sizes = Mapping[str, Floats]  # amplitudes by label, with one entry a machine

USUAL_1X = 0.3  # in good amplitudes
_ONCE = HARMONICS[0]
_COVERAGE = 0.97  # the share of healthy simulations that stay within a limit
_LEAST_1X_LIMIT = 0.45  # no 1X that the standards call good is unbalance, however much smoother the model runs
_LEAST_1X_CHANGE = 0.05  # below this a 1X comes and goes
_LEAST_SHARE = 0.012  # of the 1X: no smaller line is a fault
_LEAST_SLOW_SHARE = 0.08  # nor a smaller slow one: a whirl that has set in is large
_SLOW = (*SLOW_LINES, BELOW, BACKWARD)


def _together(*sizes: Floats | float) -> Floats:
    return np.asarray(np.sqrt(sum(np.square(size) for size in sizes)) + 1e-30)


@dataclass(frozen=True)
class Limits:
    """`healthy` has the lines of the cluttered simulations. No floor lies below what the record's `noise` can give.

    `good` is the largest amplitude of a machine in good order. The lines of a channel with no unit have only one
    another for a scale.
    """

    healthy: Sizes
    noise: Mapping[str, float]
    good: float | None
    on_housing: bool

    def own(self, sizes: Sizes) -> Floats:
        """The scale of the shaft's own motion. A very small 1X does not make its other lines large."""
        return _together(sizes[_ONCE], USUAL_1X * self.good if self.good else self.noise[_ONCE])

    def by_simulations(self, sizes: Sizes, measured: Sizes) -> dict[str, Floats]:
        """The largest lines of healthy machines with this 1X, and as much between the harmonics as was `measured`.

        On a housing, that clutter itself is a feature only where it outdoes every healthy simulation's.
        """
        limits = {}
        for label, noise in self.noise.items():
            if self.on_housing and label in (*BANDS, BACKWARD):
                if self.good:
                    limits[label] = _together(self.healthy[label].max() * np.ones_like(sizes[_ONCE]), noise)
            elif self.good or label != _ONCE:
                per_scale, per_clutter = self._ceilings[label]
                clutter = np.maximum(self._clutter(label, sizes), self._clutter(label, measured))
                clutter = np.minimum(clutter, self._clutter(label, self.healthy).max() if self.good else np.inf)
                limits[label] = _together(per_scale * self._scale(label, sizes), per_clutter * clutter, noise)
        return limits

    def beside_baseline(self, sizes: Sizes, baselines: Sizes) -> dict[str, Floats]:
        """The lines of a usual healthy machine, below which a change means nothing.

        The baselines show whether this machine has slow lines. A weak one is clear in one record and part of the
        broadband in the next, so each has the others' size.
        """
        floors = {}
        for label, noise in self.noise.items():
            shares = self.healthy[label] / self.own(self.healthy)
            usual = _LEAST_SLOW_SHARE if label in SLOW_LINES else max(_LEAST_SHARE, float(np.median(shares)))
            slow = [baselines[each].mean() for each in (*slow_among(sizes), BELOW) if label in _SLOW and each != label]
            floors[label] = _together(usual * self.own(sizes), noise, *slow)
        return floors | {_ONCE: _together(np.array([self.noise[_ONCE]]), _LEAST_1X_CHANGE * (self.good or 0.0))}

    def _scale(self, label: str, sizes: Sizes) -> Floats:
        return np.full_like(sizes[_ONCE], self.good or 1.0) if label == _ONCE else self.own(sizes)

    def _clutter(self, label: str, sizes: Sizes) -> Floats:
        """A slow line is a belt's if others come with it, and harmonics are strong where the frame rattles."""
        if not self.on_housing:
            return np.zeros_like(sizes[ABOVE])
        return _together(sizes[ABOVE], sizes[BELOW] if label in _SLOW else 0.0)

    def _simulated(self, label: str) -> Floats:
        """Healthy machines have stray lines at any slow order, so each slow line is given the largest of them."""
        labels = slow_among(self.healthy) if label in SLOW_LINES else [label]
        return np.asarray(np.max([self.healthy[each] for each in labels], axis=0))

    @cached_property
    def _ceilings(self) -> dict[str, tuple[float, float]]:
        """How much of each line goes with the shaft's motion in the tidier half, and with the clutter in the rest."""
        ceilings = {}
        for label in self.noise:
            line, scale = self._simulated(label), self._scale(label, self.healthy)
            clutter = self._clutter(label, self.healthy)
            tidy = clutter / scale <= np.median(clutter / scale)
            least = _LEAST_1X_LIMIT if label == _ONCE else _LEAST_SLOW_SHARE if label in SLOW_LINES else _LEAST_SHARE
            per_scale = max(least, _ceiling((line / scale)[tidy]))
            excess = np.sqrt(np.maximum(line**2 - (per_scale * scale) ** 2, 0))
            ceilings[label] = per_scale, _ceiling(excess[~tidy] / clutter[~tidy])
        return ceilings


def _ceiling(values: Floats) -> float:
    return float(np.sort(values)[int(_COVERAGE * len(values))]) if len(values) else 0.0
