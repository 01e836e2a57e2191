"""A shaft's lines as features.

Each is ½ ln(1 + (amplitude / floor)²): nothing for a line too small to matter, and a logarithm for a large one. The
floor depends on what there is to compare with, so each line comes in three kinds:

- `change`, against a baseline, has a low floor, since the baseline holds the machine's own imperfections.
- `level` has one high enough for the imperfections of any healthy machine.
- `ratio` is the same for a channel with no unit, where only the 1X can set the scale.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from rigscope.core.channel import Channel
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.core.rig.journal import JournalSpec
from rigscope.core.units import MAINS_HZ, RPM, UNCALIBRATED, display_unit
from rigscope.diagnostics.preparation import rig_of
from rigscope.diagnostics.rotor.shaft.lines import SLOW_LINES, Line, ShaftReading, read_shaft
from rigscope.diagnostics.rotor.shaft.speed import judged_turns
from rigscope.diagnostics.survey import Feature, Features
from rigscope.models.rotor.parameters import good_amplitude_m
from rigscope.processing.rotating.probes import probe_pairs
from rigscope.processing.rotating.tracking import find_shaft

Comparison = Literal["change", "level", "ratio"]

SENSORS = ("proximity", "velocity", "accelerometer")  # the best view of a shaft first
SINKING = "journal sinking"
HEALTHY_SHARE = 0.25  # of the good amplitude, that a healthy machine's 1X typically has

_GOOD_VELOCITY_M_S = math.sqrt(2) * 1.8e-3  # the B/C boundary of ISO 10816-1 class I
_TYPICAL_CLEARANCE_M = 80e-6

# How large each line may be on a healthy machine, as a share of its 1X. Runout and couplings make harmonics, but
# nothing healthy makes a line below the shaft's speed.
_HEALTHY_RATIOS = {
    "2X": 0.32,
    "3X": 0.3,
    "4X": 0.17,
    "5X to 10X": 0.2,
    "exact fraction": 0.1,
    "whirl": 0.1,
    "whip": 0.1,
    "backward below 1X": 0.1,
    "broadband below 2X": 0.17,
    "broadband above 2X": 0.17,
}
_PHRASES = {
    "5X to 10X": "harmonics from 5X to 10X",
    "exact fraction": "line at an exact fraction of shaft speed",
    "whirl": "line",
    "whip": "line",
    "backward below 1X": "backward motion below 1X",
    "broadband below 2X": "vibration between the harmonics below 2X",
    "broadband above 2X": "vibration between the harmonics above 2X",
}


class _Scale(NamedTuple):
    """From an amplitude over its floor to a feature's value, and back."""

    value: Callable[[float], float]
    ratio: Callable[[float], float]


_LOGARITHM = _Scale(lambda ratio: math.log1p(ratio**2) / 2, lambda value: math.sqrt(math.expm1(2 * value)))
# A healthy 1X varies much from machine to machine, so only what lies beyond a sharp knee counts.
_EXCESS = _Scale(lambda ratio: (1 + ratio**4) ** 0.25 - 1, lambda value: ((1 + value) ** 4 - 1) ** 0.25)


def shaft_channels(recording: Recording) -> tuple[Channel, ...]:
    """The like channels that see the shaft best."""
    for sensor in SENSORS:
        if channels := recording.of_sensor(sensor):
            unit = min((channel.unit for channel in channels), key=lambda unit: not has_unit(unit))
            return tuple(channel for channel in channels if channel.unit == unit)
    return ()


def has_unit(unit: str) -> bool:
    """Whether values in this unit are a size of motion, as those of raw volts are not."""
    return unit not in (UNCALIBRATED, "V")


def good_amplitude(sensor: str | None, speed_rpm: float) -> float:
    """The largest displacement or velocity amplitude of a machine in good order."""
    return good_amplitude_m(speed_rpm * RPM) if sensor == "proximity" else _GOOD_VELOCITY_M_S


def simulated_features(recording: Recording) -> Features:
    """Every kind of feature of a simulated recording."""
    channels = shaft_channels(recording)
    reading = read_shaft(recording, channels, judged_turns(find_shaft(recording)))
    good = good_amplitude(channels[0].sensor, reading.shaft.speed_rpm)
    features: dict[str, Feature] = {}
    comparisons: tuple[Comparison, ...] = ("change", "level", "ratio")
    for comparison in comparisons:
        features |= line_features(reading, recording, comparison, good)
    if depths := journal_depths(reading, recording):
        features[SINKING] = sinking_feature(depths, max(depths, key=depths.__getitem__), recording)
    return features


