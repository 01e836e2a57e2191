"""Kill a running recorder at random moments, and check with plain h5py what is left.

Every other recorder saves without a pause, so that the kill falls inside a save.
"""

import argparse
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import h5py

from benchmarks.recorder_ramp import checked_length, ramp_stream
from rigscope.acquisition import recorder
from rigscope.acquisition.store import open_recording
from rigscope.acquisition.store.growing import GrowingFile

CHANNELS, RATE_HZ = 16, 50_000


class Remains(NamedTuple):
    flushed: int
    kept: int
    lost_s: float


def record_until_killed(path, *, flat_out):
    """Record, and print the time when the device starts and the length after each save."""
    append = GrowingFile.append

    def append_and_tell(self, *arguments):
        append(self, *arguments)
        print(self.samples, flush=True)

    GrowingFile.append = append_and_tell
    if flat_out:
        recorder.SAVE_EVERY_S = 1e-4
    print(time.time(), flush=True)
    recorder.record_stream(ramp_stream(CHANNELS, RATE_HZ, paced=not flat_out), path)


def kill_once(path, after_s, *, flat_out):
    """Kill a recorder this long after its first save. Raises if the file is unreadable, wrong or marked complete."""
    command = [sys.executable, "-m", "benchmarks.recorder_kills", "--victim", str(path), *["--flat-out"] * flat_out]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=Path(__file__).parents[1]) as victim:
        try:
            started, first = float(victim.stdout.readline()), victim.stdout.readline()
            time.sleep(after_s)
        finally:
            victim.kill()
        acquired_s = time.time() - started
        flushed = int((first + victim.stdout.read()).split()[-1])
    with h5py.File(path) as file:
        kept = checked_length(file)
    recording = open_recording(path)
    if recording.complete or set(map(len, recording.channels)) != {kept}:
        raise AssertionError(f"{path} does not read as an incomplete recording of {kept} samples")
    return Remains(flushed, kept, 0.0 if flat_out else acquired_s - kept / RATE_HZ)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--victim", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--flat-out", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.victim:
        record_until_killed(options.victim, flat_out=options.flat_out)
    rng, results = random.Random(options.seed), []
    for index in range(options.kills):
        flat_out = index % 2 == 1
        with tempfile.TemporaryDirectory() as folder:
            results.append(kill_once(Path(folder, "run.h5"), rng.uniform(0, 1 if flat_out else 2), flat_out=flat_out))
    whole = sum(remains.kept >= remains.flushed for remains in results)
    worst_s = max(remains.lost_s for remains in results)
    print(f"Files that open, with every flushed sample right: {whole} of {len(results)} (target: all)")
    print(f"Most lost at the end of a real-time run: {worst_s:.2f} s (target: under 1 s)")
    sys.exit(whole < len(results) or worst_s >= 1)


if __name__ == "__main__":
    main()
