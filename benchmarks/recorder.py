"""The recorder with 16 channels at 50 kHz: in real time with its level display, and flat out against bare h5py.

The real-time run writes 1.9 GB to the temporary folder.
"""

import argparse
import statistics
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path

import h5py
import psutil

from benchmarks.recorder_ramp import checked_length, ramp_stream
from rigscope.acquisition.devices.stream import BLOCK_S, block_samples
from rigscope.acquisition.recorder import record_stream
from rigscope.reports.live.terminal import terminal_display

CHANNELS, RATE_HZ = 16, 50_000
UNPACED_S, ROUNDS = 60, 5
FLAT_MB = 20


def real_time(path, seconds):
    """Samples lost, memory over the run in MB, and the share of a core. Making the ramp counts against the recorder."""
    stream, process, memory_mb = ramp_stream(CHANNELS, RATE_HZ, paced=True), psutil.Process(), []
    cpu, wall = time.process_time(), time.perf_counter()
    with terminal_display(seconds) as levels:
        displays = [levels, lambda _: memory_mb.append(process.memory_info().rss / 1e6)]
        record_stream(stream, path, seconds=seconds, displays=displays)
    cores = (time.process_time() - cpu) / (time.perf_counter() - wall)
    with h5py.File(path) as file:
        return round(seconds * RATE_HZ) - checked_length(file), memory_mb, cores


def ours(path):
    record_stream(ramp_stream(CHANNELS, RATE_HZ, paced=False), path, seconds=UNPACED_S)


def bare_h5py(path):
    """The same blocks into one dataset, a whole chunk at a time, with no flush and no check."""
    size, blocks = block_samples(RATE_HZ), ramp_stream(CHANNELS, RATE_HZ, paced=False).blocks
    with h5py.File(path, "x") as file:
        data = file.create_dataset("data", (CHANNELS, 0), "f8", maxshape=(CHANNELS, None), chunks=(CHANNELS, size))
        for index, block in enumerate(islice(blocks, round(UNPACED_S / BLOCK_S))):
            data.resize((index + 1) * size, axis=1)
            data[:, index * size :] = block.samples


def megabytes_per_s(writer):
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        writer(Path(folder, "run.h5"))
        return 8e-6 * CHANNELS * RATE_HZ * UNPACED_S / (time.perf_counter() - start)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=300, help="the length of the real-time run")
    seconds = parser.parse_args().seconds
    with tempfile.TemporaryDirectory() as folder:
        lost, memory_mb, cores = real_time(Path(folder, "run.h5"), seconds)
    fifth = len(memory_mb) // 5
    growth_mb = statistics.median(memory_mb[-fifth:]) - statistics.median(memory_mb[fifth : 2 * fifth])
    rounds = [(megabytes_per_s(ours), megabytes_per_s(bare_h5py)) for _ in range(ROUNDS)]
    mine, bare = map(statistics.median, zip(*rounds, strict=True))
    print(f"{CHANNELS} channels at {RATE_HZ} Hz for {seconds:g} s")
    print(f"Samples lost: {lost} (target: 0)")
    print(f"Peak memory: {max(memory_mb):.0f} MB (target: under 400)")
    print(f"Memory growth, second fifth to last: {growth_mb:+.1f} MB (target: under {FLAT_MB})")
    print(f"Processor: {cores:.2f} of a core (target: under 0.5)")
    print(f"Unpaced: {mine:.0f} MB/s against {bare:.0f} for bare h5py, ratio {mine / bare:.2f} (target: at least 0.5)")
    sys.exit(bool(lost or max(memory_mb) >= 400 or growth_mb >= FLAT_MB or cores >= 0.5 or mine < bare / 2))


if __name__ == "__main__":
    main()
