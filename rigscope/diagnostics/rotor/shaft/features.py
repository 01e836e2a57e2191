"""The shaft's lines as features, for one machine or for a whole bank at once.

A line's feature is nothing while it stays below its limit, and the logarithm of its excess well above that. The limit
comes from a baseline or from the healthy simulations (limits.py).
"""

from collections.abc import Collection, Mapping

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.diagnostics.rotor.shaft.lines import FRACTION, HARMONICS, PARTS, WHIP, WHIRL

Sizes = Mapping[str, Floats]  # amplitudes by label, with one entry a machine

ONCE, TWICE, SERIES = "1X", "2X", "5X to 10X"
LOW_HARMONICS, HIGH_HARMONICS = HARMONICS[:4], HARMONICS[4:]
OVERTONES = (*LOW_HARMONICS[1:], SERIES)
# The share of each in their abnormal power tells look-alikes apart more sharply than their logarithms.
SHARES = {f"share of {label}": label for label in OVERTONES}
TWICE_OVER_ONCE = "2X over 1X"
LINE_FAULTS = {ONCE: "unbalance", TWICE: "misalignment", WHIRL: "oil-whirl", WHIP: "oil-whip", FRACTION: "rub"}

_KNEE = 4  # the power that sets how sharply a feature starts at the limit
_PLAINLY_ABNORMAL = 1.0  # the feature of a line whose shape counts in full


def grouped(sizes: Sizes, left_out: Collection[str] = ()) -> dict[str, Floats]:
    """The lines with the high harmonics as one series, less its strongest: one alone may be that of blades."""
    lines = {label: size for label, size in sizes.items() if label not in HIGH_HARMONICS}
    high = [sizes[label] for label in HIGH_HARMONICS if label in sizes and label not in left_out]
    if len(high) > 1:
        lines[SERIES] = np.linalg.norm(np.sort(high, axis=0)[:-1], axis=0)
    return lines


def feature_values(sizes: Sizes, limits: Sizes, least_once: Floats | float = 0.0) -> dict[str, Floats]:
    """A feature for each line that has a limit, and for the shapes that those lines make.

    A shape counts as far as its line is abnormal, since a healthy one may have any. A 1X that has fallen below
    `least_once` does not make the 2X large.
    """
    values: dict[str, Floats] = {
        label: np.log1p(_over(sizes[label], limit) ** _KNEE) / _KNEE for label, limit in limits.items()
    }
    weights = {label: np.tanh((value / _PLAINLY_ABNORMAL) ** 2) for label, value in values.items()}
    for label, whole in PARTS.items():
        if label in sizes and whole in weights:
            values[label] = np.minimum(_over(sizes[label], sizes[whole]), 1) * weights[whole]
    if TWICE in weights:
        once = np.maximum(sizes[ONCE], least_once)
        values[TWICE_OVER_ONCE] = _over(sizes[TWICE] ** 2, once**2 + sizes[TWICE] ** 2) * weights[TWICE]
    if set(OVERTONES) <= limits.keys():
        abnormal = np.max([weights[label] for label in OVERTONES], axis=0)
        excess = {label: sizes[label] ** 2 * np.tanh(2 * values[label]) for label in OVERTONES}
        total = np.sum(list(excess.values()), axis=0)
        values |= {name: _over(excess[label], total) * abnormal for name, label in SHARES.items()}
    return values


def _over(size: Floats, whole: Floats) -> Floats:
    return np.asarray(size / np.maximum(whole, 1e-30))
