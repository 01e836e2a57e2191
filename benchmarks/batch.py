"""`rigscope batch` on one core and on two, its memory as the records go by, and the same archive on Dask.

python -m benchmarks.batch [RECORDS]     (Linux or Windows, which can pin a process to cores)
"""

import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil
from distributed import LocalCluster

import rigscope
from rigscope.acquisition.store import write_recording

FAULTS = (None, "outer-race", None, "inner-race:0.5")


class Run(NamedTuple):
    seconds: float
    memory_mb: list[float]  # the peak of all its processes together, in each quarter of the records
    table: bytes


def make_archive(folder, count):
    for seed in range(count):
        path = folder / f"day_{seed // 25}" / f"{seed:04}.h5"
        path.parent.mkdir(parents=True, exist_ok=True)
        write_recording(rigscope.simulate("bearing", fault=FAULTS[seed % len(FAULTS)], seconds=2, seed=seed), path)
    for path in folder.rglob("*.h5"):
        rigscope.diagnose(path)  # no timed run should pay for the signatures


@contextmanager
def local_cluster(workers=2):
    """Worker processes that only this computer can reach."""
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": quiet, "silence_logs": 50}
    with LocalCluster(n_workers=workers, threads_per_worker=1, memory_limit=0, **options) as cluster:
        yield cluster


def run_batch(archive, out, count, cores, *options):
    command = [sys.executable, "-m", "rigscope", "batch", archive, "--out", out, *options]
    start, peaks = time.perf_counter(), [0.0] * 4
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    process.cpu_affinity(psutil.Process().cpu_affinity()[:cores])
    while process.poll() is None:
        with suppress(psutil.Error):
            memory = sum(each.memory_info().rss for each in (process, *process.children(recursive=True)))
            quarter = min(3, 4 * len(list(out.rglob("*.h5.html"))) // count)
            peaks[quarter] = max(peaks[quarter], memory / 1e6)
        time.sleep(0.25)
    return Run(time.perf_counter() - start, peaks, (out / "summary.csv").read_bytes())


def main(count=200):
    with tempfile.TemporaryDirectory() as scratch:
        folder, archive = Path(scratch), Path(scratch, "archive")
        make_archive(archive, count)
        one = run_batch(archive, folder / "one", count, 1, "--workers", "1")
        two = run_batch(archive, folder / "two", count, 2, "--workers", "2")
        again = run_batch(archive, folder / "two", count, 2)
        with local_cluster() as cluster:
            dask = run_batch(archive, folder / "dask", count, 2, "--scheduler", cluster.scheduler_address)
    print(f"{count} records of 2 s, {one.table.count(b'.h5,error,')} of them failed")
    print(f"One core {one.seconds:.1f} s, two {two.seconds:.1f} s: {one.seconds / two.seconds:.2f} times (target 1.6)")
    print(f"Peak memory by quarter of the run, two cores: {', '.join(f'{mb:.0f}' for mb in two.memory_mb)} MB (level)")
    print(f"A second run: {again.seconds:.1f} s")
    print(f"Dask: {dask.seconds:.1f} s; the same table: {dask.table == two.table == one.table} (target True)")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
