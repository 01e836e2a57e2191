"""The rotor's features: the amplitudes of its lines, and the proportions that tell look-alikes apart."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.rig import Rig
from rigscope.core.units import display_unit
from rigscope.diagnostics.features import Feature, Features
from rigscope.diagnostics.rotor.library import SINKING, RotorLibrary, good_amplitude
from rigscope.diagnostics.rotor.limits import USUAL_1X, Limits, Sizes
from rigscope.diagnostics.rotor.lines import ABOVE, BACKWARD, BANDS, BELOW, FRACTION, HARMONICS, PARTS, WHIP, WHIRL
from rigscope.diagnostics.rotor.reading import OrderLines
from rigscope.diagnostics.rotor.sensors import ShaftSensors
from rigscope.diagnostics.rotor.spectra import LOWEST_ORDER, Line
from rigscope.diagnostics.rotor.wear import sinking_features

ONCE, TWICE, SERIES = "1X", "2X", "5X to 10X"
LOW_HARMONICS, HIGH_HARMONICS = HARMONICS[:4], HARMONICS[4:]
OVERTONES = (*LOW_HARMONICS[1:], SERIES)
LINE_FAULTS = {ONCE: "unbalance", TWICE: "misalignment", WHIRL: "oil-whirl", WHIP: "oil-whip", FRACTION: "rub"}

# Each proportion, with the line that it speaks of.
_SHARES = {f"share of {label}": label for label in OVERTONES}
_TWICE_OVER_ONCE = "2X over 1X"
_PROPORTIONS = PARTS | _SHARES | {_TWICE_OVER_ONCE: TWICE}

# Standard deviations of a feature, without a baseline and from run to run. Five of the first put an alarm at 1.5
# times a limit. Against one baseline, the 1X raises it at 1.7 times its size and any other line at 2.6 times.
_ONCE_SCATTER, _LINE_SCATTER, _SHAPE_SCATTER = (0.09, 0.055), (0.09, 0.12), (0.035, 0.035)
_BAND_CHANCE = 0.4  # the further scatter of a noise band over one turn
_SPEED_TOLERANCE = 1.15  # by which the true natural frequencies may differ from the model's
_RUNOUT_LINE = 0.3  # the largest harmonic of a runout, over its peak-to-peak size
_STANDS_OUT = 1.4  # times the same line at any other bearing
# What each line is called, and for a band the orders that it spans.
_PHRASES = {
    SERIES: ("harmonics from 5X to 10X, without the strongest", (4.5, 10.5)),
    FRACTION: ("lines at exact fractions of shaft speed, the first", None),
    WHIRL: ("line", None),
    WHIP: ("line", None),
    BACKWARD: ("backward motion below 1X", (LOWEST_ORDER, 0.9)),
    BELOW: ("vibration below 1X", (LOWEST_ORDER, 0.9)),
    ABOVE: ("vibration between the harmonics", (1.1, 10.5)),
}


def grouped(sizes: Sizes) -> dict[str, Floats]:
    """The lines with the high harmonics as one series, less its strongest: one alone may be that of blades."""
    lines = {label: size for label, size in sizes.items() if label not in HIGH_HARMONICS}
    high = [sizes[label] for label in HIGH_HARMONICS if label in sizes]
    if len(high) > 1:
        lines[SERIES] = np.linalg.norm(np.sort(high, axis=0)[:-1], axis=0)
    return lines


def proportions(sizes: Sizes) -> dict[str, Floats]:
    """The shapes that these lines make, each from 0 to 1."""

    def over(size: Floats, whole: Floats) -> Floats:
        return np.asarray(np.minimum(size / np.maximum(whole, 1e-300), 1))

    values = {label: over(sizes[label], sizes[whole]) for label, whole in PARTS.items() if {label, whole} <= set(sizes)}
    if TWICE in sizes:
        values[_TWICE_OVER_ONCE] = over(sizes[TWICE] ** 2, sizes[ONCE] ** 2 + sizes[TWICE] ** 2)
    if set(OVERTONES) <= sizes.keys():
        total = np.sum([sizes[label] ** 2 for label in OVERTONES], axis=0)
        values |= {name: over(sizes[label] ** 2, total) for name, label in _SHARES.items()}
    return values


@dataclass(frozen=True, eq=False)
class RotorFeatures:
    """The `readings` of a segment and then of its baselines, as features. Amplitudes are in the sensors' unit."""

    rig: Rig
    sensors: ShaftSensors
    library: RotorLibrary
    readings: Sequence[OrderLines]
    warnings: tuple[str, ...] = ()

    @cached_property
    def amplitudes(self) -> dict[str, Floats]:
        """The lines that all the readings hold, with one entry a reading."""
        labels = [label for label in self.library.labels if all(label in each.lines for each in self.readings)]
        return {label: np.array([each.lines[label].amplitude for each in self.readings]) for label in labels}

    @cached_property
    def good(self) -> float:
        """The library's unit. It is raised near a critical speed, as far as the model's own healthy 1X is."""
        if not self.sensors.calibrated:
            return 1.0
        shaft, curve_rpm = self.readings[0].shaft, self.library.speeds_rpm
        slowest, fastest = shaft.speeds_rpm.min() / _SPEED_TOLERANCE, shaft.speeds_rpm.max() * _SPEED_TOLERANCE
        raised = self.library.once[(curve_rpm > slowest) & (curve_rpm < fastest)].max(initial=USUAL_1X) / USUAL_1X
        return float(raised * good_amplitude(shaft.speed_rpm, on_housing=self.sensors.on_housing))

    def simulated(self, table: Floats) -> dict[str, Floats]:
        """The same lines in a table of the library."""
        return {label: self.good * table[:, self.library.labels.index(label)] for label in self.amplitudes}

    @cached_property
    def limits(self) -> Limits:
        """No limit lies under the noise of any reading, nor, without a baseline, under a stated runout."""
        noise = grouped({label: np.array([self._noise(label)]) for label in self.amplitudes})
        runout_m = 1e-6 * (self.rig.rotor.runout_um or 0.0) if self.sensors.unit == "m" else 0.0
        runout_m *= _RUNOUT_LINE if len(self.readings) == 1 else 0.0
        floors = {
            label: math.hypot(size[0] / (2 if label == SERIES else 1), runout_m if label in OVERTONES else 0.0)
            for label, size in noise.items()
            if label not in PARTS
        }
        good = self.good if self.sensors.calibrated else None
        return Limits(grouped(self.simulated(self.library.cluttered)), floors, good, self.sensors.on_housing)

    @cached_property
    def runs(self) -> list[Features]:
        """The features of each reading. A ratio whose denominator is in the noise is no evidence."""
        sizes = grouped(self.amplitudes)
        now, before = ({label: each[rows] for label, each in sizes.items()} for rows in (slice(1), slice(1, None)))
        clear = now[ONCE][0] > self._noise(ONCE)
        if len(self.readings) > 1:
            floors = self.limits.beside_baseline(now, before)
        else:
            floors = self.limits.by_simulations(now, now) if clear or self.sensors.calibrated else {}
        values = {label: sizes[label] for label in floors}
        for label, shares in proportions(sizes).items():
            if _PROPORTIONS[label] in floors and (clear or label != _TWICE_OVER_ONCE):
                values[label] = shares
        first = {
            label: self._feature(label, now, float(floors[label][0]) if label in floors else None) for label in values
        }
        runs = [
            {label: replace(feature, value=float(values[label][row])) for label, feature in first.items()}
            for row in range(len(self.readings))
        ]
        for run, sinking in zip(runs, sinking_features(self.rig, self.library, self.readings), strict=False):
            run[SINKING] = sinking
        return list(runs)

    def _noise(self, label: str) -> float:
        """A leak that the baselines have too is already part of their line."""
        now, *before = (each.leaks[label] for each in self.readings)
        return math.hypot(
            max(each.lines[label].noise for each in self.readings), max(0.0, now - max(before, default=0))
        )

    def _shared_with(self, label: str) -> str | None:
        """The source that could make this line as well, or most of the series."""
        now = self.readings[0]
        if label != SERIES:
            return now.shared.get(label)
        high = [each for each in HIGH_HARMONICS if each in self.amplitudes]
        own = grouped({each: self.amplitudes[each][:1] * (each not in now.shared) for each in high})[SERIES]
        mostly = own[0] < grouped(self.amplitudes)[SERIES][0] / 3
        return next(now.shared[each] for each in high if each in now.shared) if mostly else None

    def _feature(self, label: str, sizes: Sizes, floor: float | None) -> Feature:
        """A feature with all but its value. It is an amplitude if it has a `floor`, and else a proportion."""
        now, about, specs = self.readings[0], _PROPORTIONS.get(label, label), self.sensors.specs
        high = [now.lines[each].sizes for each in HIGH_HARMONICS if each in now.lines]
        line = Line(np.linalg.norm(high, axis=0)) if about == SERIES else now.lines[about]
        spec, (_, orders) = specs[line.row], _PHRASES.get(about, ("", None))
        elsewhere = [size for size, other in zip(line.sizes, specs, strict=True) if other.bearing != spec.bearing]
        tolerance, steady = _ONCE_SCATTER if label == ONCE else _LINE_SCATTER if floor else _SHAPE_SCATTER
        chance = _BAND_CHANCE / math.sqrt(now.shaft.turns) if floor and label not in (*HARMONICS, SERIES) else 0.0
        speed_hz = now.shaft.speed_rpm / 60
        return Feature(
            0.0,
            text=self._text(label, sizes, line, spec.name),
            show=partial(self._healthy, float(sizes[label][0])) if floor else None,
            unit=("m/s" if self.sensors.on_housing else "m") if floor and self.sensors.calibrated else None,
            channel=spec.name,
            domain="spectrum",
            frequency_hz=line.order * speed_hz or None,
            band_hz=orders and (orders[0] * speed_hz, orders[1] * speed_hz),
            tolerance=tolerance,
            repeatability=math.hypot(steady, chance),
            floor=floor,
            of=() if floor else OVERTONES if label in _SHARES else (about,),
            bearing=spec.bearing if line.amplitude >= _STANDS_OUT * max(elsewhere, default=0.0) else None,
            rises_only=True,
            # Flow, rolling contact and an accelerometer's drift all raise a housing's broadband.
            vague=not floor or bool(self._shared_with(label)) or (label in BANDS and self.sensors.on_housing),
        )

    def _text(self, label: str, sizes: Sizes, line: Line, channel: str) -> str:
        now, about = self.readings[0], _PROPORTIONS.get(label, label)
        if label in PARTS:
            return f"{_percent(proportions(sizes)[label][0])} of the {about} is {label.split()[0]} motion"
        if label == _TWICE_OVER_ONCE:
            return f"2X is {_percent(sizes[TWICE][0] / sizes[ONCE][0])} of 1X"
        if label in _SHARES:
            return f"{about} has {_percent(proportions(sizes)[label][0])} of the power of the harmonics above 1X"
        if not sizes[label][0]:
            return f"no {label}"
        phrase, hertz = _PHRASES.get(label, (label,))[0], line.order * now.shaft.speed_rpm / 60
        if label in (WHIRL, WHIP) and BACKWARD in sizes:
            phrase = f"forward {phrase}"
        if line.order:
            phrase += f" at {hertz:.1f} Hz" if line.order >= 1 else f" at {line.order:.2f}X ({hertz:.1f} Hz)"
        other = self._shared_with(label) or ("mains hum" if label == ONCE and now.once_on_mains else None)
        return f"{phrase}, {self._size(sizes[label][0])} in {channel}" + (
            f", where {other} may lie too" if other else ""
        )

    def _healthy(self, measured: float, amplitude: float) -> str:
        return "absent" if amplitude < 0.01 * measured and len(self.readings) > 1 else self._size(amplitude)

    def _size(self, amplitude: float) -> str:
        if self.sensors.calibrated and self.sensors.on_housing:
            return f"{_rounded(1e3 * amplitude / math.sqrt(2))} mm/s RMS"
        if self.sensors.calibrated:
            return f"{_rounded(2e6 * amplitude)} µm pp"
        if len(self.readings) == 1:
            return f"{_percent(amplitude / self.amplitudes[ONCE][0])} of 1X"
        return f"{amplitude:.2g} {display_unit(self.sensors.unit)[0]} peak"


def _percent(share: float) -> str:
    return f"{_rounded(100 * share)} %"


def _rounded(number: float) -> str:
    return f"{number:.0f}" if round(number, 1) >= 10 else f"{number:.2g}"