def line_features(reading: ShaftReading, recording: Recording, comparison: Comparison, good: float) -> Features:
    """One kind of feature for each line. `good` is the good amplitude in the channels' unit."""
    rig, features = rig_of(recording), {}
    for label, line in reading.lines.items():
        if (label, comparison) == ("1X", "ratio"):
            continue
        floor = _floor(label, line, reading, comparison, good, rig)
        size = _size_text(recording[line.channel], reading.lines["1X"].amplitude, comparison)
        scale = _EXCESS if (label, comparison) == ("1X", "level") else _LOGARITHM
        # A floor that moves with this record's 1X says nothing of the size of a healthy machine's line.
        quotable = comparison == "change" or label in ("1X", *SLOW_LINES)
        show = _shown(size, floor, scale) if quotable else None
        features[f"{label} {comparison}"] = Feature(
            scale.value(line.amplitude / floor),
            tolerance=math.inf if comparison == "change" else _tolerance(label, reading),
            repeatability=_repeatability(label, line, floor, reading),
            text=_text(label, line, reading, size),
            show=show,
            channel=line.channel,
            bearing=rig.channel(line.channel).bearing,
            rises_only=True,
            # Integration turns an accelerometer's drift into broadband velocity.
            vague="broadband" in label and rig.channel(line.channel).sensor != "proximity",
        )
    return features | _shape_features(reading, features, comparison)


def _shape_features(reading: ShaftReading, sizes: Features, comparison: Comparison) -> dict[str, Feature]:
    """Proportions, which tell look-alikes apart more sharply than the logarithms of their lines can.

    A part of the 1X or 2X counts as far as its line is abnormal, since a healthy one may have any shape.
    """
    features = {}
    for label, part in reading.parts.items():
        if (whole := sizes.get(f"{part.order:.0f}X {comparison}")) is not None:
            share = part.amplitude / (reading.lines[f"{part.order:.0f}X"].amplitude or 1.0)
            against_baseline = comparison == "change" and part.order == 1
            abnormal = 1.0 if against_baseline else math.tanh((whole.value / 1.5) ** 2)
            features[f"{label} {comparison}"] = replace(
                whole,
                value=share * abnormal,
                tolerance=math.inf if comparison == "change" else 0.033,
                repeatability=whole.repeatability * 0.3,
                text=f"{_percent(share)} of the {part.order:.0f}X is {label.split()[0]} motion",
                show=None,
            )
    if (high := sizes.get(f"5X to 10X {comparison}")) is not None:
        powers = [reading.lines[label].amplitude ** 2 for label in ("2X", "3X", "4X", "5X to 10X")]
        share = powers[-1] / (sum(powers) or 1.0)
        features[f"high harmonics' share {comparison}"] = replace(
            high,
            value=share * math.tanh((high.value / 1.5) ** 2),
            tolerance=high.tolerance * 0.4,
            repeatability=high.repeatability * 0.3,
            text=f"5X to 10X hold {_percent(share)} of the harmonics' power",
            show=None,
        )
    if comparison == "change" and "2X change" in sizes:
        ratio = reading.lines["2X"].amplitude / (reading.lines["1X"].amplitude or 1.0)
        features["2X over 1X"] = replace(
            sizes["2X change"],
            value=0.5 * math.log1p((2 * ratio) ** 2) * math.tanh(sizes["2X change"].value ** 2),
            repeatability=0.08 + 0.1 * math.exp(-sizes["1X change"].value),
            text=f"2X is {_percent(ratio)} of 1X",
            show=None,
        )
    return features


def _floor(label: str, line: Line, reading: ShaftReading, comparison: Comparison, good: float, rig: Rig) -> float:
    # Rolling elements, gears and flow all leak into an accelerometer's low orders, the more the louder they are.
    order = line.order or (0.3 if label == "broadband below 2X" else 3.0)
    leak = 0.03 * reading.rough / (reading.shaft.speed_rpm * RPM * order)
    on_housing = rig.channel(line.channel).sensor != "proximity"
    once, known = reading.lines["1X"].amplitude, math.inf
    if rig.rotor.runout_um is not None and not on_housing and label not in ("1X", *SLOW_LINES):
        # A measured runout bounds the harmonics of a healthy shaft, but for what its bearings add to a large 1X.
        strained = max(0.0, once - good)
        smooth = 0.05 * once + 0.12 * strained if label == "2X" else 0.015 * (min(once, 0.3 * good) + strained)
        known = math.hypot(0.25e-6 * rig.rotor.runout_um, smooth, 0.005 * good)
    if comparison == "change":
        share = (0.03 if label in SLOW_LINES else 0.13 / math.sqrt(order)) if on_housing else 0.02
        return math.hypot(min(share * good, known), leak)
    chance = (3 if line.order >= 1 else 1) * line.noise  # the few bins of a harmonic may exceed their noise by luck
    if label == "1X":
        return math.hypot((0.7 if rig.rotor.unbalance_g_mm is None else 0.55) * good, leak, chance)
    if comparison == "ratio":
        # Under misalignment 1X may all but vanish, which must not make every other line look huge.
        twice = reading.lines["2X"].amplitude if label != "2X" and "2X" in reading.lines else 0.0
        return math.hypot(_HEALTHY_RATIOS[label] * max(once, twice), 10 * leak, 2 * line.noise) or 1.0
    scale = math.hypot(0.7 * once, (0.5 if on_housing and label not in SLOW_LINES else 0.3) * good)
    return math.hypot(min(_HEALTHY_RATIOS[label] * scale, known), leak, chance)


