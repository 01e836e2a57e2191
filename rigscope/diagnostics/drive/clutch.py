"""What the clutch did: each engagement from rest, and each slip after it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from rigscope.core.arrays import Bools, Floats
from rigscope.core.rig.drive import DriveSpec
from rigscope.diagnostics.drive.signals import DriveSignals
from rigscope.processing.series import noise_level, runs

SLIP_SHARE = 0.01  # of the engine's speed, below which the clutch counts as locked
_REST_S = 0.06
_GAINING_S = 0.5  # an engagement that gains no speed on the engine for this long has become a slip
_RELEASE_S = 1.0  # a slip that ends with the clutch open sooner than this is the operator letting go


@dataclass(frozen=True, kw_only=True)
class Slip:
    """A stretch in which the plates rub: the heat that it makes, and the mean torque. Both need a torque sensor."""

    start_s: float
    duration_s: float
    energy_j: float | None
    torque_nm: float | None


@dataclass(frozen=True, kw_only=True)
class Engagement(Slip):
    """The slip from the driven shaft's first motion until the speeds meet, which they may fail to: see `locked`.

    `free_travel_deg` is how far the gearbox's input shaft turned before the teeth took any torque.
    """

    locked: bool
    free_travel_deg: float | None


class Clutch:
    """The clutch between two measured speeds. The driven plate's inertia takes torque that no sensor sees."""

    def __init__(self, signals: DriveSignals, engine: Floats, driven: Floats, spec: DriveSpec) -> None:
        self._signals, self._engine, self._driven = signals, engine, driven
        self._slip, self._rated_nm = engine - driven, spec.rated_torque_nm or 0.0
        self._allowed = SLIP_SHARE * np.abs(engine) + 4 * noise_level(self._slip) / math.sqrt(signals.count(0.02))
        self._torque = signals.torque
        if self._torque is not None:
            self._torque = self._torque + (spec.clutch_inertia_kg_m2 or 0.0) * np.gradient(driven) * signals.rate_hz
        self.locked: Bools = np.abs(signals.smoothed(self._slip, 0.05)) <= self._allowed

    @property
    def highest_torque_nm(self) -> float | None:
        """The most that the clutch carried for a tenth of a second, which its capacity cannot be below."""
        return None if self._torque is None else float(self._signals.smoothed(self._torque, 0.1).max())

    def engagements(self) -> tuple[Engagement, ...]:
        """Each start from rest with no load on the gears."""
        signals, top = self._signals, float(self._driven.max())
        speed = signals.smoothed(self._driven, 0.005)
        slow = runs(np.abs(speed) < 0.015 * top + 4 * noise_level(self._driven), at_least=2)
        rests = [run for run in slow if run.start == 0 or run.stop - run.start >= signals.count(_REST_S)]
        found = []
        for rest, following in zip(rests, [*(rest.start for rest in rests[1:]), len(speed)], strict=False):
            quiet = slice(max(rest.start, rest.stop - signals.count(1.0)), rest.stop)
            if speed[rest.stop : following].max(initial=0) < 0.2 * top or self._loaded(quiet):
                continue
            early = slice(quiet.start, (quiet.start + quiet.stop) // 2)
            still = np.median(speed[early]) + max(5e-4 * top, 2 * float(np.std(speed[early])))
            start = quiet.start + int(np.flatnonzero(speed[quiet] <= still)[-1])
            found.append(self._engagement(early, start, following))
        return tuple(found)

    def slips(self, engagements: tuple[Engagement, ...]) -> tuple[Slip, ...]:
        """Each slip under load outside the engagements. Only torque tells that from an open clutch."""
        signals = self._signals
        if self._torque is None:
            return ()
        torque = signals.smoothed(self._torque, 0.1)
        loaded = torque > 0.1 * max(float(torque.max()), self._rated_nm)
        rubbing = loaded & ~self.locked & (signals.smoothed(self._slip, 0.05) > 0)
        for engagement in engagements:
            start = round(engagement.start_s * signals.rate_hz)
            stop = start + signals.count(engagement.duration_s + (0.03 if engagement.locked else 0.0))
            rubbing[max(0, start - signals.count(0.1)) : stop] = False
        spans = runs(rubbing, at_least=signals.count(0.05))
        return tuple(Slip(**self._rubbing(self._trimmed(span))) for span in spans if not self._intended(span, torque))

    def _trimmed(self, span: slice) -> slice:
        """A slip without the margins that smoothing gave it."""
        apart = self._slip[span] > self._allowed[span]
        return slice(span.start + int(apart.argmax()), span.stop - int(apart[::-1].argmax()))

    def _intended(self, span: slice, torque: Floats) -> bool:
        """Whether a slip is the clutch opening, or part of an engagement that an end of the record cuts off."""
        first, last = self._slip[[span.start, span.stop - 1]]
        if span.start < self._signals.count(0.1) and first - last > 0.05 * self._engine[span.start]:
            return bool(np.all(np.diff(self._driven[span][:: self._signals.count(0.1)]) > 0))
        if self.locked[span.stop : span.stop + 1].any() or span.stop - span.start > self._signals.count(_RELEASE_S):
            return False
        if span.stop < len(torque) or self._driven[-1] > self._driven[span.start] + self._allowed[-1] / 2:
            return True
        peak = torque[span].max()
        return bool(torque[-1] < 0.5 * peak or peak < 0.5 * torque.max())

    def _loaded(self, span: slice) -> bool:
        torque = self._signals.torque
        return torque is not None and bool(np.median(torque[span]) > 0.2 * torque.max())

    def _engagement(self, rest: slice, start: int, limit: int) -> Engagement:
        signals = self._signals
        slip, engine = signals.smoothed(self._slip[start:limit], 0.005), self._engine[start:limit]
        met = np.flatnonzero(slip <= self._allowed[start:limit] / 2)
        gained = np.maximum.accumulate(1 - slip / np.maximum(engine, 1e-9))
        wait = signals.count(_GAINING_S)
        stuck = np.flatnonzero((gained[wait:] - gained[:-wait] < 0.01) & (gained[:-wait] > 0.1))
        lock, give_up = (int(found[0]) if len(found) else limit - start for found in (met, stuck))
        locked = len(met) > 0 and lock <= give_up + wait
        span = slice(start, start + max(1, lock if locked else give_up))
        return Engagement(**self._rubbing(span), locked=locked, free_travel_deg=self._free_travel_deg(rest, span))

    def _rubbing(self, span: slice) -> dict[str, Any]:
        rate_hz, torque = self._signals.rate_hz, self._torque
        return {
            "start_s": span.start / rate_hz,
            "duration_s": (span.stop - span.start) / rate_hz,
            "energy_j": None if torque is None else float(torque[span] @ self._slip[span] / rate_hz),
            "torque_nm": None if torque is None else float(torque[span].mean()),
        }

    def _free_travel_deg(self, rest: slice, span: slice) -> float | None:
        signals = self._signals
        if signals.torque is None or signals.sources["driven"][1] != "gearbox":
            return None
        if span.start < max(rest.stop, signals.count(_REST_S / 2)):  # the record began too late to show the zeros
            return None
        rise = signals.torque[span] - np.median(signals.torque[rest])
        unrest_nm = 5 * float(np.std(signals.torque[rest]))
        if unrest_nm >= 0.1 * rise.max():  # the first touch would be lost in it
            return None
        touching = rise > max(0.03 * rise.max(), unrest_nm)
        speed = self._driven[span][: touching.argmax()] - np.median(self._driven[rest])
        return max(0.0, math.degrees(speed.sum() / signals.rate_hz))
