"""How large each line may be in a healthy machine: by its baseline, or by the healthy simulations that are like it.

Calibrated amplitudes are in good amplitudes. Those of a channel with no unit have only one another for a scale.
"""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.diagnostics.rotor.shaft.features import ONCE, Sizes
from rigscope.diagnostics.rotor.shaft.lines import ABOVE, BACKWARD, BANDS, BELOW, SLOW_LINES, slow_among

USUAL_1X = 0.3  # in good amplitudes
_COVERAGE = 0.97  # the share of healthy simulations that stay within a limit
_LEAST_1X_LIMIT = 0.45  # no 1X that the standards call good is unbalance, however much smoother the model runs
_LEAST_1X_CHANGE = {True: 0.12, False: 0.03}  # on a housing and at probes: below this a 1X comes and goes
_LEAST_SHARE = 0.012  # of the 1X: no smaller line is a fault
_LEAST_SLOW_SHARE = 0.08  # nor a smaller slow one, without a baseline: a whirl that has set in is large
_TINY = 1e-30
_SLOW = (*SLOW_LINES, BELOW, BACKWARD)


def _together(*sizes: Floats | float) -> Floats:
    return np.asarray(reduce(np.hypot, sizes))


@dataclass(frozen=True, kw_only=True)
class Limits:
    """`healthy` has the lines of the cluttered simulations. No limit lies below what the record's `noise` can give."""

    healthy: Sizes
    noise: dict[str, float]
    calibrated: bool
    on_housing: bool

    def own(self, sizes: Sizes) -> Floats:
        """The scale of the shaft's own motion. A very small 1X does not make its other lines large."""
        return _together(sizes[ONCE], USUAL_1X if self.calibrated else _TINY)

    def by_simulations(self, sizes: Sizes, measured: Sizes) -> dict[str, Floats]:
        """The largest lines of healthy machines with this 1X, and as much between the harmonics as was `measured`.

        On a housing, that clutter itself is a feature only where it outdoes every healthy simulation's.
        """
        limits = {}
        for label, noise in self.noise.items():
            if self.on_housing and label in (*BANDS, BACKWARD):
                if self.calibrated:
                    limits[label] = _together(self.healthy[label].max() * np.ones_like(sizes[ONCE]), noise)
            elif self.calibrated or label != ONCE:
                per_scale, per_clutter = self._ceilings[label]
                clutter = np.maximum(self._clutter(label, sizes), self._clutter(label, measured))
                clutter = np.minimum(clutter, self._clutter(label, self.healthy).max() if self.calibrated else np.inf)
                limits[label] = _together(per_scale * self._scale(label, sizes), per_clutter * clutter, noise)
        return limits

    def by_baseline(self, sizes: Sizes, baseline: Sizes) -> dict[str, Floats]:
        """Each line of the baseline, but no smaller than that of a usual healthy machine.

        A housing passes on more of everything as its 1X grows. A weak slow line is clear in one record and part of the
        broadband in the next, so these count as one.
        """
        limits = {ONCE: _together(baseline[ONCE], self.noise.get(ONCE, 0.0), self._least_1x_change)}
        growth = np.maximum(sizes[ONCE] / np.maximum(limits[ONCE], _TINY), 1) if self.on_housing else 1.0
        slow = _together(*(baseline[label] for label in (*slow_among(baseline), BELOW)))
        for label in self.noise.keys() - {ONCE}:
            before = slow if label in _SLOW else baseline[label]
            limits[label] = _together(before * growth, self._usual[label] * self.own(sizes), self.noise[label])
        return {label: limits[label] for label in self.noise}

    @property
    def _least_1x_change(self) -> float:
        return _LEAST_1X_CHANGE[self.on_housing] * self.calibrated

    def _scale(self, label: str, sizes: Sizes) -> Floats:
        return np.ones_like(sizes[ONCE]) if label == ONCE else self.own(sizes)

    def _clutter(self, label: str, sizes: Sizes) -> Floats:
        """A slow line is a belt's if others come with it, and harmonics are strong where the frame rattles."""
        return _together(sizes[ABOVE], sizes[BELOW] * (label in _SLOW)) * self.on_housing

    def _simulated(self, label: str) -> Floats:
        """Healthy machines have stray lines at any slow order, so each slow line is given the largest of them."""
        return (
            np.max([self.healthy[each] for each in slow_among(self.healthy)], axis=0)
            if label in SLOW_LINES
            else self.healthy[label]
        )

    @cached_property
    def _ceilings(self) -> dict[str, tuple[float, float]]:
        """How much of each line goes with the shaft's motion in the tidier half, and with the clutter in the rest."""
        ceilings = {}
        for label in self.noise:
            line, scale = self._simulated(label), self._scale(label, self.healthy)
            clutter = self._clutter(label, self.healthy)
            tidy = clutter / scale <= np.median(clutter / scale)
            least = _LEAST_1X_LIMIT if label == ONCE else _LEAST_SLOW_SHARE if label in SLOW_LINES else _LEAST_SHARE
            per_scale = max(least, _ceiling((line / scale)[tidy]))
            excess = np.sqrt(np.maximum(line**2 - (per_scale * scale) ** 2, 0))
            ceilings[label] = per_scale, _ceiling(excess[~tidy] / clutter[~tidy])
        return ceilings

    @cached_property
    def _usual(self) -> dict[str, float]:
        """The median of each line over the shaft's own motion, among the simulations that have it."""
        shares = {label: self._simulated(label) / self.own(self.healthy) for label in self.noise}
        return {
            label: max(_LEAST_SHARE, float(np.median(each[each > 0])) if each.any() else 0.0)
            for label, each in shares.items()
        }


def _ceiling(values: Floats) -> float:
    return float(np.sort(values)[int(_COVERAGE * len(values))]) if len(values) else 0.0
