"""Times a new rig's signature bank, and a diagnosis with the bank cached."""

import os
import tempfile
import time
from collections.abc import Sequence

from rigscope import Recording, diagnose, load_rig, simulate

SPEEDS_RPM = range(600, 3601, 333)


def _timed(recordings: Sequence[Recording]) -> str:
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    for recording in recordings:
        diagnose(recording)
    return f"{time.perf_counter() - wall_s:6.2f} s ({time.process_time() - cpu_s:.2f} s of CPU)"


def main() -> None:
    """Print the times of each built-in rotor, first at its own speed and then at ten others."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ["RIGSCOPE_CACHE"] = folder
        for name, fault in (("rotor", "oil-whirl"), ("magnetic", "unbalance"), ("bearing", "misalignment")):
            rig = load_rig(name)
            recording = simulate(rig, fault, seconds=10, seed=1)
            rigs = (rig.replace(rotor=rig.rotor.replace(speed_rpm=rpm)) for rpm in SPEEDS_RPM)
            others = [simulate(each, seconds=4, seed=1) for each in rigs]
            print(f"{name:9} new bank and diagnosis  {_timed([recording])}")
            print(f"{name:9} 10 s record, cached     {_timed([recording])}")
            print(f"{name:9} ten other speeds        {_timed(others)}")


if __name__ == "__main__":
    main()
