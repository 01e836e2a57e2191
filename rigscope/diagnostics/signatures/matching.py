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
from rigscope.diagnostics.results import UNKNOWN
from rigscope.diagnostics.signatures.departure import Departure

ALARM = 5.0  # standard deviations along a signature, or in one feature
ALARM_CHANCE = 1e-6  # of a healthy machine's whole departure passing for abnormal
LEAST_PRESENCE = 0.7  # cosine between a signature and the measurement, over that signature's features
LEAST_FURTHER_PRESENCE = 0.85
LEAST_SCORE = 0.2  # below this too many faults fit alike for any name to help
LEAST_EXPLAINED = 0.5  # share of the departure that the named faults must account for
RIVAL_ODDS = 0.1  # a fault at least this likely, relative to the best, is an alternative
MOST_FAULTS = 3
_LEAST_TO_RULE_OUT = 3  # where there are fewer other faults, a name narrows the search even if they all fit
_NOISE = 2.0  # standard deviations within which a feature is not off
_DECOY_ODDS = 0.3
_FIRST_TRIES = 5
_COINCIDENCE = 0.05  # the chance beforehand that a further fault is there too

# A real fault is its simulation scaled by one of these, with each feature off by a share of its size.
_SCALES = np.geomspace(0.25, 3.0, 10)
_SCALE_LOG_PRIOR = -0.5 * (np.log(_SCALES) / 0.6) ** 2
_MODEL_GAP = 0.3
_SPILL = 0.1  # of the signature's RMS, into every feature
_TAIL = 4.0  # Student's degrees of freedom: one stray line must not decide a match


@dataclass(frozen=True, kw_only=True)
class Match:
    """A fault that fits. `expected` is its fitted signature, in the units of `Departure.measured`."""

    fault: str
    score: float
    severity: float
    rivals: tuple[str, ...]
    expected: Floats


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """`abnormality` passes 1 where something is off. `nearest` is the best fit if none was good enough to name."""

    abnormality: float
    matches: tuple[Match, ...] = ()
    nearest: Match | None = None


@dataclass(frozen=True, kw_only=True)
class _Fit:
    """One fault's signatures, set against what other faults leave of the measurement."""

    fault: str
    log_evidence: float
    odds: float
    severity: float
    weights: Floats  # of each row of the signatures, with its scale
    expected: Floats
    doubt: Floats  # the variance that this fault adds to each feature
    strength: float
    presence: float
    misfit: float  # the mean square of what is left, over the features that are off

    def is_present(self, *, further: bool) -> bool:
        return self.strength >= ALARM and self.presence >= (LEAST_FURTHER_PRESENCE if further else LEAST_PRESENCE)


def match(departure: Departure, odds: Mapping[str, float]) -> Verdict:
    """The faults that explain the departure. `odds` says how common each is beforehand."""
    measured = departure.whitening @ departure.measured
    fit_beside = partial(_fit_faults, measured, departure.signatures @ departure.whitening, departure, odds)
    alone = fit_beside([])
    if not alone or not alone[0].is_present(further=False):
        return Verdict(abnormality=_abnormality(measured), nearest=_describe(alone, departure) if alone else None)

    # Two faults together can resemble a third, so the runners-up get to go first as well, if they find a partner.
    others = (_pursue(fit, fit_beside) for fit in alone[1:_FIRST_TRIES] if fit.is_present(further=False))
    teams = [_pursue(alone[0], fit_beside), *(team for team in others if len(team) > 1)]
    team = max(teams, key=lambda team: _log_posterior(measured, team))
    if _suffices(measured, alone[0], team):
        team = alone[:1]
    rankings = []
    for place in range(len(team)):  # each is fitted again, now that the others are known
        rankings.append(fit_beside(team[:place] + team[place + 1 :]) if len(team) > 1 else alone)
        team[place] = rankings[-1][0]

    matches = [_describe(ranking, departure) for ranking in rankings]
    named = tuple(found for found, ranking in zip(matches, rankings, strict=True) if _earns_name(ranking))
    if not departure.against_baseline:  # what rules out no fault at all may as well be the machine's own nature
        every_other = max(_LEAST_TO_RULE_OUT, len(set(departure.faults) - {UNKNOWN}) - 1)
        named = tuple(found for found in named if len(found.rivals) < every_other)
    abnormality = max(_abnormality(measured), 1.0)
    if named and _explained(measured, np.divide(*_remainder(measured, team))) >= LEAST_EXPLAINED:
        return Verdict(abnormality=abnormality, matches=named)
    return Verdict(abnormality=abnormality, nearest=matches[0])


def visible_faults(departure: Departure) -> set[str]:
    """The faults whose more severe simulations would mostly raise an alarm in these features."""
    sizes = np.linalg.norm(departure.signatures @ departure.whitening, axis=1)
    faults, severe = np.array(departure.faults), departure.severities >= 0.6
    return {
        fault
        for fault in set(departure.faults) - {UNKNOWN}
        if np.any(rows := severe & (faults == fault)) and np.median(sizes[rows]) >= ALARM
    }


