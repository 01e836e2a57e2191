"""Reading long text files, against pandas told exactly how each is laid out."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from rigscope.api.reading import read

ROWS = 2_000_000
RATE_HZ = 50_000
TARGET_RATIO = 2.0


def cpu_seconds(work: Callable[[], object]) -> float:
    """The processor time of the quicker of two runs."""
    times = []
    for _ in range(2):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    """Print the time for each form, and its ratio to pandas."""
    values = [f"{a:.5f},{b:.5f},{c:.5f}" for a, b, c in np.random.default_rng(0).standard_normal((1000, 3))]
    stamps = np.datetime64("2024-05-01T12:00") + np.arange(ROWS) * np.timedelta64(1_000_000 // RATE_HZ, "us")
    plain = "time,a,b,c\n" + "".join(f"{row / RATE_HZ:.5f},{values[row % 1000]}\n" for row in range(ROWS))
    stamped = "time,a,b,c\n" + "".join(f"{text},{values[row % 1000]}\n" for row, text in enumerate(stamps.astype(str)))
    european = plain.replace(",", ";").replace(".", ",")
    forms = {
        "commas": (plain, "utf-8", {}),
        "semicolons, decimal commas, UTF-16": (european, "utf-16", {"sep": ";", "decimal": ","}),
        "date stamps": (stamped, "utf-8", {"parse_dates": ["time"]}),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "long.csv"
        for name, (text, encoding, options) in forms.items():
            path.write_text(text, encoding=encoding)
            if [(len(channel), channel.rate_hz) for channel in read(path).channels] != [(ROWS, RATE_HZ)] * 3:
                raise SystemExit(f"{name}: misread")
            ours = cpu_seconds(partial(read, path))
            theirs = cpu_seconds(partial(pd.read_csv, path, encoding=encoding, **options))
            print(f"{name}: {ROWS:,} rows in {ours:.2f} s, {ours / theirs:.2f} × pandas (target under {TARGET_RATIO})")


if __name__ == "__main__":
    main()
