"""`rigscope exposure` on an hour of three axes at 10 kHz: its time and memory.

It writes 430 MB to the temporary folder.
"""

import math
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import rigscope
from benchmarks.peak_memory import in_new_process, peak_bytes
from rigscope.acquisition.store import write_recording
from rigscope.core.arrays import Floats
from rigscope.processing import weighting_gain

RATE_HZ, SECONDS = 10_000, 3600


@dataclass(frozen=True)
class WhiteNoise:
    """Samples of 1 m/s² RMS that are made as they are written."""

    seed: int

    def __len__(self) -> int:
        return RATE_HZ * SECONDS

    def __getitem__(self, span: slice, /) -> Floats:
        start, stop, _ = span.indices(len(self))
        return np.random.default_rng((self.seed, start)).standard_normal(stop - start, dtype=np.float32)


def measure(path: Path, at: str) -> tuple[float, float, float, float]:
    """Seconds, CPU seconds, the whole process's peak in MB, and the weighted level of z."""
    results = []
    started, cpu_started = time.perf_counter(), time.process_time()
    peak = peak_bytes(lambda: results.append(rigscope.exposure(path, at=at, hours=8)))
    return (
        time.perf_counter() - started,
        time.process_time() - cpu_started,
        peak / 1e6,
        results[0].axes[-1].weighted_m_s2,
    )


def main() -> None:
    channels = (rigscope.Channel(axis, WhiteNoise(seed), RATE_HZ, unit="m/s^2") for seed, axis in enumerate("xyz"))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "hour.h5"
        write_recording(rigscope.Recording(tuple(channels), simulated=True), path)
        for at, weighting in (("hand", "Wh"), ("seat", "Wk")):
            seconds, cpu_seconds, megabytes, level = in_new_process(measure, path, at)
            expected = math.sqrt(np.mean(weighting_gain(weighting, np.linspace(0, RATE_HZ / 2, 10**6)) ** 2))
            print(
                f"{at}: {seconds:.1f} s ({cpu_seconds:.1f} s of CPU), {megabytes:.0f} MB; "
                f"z is {level / expected:.4f} of what {weighting}'s formula gives"
            )


if __name__ == "__main__":
    main()
