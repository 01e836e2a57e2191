"""What a healthy machine would measure, and how far a measurement lies from it. Nothing else compares the two."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.diagnostics.component import Measurement
from rigscope.diagnostics.features import Exceedance, Feature, Features, Symptom
from rigscope.diagnostics.segment import Segment
from rigscope.diagnostics.signatures.library import Signatures
from rigscope.diagnostics.signatures.matching import Residual

MOST_SPEED_GAP = 0.15
_SPEED_EXPONENT = 1.5  # the power of the speed with which an amplitude may differ from a baseline's
_BEYOND_HIGHEST = 1.25  # however much the baselines differ, a symptom must pass them all by this
_LEAST_SHARE_OF_DRAWS = 0.6  # a feature that fewer simulations than this could measure has no sound reference
_SHRINKAGES = (0.0, 0.003, 0.03, 0.2, 1.0)
_FOLDS = 6


def speedup(segment: Segment, baseline: Segment) -> float | None:
    """The segment's speed over a baseline's, or None if that baseline says nothing of this speed."""
    now, before = segment.shaft, baseline.shaft
    if now is None or before is None:
        return 1.0
    if now.is_steady and before.is_steady:
        ratios = [now.speed_rpm / before.speed_rpm]
    else:
        ratios = [float(pick(now.speeds_rpm) / pick(before.speeds_rpm)) for pick in (max, min)]
    return ratios[0] if all(abs(ratio - 1) <= MOST_SPEED_GAP for ratio in ratios) else None


@dataclass(frozen=True)
class Baseline:
    """One component's healthy measurements. With none, its healthy simulations stand in for them.

    `speedup` is the present speed over that of the nearest. The further it is from 1, the wider the scatter.
    """

    measurements: Sequence[Measurement] = ()
    speedup: float = 1.0

    @classmethod
    def at(cls, segment: Segment, healthy: Sequence[Segment], measurements: Sequence[Measurement]) -> Self:
        """The baseline for a segment, from the measurements of healthy ones at about its speed."""
        ratios = [speedup(segment, each) or 1.0 for each in healthy]
        return cls(measurements, min(ratios, key=lambda ratio: abs(ratio - 1), default=1.0))

    def knows(self, symptoms: Mapping[str, Symptom]) -> bool:
        """Whether any of these symptoms has a healthy value."""
        return any(label in each.symptoms for label in symptoms for each in self.measurements)

    def exceedances(self, symptoms: Mapping[str, Symptom]) -> Iterator[Exceedance]:
        """The symptoms that pass their limit. A higher speed excuses a rise with its square, as of an unbalance."""
        for label, symptom in symptoms.items():
            limit, usual = symptom.limit, None
            values = [each.symptoms[label].value for each in self.measurements if label in each.symptoms]
            if symptom.rise and values:
                usual = float(np.median(values))
                leeway = max(1.0, 1 / self.speedup if symptom.stops or symptom.warns else self.speedup) ** 2
                limit = max(limit, symptom.rise * leeway * usual, _BEYOND_HIGHEST * max(values))
            if symptom.value >= limit > 0:
                yield Exceedance(symptom, symptom.value / limit, usual)

    def residual(self, features: Features, signatures: Signatures | None) -> Residual | None:
        """The change from healthy, as measured and as simulated. It is None where no feature has a healthy value."""
        runs = [each.features for each in self.measurements if each.features]
        if not (labels := _comparable_labels(features, runs, signatures)):
            return None
        kept = {label: features[label] for label in labels}
        simulated = signatures.of_labels(labels) if signatures else Signatures.empty(labels)
        rows = np.array([[run[label].value if label in run else np.nan for label in labels] for run in runs])
        healthy = _filled(rows if runs else simulated.healthy)
        scale = _FeatureScale(kept, healthy.mean(axis=0))
        reference = scale(healthy).mean(axis=0)
        covariance = self._scatter(scale(healthy), kept) if runs else _simulated_scatter(scale(healthy), kept)

        # A change from the healthy twin suits a fault that adds to what was there. Without a baseline, a change from
        # the mean machine is tried too, which suits a fault that swamps it.
        changes = [scale(simulated.faulty) - scale(simulated.healthy)[simulated.twins]]
        if not runs and len(healthy) > 1:
            changes.append(scale(simulated.faulty) - reference)
        least = np.array([0.0 if feature.rises_only else -np.inf for feature in kept.values()])
        measured, spread = scale(np.array([each.value for each in kept.values()])), np.sqrt(np.diag(covariance))
        return Residual(
            features=kept,
            against_baseline=bool(runs),
            healthy=scale.expected if runs else scale.limits,
            measured=np.maximum(measured - reference, least) / spread,
            whitening=_inverse_root(covariance / np.outer(spread, spread)),
            signatures=np.maximum(np.nan_to_num(np.vstack(changes)), least) / spread,
            faults=simulated.faults * len(changes),
            severities=np.tile(simulated.severities, len(changes)),
        )

    def _scatter(self, runs: Floats, features: Features) -> Floats:
        """The covariance of a further run of this machine about the mean of these."""
        with_speed = _SPEED_EXPONENT * math.log(self.speedup)
        least = [each.repeatability**2 + (with_speed**2 if each.floor else 0.0) for each in features.values()]
        return (np.diag(least) + _covariance(runs)) * (1 + 1 / len(runs))


@dataclass(frozen=True)
class _FeatureScale:
    """Puts rows of values on the scale on which each feature's changes add up."""

    features: Features
    expected: Floats

    @property
    def limits(self) -> Floats:
        """An amplitude's limit, and the expected value of any other feature."""
        floors = np.array([feature.floor or 0.0 for feature in self.features.values()])
        return np.where(floors > 0, np.hypot(self.expected, floors), self.expected)

    def __call__(self, rows: Floats) -> Floats:
        scaled, limits, columns = rows.astype(np.float64), self.limits, list(self.features)
        for column, feature in enumerate(self.features.values()):
            if feature.floor:  # nothing below the limit, and the logarithm of the excess well above it
                scaled[..., column] = np.log1p((rows[..., column] / limits[column]) ** 4) / 4
        for column, feature in enumerate(self.features.values()):
            if feature.of:
                wholes = [columns.index(label) for label in feature.of if label in columns]
                scaled[..., column] *= np.tanh(scaled[..., wholes].max(axis=-1, initial=0) ** 2)
        return scaled


