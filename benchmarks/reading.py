"""Reading long text files, against pandas told exactly how each is laid out."""

import tempfile
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from rigscope.api.reading import read

ROWS = 1_000_000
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
    rows = [values[row % 1000] for row in range(ROWS)]
    fast, slow = (np.datetime64("2024-05-01T12:00") + np.arange(ROWS) * np.timedelta64(us, "us") for us in (20, 10**6))
    stamps = fast.astype(str).tolist()

    def table(times: Iterable[str], heading: str = "time") -> str:
        return f"{heading},a,b,c\n" + "".join(f"{time},{row}\n" for time, row in zip(times, rows, strict=True))

    plain, dates = table(f"{row / RATE_HZ:.5f}" for row in range(ROWS)), {"parse_dates": ["time"]}
    european = plain.replace(",", ";").replace(".", ",")
    trimmed = (f'"{stamp.replace("T", " ").rstrip("0").rstrip(".")}"' for stamp in stamps)
    dotted = {**dates, "date_format": "%d.%m.%Y %H:%M:%S.%f"}
    forms = {
        "commas": (plain, "utf-8", {}, RATE_HZ),
        "semicolons, decimal commas, UTF-16": (european, "utf-16", {"sep": ";", "decimal": ","}, RATE_HZ),
        "date stamps": (table(stamps), "utf-8", dates, RATE_HZ),
        "date stamps a second apart": (table(slow.astype("M8[s]").astype(str).tolist()), "utf-8", dates, 1),
        "date stamps, quoted and trimmed": (table(trimmed), "utf-8", {**dates, "date_format": "ISO8601"}, RATE_HZ),
        "date stamps, day first": (table(f"01.05.2024 {stamp[11:]}" for stamp in stamps), "utf-8", dotted, RATE_HZ),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "long.csv"
        for name, (text, encoding, options, rate_hz) in forms.items():
            path.write_text(text, encoding=encoding)
            if [(len(channel), channel.rate_hz) for channel in read(path).channels] != [(ROWS, rate_hz)] * 3:
                raise SystemExit(f"{name}: misread")
            ours = cpu_seconds(partial(read, path))
            theirs = cpu_seconds(partial(pd.read_csv, path, encoding=encoding, **options))
            print(f"{name}: {ROWS:,} rows in {ours:.2f} s, {ours / theirs:.2f} × pandas (target under {TARGET_RATIO})")


if __name__ == "__main__":
    main()
