"""A diagnosis whose signatures are cached, beside the second release: `python -m benchmarks.warm_diagnosis`.

Both versions are installed outside the checkout. Each is timed as a whole command, and as a call in a warm process.
"""

import tempfile
from pathlib import Path

from benchmarks.against_release import CHECKOUT, FAULTS, Version

RELEASE = "44ebbc8"
ROUNDS = 3
CALL = """
import sys, timeit, rigscope
run = lambda: rigscope.diagnose(sys.argv[1], baseline=sys.argv[2:] or None)
run()
open("seconds", "w").write(str(min(timeit.repeat(run, number=1, repeat=2))))
"""


def call_s(version: Version, *paths: Path) -> float:
    version.python("-c", CALL, *paths)
    return float((version.folder / "seconds").read_text())


def command_s(version: Version, path: Path, *baselines: Path) -> float:
    return version.run("diagnose", path, *(word for each in baselines for word in ("--baseline", each)))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        release = Version.install(f"git+{CHECKOUT.as_uri()}@{RELEASE}", folder / "release")
        versions = release, Version.install(CHECKOUT, folder / "present")
        for rig, fault in FAULTS.items():
            path, baseline = folder / f"{rig}.h5", folder / f"{rig}-healthy.h5"
            release.run("simulate", "--rig", rig, "--fault", fault, "--seconds", 10, "--seed", 1, "--out", path)
            release.run("simulate", "--rig", rig, "--seconds", 10, "--seed", 2, "--out", baseline)
            for title, paths in (("alone", [path]), ("with a baseline", [path, baseline])):
                for kind, job, rounds in (("call", call_s, 1), ("command", command_s, ROUNDS)):
                    times = [[job(version, *paths) for version in versions] for _ in range(rounds)]
                    before, now = map(min, zip(*times, strict=True))
                    ratio = f"{now / before:.2f} times as long (target at most 1.3)"
                    print(f"{rig:<9}{title:<16}{kind:<8}{before:6.2f} s, now {now:5.2f} s: {ratio}", flush=True)


if __name__ == "__main__":
    main()
