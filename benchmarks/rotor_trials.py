"""Scores the rotor diagnosis on simulated machines whose physical values differ from the rig file's by up to 20 %."""

import argparse
from dataclasses import replace

import numpy as np

from benchmarks.trials import HEALTHY, print_scores, run_trials
from rigscope import Rig, simulate
from rigscope.core.rig.table import Table
from rigscope.datasets.builtin import load_rig
from rigscope.diagnostics.assembly import assembly_of
from rigscope.diagnostics.baseline import Baseline
from rigscope.diagnostics.sensors import check_sensors
from rigscope.diagnostics.signatures.matching import match
from rigscope.models.catalog import model_of

SHARES = {"rotor": 0.6, "magnetic": 0.2, "bearing": 0.2}
TURNS = 64
# The diagnosis needs a rolling bearing's geometry and a journal's grooves as they are; the speed is off by 2 %.
_EXACT = {"speed_rpm", "element_diameter_mm", "pitch_diameter_mm", "groove_width_deg"}


def varied(rig: Rig, rng: np.random.Generator) -> Rig:
    """The rig with every stated physical value off by up to 20 %."""

    def off(table: Table) -> Table:
        stated = table.model_dump(exclude=_EXACT, exclude_none=True)
        return table.replace(**{key: x * rng.uniform(0.8, 1.2) for key, x in stated.items() if isinstance(x, float)})

    rotor = off(rig.rotor).replace(speed_rpm=rig.rotor.speed_rpm * rng.uniform(0.98, 1.02))
    return rig.replace(rotor=rotor, bearings=tuple(map(off, rig.bearings)))


def called_healthy_without_signature(rig: Rig, fault: str, seed: int) -> bool:
    """Whether a clear case of a fault passes for healthy once its signatures are taken out of the library."""
    machine = varied(rig, np.random.default_rng(seed))
    recording = replace(simulate(machine, fault, seconds=_seconds(rig), seed=seed), rig=rig)
    assembly = assembly_of(rig)
    segment = assembly.segment(recording, check_sensors(recording))
    for component in (each for each in assembly.components if fault in each.faults):
        features = component.measure_alike(segment, [])[0].features
        if not features or (residual := Baseline().residual(features, component.signatures(segment, []))) is None:
            continue
        others = np.array(residual.faults) != fault
        residual = replace(
            residual,
            signatures=residual.signatures[others],
            faults=tuple(name for name in residual.faults if name != fault),
            severities=residual.severities[others],
        )
        matches = match(residual, {name: info.prior for name, info in component.faults.items()})
        if matches.named or matches.abnormality >= 1:
            return False
    return True


def _seconds(rig: Rig) -> float:
    return TURNS * 60 / rig.rotor.speed_rpm


def main() -> None:
    """Print the scores."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faulty", type=int, default=300)
    parser.add_argument("--healthy", type=int, default=150)
    parser.add_argument("--baseline", action="store_true", help="give each trial a healthy run of its machine")
    options = parser.parse_args()

    everything, unseen, left_out = [], 0, 0
    for seed, (name, share) in enumerate(SHARES.items()):
        rig = load_rig(name)
        faults = model_of(rig).faults(rig)
        truths = [
            *np.resize(faults, round(share * options.faulty)).tolist(),
            *[HEALTHY] * round(share * options.healthy),
        ]
        trials = run_trials(rig, varied, truths, seed=seed, seconds=_seconds(rig), with_baseline=options.baseline)
        print_scores(name, trials)
        everything += trials
        unseen += sum(called_healthy_without_signature(rig, fault, case) for fault in faults for case in range(3))
        left_out += 3 * len(faults)
    print_scores("all three", everything)
    print(f"left out of the library and called healthy: {unseen} of {left_out}")


if __name__ == "__main__":
    main()
