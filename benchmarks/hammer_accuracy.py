"""Diagnosis and blow energy on simulated hammers that differ from their rig file.

python -m benchmarks.hammer_accuracy [RIG [MACHINES [SEED]]]

RIG is a rig, a class from I to X, or `classes` for all ten. Each machine is recorded once as a baseline, once with each
fault and five more times healthy. A rig's machines differ from it in their values, and are diagnosed with and without
the baseline. Those of a class differ in their laws and accumulators too, and are diagnosed with the baseline.
"""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from unittest import mock

import numpy as np

from benchmarks.trials import HEALTHY, Trial, print_scores
from rigscope import Recording, Rig, analyse_hammer, diagnose, load_rig
from rigscope.core.rig.hammer import CLASSES, HammerSpec
from rigscope.diagnostics.hammer import analysis
from rigscope.models.hammer.faults import faults_of, with_faults
from rigscope.models.hammer.model import MODEL, sense
from rigscope.models.hammer.motion import Run
from rigscope.models.hammer.parameters import Hammer, draw_laws, hammer_of
from rigscope.models.hammer.typical import completed
from rigscope.models.model import Fault
from rigscope.models.simulation import run_simulation

SPREAD = 0.15
NOISE = 0.003  # RMS, of each channel's greatest value
SEVERITIES = (0.4, 1.0)
HEALTHY_RUNS = 5
DRIFT = 0.005  # of the pump's flow and the gas's charge, from run to run of a class
LOOK_ALIKES = {"internal-leakage", "low-pump-flow"}


def class_rig(name: str) -> Rig:
    """A breaker of this class that states only what a diagnosis needs, with the sensors of the class III example."""
    spec = load_rig("breaker").hammer.replace(hammer_class=name)
    if CLASSES[name].drive != "gas":
        spec = HammerSpec(hammer_class=name)
        spec = spec.replace(**{key: completed(spec)[key] for key in (*spec.geometry_keys, *spec.setting_keys)})
    return load_rig("oil-breaker").replace(name=f"Class {name}", hammer=spec)


def varied(rig: Rig, rng: np.random.Generator) -> Hammer:
    """The rig's machine, with each parameter that its file leaves out off by up to 15 %."""
    spec, keys = rig.hammer, completed(rig.hammer)
    changes = {key: keys[key] * rng.uniform(1 - SPREAD, 1 + SPREAD) for key in spec.missing(*sorted(keys))}
    if "switch_mm" in changes:
        changes["switch_mm"] = (
            keys["switch_mm"] if spec.is_open_centre else min(changes["switch_mm"], keys["stroke_mm"])
        )
    return hammer_of(spec.replace(**changes))


def rebuilt(hammer: Hammer, rng: np.random.Generator) -> Hammer:
    """The machine under other laws, with lines of much more or less inertia, and perhaps a drain accumulator."""
    supply, drain = np.exp(rng.uniform(-1.5, 0.7, 2)).tolist()
    swept = max(hammer.oil_area, hammer.drive_area) * hammer.stroke
    return draw_laws(hammer, rng)._replace(
        supply_length=supply * hammer.supply_length,
        drain_length=drain * hammer.drain_length,
        drain_accumulator=swept * rng.uniform(1, 3) * (rng.uniform() < 1 / 3),
    )


def record(rig: Rig, machine: Hammer, rng: np.random.Generator, seconds: float | None = None) -> Recording:
    """A noisy recording of the machine, which carries only the rig."""
    model = replace(MODEL, run=lambda rig, faults, rng: sense(rig, machine, rng))
    clean = run_simulation(model, rig, seconds=seconds, seed=int(rng.integers(1 << 20)))
    noisy = [
        replace(channel, raw=values + rng.normal(0, NOISE * values.max(), len(values)), calibration=None)
        for channel in clean.channels
        for values in [channel.values]
    ]
    return Recording(tuple(noisy), rig=rig, simulated=True)


def true_energy_j(machine: Hammer) -> float:
    """The mean energy of the machine's blows, from the striker's own speed."""
    motion = Run(machine, 400 / machine.stroke_time, steps=400).blows(4)
    assert motion is not None
    return float(machine.mass * np.mean(motion.impact[motion.blow > 0][1:] ** 2) / 2)


