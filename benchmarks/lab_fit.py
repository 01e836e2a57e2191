"""How often the intervals of `fit` hold the true values of drawn rotors: `python -m benchmarks.lab_fit [RUNS]`."""

import sys
import time
from collections import defaultdict

import numpy as np

import rigscope
from tests.lab.test_fit_job import drawn_rig, scores


def main(runs):
    for bearing in ("journal", "rolling"):
        found, started = defaultdict(list), time.perf_counter()
        for seed in range(1000, 1000 + runs):
            rig = drawn_rig(seed, bearing)
            for name, score in scores(rigscope.fit(rigscope.simulate(rig, seed=seed)), rig).items():
                found[name].append(score)
        print(f"{runs} rotors on {bearing} bearings, {(time.perf_counter() - started) / runs:.1f} s each")
        found["all"] = [row for rows in found.values() for row in rows]
        for name, rows in found.items():
            errors, sds = np.abs(rows).T
            print(
                f"  {name:<28} identified {len(rows):>3}, within 1 sd {np.mean(errors < sds):4.0%}, within 2 sd "
                f"{np.mean(errors < 2 * sds):4.0%}, median error {np.median(errors):.3%}, sd {np.median(sds):.3%}"
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 16)
