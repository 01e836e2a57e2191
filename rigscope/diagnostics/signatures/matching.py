"""The matcher: accept the signature that fits best, remove what it explains, and look again.

Everything here is in whitened units, where a healthy machine is unit noise. So it knows no kind of machine, and this
one set of thresholds serves them all.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from rigscope.core.arrays import Floats
from rigscope.diagnostics.features import Features
from rigscope.diagnostics.results import UNKNOWN

ALARM = 5.0  # standard deviations along a signature, or in one feature
ALARM_CHANCE = 1e-6  # of a healthy machine's whole residual passing for abnormal
LEAST_PRESENCE = 0.7  # cosine between a signature and the measurement, over that signature's features
LEAST_FURTHER_PRESENCE = 0.85
LEAST_SCORE = 0.2  # below this too many faults fit alike for any name to help
LEAST_EXPLAINED = 0.5  # share of the residual that the named faults must account for
ALTERNATIVE_ODDS = 0.1  # a fault at least this likely, relative to the best, is an alternative
MOST_FAULTS = 3
_LEAST_TO_RULE_OUT = 3  # where there are fewer other faults, a name narrows the search even if they all fit
_NOISE = 2.0  # standard deviations within which a feature is not off
_DECOY_PRIOR = 0.3
_FIRST_TRIES = 5
_COINCIDENCE = 0.05  # the chance beforehand that a further fault is there too

# A real fault is its simulation scaled by one of these, with each feature off by a share of its size.
_SCALES = np.geomspace(0.25, 3.0, 10)
_SCALE_LOG_PRIOR = -0.5 * (np.log(_SCALES) / 0.6) ** 2
_MODEL_GAP = 0.3
_SPILL = 0.1  # of the signature's RMS, into every feature
_TAIL = 4.0  # Student's degrees of freedom: one stray line must not decide a match


@dataclass(frozen=True, kw_only=True)
class Residual:
    """`measured` and the rows of `signatures` are changes from healthy, divided by each feature's scatter.

    `whitening` removes the correlations that are left, so that a healthy machine gives independent unit noise.
    `healthy` has the value that the evidence quotes beside each feature.
    """

    features: Features
    against_baseline: bool
    healthy: Floats
    measured: Floats
    whitening: Floats
    signatures: Floats
    faults: tuple[str, ...]
    severities: Floats


@dataclass(frozen=True, kw_only=True)
class Match:
    """A fault that fits. `expected` is its fitted signature, in the units of `Residual.measured`."""

    fault: str
    score: float
    severity: float
    alternatives: tuple[str, ...]
    expected: Floats


@dataclass(frozen=True, kw_only=True)
class Matches:
    """The `named` faults, and what they leave: `left` is whitened, and its `abnormality` passes 1 where it matters.

    `nearest` is the best fit to that, if one was not good enough to name.
    """

    abnormality: float
    left: Floats
    named: tuple[Match, ...] = ()
    nearest: Match | None = None


@dataclass(frozen=True, kw_only=True)
class _Candidate:
    """One fault's signatures, set against what other faults leave of the measurement."""

    fault: str
    log_evidence: float
    prior: float
    severity: float
    weights: Floats  # of each row of the signatures, with its scale
    expected: Floats
    variance: Floats  # the variance that this fault adds to each feature
    strength: float
    distinct: float  # the strength in the features that are not vague
    presence: float
    misfit: float  # the mean square of what is left, over the features that are off

    def is_present(self, *, further: bool) -> bool:
        strong = min(self.strength, 2 * self.distinct) >= ALARM
        return strong and self.presence >= (LEAST_FURTHER_PRESENCE if further else LEAST_PRESENCE)


def match(residual: Residual, priors: Mapping[str, float]) -> Matches:
    """The faults that explain the residual. `priors` say how common each is beforehand."""
    measured = residual.whitening @ residual.measured
    fit_beside = partial(_fit_faults, measured, residual.signatures @ residual.whitening, residual, priors)
    alone = fit_beside([])
    if not alone or not alone[0].is_present(further=False):
        nearest = _describe(alone, residual) if alone else None
        return Matches(abnormality=_abnormality(measured), left=measured, nearest=nearest)

    # Two faults together can resemble a third, so the runners-up get to go first as well, if they find a partner.
    others = (_pursue(fit, fit_beside) for fit in alone[1:_FIRST_TRIES] if fit.is_present(further=False))
    fault_sets = [_pursue(alone[0], fit_beside), *(fault_set for fault_set in others if len(fault_set) > 1)]
    fault_set = max(fault_sets, key=lambda fault_set: _log_posterior(measured, fault_set))
    if _suffices(measured, alone[0], fault_set):
        fault_set = alone[:1]
    rankings = []
    for place in range(len(fault_set)):  # each is fitted again, now that the others are known
        rankings.append(fit_beside(fault_set[:place] + fault_set[place + 1 :]) if len(fault_set) > 1 else alone)
        fault_set[place] = rankings[-1][0]

    # A fit that leaves most of the residual must show its own pattern as plainly as a further fault has to.
    partial_fit = _explained(measured, np.divide(*_remainder(measured, fault_set))) < LEAST_EXPLAINED
    named = [each for each in rankings if _earns_name(each, residual) and each[0].is_present(further=partial_fit)]
    if not named:
        return Matches(abnormality=max(_abnormality(measured), 1.0), left=measured, nearest=_describe(alone, residual))
    left = np.divide(*_remainder(measured, [each[0] for each in named]))
    left *= [not feature.vague for feature in residual.features.values()]
    for best, *_ in named:  # what a fault does on some machines is not left over, though its best fit lacks it
        rows = residual.signatures[np.array(residual.faults) == best.fault]
        left *= np.abs(residual.measured) > np.quantile(np.abs(rows), 0.9, axis=0)
    unnamed = next((each for each in rankings if all(each is not it for it in named)), None)
    along_unnamed, _ = _agreement(left, unnamed[0].expected) if unnamed else (0.0, 0.0)
    return Matches(
        abnormality=max(float(np.abs(left).max()), along_unnamed) / ALARM,
        left=left,
        named=tuple(_describe(each, residual) for each in named),
        nearest=_describe(unnamed, residual) if unnamed else None,
    )


