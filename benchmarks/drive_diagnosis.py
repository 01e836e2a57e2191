"""Diagnosis of simulated drives whose every parameter is up to 15 % off the rig file's. Simulation only.

Run as `python -m benchmarks.drive_diagnosis [SEED]`.
"""

import sys

import numpy as np

from benchmarks.trials import HEALTHY, print_scores, run_trials
from rigscope import Rig, load_rig
from rigscope.models.drive.model import FAULTS

TRUTHS = (*FAULTS, HEALTHY, HEALTHY)


def vary(rig: Rig, rng: np.random.Generator) -> Rig:
    """The rig with each of the drive's keys, the gear ratio and the cycle's length among them, off by up to 15 %."""
    keys = rig.drive.model_dump(exclude_none=True)
    return rig.replace(drive={key: value * rng.uniform(0.85, 1.15) for key, value in keys.items()})


def main(seed: int = 0) -> None:
    rig = load_rig("drive")
    print("Target: the right fault first in 90 %, and no false alarm. Severities run from 0.4 to 1.")
    for with_baseline in (False, True):
        trials = run_trials(rig, vary, TRUTHS * 50, seed=seed, with_baseline=with_baseline)
        print_scores("With a baseline" if with_baseline else "Without a baseline", trials)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
