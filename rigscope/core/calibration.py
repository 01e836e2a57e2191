"""The straight line from a sensor's volts to what it measures."""

from dataclasses import dataclass

import numpy as np

from rigscope.core.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """value = (volts − `offset_v`) × `gain`, in SI.

    `range_v` holds the voltages at which the sensor or the input clips. A voltage outside `valid_v`, such as that of
    an open 4-20 mA loop, is a fault and no reading. Where the converter gives no volts, all of these are in its
    `stored_unit`: "A" from a current input, "V/V" from a bridge, "°C" from a thermocouple or an RTD.
    An `ac_coupled` input has already removed the sensor's offset.
    """

    gain: float = 1.0
    offset_v: float = 0.0
    range_v: tuple[float, float] | None = None
    valid_v: tuple[float, float] | None = None
    stored_unit: str = "V"
    ac_coupled: bool = False

    def to_si(self, volts: Floats) -> Floats:
        """The measured quantity, with NaN wherever the voltage is no reading."""
        values = (volts - self.offset_v) * self.gain
        if self.valid_v is not None:
            values[(volts < self.valid_v[0]) | (volts > self.valid_v[1])] = np.nan
        return values

    def to_volts(self, values: Floats) -> Floats:
        """The voltage that the sensor gives for these SI values."""
        return values / self.gain + self.offset_v
