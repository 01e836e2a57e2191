"""Kill a running recorder at random moments, and check with plain h5py what is left.

Every other recorder saves without a pause, so that the kill falls inside a save.
"""

import argparse
import multiprocessing
import random
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import h5py

from benchmarks.recorder_ramp import checked_length, ramp_stream
from rigscope.acquisition import recorder
from rigscope.acquisition.store import open_recording
from rigscope.acquisition.store.growing import GrowingFile

CHANNELS, RATE_HZ = 16, 50_000
# Where there is a fork server, each recorder starts with its imports done.
PROCESSES = multiprocessing.get_context(min(set(multiprocessing.get_all_start_methods()) - {"fork"}))
PROCESSES.set_forkserver_preload(["benchmarks.recorder_ramp", recorder.__name__])


class Remains(NamedTuple):
    flushed: int
    kept: int
    lost_s: float


def record_until_killed(path, flat_out, pipe):
    """Record, and send the time when the device starts and the length after each save."""
    append = GrowingFile.append

    def append_and_tell(self, *arguments):
        append(self, *arguments)
        pipe.send(self.samples)

    GrowingFile.append = append_and_tell
    if flat_out:
        recorder.SAVE_EVERY_S = 1e-4
    pipe.send(time.time())
    recorder.record_stream(ramp_stream(CHANNELS, RATE_HZ, paced=not flat_out), path)


def kill_once(path, after_s, *, flat_out):
    """Kill a recorder this long after its first save. Raises if the file is unreadable, wrong or marked complete."""
    news, pipe = PROCESSES.Pipe(duplex=False)
    victim = PROCESSES.Process(target=record_until_killed, args=(path, flat_out, pipe))
    victim.start()
    pipe.close()
    try:
        started, flushed = news.recv(), news.recv()
        time.sleep(after_s)
    finally:
        victim.kill()
    acquired_s = time.time() - started
    victim.join()
    with news, suppress(EOFError):
        while True:
            flushed = news.recv()
    with h5py.File(path) as file:
        kept = checked_length(file)
    recording = open_recording(path)
    if recording.complete or set(map(len, recording.channels)) != {kept}:
        raise AssertionError(f"{path} does not read as an incomplete recording of {kept} samples")
    return Remains(flushed, kept, 0.0 if flat_out else acquired_s - kept / RATE_HZ)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    rng, results = random.Random(options.seed), []
    for index in range(options.kills):
        flat_out = index % 2 == 1
        with tempfile.TemporaryDirectory() as folder:
            results.append(
                kill_once(Path(folder, "run.h5"), rng.uniform(0, 0.1 if flat_out else 0.3), flat_out=flat_out)
            )
    whole = sum(remains.kept >= remains.flushed for remains in results)
    worst_s = max(remains.lost_s for remains in results)
    print(f"Files that open, with every flushed sample right: {whole} of {len(results)} (target: all)")
    print(f"Most lost at the end of a real-time run: {worst_s:.2f} s (target: under 1 s)")
    sys.exit(whole < len(results) or worst_s >= 1)


if __name__ == "__main__":
    main()
