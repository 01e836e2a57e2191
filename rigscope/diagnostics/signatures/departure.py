"""How far a measurement and each signature depart from healthy, in units of a healthy machine's scatter."""

from dataclasses import dataclass

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.diagnostics.signatures.bank import Bank
from rigscope.diagnostics.survey import Feature, Survey

_LEAST_SHARE_OF_DRAWS = 0.6  # a feature that fewer simulations than this could measure has no sound reference
_SHRINKAGES = (0.0, 0.003, 0.03, 0.2, 1.0)
_FOLDS = 6


@dataclass(frozen=True, kw_only=True)
class FittedSurvey(Survey):
    """A survey that brings its own `bank` in place of a plan, with the faults simulated about this very machine.

    The log odds between faults are divided by `caution`, where little ties the simulations to the machine.
    """

    bank: Bank
    caution: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Departure:
    """`measured` and the rows of `signatures` are changes from `reference`, divided by each feature's scatter.

    `whitening` removes the correlations that are left, so that a healthy machine gives independent unit noise.
    """

    labels: tuple[str, ...]
    features: tuple[Feature, ...]
    against_baseline: bool
    reference: Floats
    measured: Floats
    whitening: Floats
    signatures: Floats
    faults: tuple[str, ...]
    severities: Floats
    caution: float = 1.0


def find_departure(survey: Survey, bank: Bank | None) -> Departure | None:
    """The departure from the baselines if there are any, else from the simulated healthy machines.

    It is None where no feature has a reference.
    """
    if isinstance(survey, FittedSurvey) and not survey.doubt:
        bank = survey.bank
    labels = _comparable_labels(survey, bank)
    if not labels:
        return None
    features = tuple(survey.features[label] for label in labels)
    reference, covariance = _healthy_spread(survey, bank, labels)
    scatter = np.sqrt(np.diag(covariance))
    least = np.array([0.0 if feature.rises_only else -np.inf for feature in features])
    changes, faults, severities = _simulated_changes(bank, labels, None if any(survey.baselines) else reference)
    return Departure(
        labels=labels,
        features=features,
        against_baseline=any(survey.baselines),
        reference=reference,
        measured=np.maximum(np.array([feature.value for feature in features]) - reference, least) / scatter,
        whitening=_inverse_root(covariance / np.outer(scatter, scatter)),
        signatures=np.maximum(changes, least) / scatter,
        faults=faults,
        severities=severities,
        caution=survey.caution if isinstance(survey, FittedSurvey) else 1.0,
    )


def _comparable_labels(survey: Survey, bank: Bank | None) -> tuple[str, ...]:
    labels = [label for label, feature in survey.features.items() if np.isfinite(feature.value)]
    if bank is not None:
        counts = np.isfinite(bank.healthy).sum(axis=0)
        simulated = {bank.labels[column] for column in np.flatnonzero(counts >= _LEAST_SHARE_OF_DRAWS * counts.max())}
        labels = [label for label in labels if label in simulated]
    if any(survey.baselines):
        return tuple(label for label in labels if any(label in baseline for baseline in survey.baselines))
    return tuple(label for label in labels if bank is not None and np.isfinite(survey.features[label].tolerance))


def _healthy_spread(survey: Survey, bank: Bank | None, labels: tuple[str, ...]) -> tuple[Floats, Floats]:
    """The mean and covariance that a healthy measurement would have."""
    features = [survey.features[label] for label in labels]
    if bank is None or any(survey.baselines):
        runs = _filled(
            np.array([[run[key].value if key in run else np.nan for key in labels] for run in survey.baselines])
        )
        covariance = np.diag([feature.repeatability**2 for feature in features]) + _covariance(runs)
        return runs.mean(axis=0), covariance * (1 + 1 / len(runs))
    machines = _filled(bank.healthy[:, [bank.labels.index(label) for label in labels]])
    floor = np.diag([feature.tolerance**2 for feature in features])
    return machines.mean(axis=0), _validated_covariance(machines, floor) if len(machines) > 1 else floor


def _simulated_changes(
    bank: Bank | None, labels: tuple[str, ...], mean_healthy: Floats | None
) -> tuple[Floats, tuple[str, ...], Floats]:
    """Each faulty machine's change from its healthy twin and, without a baseline, from the mean one as well.

    The first suits a fault that adds to what was there; the second, one that swamps it.
    """
    if bank is None:
        return np.empty((0, len(labels))), (), np.empty(0)
    columns = [bank.labels.index(label) for label in labels]
    faulty = bank.faulty[:, columns]
    changes = [faulty - bank.healthy[bank.twins][:, columns]]
    if mean_healthy is not None and len(bank.healthy) > 1:
        changes.append(faulty - mean_healthy)
    return np.nan_to_num(np.vstack(changes)), bank.faults * len(changes), np.tile(bank.severities, len(changes))


def _filled(rows: Floats) -> Floats:
    """The rows that hold anything, with each gap set to its column's median."""
    rows = rows[np.isfinite(rows).any(axis=1)]
    return np.where(np.isfinite(rows), rows, np.nanmedian(rows, axis=0))


def _covariance(rows: Floats, shrinkage: float = 0.0) -> Floats:
    centred = rows - rows.mean(axis=0)
    covariance: Floats = centred.T @ centred / max(1, len(rows) - 1)
    return (1 - shrinkage) * covariance + shrinkage * np.diag(np.diag(covariance))


def _validated_covariance(machines: Floats, floor: Floats) -> Floats:
    """The machines' covariance, shrunk towards its diagonal and widened as far as held-out machines call for.

    A few dozen draws miss some directions in which healthy machines vary, and those would raise false alarms.
    """
    folds = np.arange(len(machines)) % _FOLDS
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
