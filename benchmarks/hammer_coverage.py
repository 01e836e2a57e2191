"""The blow rate from one pressure, and how often the stated uncertainties cover the truth.

python -m benchmarks.hammer_coverage [RATES [FITS [SEED]]]

Each record is of a new machine from the other equations of `hammer_other`, healthy or with one of its faults.
"""

import sys
from collections.abc import Iterator
from itertools import islice

import numpy as np

from benchmarks.hammer_other import RATE_HZ, Machine, conditions, draw, record
from rigscope import Recording, analyse_hammer
from rigscope.core.arrays import Floats
from rigscope.diagnostics.hammer.blows import find_blows

FIGURES = {"blow_energy_j": "blow_energy_sd_j", "gas_charge_mpa": "gas_charge_sd_mpa", "efficiency": "efficiency_sd"}


def drawn_records(seed: int) -> Iterator[tuple[Machine, Recording, float]]:
    """Machines for ever, each with its recording and its true blow energy."""
    rng = np.random.default_rng(seed)
    while True:
        machine, rig = draw(rng, accumulator=bool(rng.integers(2)))
        states = [state for _, state in conditions(machine)]
        today = states[rng.integers(len(states))]
        yield today, *record(today, rig, rng)


def true_rate_hz(recording: Recording) -> float:
    """From the casing's bursts, which stand a hundred times above its noise."""
    sizes = np.abs(recording["casing"].values)
    loud_s = np.flatnonzero(sizes > sizes.max() / 2) / RATE_HZ
    return float(1 / np.diff(loud_s[np.diff(loud_s, prepend=-1) > 0.01]).mean())


def rate_errors(count: int, seed: int) -> Floats:
    """The relative error of the rate that the supply pressure alone gives."""
    recordings = (recording for _, recording, _ in islice(drawn_records(seed), count))
    return np.array([find_blows(each.select("supply")).rate_hz / true_rate_hz(each) - 1 for each in recordings])


def figure_errors(count: int, seed: int) -> Floats:
    """The relative error and stated uncertainty of the `FIGURES`, as (2, record, figure). NaN where there is no fit."""
    rows = []
    for machine, recording, energy_j in islice(drawn_records(seed), count):
        oil_w, metrics = machine.flow * recording["supply"].values.mean(), analyse_hammer(recording).metrics
        truth = np.array([energy_j, machine.charge / 1e6, energy_j * true_rate_hz(recording) / oil_w])
        found, stated = (np.array([metrics.get(key, np.nan) for key in keys]) for keys in (FIGURES, FIGURES.values()))
        rows.append([found / truth - 1, stated / truth])
    return np.swapaxes(rows, 0, 1)


def rough_energy_scores(count: int, seed: int) -> Floats:
    """The error over its stated uncertainty of the blow energy from the stated flow and the supply pressure alone."""
    scores = []
    for _, recording, energy_j in islice(drawn_records(seed), count):
        assert recording.rig
        sheet = recording.rig.replace(hammer={"pump_flow_l_min": recording.rig.hammer.pump_flow_l_min})
        metrics = analyse_hammer(recording.select("supply"), rig=sheet.replace(channels=sheet.channels[:1])).metrics
        scores.append((metrics["blow_energy_j"] - energy_j) / metrics["blow_energy_sd_j"])
    return np.array(scores)


def main(rates: str = "300", fits: str = "60", seed: str = "1") -> None:
    """Print the scores."""
    right = np.abs(rate_errors(int(rates), int(seed))) < 0.02
    print(f"The rate from one pressure is within 2 % in {right.sum()} of {rates}.", flush=True)
    errors, stated = figure_errors(int(fits), int(seed))
    print(
        f"{np.isfinite(errors[:, 0]).sum()} of {fits} are fitted. Median error and SD, and the truth within 1 and 2 SD:"
    )
    for key, error, sd in zip(FIGURES, errors.T, stated.T, strict=True):
        covered = (f"{np.sum(np.abs(error) <= width * sd):>3}" for width in (1, 2))
        print(f"  {key:<15} {np.nanmedian(error):+6.1%} {np.nanmedian(sd):6.1%}", *covered)
    scores = np.abs(rough_energy_scores(int(fits), int(seed)))
    print(f"From a data sheet, the energy is within 1 SD in {np.sum(scores <= 1)} and 2 SD in {np.sum(scores <= 2)}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
