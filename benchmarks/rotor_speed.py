"""Times a new rig's signature bank, and a diagnosis with the bank cached."""

import os
import tempfile
import time
from collections.abc import Callable

from rigscope import diagnose, simulate


def _timed(work: Callable[[], object]) -> str:
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    work()
    return f"{time.perf_counter() - wall_s:6.2f} s ({time.process_time() - cpu_s:.2f} s of CPU)"


def main() -> None:
    """Print the times of each built-in rotor beside their targets."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ["RIGSCOPE_CACHE"] = folder
        for name, fault in (("rotor", "oil-whirl"), ("magnetic", "unbalance"), ("bearing", "misalignment")):
            recording = simulate(name, fault, seconds=10, seed=1)
            first, again = (_timed(lambda recording=recording: diagnose(recording)) for _ in range(2))
            print(f"{name:9} new bank and diagnosis  {first}  target 30 s")
            print(f"{name:9} 10 s record, cached     {again}  target 1 s")


if __name__ == "__main__":
    main()
