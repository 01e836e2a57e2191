"""Scores `modes` on made-up tap tests with a close pair and two other modes: `python -m benchmarks.lab_modes`."""

import time

import numpy as np

import rigscope
from tests.lab.test_modes_job import record, taps

RUNS = 20


def main():
    for noise in (0.0, 0.002, 0.02):
        rng, right, errors, started = np.random.default_rng(1), 0, [], time.perf_counter()
        for seed in range(RUNS):
            pair_hz = rng.uniform(200, 500)
            hertz = [rng.uniform(60, 150), pair_hz, 1.04 * pair_hz, rng.uniform(650, 1200)]
            dampings = [rng.uniform(0.005, 0.04), 0.02, 0.02, rng.uniform(0.005, 0.04)]
            sizes = rng.uniform(0.4, 1, 4) * rng.choice([-1, 1], 4)
            modes = list(zip(hertz, dampings, sizes, strict=True))
            found = rigscope.modes(record(*taps(modes, noise=noise, seed=seed))).modes
            if len(found) == len(modes):
                right += 1
                errors.append(abs(np.array(found)[:, ::2] / np.array(modes)[:, :2] - 1)[1:3].max(axis=0))
        frequency, damping = np.max(errors, axis=0)
        print(
            f"noise {noise:.1%}: four modes in {right} of {RUNS}; the pair's worst errors are {frequency:.2%} in "
            f"frequency and {damping:.1%} in damping; {(time.perf_counter() - started) / RUNS:.2f} s each"
        )


if __name__ == "__main__":
    main()
