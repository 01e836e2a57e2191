"""The shaft's features in an engineer's words."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rigscope.core.rig import Rig
from rigscope.core.units import display_unit
from rigscope.diagnostics.rotor.shaft.features import HIGH_HARMONICS, ONCE, SERIES, SHARES, TWICE, TWICE_OVER_ONCE
from rigscope.diagnostics.rotor.shaft.hum import MAINS_DRIFT
from rigscope.diagnostics.rotor.shaft.lines import ABOVE, BACKWARD, BELOW, FRACTION, PARTS, WHIP, WHIRL
from rigscope.diagnostics.rotor.shaft.reading import ShaftReading
from rigscope.diagnostics.rotor.shaft.sensors import ShaftSensors
from rigscope.diagnostics.rotor.shaft.spectra import Line

_STANDS_OUT = 1.4  # times the same line at any other bearing
_ABSENT = 0.01  # of the measured line
_ABOUT = SHARES | {TWICE_OVER_ONCE: TWICE}  # the line that a proportion speaks of
_PHRASES = {
    SERIES: "harmonics from 5X to 10X, without the strongest",
    FRACTION: "lines at exact fractions of shaft speed, the first",
    WHIRL: "line",
    WHIP: "line",
    BACKWARD: "backward motion below 1X",
    BELOW: "vibration below 1X",
    ABOVE: "vibration between the harmonics",
}


class Witness(NamedTuple):
    """The `measured` amplitudes of a reading, and the `healthy` ones of its baseline or else their limits, in SI."""

    rig: Rig
    sensors: ShaftSensors
    reading: ShaftReading
    measured: Mapping[str, float]
    healthy: Mapping[str, float]
    against_baseline: bool

    def place(self, label: str) -> tuple[str, str | None]:
        """The channel in which a feature shows most, and its bearing if the line stands out there."""
        line, specs = self._line(label), self.sensors.specs
        elsewhere = [
            size for size, spec in zip(line.sizes, specs, strict=True) if spec.bearing != specs[line.row].bearing
        ]
        stands_out = line.amplitude >= _STANDS_OUT * max(elsewhere, default=0.0)
        return specs[line.row].name, specs[line.row].bearing if stands_out else None

    def text(self, label: str) -> str:
        """The measurement beside its healthy value."""
        if label in PARTS:
            share = min(1.0, self.measured[label] / (self.measured[PARTS[label]] or 1.0))
            return f"{_percent(share)} of the {PARTS[label]} is {label.split()[0]} motion"
        if label == TWICE_OVER_ONCE and self.measured[ONCE]:
            return f"2X is {_percent(self.measured[TWICE] / self.measured[ONCE])} of 1X"
        if label in _ABOUT:
            return self.text(_ABOUT[label])
        if not self.measured[label]:
            return f"no {label}"
        line, phrase = self._line(label), _PHRASES.get(label, label)
        if label in (WHIRL, WHIP) and BACKWARD in self.measured:
            phrase = f"forward {phrase}"
        hertz = line.order * self.reading.shaft.speed_rpm / 60
        where = (
            f" at {hertz:.1f} Hz" if line.order >= 1 else f" at {line.order:.2f}X ({hertz:.1f} Hz)" * bool(line.order)
        )
        on_mains = any(abs(hertz / mains_hz - 1) < 2 * MAINS_DRIFT for mains_hz in self.rig.possible_mains_hz)
        hum = ", where mains hum would lie too" * (on_mains and self.reading.shaft.is_steady)
        size = self._size(self.measured[label])
        return f"{phrase}{where}, {size} in {self.place(label)[0]}{hum} ({self._beside(label)})"

    def _line(self, label: str) -> Line:
        lines = self.reading.lines
        label = (_ABOUT | PARTS).get(label, label)
        if label != SERIES:
            return lines[label]
        return Line(np.linalg.norm([lines[each].sizes for each in HIGH_HARMONICS if each in lines], axis=0))

    def _beside(self, label: str) -> str:
        if not self.against_baseline:
            return f"healthy simulations: up to {self._size(self.healthy[label])}"
        absent = self.healthy[label] < _ABSENT * self.measured[label]
        return f"baseline: {'absent' if absent else self._size(self.healthy[label])}"

    def _size(self, amplitude: float) -> str:
        if not (self.sensors.calibrated or self.against_baseline) and self.measured[ONCE]:
            return f"{_percent(amplitude / self.measured[ONCE])} of 1X"
        if not self.sensors.calibrated:
            return f"{amplitude:.2g} {display_unit(self.sensors.unit)[0]} peak"
        if self.sensors.on_housing:
            return f"{_rounded(1e3 * amplitude / math.sqrt(2))} mm/s RMS"
        return f"{_rounded(2e6 * amplitude)} µm pp"


def _percent(share: float) -> str:
    return f"{_rounded(100 * share)} %"


def _rounded(number: float) -> str:
    return f"{number:.0f}" if round(number, 1) >= 10 else f"{number:.2g}"
