"""How long a drive's 10 s cycle takes to simulate. Run as `python -m benchmarks.drive_speed`."""

import statistics
import timeit

from rigscope import simulate


def main() -> None:
    first_s, *later_s = timeit.repeat(lambda: simulate("drive", seconds=10), number=1, repeat=21)
    print(f"A 10 s cycle, sensors included: {statistics.median(later_s):.3f} s (target: under 1 s)")
    print(f"The first in a process, which loads or compiles the kernel: {first_s:.2f} s")


if __name__ == "__main__":
    main()
