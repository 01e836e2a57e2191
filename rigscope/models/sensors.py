"""What a sensor and its converter do to the true signal: sensitivity, bandwidth, noise, clipping and steps."""

from dataclasses import replace

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.calibration import Calibration
from rigscope.core.rig import ChannelSpec
from rigscope.core.sections import BlockFilter, butterworth_section, coupling_section

ADC_BITS = 16
DEFAULT_RANGE_V = 10.0
ELECTRICAL_NOISE_V = 2e-4
AC_COUPLING_HZ = 0.5

# The reach of a typical input that gives no volts. Its noise and its steps are in proportion.
_OTHER_RANGES = {"A": 0.0215, "V/V": 0.025, "°C": 1700.0}

# Volts per SI unit of a typical sensor, chosen so that an ordinary machine stays within ±10 V.
_TYPICAL_SENSITIVITY = {
    "pressure": 2e-7,
    "accelerometer": 2e-3,
    "proximity": 7870.0,
    "microphone": 1e-2,
    "velocity": 0.5,
    "force": 2e-5,
    "torque": 2e-3,
    "speed": 1e-2,
    "flow": 1e3,
    "displacement": 20.0,
    "temperature": 0.05,
    "strain": 2e3,
}


def simulated_calibration(spec: ChannelSpec) -> Calibration:
    """The channel's own calibration, completed with that of a typical sensor and input."""
    calibration = spec.calibration or Calibration(gain=1 / _TYPICAL_SENSITIVITY[spec.sensor])
    limit_v = spec.range_v or _OTHER_RANGES.get(calibration.stored_unit, DEFAULT_RANGE_V)
    return replace(calibration, range_v=calibration.range_v or (-limit_v, limit_v), ac_coupled=spec.coupling == "ac")


class SensorChain:
    """Turns consecutive blocks of a true quantity into the volts that a converter would deliver."""

    def __init__(self, spec: ChannelSpec, rate_hz: float, rng: np.random.Generator) -> None:
        self._calibration = simulated_calibration(spec)
        usual_range = _OTHER_RANGES.get(self._calibration.stored_unit, DEFAULT_RANGE_V)
        self._step_v = 2 * (spec.range_v or usual_range) / 2**ADC_BITS
        self._noise_v = ELECTRICAL_NOISE_V * (usual_range / DEFAULT_RANGE_V)
        self._rng = rng
        self._filter: BlockFilter | None = None
        self._sections: list[Floats] = []
        if spec.bandwidth_hz is not None and spec.bandwidth_hz < 0.45 * rate_hz:
            self._sections.append(butterworth_section(spec.bandwidth_hz, rate_hz, highpass=False))
        if spec.coupling == "ac":
            self._sections.append(coupling_section(AC_COUPLING_HZ, rate_hz))

    def __call__(self, true_values: Floats) -> Floats:
        volts = self._filtered(self._calibration.to_volts(np.asarray(true_values, dtype=np.float64)))
        volts += self._noise_v * self._rng.standard_normal(len(volts))
        low, high = self._calibration.range_v or (-np.inf, np.inf)
        stepped: Floats = np.round(volts / self._step_v) * self._step_v
        return stepped.clip(low, high)

    def _filtered(self, volts: Floats) -> Floats:
        if not self._sections:
            return volts
        self._filter = self._filter or BlockFilter(np.vstack(self._sections), float(volts.mean()))
        return self._filter(volts)
