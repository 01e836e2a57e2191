"""The scalogram of 1e7 and of 1e8 samples in an HDF5 file: memory must stay flat and time grow in proportion.

It writes 440 MB to the temporary folder.
"""

import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.peak_memory import in_new_process, peak_bytes
from rigscope.acquisition.store import open_recording, write_recording
from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.recording import Recording
from rigscope.processing import scalogram

RATE_HZ = 50_000


@dataclass(frozen=True)
class NoiseWithOneBlow:
    """Samples that are made as they are written. The blow falls two thirds of the way through."""

    length: int

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, span: slice, /) -> Floats:
        start, stop, _ = span.indices(self.length)
        values = np.random.default_rng(start).standard_normal(stop - start, dtype=np.float32)
        values[np.arange(start, stop) == 2 * self.length // 3] = 50
        return values


def measure(path: Path) -> tuple[float, float, float, float]:
    """Seconds, CPU seconds, the whole process's peak in MB, and the time of the picture's brightest column."""
    (channel,) = open_recording(path).channels
    pictures = []
    started, cpu_started = time.perf_counter(), time.process_time()
    peak = peak_bytes(lambda: pictures.append(scalogram(channel)))
    seconds, cpu_seconds = time.perf_counter() - started, time.process_time() - cpu_started
    return seconds, cpu_seconds, peak / 1e6, float(pictures[0].times_s[pictures[0].amplitudes.max(axis=0).argmax()])


def main() -> None:
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for length in (10**7, 10**8):
            path = Path(folder) / f"{length}.h5"
            write_recording(Recording((Channel("noise", NoiseWithOneBlow(length), RATE_HZ),), simulated=True), path)
            seconds, cpu_seconds, megabytes, blow_s = in_new_process(measure, path)
            times.append((seconds, cpu_seconds))
            print(
                f"{length:,} samples: {seconds:.1f} s, {megabytes:.0f} MB (target: under 1000); "
                f"the blow at {2 / 3 * length / RATE_HZ:.1f} s shows at {blow_s:.1f} s"
            )
    wall, cpu = np.divide(times[1], times[0])
    print(f"Ten times the samples take {wall:.1f} times as long (target: at most 12), and {cpu:.1f} times the CPU time")


if __name__ == "__main__":
    main()
