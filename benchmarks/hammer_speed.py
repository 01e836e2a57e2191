"""How fast hammers are simulated and analysed. Run as `python -m benchmarks.hammer_speed`."""

import time
from collections.abc import Callable
from functools import partial

from rigscope import analyse_hammer, diagnose, simulate

SECONDS = 60.0


def timed(work: Callable[[], object]) -> tuple[float, float]:
    """The wall-clock and CPU seconds that the work takes."""
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - wall_s, time.process_time() - cpu_s


def main() -> None:
    for name in ("hammer", "breaker", "hand-hammer", "oil-breaker"):
        wall_s, cpu_s = timed(partial(diagnose, simulate(name, seed=0)))
        print(f"{name}, four channels")
        print(f"  first diagnosis, with its signatures if not cached: {wall_s:.1f} s ({cpu_s:.1f} s of CPU)")
        run = partial(simulate, name, "internal-leakage", seconds=SECONDS)
        wall_s, cpu_s = timed(run)
        print(f"  simulation: {SECONDS / wall_s:.0f} times real time ({SECONDS / cpu_s:.0f} by CPU; target: 10)")
        for seed, analysis in enumerate((analyse_hammer, diagnose)):
            wall_s, cpu_s = timed(partial(analysis, run(seed=seed)))
            print(f"  {analysis.__name__} of {SECONDS:g} s: {wall_s:.1f} s ({cpu_s:.1f} s of CPU; target: under 5 s)")


if __name__ == "__main__":
    main()
