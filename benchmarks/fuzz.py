"""Fuzzing of our own parsers. Every input must end in a result or an InputError, within caps on memory and time.

python -m benchmarks.fuzz {text,lvm,uff} [SECONDS] [SEED]

Inputs are mutated from valid files, and one that leads to a new message is kept to be mutated further. An error that no
parser foresaw also counts as a failure, although `read` turns it into an InputError. Failing inputs are kept.
"""

import multiprocessing
import re
import shutil
import struct
import sys
import tempfile
import time
import traceback
import warnings
from contextlib import suppress
from pathlib import Path
from random import Random

import psutil

from benchmarks.tables import make_table
from rigscope.api.reading import read
from rigscope.core.deadline import ran_out, time_limit
from rigscope.core.errors import InputError

MEMORY_CAP_BYTES = 1 << 30
CPU_CAP_S, WALL_CAP_S = 5, 120  # for one input
MOST_BYTES, MOST_KEPT = 1 << 18, 2000

TOKENS = (
    *(b"\n", b"\r", b"\t", b",", b";", b" ", b'"', b"#", b":", b".", b"-", b"[", b"(", b"=", b"\0", b"\xff\xfe"),
    *(b"0", b"-1", b"1e308", b"1e-320", b"1e999", b"nan", b"inf", b"9" * 25, b"9.9E37", b"1750000000000", b"\xb2"),
    *(b"time", b"Unit", b"Name", b"sensor", b"data:", b"dt:", b"Hz", b"ms", b"fs=", b"X_Value", b"Comment", b"58b"),
    *(b"    -1\n", b"12:00", b"25:61:61", b"31.02.2025", b"9999-12-31 23:59:59", b"+02:00", b" PM", "٣²".encode()),
)
OPTIONS = ({}, {}, {}, {"rate_hz": 100}, {"decimal": ","}, {"time_column": 1}, {"time_unit": "ms"})
ROWS = "".join(f"{row / 1000:.3f}\t{(row * 37 % 11) / 4}\t{(row * 13 % 7) / 8}\n" for row in range(24))
HEADERS = (
    "",
    "HBM_CATMAN_DATAFILE_40\nMAXLINES: 24\nTime CH=1\ta CH=2\tb CH=3\ns\tbar\tkN\nT0 =17.05.2025 09:30:00\ndt =1 ms\n",
    "Oscilloscope Data File\nInput Rate In kHz: 1.0\nData Format: Volts\nTime markers scale: s\n  Ch  1   Ch  2\n",
    "Pulse Version:\t80\nX-Axis size:\t24\nX-Axis unit:\ts\nX-Axis delta:\t1e-3\nAmplitudeUnit:\tPa\n",
    "Total Data Rows\t24\nLegend\ta\tb\nOn/Off\tON\tON\nTime (seconds) and Data Channels\n",
    "X\tCH1\tCH2\tStart\tIncrement\nSequence\tVolt\tVolt\t0\t1e-3\n",
    '"TOA5"\t"x"\nTIMESTAMP\ta\tb\nTS\tg\tkPa\n\tSmp\tSmp\n',
    "channel names:\na\tb\tc\nstart times:\n5/17/2025 09:30:00.1\ndt:\n0.001\t0.001\t0.002\ndata:\n",
    "TraceName\tCH1\tCH2\nVUnit\tV\tV\nVertical Scale\t1\nMode\tFast\n",
)
# Rows with more in them than numbers, and a table with notes beside it and a total below.
FORMS = (
    ("", r"09:00:0\1 -> \2,\3", ""),
    ("", r"[2025-05-17 09:00:0\1] X:\2 Y = \3 g", ""),
    ("time;a;b\n", r"\1 s;\2 V;\3bar", ""),
    ("Date&Time,ms,a\nTime,ms,V\n", r"2025/05/17 09:00:00,\1e3,\2", ""),
    ("t1,a,t2,b\n", r"09:00:0\1,\2,09:00:0\g<1>5,\3", ""),
    ("time,a,,RMS,0.35\n-0.001,1,,Peak,2\n", r"\1,\2", "\n,37.5\n"),
)