def conditions(machine: Hammer, rng: np.random.Generator, drift: float) -> Iterator[tuple[str, float, Hammer]]:
    """The machine with each fault and several times without: the truth, its severity and the machine."""
    for truth in (*faults_of(machine), *[HEALTHY] * HEALTHY_RUNS):
        severity, (flow, charge) = round(rng.uniform(*SEVERITIES), 3), rng.normal(1, drift, 2).tolist()
        today = machine._replace(pump_flow=flow * machine.pump_flow, gas_charge=charge * machine.gas_charge)
        yield truth, severity, with_faults(today, [] if truth == HEALTHY else [Fault(truth, severity)])


def compared(recording: Recording, baseline: Recording, truth: str, severity: float) -> Trial:
    """The verdict against a baseline. It does not rest on the record's own fit, which is skipped to save time."""
    with mock.patch.object(analysis, "fit_model", return_value=None):
        return Trial(truth, severity, diagnose(recording, baseline=baseline))


def is_right(trial: Trial) -> bool:
    """Whether the right fault comes first, a leak and a weak pump counting as right where both are offered."""
    return trial.said == trial.truth or (trial.truth in LOOK_ALIKES and set(trial.named[:2]) == LOOK_ALIKES)


def score_rig(rig: Rig, machines: int, rng: np.random.Generator) -> None:
    """Print the scores of a rig's machines."""
    alone, with_baseline, energies_j = [], [], []
    for machine in (varied(rig, rng) for _ in range(machines)):
        baseline = record(rig, machine, rng)
        for truth, severity, today in conditions(machine, rng, 0.0):
            recording = record(rig, today, rng)
            alone.append(Trial(truth, severity, diagnose(recording)))
            with_baseline.append(compared(recording, baseline, truth, severity))
            energies_j.append(true_energy_j(today))
    print_scores(f"{rig.name}, without a baseline", alone)
    print_scores(f"{rig.name}, with a baseline", with_baseline)
    print_energies(alone, energies_j)


def score_class(name: str, machines: int, rng: np.random.Generator, seconds: float = 0.8) -> list[Trial]:
    """Print the scores of a class's machines, and the error in their healthy blow energy."""
    rig, trials, errors = class_rig(name), [], []
    for machine in (rebuilt(varied(rig, rng), rng) for _ in range(machines)):
        baseline = record(rig, machine, rng, seconds)
        errors.append(analyse_hammer(baseline).metrics.get("blow_energy_j", np.nan) / true_energy_j(machine) - 1)
        for truth, severity, today in conditions(machine, rng, DRIFT):
            trials.append(compared(record(rig, today, rng, seconds), baseline, truth, severity))
    print_scores(f"{rig.name}, with a baseline", trials)
    print("  blow energy off by ", *(f"{error:+.1%}" for error in errors), flush=True)
    return trials


def print_energies(trials: Sequence[Trial], energies_j: Sequence[float]) -> None:
    """Print how near the blow energy comes, by fault."""
    print("Blow energy: within 5 %, median and worst error, and within twice the stated uncertainty")
    keys, truths = ("blow_energy_j", "blow_energy_sd_j"), [trial.truth for trial in trials]
    found, sigma = np.array([[trial.diagnosis.metrics.get(key, np.nan) for trial in trials] for key in keys])
    errors = np.nan_to_num(np.abs(found / energies_j - 1), nan=np.inf)
    for truth in (*dict.fromkeys(truths), "all"):
        rows = np.array([truth in (other, "all") for other in truths])
        print(
            f"  {truth:<22} {np.sum(errors[rows] <= 0.05):>3} of {rows.sum():<3} {np.median(errors[rows]):6.1%} "
            f"{errors[rows].max():6.1%}  {np.mean((np.abs(found - energies_j) <= 2 * sigma)[rows]):4.0%}"
        )


def main(name: str = "hammer", machines: str = "24", seed: str = "1") -> None:
    """Print the scores."""
    rng = np.random.default_rng(int(seed))
    if name == "classes":
        print_scores("All classes", [trial for each in CLASSES for trial in score_class(each, int(machines), rng)])
    elif name in CLASSES:
        score_class(name, int(machines), rng)
    else:
        score_rig(load_rig(name), int(machines), rng)


if __name__ == "__main__":
    main(*sys.argv[1:])