def _tolerance(label: str, reading: ShaftReading) -> float:
    """A run-up may end near a critical speed, where a healthy 1X is large."""
    return 0.07 if label == "1X" and reading.steady else 0.11


def _repeatability(label: str, line: Line, floor: float, reading: ShaftReading) -> float:
    """The 1X repeats best; a small line varies with the noise under it, and a band with the record's length."""
    steady = 0.06 if label == "1X" else 0.16
    chance = 0.5 * line.noise / math.hypot(line.amplitude, floor, line.noise)
    return math.hypot(steady, chance, 0.0 if line.order >= 1 else 0.6 / math.sqrt(reading.shaft.turns))


def _size_text(channel: Channel, once: float, comparison: Comparison) -> Callable[[float], str]:
    if not has_unit(channel.unit) and comparison == "ratio":
        return lambda amplitude: f"{_percent(amplitude / (once or 1.0))} of 1X"
    if not has_unit(channel.unit):
        return lambda amplitude: f"{amplitude:.2g} {display_unit(channel.unit)[0]} peak"
    if channel.sensor == "proximity":
        return lambda amplitude: f"{_rounded(2e6 * amplitude)} µm pp"
    return lambda amplitude: f"{_rounded(1e3 * amplitude / math.sqrt(2))} mm/s RMS"


def _percent(share: float) -> str:
    return f"{_rounded(100 * share)} %"


def _rounded(number: float) -> str:
    return f"{number:.0f}" if number >= 9.95 else f"{number:.2g}"


def _shown(size: Callable[[float], str], floor: float, scale: _Scale) -> Callable[[float], str]:
    return lambda value: size(floor * scale.ratio(value)) if scale.ratio(value) > 0.15 else "absent"


def _text(label: str, line: Line, reading: ShaftReading, size: Callable[[float], str]) -> str:
    phrase = _PHRASES.get(label, label)
    if not line.amplitude:
        return f"no {label}"
    if label in ("whirl", "whip") and reading.directional:
        phrase = f"forward {phrase}"
    hertz = line.order * reading.shaft.speed_rpm / 60
    where = f" at {hertz:.1f} Hz" if line.order >= 1 else f" at {line.order:.2f}X ({hertz:.1f} Hz)" * bool(line.order)
    on_mains = reading.steady and any(abs(hertz - mains_hz) < 0.3 for mains_hz in MAINS_HZ)
    return f"{phrase}{where}, {size(line.amplitude)} in {line.channel}{', where mains hum would lie too' * on_mains}"


def journal_depths(reading: ShaftReading, recording: Recording) -> dict[str, float]:
    """How far below the probes' zero each journal runs, in metres, where DC-coupled probes can tell."""
    rig, depths = rig_of(recording), {}
    probes = [spec for spec in rig.channels if spec.name in reading.means and spec.coupling != "ac"]
    for bearing in (bearing.name for bearing in rig.bearings if isinstance(bearing, JournalSpec)):
        own = {spec.name: spec for spec in probes if spec.bearing == bearing and recording[spec.name].unit == "m"}
        for name, spec in own.items():
            if spec.angle_deg is not None and abs(upward := math.sin(math.radians(spec.angle_deg))) > 0.95:
                depths[bearing] = -reading.means[name] / upward
        for pair in probe_pairs(recording):
            if set(names := (pair.first.name, pair.second.name)) <= own.keys():
                depths[bearing] = -float(pair.to_xy(*np.array([[reading.means[name]] for name in names]))[1][0])
    return depths


def sinking_feature(depths: Mapping[str, float], bearing: str, recording: Recording) -> Feature:
    """One journal's depth in clearances. Without a baseline it counts only if the probes' zero is the bush's centre."""
    rig = rig_of(recording)
    spec = rig.bearing(bearing)
    assert isinstance(spec, JournalSpec)
    clearance_m = spec.radial_clearance_um * 1e-6 if spec.radial_clearance_um else _TYPICAL_CLEARANCE_M
    trusted = spec.probes_centred and spec.radial_clearance_um is not None and abs(depths[bearing]) < 3 * clearance_m
    return Feature(
        depths[bearing] / clearance_m,
        tolerance=0.03 if trusted else math.inf,
        repeatability=0.06,
        text=f"the journal in {bearing} runs {1e6 * depths[bearing]:.0f} µm below the probes' zero",
        show=lambda value: f"{1e6 * value * clearance_m:.0f} µm",
        channel=next(spec.name for spec in rig.channels if spec.bearing == bearing and spec.sensor == "proximity"),
        bearing=bearing,
        rises_only=not trusted,
    )
