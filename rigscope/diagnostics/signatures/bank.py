"""The signature bank: features of simulated healthy and faulty machines, from the code that measures real ones."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from rigscope.core.arrays import Floats, Ints
from rigscope.core.errors import RigscopeError, RunError
from rigscope.core.progress import map_with_progress
from rigscope.core.recording import Recording
from rigscope.diagnostics.survey import BankPlan
from rigscope.models.model import Fault, Model
from rigscope.models.simulation import run_simulation

SEVERITY_RANGE = (0.2, 1.0)
SEED = 20_040_506  # far from the small seeds that people try, so that no simulated recording is also a signature

logger = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Bank:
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


def build_bank(model: Model, plan: BankPlan) -> Bank:
    """Run the plan's simulations. The same plan always gives the same bank."""
    severities = np.linspace(*SEVERITY_RANGE, plan.cases)
    healthy_runs: list[tuple[int, Fault | None]] = [(draw, None) for draw in range(max(plan.draws, plan.cases))]
    faulty_runs = [(draw, Fault(name, float(level))) for name in plan.faults for draw, level in enumerate(severities)]
    runs = [*healthy_runs, *faulty_runs]
    logger.info("Simulating %d signatures of '%s'. They are kept for the next time.", len(runs), plan.rig.name)
    outcomes = map_with_progress("Simulating signatures", lambda run: _simulated_features(model, plan, *run), runs)

    labels = tuple(dict.fromkeys(label for outcome in outcomes[: len(healthy_runs)] for label in outcome))
    if not labels:
        raise RunError(
            f"No simulation of the healthy rig '{plan.rig.name}' runs properly, so there is nothing to compare with. "
            "Check the physical values in the rig file; `rigscope simulate` shows what they give."
        )
    table = np.array([[outcome.get(label, np.nan) for label in labels] for outcome in outcomes])
    healthy, faulty = table[: len(healthy_runs)], table[len(healthy_runs) :]
    ran = np.flatnonzero(np.isfinite(faulty).any(axis=1))
    return Bank(
        labels=labels,
        healthy=healthy,
        faulty=faulty[ran],
        faults=tuple(faulty_runs[row][1].name for row in ran),
        severities=np.array([faulty_runs[row][1].severity for row in ran]),
        twins=np.array([faulty_runs[row][0] for row in ran], dtype=np.int64),
    )


def _simulated_features(model: Model, plan: BankPlan, draw: int, fault: Fault | None) -> dict[str, float]:
    """The features of one drawn machine, or none if that machine does not run."""
    try:
        recording = plan.simulate(draw, fault) if plan.simulate else _simulated(model, plan, draw, fault)
        # The feature code may know only what it knows of a real machine: the rig file.
        features = plan.extract(replace(recording, rig=plan.rig, metadata={}))
    except RigscopeError as error:
        logger.debug("Draw %d with %s gave no features: %s", draw, fault or "no fault", error)
        return {}
    return {label: feature.value for label, feature in features.items()}


def _simulated(model: Model, plan: BankPlan, draw: int, fault: Fault | None) -> Recording:
    machine = model.draw(plan.rig, np.random.default_rng([SEED, draw]))
    return run_simulation(model, machine, [fault] if fault else [], seconds=plan.seconds, seed=SEED + draw)