def text_seeds():
    tables = ["\n".join(make_table(seed).text.split("\n")[:30]) + "\n" for seed in range(40)]
    texts = [*tables, *(header + ROWS for header in HEADERS), "t a b\n" + ROWS.replace("\t", "  ")]
    texts += [above + re.sub(r"(\S+)\t(\S+)\t(\S+)", row, ROWS) + below for above, row, below in FORMS]
    return [text.encode() for text in texts] + [
        tables[0].encode("utf-16"),
        f"Время\tДавление\tб\n{ROWS}".encode("cp1251"),
    ]


def lvm_seeds():
    head = "LabVIEW Measurement\t\nSeparator\tTab\nDate\t2025/05/17\nTime\t09:30:00.5\n***End_of_Header***\n\n"
    segment = (
        "Channels\t2\nY_Unit_Label\tg\tVolts\nX_Dimension\tTime\tTime\nDelta_X\t0.001\t0.001\n***End_of_Header***\n"
    )
    one = f"{head}{segment}X_Value\ta\tb\tComment\n{ROWS}"
    own_times = f"{head}{segment}X_Value\ta\tX_Value\tb\tComment\n" + re.sub(r"(?m)^(\S+)\t(\S+)", r"\1\t\2\t\1", ROWS)
    forms = (one, one + one[len(head) :], own_times, re.sub(r"(?m)^0\.\d+", "", one), one.replace(".", ","))
    return [form.encode() for form in (*forms, one.replace("\t", ","))]


def uff_seeds():
    def record(body, opening="    58", function=1, precision=2, even=1):
        lines = [
            *("    -1", opening, "Run 1", "NONE", "17-May-25 09:30:00", "NONE", "NONE"),
            f"{function:5}{0:10}{0:5}{0:10} {'Pump':10}{7:10}{3:4} {'NONE':10}{0:10}{0:4}",
            f"{precision:10}{6:10}{even:10}{0:13.5E}{1e-3 * even:13.5E}{0:13.5E}",
            *(
                f"{code:10}{0:5}{0:5}{0:5} {'NONE':20} {unit:20}"
                for code, unit in ((17, "s"), (12, "g"), (0, ""), (0, ""))
            ),
        ]
        return "".join(f"{line}\n" for line in lines).encode() + body + b"    -1\n"

    values, pairs = (1, -2.5, 3, 0.25, 7, -1), (0, 1, 1e-3, 2, 2e-3, -3, 3e-3, 4, 4e-3, 0, 5e-3, 1)
    written, listed = ("".join(f"{value:13.5E}" for value in each).encode() + b"\n" for each in (values, pairs))
    binary = "    58b     {}     2          11          {}"
    records = [
        record(written),
        record(listed, even=0),
        record(struct.pack(">6f", *values), binary.format(2, 24)),
        record(struct.pack("<12d", *pairs), binary.format(1, 96), precision=4, even=0),
        b"    -1\n   151\nmodel\n    -1\n" + record(written, function=9) + record(written),
    ]
    return [*records, b"".join(records), records[0].decode().encode("utf-16")]


SEEDS = {"text": text_seeds, "lvm": lvm_seeds, "uff": uff_seeds}


def mutated(content, corpus, random):
    """The content after a few changes to its bytes, words or lines. The header gets more than its share."""
    for _ in range(random.choice((1, 1, 2, 3, 8))):
        pattern = random.choice((rb"(?s).", rb"[^\s,;]+|[\s,;]", rb"[^\s,;]+|[\s,;]", rb"[^\n]*\n|[^\n]+"))
        parts = re.findall(pattern, content) or [b""]
        at = int(len(parts) * random.random() ** 2)
        other = random.choice(re.findall(pattern, random.choice(corpus)) or [b""])
        token, here = random.choice(TOKENS), parts[at]
        change = random.randrange(12)
        if change == 0:
            del parts[at:]
        elif change == 1:
            parts = [token if part == here else part for part in parts]
        elif change == 2:
            parts[at] = here * random.choice((2, 3, 3, 50, 5000))
        else:
            parts[at] = random.choice((b"", token, token, here + token, other, other + here, random.randbytes(1)))
        content = b"".join(parts)[:MOST_BYTES]
    return content


