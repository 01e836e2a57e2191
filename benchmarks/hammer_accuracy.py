"""Diagnosis and blow energy on simulated hammers that differ from their rig file.

python -m benchmarks.hammer_accuracy [RIG [TRIALS]]
"""

import sys
from dataclasses import replace

import numpy as np

from benchmarks.trials import HEALTHY, Trial, print_scores
from rigscope import Recording, Rig, diagnose, load_rig, simulate
from rigscope.models.hammer.faults import FAULTS, with_faults
from rigscope.models.hammer.motion import move
from rigscope.models.hammer.parameters import completed, hammer_of
from rigscope.models.model import Fault

SPREAD = 0.15
NOISE = 0.003  # RMS, of each channel's greatest value
SEVERITIES = (0.4, 1.0)


def varied(rig: Rig, rng: np.random.Generator) -> Rig:
    """The rig with each parameter that its file leaves out off by up to 15 %."""
    keys = completed(rig.hammer)
    changes = {key: keys[key] * rng.uniform(1 - SPREAD, 1 + SPREAD) for key in rig.hammer.missing(*sorted(keys))}
    return rig.model_copy(update={"hammer": rig.hammer.replace(**changes)})


def record(rig: Rig, machine: Rig, faults: list[Fault], rng: np.random.Generator) -> Recording:
    """A noisy recording of the machine, which carries only the rig."""
    clean = simulate(machine, list(map(str, faults)), seed=int(rng.integers(1 << 20)))
    noisy = [
        replace(channel, raw=values + rng.normal(0, NOISE * values.max(), len(values)), calibration=None)
        for channel in clean.channels
        for values in [channel.values]
    ]
    return Recording(tuple(noisy), rig=rig, simulated=True)


def true_energy_j(machine: Rig, faults: list[Fault]) -> float:
    """The mean energy of the machine's blows, from the striker's own speed."""
    hammer = with_faults(hammer_of(machine.hammer), faults)
    motion = next(move(hammer, 2e4, round(1.2e5 * hammer.cycle_time), np.random.default_rng(0)))
    tops = np.flatnonzero((motion.lift[:-1] < hammer.stroke) & (motion.lift[1:] >= hammer.stroke))
    return float(np.mean(hammer.mass * np.maximum.reduceat(motion.impact, tops)[1:-1] ** 2 / 2))


def run_trial(rig: Rig, truth: str, rng: np.random.Generator) -> tuple[Trial, Trial, float]:
    """One machine, diagnosed without and with a baseline, and the true energy of its blows."""
    machine, severity = varied(rig, rng), round(rng.uniform(*SEVERITIES), 3)
    faults = [] if truth == HEALTHY else [Fault(truth, severity)]
    recording, baseline = record(rig, machine, faults, rng), record(rig, machine, [], rng)
    alone, compared = (Trial(truth, severity, diagnose(recording, baseline=given)) for given in (None, baseline))
    return alone, compared, true_energy_j(machine, faults)


def main(name: str = "hammer", count: str = "312", seed: str = "1") -> None:
    """Print the scores. Of every 13 machines, 8 have one fault each and 5 are healthy."""
    rig, truths = load_rig(name), np.resize([*FAULTS, *[HEALTHY] * 5], int(count)).tolist()
    rngs = np.random.default_rng(int(seed)).spawn(len(truths))
    alone, compared, energies_j = zip(*map(run_trial, [rig] * len(truths), truths, rngs), strict=True)
    print("Targets: right fault first 90 %, in the first two 98 %, false alarms under 1 %, blow energy within 5 %.")
    print_scores(f"{rig.name}, without a baseline", alone)
    print_scores(f"{rig.name}, with a baseline", compared)

    print("Blow energy: within 5 %, median and worst error, and within twice the stated uncertainty")
    found, sigma = np.array(
        [[trial.diagnosis.metrics.get(key, np.nan) for trial in alone] for key in ("blow_energy_j", "blow_energy_sd_j")]
    )
    errors = np.nan_to_num(np.abs(found / energies_j - 1), nan=np.inf)
    for truth in (*dict.fromkeys(truths), "all"):
        rows = np.array([truth in (other, "all") for other in truths])
        print(
            f"  {truth:<18} {np.sum(errors[rows] <= 0.05):>3} of {rows.sum():<3} {np.median(errors[rows]):6.1%} "
            f"{errors[rows].max():6.1%}  {np.mean((np.abs(found - energies_j) <= 2 * sigma)[rows]):4.0%}"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
