"""Tables in random layouts, each with its known content. None may be read wrongly without a warning or an error.

python -m benchmarks.tables [COUNT] [FIRST_SEED]
"""

import sys
import tempfile
from collections import Counter
from datetime import datetime, timedelta
from pathlib import Path
from random import Random
from typing import NamedTuple

import numpy as np

from rigscope.api.reading import read
from rigscope.core.errors import InputError

NAMES = (
    ("acc", "p_supply", "speed", "mic"),
    ("X-Axis", "Y-Axis", "Z-Axis", "T"),
    ("x", "y", "z", "n"),
    ("Druck", "Weg", "Kraft", "Drehzahl"),
    ("Вибрация", "Давление", "Сила", "Обороты"),
    ("CH1", "CH2", "CH3", "CH4"),
    ("DE_time", "frequency", "sensor", "index"),
)
UNITS = {"g": 9.80665, "bar": 1e5, "mV": 1e-3, "kN": 1e3, "mm/s": 1e-3, "V": 1.0}
TIME_NAMES = ("time", "Time", "t", "Zeit", "Время", "timestamp", "elapsed", "Aika", "host_time")
PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
RATE_LINES = ("Sample rate: {rate} Hz", "fs={rate}", "SampleRate{d}{rate}{d}Hz", "dt = {step_us} us", "Takt {rate}")
SETTINGS = (
    "Pump 3 second run",
    "Operator{d}Smith",
    "Range: 10 V",
    "Model{d}Q7{d}rev{d}B{d}{d}x{d}y",
    "Gain=20{d}Offset=0",
)
CHANNEL_SETTINGS = (("Coupling", "AC"), ("Range", "5 V"), ("Filter", "No filter"), ("Gain", "10"), ("Messart", "ICP"))
START = datetime(2025, 5, 17, 9, 59, 59, 990_000)


class Table(NamedTuple):
    text: str
    channels: dict[str, np.ndarray]  # in SI
    rate_hz: float
    options: dict[str, float]


class Field(NamedTuple):
    name: str
    unit: str
    cells: list[str]


def time_fields(random, times_s, header):
    """No time column, or one in some style, perhaps with a second clock."""
    style = random.choice(("none", "unit", "unit", "header", "bare", "unix", "stamps"))
    name, unit = random.choice(TIME_NAMES), random.choice(list(PER_SECOND))
    if style == "none":
        return []
    if style == "stamps":
        pattern = random.choice(("%Y-%m-%dT%H:%M:%S.%f", "%d.%m.%Y %H:%M:%S.%f", "%H:%M:%S.%f"))
        fields = [Field(name, "", [f"{START + timedelta(seconds=time):{pattern}}" for time in times_s])]
    else:
        unit = random.choice(("s", "ms")) if style == "bare" else unit
        origin, digits = 1.75e9 * (style == "unix"), {"s": 6, "ms": 3}.get(unit, 0)
        header += [f"Time unit: {unit}"] * (style == "header")
        cells = [f"{(origin + time) * PER_SECOND[unit]:.{digits}f}" for time in times_s]
        fields = [Field(name, unit * (style == "unit"), cells)]
    if random.random() < 0.2:
        fields.append(Field("Timestamp2", "", [f"{5000.5 + 1e3 * time:.3f}" for time in times_s]))
    return fields


def heading_rows(random, fields, signals, delimiter):
    """The rows of names, units and settings."""
    style = random.choice(("brackets", "round", "row", "keyed"))
    if style in ("brackets", "round"):
        form = "{} [{}]" if style == "brackets" else "{} ({})"
        rows = [[form.format(field.name, field.unit) if field.unit else field.name for field in fields]]
        rows[0][:0] = random.choice(([], [], [], [";Headers"], ["Columns:"], ["Spaltenköpfe"]))
    else:
        rows = [[field.name for field in fields], [field.unit or "-" for field in fields]]
        if style == "keyed":
            rows = [["Name", *rows[0]], ["Unit", *rows[1]]]
    if random.random() < 0.3:
        key, value = random.choice(CHANNEL_SETTINGS)
        rows.insert(random.choice((0, len(rows))), [key, *[value] * signals])
    if random.random() < 0.1:
        rows[0] += ["Rev=2"]
    return [delimiter.join(row) for row in rows]


