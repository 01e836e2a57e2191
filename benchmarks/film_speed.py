"""How long a journal bearing's eight coefficients take. Run as `python -m benchmarks.film_speed`."""

import statistics
import time
from functools import partial

from benchmarks.film_tables import SPEED_RPM, table_bearing, unit_load_n
from rigscope.models.film import LemonBore, equilibrium, whirl_threshold

BEARINGS = {
    "plain": table_bearing(1.0, grid=(72, 21)),
    "two grooves": table_bearing(1.0, grid=(72, 21), grooves=2),
    "lemon bore, turbulent": table_bearing(
        1.0, grid=(72, 21), grooves=2, form_errors=[LemonBore(preload=0.5)], flow="turbulent"
    ),
}


def _timed(work, repeats: int) -> str:
    times = []
    for _ in range(repeats):
        wall_s, cpu_s = time.perf_counter(), time.process_time()
        work()
        times.append((time.perf_counter() - wall_s, time.process_time() - cpu_s))
    wall_s, cpu_s = map(statistics.median, zip(*times, strict=True))
    return f"{wall_s:.3f} s, {cpu_s:.3f} s of CPU"


def main() -> None:
    print("The eight coefficients on a 72 x 21 grid, with the search for equilibrium (target: under 0.2 s)")
    for name, bearing in BEARINGS.items():
        for sommerfeld in (1.0, 0.1, 0.02):
            work = partial(equilibrium, bearing, load_n=unit_load_n(bearing) / sommerfeld, speed_rpm=SPEED_RPM)
            print(f"  {name}, Sommerfeld number {sommerfeld:g}: {_timed(work, 9)}")
    print(f"A whirl threshold: {_timed(partial(whirl_threshold, BEARINGS['plain'], load_n=5000), 3)}")


if __name__ == "__main__":
    main()
