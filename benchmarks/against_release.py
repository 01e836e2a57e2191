"""What a user waits for, beside the first release: `python -m benchmarks.against_release [RIG...]`.

Both versions are installed outside the checkout, and share this environment's libraries. Every time is that of a whole
command. The first release writes the records, of 10 s each.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
RELEASE = "d183083"
FAULTS = {"rotor": "oil-whirl", "bearing": "outer-race", "magnetic": "unbalance", "hammer": "low-gas-charge"}
FAULTS |= {"drive": "clutch-slip"}
SPEEDS_RPM = [round(600 * 6 ** (step / 9)) for step in range(10)]
ROUNDS = 3
ARCHIVE_RECORDS = 12
SPEEDS_SCRIPT = "import sys, rigscope; [rigscope.diagnose(path) for path in sys.argv[1:]]"
CWT_SCRIPT = """
import sys, timeit, numpy as np
from rigscope.processing import cwt
x, scales = np.random.default_rng(0).standard_normal(1_000_000, dtype=np.float32), np.geomspace(4, 1024, 128)
for name, dtype in (("mexh", np.float32), ("morlet", np.complex64)):
    jobs = (lambda: cwt(x, 1, wavelet=name, scales=scales), lambda: np.full((len(scales), len(x)), 1, dtype))
    ours, fill = np.min([[timeit.timeit(job, number=1) for job in jobs] for _ in range(15)], axis=0)
    print(f"{sys.argv[1]}: {name} takes {ours / fill:.1f} times as long as filling its output (target at most 1.5)")
"""


@dataclass(frozen=True)
class Version:
    """An installed rigscope, with its caches beside it."""

    folder: Path

    @classmethod
    def install(cls, requirement: object, folder: Path) -> "Version":
        pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", folder / "site", requirement]
        subprocess.run(pip, check=True, capture_output=True)
        return cls(folder)

    def python(self, *arguments: object, quiet: bool = True) -> float:
        """The seconds that the interpreter takes with these arguments."""
        places = {"PYTHONPATH": "site", "RIGSCOPE_CACHE": "banks", "NUMBA_CACHE_DIR": "kernels"}
        environment = os.environ | {name: str(self.folder / place) for name, place in places.items()}
        command, start = [sys.executable, *map(str, arguments)], time.perf_counter()
        subprocess.run(command, cwd=self.folder, env=environment, check=True, capture_output=quiet)
        return time.perf_counter() - start

    def run(self, *arguments: object) -> float:
        return self.python("-m", "rigscope", *arguments)

    def without(self, *caches: str) -> "Version":
        for name in caches:
            shutil.rmtree(self.folder / name, ignore_errors=True)
        return self


def compare(
    title: str, versions: Sequence[Version], job: Callable[[Version], float], target: float | None, rounds: int = 1
) -> None:
    """The versions take turns, and the best time of each counts."""
    before, now = map(min, zip(*([job(version) for version in versions] for _ in range(rounds)), strict=True))
    aim = f" (target {target:g})" if target else ""
    print(f"{title:<42}{before:6.2f} s, now {now:5.2f} s: {before / now:4.1f} times as fast{aim}", flush=True)


def time_rig(rig: str, versions: Sequence[Version], folder: Path) -> None:
    versions[0].run(
        "simulate", "--rig", rig, "--fault", FAULTS[rig], "--seconds", 10, "--seed", 1, "--out", folder / "a.h5"
    )
    path = (folder / "a.h5").rename(folder / f"{rig}.h5")
    compare(
        f"{rig}: first diagnosis, compiling too",
        versions,
        lambda v: v.without("banks", "kernels").run("diagnose", path),
        None,
    )
    compare(f"{rig}: first diagnosis", versions, lambda v: v.without("banks").run("diagnose", path), 5, 2)
    compare(f"{rig}: later diagnosis", versions, lambda v: v.run("diagnose", path), 2, ROUNDS)
    compare(f"{rig}: report", versions, lambda v: v.run("report", path, "--out", "report.html"), 1.5, ROUNDS)


def time_batch(versions: Sequence[Version], archive: Path) -> None:
    archive.mkdir()
    for seed in range(ARCHIVE_RECORDS):
        fault = ("--fault", FAULTS["bearing"]) * (seed % 2)
        versions[0].run(
            "simulate", "--rig", "bearing", *fault, "--seconds", 10, "--seed", seed, "--out", archive / f"{seed}.h5"
        )
    title = f"batch of {ARCHIVE_RECORDS} records"
    compare(title, versions, lambda v: v.without("reports").run("batch", archive, "--out", "reports"), 1.5, rounds=2)


def time_speeds(rig: str, present: Version, folder: Path) -> None:
    paths = [folder / f"{rig}-{rpm}.h5" for rpm in SPEEDS_RPM]
    for path, rpm in zip(paths, SPEEDS_RPM, strict=True):
        present.run("simulate", "--rig", rig, "--rpm", rpm, "--seconds", 10, "--seed", 1, "--out", path)
    first, every = (present.without("banks").python("-c", SPEEDS_SCRIPT, *some) for some in (paths[:1], paths))
    title = f"{rig}: ten speeds, in one process"
    print(f"{title:<42}{every:6.2f} s, one {first:5.2f} s: {every / first:4.1f} times as long (target at most 2)")


def main(rigs: Sequence[str]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        release = Version.install(f"git+{CHECKOUT.as_uri()}@{RELEASE}", folder / "release")
        versions = release, (present := Version.install(CHECKOUT, folder / "present"))
        present.python("-c", "import matplotlib.pyplot")  # its list of fonts is made once for all programs
        compare("first demo", versions, lambda v: v.run("demo"), 2.5)
        compare("later demo", versions, lambda v: v.run("demo"), None)
        for rig in rigs:
            time_rig(rig, versions, folder)
            if rig in ("rotor", "bearing"):
                time_speeds(rig, present, folder)
        time_batch(versions, folder / "archive")
        for version in versions:
            version.python("-c", CWT_SCRIPT, version.folder.name, quiet=False)


if __name__ == "__main__":
    main(sys.argv[1:] or list(FAULTS))
