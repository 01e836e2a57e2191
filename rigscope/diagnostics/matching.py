"""The matcher: accept the signature that fits best, remove what it explains, and look again.

Everything here is in whitened units, where a healthy machine is unit noise. So it knows no kind of machine, and this
one set of thresholds serves them all.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from rigscope.core.arrays import Floats
from rigscope.diagnostics.departure import Departure

ALARM = 5.0  # standard deviations along a signature, or in one feature
FURTHER_ALARM = 6.5  # the same for a further fault, in what the earlier ones leave
ALARM_CHANCE = 1e-6  # of a healthy machine's whole departure passing for abnormal
LEAST_PRESENCE = 0.7  # cosine between a signature and the measurement, over that signature's features
LEAST_FURTHER_PRESENCE = 0.85
LEAST_SCORE = 0.2  # below this too many faults fit alike for any name to help
LEAST_EXPLAINED = 0.5  # share of the departure that the named faults must account for
RIVAL_ODDS = 0.1  # a fault at least this likely, relative to the best, is an alternative
MOST_FAULTS = 3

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
    """One fault's signatures, set against what is left of the measurement."""

    fault: str
    log_evidence: float
    severity: float
    weights: Floats  # of each row of the signatures, with its scale
    spread: Floats  # how far this fault's signatures differ from one another in each feature, at the fitted size


def match(departure: Departure, odds: Mapping[str, float]) -> Verdict:
    """The faults that explain the departure, best first. `odds` says how common each is beforehand."""
    measured = departure.whitening @ departure.measured
    signatures = departure.signatures @ departure.whitening
    remainder, noise = measured, np.ones(len(measured))
    matches: list[Match] = []
    nearest, resembles = None, False
    while len(matches) < MOST_FAULTS:
        fits = _fit_faults(remainder / noise, signatures / noise, departure, {found.fault for found in matches})
        fits.sort(key=lambda fit: -fit.log_evidence - np.log(odds[fit.fault]))
        if not fits:
            break
        expected = fits[0].weights @ signatures
        strength, presence = _agreement(remainder / noise, expected / noise)
        candidate = _describe(fits, odds, strength, presence, departure)
        alarm, least_presence = (FURTHER_ALARM, LEAST_FURTHER_PRESENCE) if matches else (ALARM, LEAST_PRESENCE)
        present = strength >= alarm and presence >= least_presence
        resembles |= present
        if not present or candidate.score < LEAST_SCORE:
            nearest = candidate
            break
        matches.append(candidate)
        remainder = remainder - expected
        noise = np.sqrt(noise**2 + _gap_variance(expected) + (2 * fits[0].spread * noise) ** 2)

    abnormality = max(_abnormality(measured), float(resembles))
    if matches and _explained(measured, remainder / noise) >= LEAST_EXPLAINED:
        return Verdict(abnormality=abnormality, matches=_without_named_rivals(matches))
    return Verdict(abnormality=abnormality, nearest=matches[0] if matches else nearest)


def visible_faults(departure: Departure) -> set[str]:
    """The faults whose more severe simulations would mostly raise an alarm in these features."""
    sizes = np.linalg.norm(departure.signatures @ departure.whitening, axis=1)
    faults, severe = np.array(departure.faults), departure.severities >= 0.6
    return {
        fault
        for fault in set(departure.faults)
        if np.any(rows := severe & (faults == fault)) and np.median(sizes[rows]) >= ALARM
    }


def _without_named_rivals(matches: list[Match]) -> tuple[Match, ...]:
    """A rival that turned out to be there as well is no alternative."""
    named = {found.fault for found in matches}
    return tuple(replace(found, rivals=tuple(name for name in found.rivals if name not in named)) for found in matches)


def _abnormality(measured: Floats) -> float:
    whole = np.sqrt(measured @ measured / special.chdtri(len(measured), ALARM_CHANCE))
    return float(max(whole, np.abs(measured).max() / ALARM))


def _gap_variance(expected: Floats) -> Floats:
    variance: Floats = (_MODEL_GAP * expected) ** 2 + _SPILL**2 * np.mean(expected**2, axis=-1, keepdims=True)
    return variance


def _fit_faults(measured: Floats, signatures: Floats, departure: Departure, taken: set[str]) -> list[_Fit]:
    """Each fault's fit, from the likelihood of every signature at every scale."""
    expected = _SCALES[None, :, None] * signatures[:, None, :]
    variance = 1 + _gap_variance(expected)
    misfit = (_TAIL + 1) * np.log1p((measured - expected) ** 2 / (_TAIL * variance)) + np.log(variance)
    log_likelihood = _SCALE_LOG_PRIOR - 0.5 * misfit.sum(axis=2)
    faults, fits = np.array(departure.faults), []
    for fault in dict.fromkeys(name for name in departure.faults if name not in taken):
        rows = faults == fault
        posterior = np.zeros_like(log_likelihood)
        posterior[rows] = special.softmax(log_likelihood[rows])
        weights = posterior @ _SCALES
        fits.append(
            _Fit(
                fault=fault,
                log_evidence=float(special.logsumexp(log_likelihood[rows]) - np.log(rows.sum())),
                severity=float(np.clip(departure.severities @ posterior @ np.sqrt(_SCALES), 0, 1)),
                weights=weights,
                spread=_spread(signatures[rows], weights @ signatures),
            )
        )
    return fits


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
    before, after = (np.maximum(values**2 - 4, 0).sum() for values in (measured, left))
    return float(1 - after / before) if before else 1.0


def _describe(
    fits: list[_Fit], odds: Mapping[str, float], strength: float, presence: float, departure: Departure
) -> Match:
    chances = np.exp([fit.log_evidence - fits[0].log_evidence for fit in fits])
    share = odds[fits[0].fault] / (chances @ [odds[fit.fault] for fit in fits])
    clarity = 1 - np.exp(-max(strength, 0) / ALARM)
    return Match(
        fault=fits[0].fault,
        score=float(max(presence, 0) ** 2 * clarity * share),
        severity=fits[0].severity,
        rivals=tuple(fit.fault for fit, chance in zip(fits[1:], chances[1:], strict=True) if chance >= RIVAL_ODDS),
        expected=fits[0].weights @ departure.signatures,
    )