def visible_faults(residual: Residual) -> set[str]:
    """The faults whose more severe simulations would mostly be present, as `_Candidate.is_present` counts."""
    telling = np.array([not feature.vague for feature in residual.features.values()])
    whitened = residual.signatures @ residual.whitening
    sizes = np.minimum(np.linalg.norm(whitened, axis=1), 2 * np.linalg.norm(whitened * telling, axis=1))
    faults, severe = np.array(residual.faults), residual.severities >= 0.6
    return {
        fault
        for fault in set(residual.faults) - {UNKNOWN}
        if np.any(rows := severe & (faults == fault)) and np.median(sizes[rows]) >= ALARM
    }


def _pursue(first: _Candidate, fit_beside: Callable[[Sequence[_Candidate]], list[_Candidate]]) -> list[_Candidate]:
    """The first fault, and each further one that stands out in what those before it leave."""
    fault_set = [first]
    while len(fault_set) < MOST_FAULTS and (fits := fit_beside(fault_set)) and fits[0].is_present(further=True):
        fault_set.append(fits[0])
    return fault_set


def _suffices(measured: Floats, lone: _Candidate, fault_set: Sequence[_Candidate]) -> bool:
    """One fault is the simpler answer if it fits about as well as several, and leaves nothing alarming."""
    left = np.abs(measured - lone.expected) / np.sqrt(1 + _gap_variance(lone.expected))
    gain = _log_posterior(measured, fault_set) - _log_posterior(measured, [lone])
    return bool(left.max() < ALARM and gain < -np.log(ALTERNATIVE_ODDS))


def _remainder(measured: Floats, fault_set: Sequence[_Candidate]) -> tuple[Floats, Floats]:
    """What these faults leave of the measurement, and how uncertain that is."""
    return measured - sum(fit.expected for fit in fault_set), np.sqrt(
        np.ones(len(measured)) + sum(fit.variance for fit in fault_set)
    )


def _log_posterior(measured: Floats, fault_set: Sequence[_Candidate]) -> float:
    expected = np.sum([fit.expected for fit in fault_set], axis=0)
    return float(_log_likelihood(measured, expected) + sum(np.log(fit.prior * _COINCIDENCE) for fit in fault_set))


def _log_likelihood(measured: Floats, expected: Floats) -> Floats:
    variance = 1 + _gap_variance(expected)
    misfit = (_TAIL + 1) * np.log1p((measured - expected) ** 2 / (_TAIL * variance)) + np.log(variance)
    total: Floats = -0.5 * misfit.sum(axis=-1)
    return total


def _abnormality(measured: Floats) -> float:
    whole = np.sqrt(measured @ measured / special.chdtri(len(measured), ALARM_CHANCE))
    return float(max(whole, np.abs(measured).max() / ALARM))


def _gap_variance(expected: Floats) -> Floats:
    variance: Floats = (_MODEL_GAP * expected) ** 2 + _SPILL**2 * np.mean(expected**2, axis=-1, keepdims=True)
    return variance


