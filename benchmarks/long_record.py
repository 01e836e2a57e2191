"""Diagnoses six minutes and an hour of six channels at 10 kHz: `python -m benchmarks.long_record [MINUTES]...`.

Each record holds one second of oil whirl. It is read from a file, by a new process whose signatures are cached.
"""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import rigscope
from benchmarks.event_records import Kit
from benchmarks.peak_memory import in_new_process, peak_bytes


def run_of(seconds: float) -> Kit:
    return Kit(happening="whirl", start_s=0.618 * seconds, seconds=seconds, rate_hz=10_000.0, housings=3)


def measure(path: Path) -> tuple[float, float, int, rigscope.Diagnosis]:
    """Wall and CPU seconds, the most memory, and the diagnosis."""
    found = []
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    peak = peak_bytes(lambda: found.append(rigscope.diagnose(path)))
    return time.perf_counter() - wall_s, time.process_time() - cpu_s, peak, found[0]


def main(*minutes: float) -> None:
    rigscope.diagnose(run_of(10).in_memory())
    for length in minutes or (6, 60):
        kit = run_of(60 * length)
        with TemporaryDirectory() as folder:
            rigscope.convert(kit.recording(), path := Path(folder, "run.h5"))
            wall_s, cpu_s, peak, diagnosis = in_new_process(measure, path)
        print(
            f"{length:g} min: {wall_s:.1f} s ({kit.seconds / wall_s:.0f} times real time), {cpu_s:.1f} s of CPU, "
            f"{peak / 1e6:.0f} MB. Whirl from {kit.start_s:.2f} to {kit.stop_s:.2f} s; found:"
        )
        for found in (*diagnosis.events, *diagnosis.findings):
            print(f"  {getattr(found, 'kind', None) or found.fault} {found.start_s} to {found.stop_s}")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