def make_table(seed):
    random, rng = Random(seed), np.random.default_rng(seed)
    rate_hz, rows = random.choice((100, 400, 1000, 2000, 5120, 12_500, 50_000)), random.choice((24, 60, 300))
    delimiter = random.choice(",,;\t|")
    header = [line.format(d=delimiter) for line in random.sample(SETTINGS, random.randrange(3))]
    if random.random() < 0.5:
        header.append(random.choice(RATE_LINES).format(rate=rate_hz, d=delimiter, step_us=f"{1e6 / rate_hz:.10g}"))
    sensors = random.choice([("",)] * 7 + [("DE", "NDE"), ("left", "middle", "right")])
    order = np.arange(rows * len(sensors)).reshape(len(sensors), rows)
    order = (order.T if random.random() < 0.6 else order).ravel()
    clocks = time_fields(random, (order % rows / rate_hz).tolist(), header)
    names, with_units = random.choice(NAMES)[: random.randint(1, 4)], random.random() < 0.7
    signals, channels = [], {}
    for name in names:
        unit, values = random.choice(list(UNITS)) * with_units, np.round(rng.standard_normal(len(order)) * 3, 4)
        signals.append(Field(name, unit, [f"{value:.4f}" for value in values[order]]))
        for sensor, own in zip(sensors, values.reshape(len(sensors), rows), strict=True):
            full = f"{sensor}/{name}" if sensor and names[1:] else sensor or name
            channels[full] = own * UNITS.get(unit, 1)
    extras = [Field(random.choice(("channel", "Ort")), "", [sensors[at // rows] for at in order])] * bool(sensors[1:])
    counter = [Field("No", "", [str(at + 1) for at in range(len(order))])] * (random.random() < 0.2)
    fields = counter + random.choice(([*clocks, *extras, *signals],) * 3 + ([*extras, *signals, *clocks],))
    lines = [delimiter.join(cells) for cells in zip(*(field.cells for field in fields), strict=True)]
    if delimiter != "," and random.random() < 0.4:
        lines = [
            delimiter.join(c if ":" in c else c.replace(".", ",") for c in line.split(delimiter)) for line in lines
        ]
    lines = lines[::-1] if clocks and random.random() < 0.1 else lines
    text = "\n".join((*header, *heading_rows(random, fields, len(signals), delimiter), *lines, ""))
    return Table(text, channels, rate_hz, {"rate_hz": rate_hz} if random.random() < 0.25 else {})


def outcome(table, path):
    """`right`, `right, with a warning`, `warned`, `refused` or `silently wrong`."""
    path.write_text(table.text, encoding="utf-8")
    try:
        recording = read(path, **table.options)
    except InputError:
        return "refused"
    right = set(recording.names) == set(table.channels) and all(
        abs(channel.rate_hz / table.rate_hz - 1) < 2e-3
        and len(channel) == len(table.channels[channel.name])
        and np.allclose(channel.values, table.channels[channel.name], rtol=1e-9, atol=0)
        for channel in recording.channels
    )
    if recording.warnings:
        return "right, with a warning" if right else "warned"
    return "right" if right else "silently wrong"


def main(count=5000, first_seed=0):
    with tempfile.TemporaryDirectory() as folder:
        seeds = range(first_seed, first_seed + count)
        outcomes = {seed: outcome(make_table(seed), Path(folder, "table.csv")) for seed in seeds}
    print(", ".join(f"{number} {name}" for name, number in Counter(outcomes.values()).most_common()))
    if wrong := [seed for seed, name in outcomes.items() if name == "silently wrong"]:
        raise SystemExit(f"Silently wrong: seeds {wrong[:30]}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