def _pursue(first: _Fit, fit_beside: Callable[[Sequence[_Fit]], list[_Fit]]) -> list[_Fit]:
    """The first fault, and each further one that stands out in what those before it leave."""
    team = [first]
    while len(team) < MOST_FAULTS and (fits := fit_beside(team)) and fits[0].is_present(further=True):
        team.append(fits[0])
    return team


def _suffices(measured: Floats, lone: _Fit, team: Sequence[_Fit]) -> bool:
    """One fault is the simpler answer if it fits about as well as several, and leaves nothing alarming."""
    left = np.abs(measured - lone.expected) / np.sqrt(1 + _gap_variance(lone.expected))
    gain = _log_posterior(measured, team) - _log_posterior(measured, [lone])
    return bool(left.max() < ALARM and gain < -np.log(RIVAL_ODDS))


def _remainder(measured: Floats, team: Sequence[_Fit]) -> tuple[Floats, Floats]:
    """What these faults leave of the measurement, and how uncertain that is."""
    return measured - sum(fit.expected for fit in team), np.sqrt(
        np.ones(len(measured)) + sum(fit.doubt for fit in team)
    )


def _log_posterior(measured: Floats, team: Sequence[_Fit]) -> float:
    expected = np.sum([fit.expected for fit in team], axis=0)
    return float(_log_likelihood(measured, expected) + sum(np.log(fit.odds * _COINCIDENCE) for fit in team))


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
    measured: Floats, signatures: Floats, departure: Departure, odds: Mapping[str, float], team: Sequence[_Fit]
) -> list[_Fit]:
    """Each fault outside the team, best first, from the likelihood of every signature at every scale."""
    remainder, noise = _remainder(measured, team)
    scaled = _SCALES[None, :, None] * (signatures / noise)[:, None, :]
    log_likelihood = _SCALE_LOG_PRIOR + _log_likelihood(remainder / noise, scaled)
    telling = np.array([not feature.vague for feature in departure.features])
    faults, taken, fits = np.array(departure.faults), {fit.fault for fit in team}, []
    for fault in (name for name in dict.fromkeys(departure.faults) if name not in taken):
        rows = faults == fault
        best = log_likelihood[rows].max()
        likelihood = np.exp(log_likelihood[rows] - best)
        posterior, weights = likelihood / likelihood.sum(), np.zeros(len(faults))
        weights[rows] = posterior @ _SCALES
        expected = weights @ signatures
        strength, presence = _agreement(remainder / noise, expected / noise)
        distinct, _ = _agreement(telling * remainder / noise, telling * expected / noise)
        fits.append(
            _Fit(
                fault=fault,
                log_evidence=float(best + np.log(likelihood.sum() / len(likelihood))),
                odds=_DECOY_ODDS if fault == UNKNOWN else odds[fault],
                severity=float(min(departure.severities[rows] @ posterior @ np.sqrt(_SCALES), 1)),
                weights=weights,
                expected=expected,
                doubt=_gap_variance(expected) + (2 * _spread(signatures[rows], expected)) ** 2,
                strength=min(strength, 2 * distinct),
                presence=presence,
                misfit=_misfit(remainder / noise, expected / noise),
            )
        )
    return sorted(fits, key=lambda fit: -fit.log_evidence - np.log(fit.odds))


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
    """The share of the departure beyond noise that the accepted signatures removed."""
    before, after = (np.maximum(values**2 - _NOISE**2, 0).sum() for values in (measured, left))
    return float(1 - after / before) if before else 1.0


def _chances(ranking: Sequence[_Fit]) -> Floats:
    """How likely the measurement is under each fault, beside the best."""
    return np.exp([fit.log_evidence - ranking[0].log_evidence for fit in ranking])


def _score(ranking: Sequence[_Fit], chances: Floats) -> float:
    best = ranking[0]
    share = best.odds / (chances @ [fit.odds for fit in ranking])
    clarity = 1 - np.exp(-max(best.strength, 0) / ALARM)
    return float(max(best.presence, 0) ** 2 * clarity * share)


def _earns_name(ranking: Sequence[_Fit]) -> bool:
    """The best must be no decoy, account for more than noise, and be well enough ahead of the others."""
    best = ranking[0]
    accounts = float(np.linalg.norm(best.expected)) > _NOISE
    return best.fault != UNKNOWN and accounts and _score(ranking, _chances(ranking)) >= LEAST_SCORE


def _describe(ranking: Sequence[_Fit], departure: Departure) -> Match:
    """Where even the best fit is poor, the model is further off than allowed for, and tells faults apart less well.

    That makes no rival of a fault whose pattern is not there at all.
    """
    best = ranking[0]
    present = np.array([fit.is_present(further=False) for fit in ranking])
    chances = _chances(ranking) ** np.where(present, 1 / max(departure.caution, best.misfit), 1)
    rivals = (
        fit.fault
        for fit, chance in zip(ranking[1:], chances[1:], strict=True)
        if chance * max(1.0, fit.odds / best.odds) >= RIVAL_ODDS
    )
    return Match(
        fault=best.fault,
        score=_score(ranking, chances),
        severity=best.severity,
        rivals=tuple(rival for rival in rivals if rival != UNKNOWN),
        expected=best.weights @ departure.signatures,
    )