def try_input(path, options):
    """What kind of ending an input has, and whether that is a failure."""
    try:
        with warnings.catch_warnings(action="error"):
            recording = read(path, **options)
            for channel in recording.channels:
                channel.read(0, len(channel))
        message = " ".join(warning[:25] for warning in recording.warnings)
    except Exception as error:
        message = str(error).removeprefix(f"{path}: ")
        if not isinstance(error, InputError) or "file is damaged or cut short (" in message:
            cause = error.__cause__ or error
            place = [frame for frame in traceback.extract_tb(cause.__traceback__) if "rigscope" in frame.filename][-1]
            return f"{type(cause).__name__} at {Path(place.filename).name}:{place.lineno}", True
    return re.sub(r"'[^']*'?|[-+\d.,]+", "", message)[:50], False


def fuzz(parser, seconds, seed, folder):
    random, corpus, endings = Random(seed), SEEDS[parser](), set()
    path, start_s, count, slowest_s, failures = folder / f"input.{parser}", time.monotonic(), 0, 0.0, 0
    for content in corpus:  # loads the libraries, which is no input's fault
        path.write_bytes(content)
        try_input(path, {})
    while time.monotonic() - start_s < seconds:
        content, options = mutated(random.choice(corpus), corpus, random), random.choice(OPTIONS)
        path.write_bytes(content)
        before_s = time.process_time()
        with time_limit(WALL_CAP_S, folder / "overdue"):
            ending, failed = try_input(path, options)
        count, spent_s = count + 1, time.process_time() - before_s
        slowest_s = max(slowest_s, spent_s)
        if spent_s > CPU_CAP_S:
            ending, failed = f"{spent_s:.1f} s", True
        if failed and ending not in endings:
            failures += 1
            print(f"{ending}: {shutil.copy(path, folder / f'failure-{failures}.{parser}')} {options}", flush=True)
        elif ending not in endings and len(corpus) < MOST_KEPT and len(content) < MOST_BYTES // 32:
            corpus.append(content)
        endings.add(ending)
    print(
        f"{parser}: {count:,} inputs in {time.monotonic() - start_s:.0f} s ({time.process_time():.0f} s of CPU), "
        f"{len(endings)} kinds of ending, the slowest {slowest_s:.2f} s, {failures} failures"
    )
    sys.exit(bool(failures))


def main(parser, seconds=600, seed=0):
    folder, peak_bytes = Path(tempfile.mkdtemp(prefix="fuzz-")), 0
    worker = multiprocessing.get_context("spawn").Process(target=fuzz, args=(parser, float(seconds), int(seed), folder))
    worker.start()
    while worker.is_alive():
        with suppress(psutil.Error):
            watched = psutil.Process(worker.pid)
            if hasattr(watched, "rlimit"):  # where the system can, it also refuses one sudden allocation
                watched.rlimit(psutil.RLIMIT_DATA, (2 * MEMORY_CAP_BYTES,) * 2)
            if (peak_bytes := max(peak_bytes, watched.memory_info().rss)) > MEMORY_CAP_BYTES:
                worker.kill()
        worker.join(0.25)
    print(f"Peak memory {peak_bytes >> 20} MB (cap {MEMORY_CAP_BYTES >> 20})")
    if worker.exitcode:
        raise SystemExit(f"{'An input hung' if ran_out(folder / 'overdue') else 'Failed'}; see {folder}")
    shutil.rmtree(folder)


if __name__ == "__main__":
    main(*sys.argv[1:])
