"""Replay a simulated bearing that wears through the monitor, and kill it at random moments.

The machine is simulated once, healthy and at a few severities, and played from memory as fast as it is diagnosed.
The long middle of the run has no kill, so that one process shows its memory and its time a snapshot.
"""

import argparse
import csv
import hashlib
import random
import subprocess
import sys
import tempfile
import time
from contextlib import nullcontext, suppress
from dataclasses import replace
from itertools import count, pairwise
from pathlib import Path

import numpy as np
import psutil

import rigscope
from rigscope.acquisition.devices.stream import played
from rigscope.acquisition.store import open_recording, write_recording
from rigscope.monitoring.alarms import Alarms
from rigscope.monitoring.folder import Folder, Plan, read_json
from rigscope.monitoring.log import Log
from rigscope.monitoring.watch import watch

SNAPSHOT_S, SOURCE_S = 0.5, 15.7
SEVERITIES = (0, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0)
HEALTHY_SHARE = 0.6
QUIET_SHARES = (0.1, 0.8)
NOTE_ALARM = "import os, sys; open(sys.argv[1], 'a').write(os.environ['RIGSCOPE_CAUSE'] + '\\n')"


def monitor_until_killed(home, snapshots):
    folder = Folder(home / "run")
    sources = [open_recording(home / f"{severity}.h5") for severity in SEVERITIES]

    def pieces():
        volts, stage = None, None
        for number in count(folder.last_number()):
            wear = np.clip((number / snapshots - HEALTHY_SHARE) / (1 - HEALTHY_SHARE), 0, 1)
            if stage != (stage := int(np.ceil(wear * (len(sources) - 1)))):
                volts = np.stack([channel.raw[:] for channel in sources[stage].channels])
            size = round(SNAPSHOT_S * sources[0].channels[0].rate_hz)
            yield volts.take(np.arange(number * size, (number + 1) * size), axis=1, mode="wrap")

    channels = [replace(channel, raw=np.empty(0)) for channel in sources[0].channels]
    header = replace(sources[0], channels=channels, path=None)
    command = [sys.executable, "-c", NOTE_ALARM, str(home / "alarms.txt")]
    with folder.taken():
        log = Log(folder.log)
        plan, alarms = Plan(SNAPSHOT_S, SNAPSHOT_S, snapshots, around_s=1.0), Alarms(folder, log, command, ())
        watch(lambda: nullcontext(played(header, pieces(), paced=False)), folder, plan, log, alarms)


def digests(folder):
    return {path.name: hashlib.sha256(path.read_bytes()).digest() for path in folder.snapshots.glob("*.h5")}


def run_until(home, snapshots, last, rng):
    """Kill a monitor soon after it has diagnosed snapshot `last`; given None, while it is still starting up.

    Returns rows of snapshot, CPU time and memory.
    """
    rows, command = [], [sys.executable, "-m", "benchmarks.monitor", "--snapshots", str(snapshots), "--victim", home]
    with psutil.Popen(command, cwd=Path(__file__).parents[1], stderr=subprocess.DEVNULL) as victim:
        family, done = [victim], 0
        while victim.poll() is None and (done < last if last else len(family) == 1):
            time.sleep(0.5)
            done = read_json(home / "run" / "status.json").get("snapshot", 0)
            with suppress(psutil.Error):
                family = family if len(family) > 1 else [victim, *victim.children()]
                cpu_s = sum(sum(process.cpu_times()[:2]) for process in family)
                rows.append((done, cpu_s, sum(process.memory_info().rss for process in family) / 1e6))
        time.sleep(rng.uniform(0, 0.5))
        # Every other kill takes the diagnosis too, as a power cut would. Else that has to notice by itself.
        for process in family[: rng.choice([1, 2])] if victim.poll() is None else ():
            process.kill()
    if psutil.wait_procs(family[1:], timeout=30)[1]:
        raise AssertionError("the diagnosis outlived its monitor")
    return np.array(rows)


def print_levels(rows):
    """Each fifth of the stretch without a kill. Compare the healthy ones, since a fault takes longer to diagnose."""
    edges = np.linspace(rows[:, 0].min(), rows[:, 0].max(), 6)
    for low, high in pairwise(edges):
        done, cpu_s, memory_mb = rows[(low <= rows[:, 0]) & (rows[:, 0] <= high)].T
        each_ms = 1e3 * np.ptp(cpu_s) / np.ptp(done)
        print(f"Snapshots {low:.0f} to {high:.0f}: {each_ms:.0f} ms of CPU each, {np.median(memory_mb):.0f} MB")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--snapshots", type=int, default=1000)
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--victim", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    total, rng = options.snapshots, random.Random(options.seed)
    if options.victim:
        return monitor_until_killed(options.victim, total)
    early, late = (round(share * total) for share in QUIET_SHARES)
    moments = sorted([*rng.sample([*range(1, early), *range(late + 1, total - 25)], options.kills // 2 - 1), late])
    moments = [moment for last in moments for moment in (last, None)]
    with tempfile.TemporaryDirectory() as name:
        home, seen, runs = Path(name), {}, []
        folder = Folder(home / "run")
        for severity in SEVERITIES:
            fault = f"outer-race:{severity}" if severity else None
            write_recording(rigscope.simulate("bearing", fault, seconds=SOURCE_S, seed=1), home / f"{severity}.h5")
        for last in (*moments, total + 1):
            done = read_json(folder.status).get("snapshot", 0)
            print(f"At snapshot {done}", file=sys.stderr)
            runs.append(run_until(home, total, last and max(last, done + 1), rng))
            seen = digests(folder) | seen
        with folder.hours.open(encoding="utf-8-sig") as table:
            listed = [int(row["snapshot"]) for row in csv.DictReader(table)]
        whole = sum(open_recording(folder.snapshot(number)).complete for number in range(1, total + 1))
        unchanged, alarms = digests(folder) == seen, (home / "alarms.txt").read_text().splitlines()
        print(f"{total} snapshots; the fault begins after {HEALTHY_SHARE * total:.0f}.")
        print(f"Runs that were killed: {folder.log.read_text('utf-8').count('Monitoring') - 1}")
        print_levels(runs[moments.index(late)])
        print(f"Whole snapshots: {whole}. None changed after a kill: {unchanged}")
        print(f"Each diagnosed once and in order: {listed == list(range(1, total + 1))}")
        print(f"Commands run: {len(alarms)}, for {alarms[0]}")
        sys.exit(whole < total or not unchanged or listed != list(range(1, total + 1)) or len(alarms) != 1)


if __name__ == "__main__":
    main()