def _fit_faults(
    measured: Floats,
    signatures: Floats,
    residual: Residual,
    priors: Mapping[str, float],
    fault_set: Sequence[_Candidate],
) -> list[_Candidate]:
    """Each fault outside the set, best first, from the likelihood of every signature at every scale."""
    remainder, noise = _remainder(measured, fault_set)
    scaled = _SCALES[None, :, None] * (signatures / noise)[:, None, :]
    log_likelihood = _SCALE_LOG_PRIOR + _log_likelihood(remainder / noise, scaled)
    telling = np.array([not feature.vague for feature in residual.features.values()])
    faults, taken, fits = np.array(residual.faults), {fit.fault for fit in fault_set}, []
    for fault in (name for name in dict.fromkeys(residual.faults) if name not in taken):
        rows = faults == fault
        best = log_likelihood[rows].max()
        likelihood = np.exp(log_likelihood[rows] - best)
        posterior, weights = likelihood / likelihood.sum(), np.zeros(len(faults))
        weights[rows] = posterior @ _SCALES
        expected = weights @ signatures
        strength, presence = _agreement(remainder / noise, expected / noise)
        distinct, in_telling = _agreement(telling * remainder / noise, telling * expected / noise)
        fits.append(
            _Candidate(
                fault=fault,
                log_evidence=float(best + np.log(likelihood.sum() / len(likelihood))),
                prior=_DECOY_PRIOR if fault == UNKNOWN else priors[fault],
                severity=float(min(residual.severities[rows] @ posterior @ np.sqrt(_SCALES), 1)),
                weights=weights,
                expected=expected,
                variance=_gap_variance(expected) + (2 * _spread(signatures[rows], expected)) ** 2,
                strength=strength,
                distinct=distinct,
                presence=max(presence, in_telling) if fault_set else presence,  # proportions mix the faults
                misfit=_misfit(remainder / noise, expected / noise),
            )
        )
    if fault_set and any(fit.strength >= ALARM for fit in fits):  # then a fit to nothing is no explanation
        fits = [fit for fit in fits if fit.strength >= ALARM]
    return sorted(fits, key=lambda fit: -fit.log_evidence - np.log(fit.prior))


def _misfit(measured: Floats, expected: Floats) -> float:
    off = np.maximum(np.abs(measured), np.abs(expected)) > _NOISE
    return float(((measured - expected) ** 2 / (1 + _gap_variance(expected))) @ off / max(1, off.sum()))


def _spread(signatures: Floats, expected: Floats) -> Floats:
    """The RMS difference in shape between a fault's signatures and the fitted one. Faint ones count for little."""
    shares = signatures @ expected / max(float(expected @ expected), 1e-12)
    differences = signatures - np.outer(shares, expected)
    spread: Floats = np.sqrt(np.sum(differences**2, axis=0) / max(float(shares @ shares), 1.0))
    return spread


def _agreement(measured: Floats, expected: Floats) -> tuple[float, float]:
    """How many standard deviations the measurement goes along a signature, and how much of its pattern is there."""
    if not expected.any() or not measured.any():
        return 0.0, 0.0
    relevance = expected**2 / (expected**2 + (0.25 * np.abs(expected).max()) ** 2)
    presence = relevance @ (measured * expected) / np.sqrt(relevance @ expected**2 * (relevance @ measured**2) + 1e-12)
    return float(measured @ expected / np.linalg.norm(expected)), float(presence)


def _explained(measured: Floats, left: Floats) -> float:
    """The share of the residual beyond noise that the accepted signatures removed."""
    before, after = (np.maximum(values**2 - _NOISE**2, 0).sum() for values in (measured, left))
    return float(1 - after / before) if before else 1.0


def _chances(ranking: Sequence[_Candidate]) -> Floats:
    """How likely the measurement is under each fault, beside the best."""
    return np.exp([fit.log_evidence - ranking[0].log_evidence for fit in ranking])


def _score(ranking: Sequence[_Candidate], chances: Floats) -> float:
    best = ranking[0]
    share = best.prior / (chances @ [fit.prior for fit in ranking])
    strength = min(best.strength, 2 * best.distinct) if best.is_present(further=False) else best.strength
    clarity = 1 - np.exp(-max(strength, 0) / ALARM)
    return float(max(best.presence, 0) ** 2 * clarity * share)


def _earns_name(ranking: Sequence[_Candidate], residual: Residual) -> bool:
    """The best must be no decoy, account for more than noise, and be well enough ahead of the others.

    Without a baseline it must also rule out some fault, or it may as well be the machine's own nature.
    """
    best, every_other = ranking[0], max(_LEAST_TO_RULE_OUT, len(set(residual.faults) - {UNKNOWN}) - 1)
    if not residual.against_baseline and len(_describe(ranking, residual).alternatives) >= every_other:
        return False
    accounts = float(np.linalg.norm(best.expected)) > _NOISE
    return best.fault != UNKNOWN and accounts and _score(ranking, _chances(ranking)) >= LEAST_SCORE


def _describe(ranking: Sequence[_Candidate], residual: Residual) -> Match:
    """Where even the best fit is poor, the model is further off than allowed for, and tells faults apart less well.

    An alternative must still pass the threshold of presence.
    """
    best = ranking[0]
    present = np.array([fit.is_present(further=False) for fit in ranking])
    chances = _chances(ranking) ** np.where(present, 1 / max(1.0, best.misfit), 1)
    alternatives = (
        fit.fault
        for fit, chance in zip(ranking[1:], chances[1:], strict=True)
        if chance * max(1.0, fit.prior / best.prior) >= ALTERNATIVE_ODDS
    )
    return Match(
        fault=best.fault,
        score=_score(ranking, chances),
        severity=best.severity,
        alternatives=tuple(other for other in alternatives if other != UNKNOWN),
        expected=best.weights @ residual.signatures,
    )
