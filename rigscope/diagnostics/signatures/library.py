"""Signatures: the features of simulated healthy and faulty machines, from the code that measures real ones."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol, Self

import numpy as np

from rigscope.core.arrays import Floats, Ints
from rigscope.core.errors import RigscopeError, RunError
from rigscope.core.progress import map_with_progress
from rigscope.diagnostics.features import Features
from rigscope.diagnostics.signatures.cache import cached, key_of
from rigscope.models.model import Fault

SEVERITY_RANGE = (0.2, 1.0)
SEED = 20_040_506  # far from the small seeds that people try, so that no simulated recording is also a signature

logger = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Signatures:
    """One column a feature, with NaN where a simulation gave none.

    Row i of `faulty` is the machine in row `twins[i]` of `healthy`, with `faults[i]` at `severities[i]`.
    Rows of the fault `unknown` are decoys: changes that must earn no name, such as a belt's line that has grown.
    """

    labels: tuple[str, ...]
    healthy: Floats
    faulty: Floats
    faults: tuple[str, ...]
    severities: Floats
    twins: Ints

    @classmethod
    def empty(cls, labels: tuple[str, ...]) -> Self:
        """Signatures of no machine at all."""
        rows = np.empty((0, len(labels)))
        return cls(labels=labels, healthy=rows, faulty=rows, faults=(), severities=np.empty(0), twins=np.empty(0, int))

    def of_labels(self, labels: tuple[str, ...]) -> "Signatures":
        """Only these columns."""
        columns = [self.labels.index(label) for label in labels]
        return Signatures(
            labels=labels,
            healthy=self.healthy[:, columns],
            faulty=self.faulty[:, columns],
            faults=self.faults,
            severities=self.severities,
            twins=self.twins,
        )


class Simulation(Protocol):
    """A frozen dataclass that can run drawn machines. Its repr and its code stand for it in the cache."""

    def simulated_features(self, draw: int, fault: Fault | None) -> Features:
        """The features of machine number `draw`. It may raise a RigscopeError if that machine does not run."""


def simulated_signatures(simulation: Simulation, faults: tuple[str, ...], draws: int, cases: int) -> Signatures:
    """So many healthy `draws`, of which the first `cases` are run again with each fault. They are simulated once."""
    key = key_of((simulation, faults, draws, cases), type(simulation), _simulate)
    return cached(Signatures, key, partial(_simulate, simulation, faults, draws, cases))


def _simulate(simulation: Simulation, faults: Sequence[str], draws: int, cases: int) -> Signatures:
    severities = np.linspace(*SEVERITY_RANGE, cases)
    healthy_runs: list[tuple[int, Fault | None]] = [(draw, None) for draw in range(max(draws, cases))]
    faulty_runs = [(draw, Fault(name, float(level))) for name in faults for draw, level in enumerate(severities)]
    runs = [*healthy_runs, *faulty_runs]
    logger.info("Simulating %d signatures. They are kept for the next time.", len(runs))
    outcomes = map_with_progress("Simulating signatures", lambda run: _values(simulation, *run), runs)

    labels = tuple(dict.fromkeys(label for outcome in outcomes[: len(healthy_runs)] for label in outcome))
    if not labels:
        raise RunError(
            "No simulation of the healthy rig runs properly, so there is nothing to compare with. "
            "Check the physical values in the rig file; `rigscope simulate` shows what they give."
        )
    table = np.array([[outcome.get(label, np.nan) for label in labels] for outcome in outcomes])
    healthy, faulty = table[: len(healthy_runs)], table[len(healthy_runs) :]
    ran = np.flatnonzero(np.isfinite(faulty).any(axis=1))
    return Signatures(
        labels=labels,
        healthy=healthy,
        faulty=faulty[ran],
        faults=tuple(faulty_runs[row][1].name for row in ran),
        severities=np.array([faulty_runs[row][1].severity for row in ran]),
        twins=np.array([faulty_runs[row][0] for row in ran], dtype=np.int64),
    )


def _values(simulation: Simulation, draw: int, fault: Fault | None) -> dict[str, float]:
    """The features of one drawn machine, or none if that machine does not run."""
    try:
        return {label: feature.value for label, feature in simulation.simulated_features(draw, fault).items()}
    except RigscopeError as error:
        logger.debug("Draw %d with %s gave no features: %s", draw, fault or "no fault", error)
        return {}