def _comparable_labels(features: Features, runs: Sequence[Features], signatures: Signatures | None) -> tuple[str, ...]:
    def is_comparable(label: str, feature: Feature) -> bool:
        if signatures is not None and label not in simulated:
            return False
        return any(label in run for run in runs) if runs else signatures is not None and feature.tolerance < math.inf

    counts = np.isfinite(signatures.healthy).sum(axis=0) if signatures else np.empty(0)
    common = np.flatnonzero(counts >= _LEAST_SHARE_OF_DRAWS * counts.max(initial=0))
    simulated = {signatures.labels[column] for column in common} if signatures else set()
    return tuple(label for label, each in features.items() if math.isfinite(each.value) and is_comparable(label, each))


def _filled(rows: Floats) -> Floats:
    """The rows that hold anything, with each gap set to its column's median."""
    rows = rows[np.isfinite(rows).any(axis=1)]
    return rows if np.isfinite(rows).all() else np.where(np.isfinite(rows), rows, np.nanmedian(rows, axis=0))


def _covariance(rows: Floats, shrinkage: float = 0.0) -> Floats:
    centred = rows - rows.mean(axis=0)
    covariance: Floats = centred.T @ centred / max(1, len(rows) - 1)
    return (1 - shrinkage) * covariance + shrinkage * np.diag(np.diag(covariance))


def _simulated_scatter(machines: Floats, features: Features) -> Floats:
    """The machines' covariance, shrunk towards its diagonal and widened as far as held-out machines call for.

    A few dozen draws miss some directions in which healthy machines vary, and those would raise false alarms.
    """
    floor, folds = np.diag([feature.tolerance**2 for feature in features.values()]), np.arange(len(machines)) % _FOLDS
    if len(machines) == 1:
        return floor
    trials = []
    for shrinkage in _SHRINKAGES if len(machines) >= _FOLDS else ():
        distances, log_volume = [], 0.0
        for fold in range(_FOLDS):
            known = machines[folds != fold]
            covariance = _covariance(known, shrinkage) + floor
            held_out = machines[folds == fold] - known.mean(axis=0)
            distances.append(np.sum(held_out * np.linalg.solve(covariance, held_out.T).T, axis=1))
            log_volume += np.linalg.slogdet(covariance)[1] / _FOLDS
        mean_square = float(np.concatenate(distances).mean()) / len(floor)
        widening = max(1.0, mean_square)
        trials.append((log_volume + len(floor) * (np.log(widening) + mean_square / widening), shrinkage, widening))
    _, shrinkage, widening = min(trials, default=(0.0, 1.0, 2.0))
    return (_covariance(machines, shrinkage) + floor) * widening


def _inverse_root(correlation: Floats) -> Floats:
    """The whitening that moves each feature least (ZCA), so that a whitened value still speaks of its feature."""
    strengths, directions = np.linalg.eigh(correlation)
    root: Floats = directions / np.sqrt(np.maximum(strengths, 1e-12)) @ directions.T
    return root
