"""Scores the diagnosis on simulated machines that differ from the rig file that it is given."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rigscope import Diagnosis, Recording, Rig, diagnose, simulate

HEALTHY = "healthy"


@dataclass(frozen=True)
class Trial:
    """One simulated machine, and what was said of it."""

    truth: str
    severity: float
    diagnosis: Diagnosis

    @property
    def named(self) -> list[str]:
        """The faults in the order that a reader meets them: each finding, then its alternatives."""
        return [name for finding in self.diagnosis.findings for name in (finding.fault, *finding.alternatives)]

    @property
    def said(self) -> str:
        """The first fault named, else the status."""
        return self.named[0] if self.named else self.diagnosis.status


def run_trials(
    rig: Rig,
    vary: Callable[[Rig, np.random.Generator], Rig],
    truths: Sequence[str],
    *,
    seed: int,
    severities: tuple[float, float] = (0.4, 1.0),
    seconds: float | None = None,
    with_baseline: bool = False,
) -> list[Trial]:
    """Simulate `vary(rig)` with each fault in `truths`, or HEALTHY, and diagnose it knowing only `rig`."""

    def record(machine: Rig, fault: str | None, rng: np.random.Generator) -> Recording:
        return replace(simulate(machine, fault, seconds=seconds, seed=int(rng.integers(1 << 20))), rig=rig)

    trials = []
    for truth, rng in zip(truths, np.random.default_rng(seed).spawn(len(truths)), strict=True):
        machine, severity = vary(rig, rng), rng.uniform(*severities)
        recording = record(machine, None if truth == HEALTHY else f"{truth}:{severity}", rng)
        baseline = record(machine, None, rng) if with_baseline else None
        trials.append(Trial(truth, severity, diagnose(recording, baseline=baseline)))
    return trials


def print_scores(title: str, trials: Sequence[Trial]) -> None:
    """Print the shares named right, the false alarms, and every kind of miss."""
    faulty = [trial for trial in trials if trial.truth != HEALTHY]
    healthy = [trial for trial in trials if trial.truth == HEALTHY]
    print(title)
    print(f"  right fault first   {_share([trial.said == trial.truth for trial in faulty])}")
    print(f"  in the first two    {_share([trial.truth in trial.named[:2] for trial in faulty])}")
    print(f"  with a second fault {_share([len(trial.diagnosis.findings) > 1 for trial in faulty])}")
    print(f"  false alarms        {_share([trial.said != HEALTHY for trial in healthy])}")
    for (truth, said), count in Counter((t.truth, t.said) for t in trials if t.said != t.truth).most_common():
        print(f"  missed: {truth} called {said}, {count} times")


def _share(outcomes: Sequence[bool]) -> str:
    return f"{sum(outcomes)} of {len(outcomes)} ({100 * sum(outcomes) / max(1, len(outcomes)):.1f} %)"
