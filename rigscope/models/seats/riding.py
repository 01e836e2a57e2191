"""A seat, and how it moves on a floor that shakes as a sine or as a record says."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.models import checks
from rigscope.models.isolation import Rule
from rigscope.models.seats.kernel import State, Suspension, advance

_STEPS_A_CYCLE = 5000  # switching chatters
_STEP_SHARE = 0.02  # of the time in which the stiffest spring or the dampers act
_SETTLING_CYCLES, _MEASURED_CYCLES = 80, 10
_FLOOR_FROM_HZ = 0.2
_LEAST_RATE_HZ = 1000.0  # so that straight lines between the floor's samples lose nothing that the body feels


@dataclass(frozen=True, kw_only=True)
class Seat:
    """A mass on a spring and a damper. It is passive unless one of the `switched` parts is given.

    Under the "velocity" rule those act while they slow the mass, and under the "travel" rule while the seat returns to
    its middle. The switched spring starts each time from its preload.
    """

    mass_kg: float
    natural_hz: float
    damping_ratio: float = 0.0
    guide_friction_n: float = 0.0
    switched_spring_n_m: float = 0.0
    switched_preload_mm: float = 0.0
    switched_damper_n_s_m: float = 0.0
    switched_friction_n: float = 0.0
    rule: Rule = "velocity"

    def __post_init__(self) -> None:
        checks.positive(mass_kg=self.mass_kg)
        checks.between(0.1, 50, natural_hz=self.natural_hz)
        checks.not_negative(**{key: value for key, value in vars(self).items() if key != "rule"})
        checks.one_of("velocity", "travel", rule=self.rule)
        if self.switched_preload_mm and not self.switched_spring_n_m:
            raise InputError("switched_preload_mm needs a spring. Give switched_spring_n_m.")


@dataclass(frozen=True)
class SineResponse:
    """The seat's amplitude, its travel's amplitude and its RMS acceleration, each over the floor's."""

    transmissibility: float
    travel_ratio: float
    acceleration_ratio: float
    warnings: tuple[str, ...]


def sine_response(seat: Seat, *, frequency_hz: float, amplitude_mm: float) -> SineResponse:
    """The steady motion on a floor that moves as a sine. Switching and friction make it depend on the amplitude."""
    checks.between(seat.natural_hz / 50, seat.natural_hz * 50, frequency_hz=frequency_hz)
    checks.positive(amplitude_mm=amplitude_mm)
    amplitude_m, speed_rad_s = 1e-3 * amplitude_mm, math.tau * frequency_hz
    phase_rad, sample_s = np.linspace(0, math.tau, _STEPS_A_CYCLE + 1), 1 / (frequency_hz * _STEPS_A_CYCLE)
    floor_m, floor_m_s = amplitude_m * np.sin(phase_rad[1:]), amplitude_m * speed_rad_s * np.cos(phase_rad)
    state, cycles = State(0.0, 0.0, math.nan), []
    for _ in range(math.ceil(_SETTLING_CYCLES * max(1.0, frequency_hz / seat.natural_hz))):
        state, acceleration, travel_m = _advance(seat, state, floor_m_s, sample_s)
        cycles.append((np.ptp(travel_m + floor_m) / 2, np.ptp(travel_m) / 2, math.sqrt(2 * np.mean(acceleration**2))))
    last = np.array(cycles[-_MEASURED_CYCLES:]) / amplitude_m
    motion, travel, shaking = last.max(axis=0).tolist()
    unsteady = "The motion does not repeat from cycle to cycle, so these are its largest values. Add damping."
    return SineResponse(
        motion, travel, shaking / speed_rad_s**2, (unsteady,) if last[:, 0].min() < 0.98 * motion else ()
    )


def ride(seat: Seat, floor: Channel) -> Recording:
    """What this seat would give on a floor whose vertical acceleration was recorded.

    The result is a simulated recording of `floor_z`, `seat_z` and the seat's `travel`, ready for `rigscope.exposure`.
    """
    from scipy.signal import resample_poly

    if not isinstance(floor, Channel) or floor.unit != "m/s^2":
        raise InputError("The floor must be a channel of calibrated acceleration. Give its source_unit or sensitivity.")
    values = floor.values.astype(np.float64)
    if floor.duration_s < 1 / _FLOOR_FROM_HZ or not np.isfinite(values).all():
        raise InputError(
            f"'{floor.name}' is too short or has gaps. Give {1 / _FLOOR_FROM_HZ:g} s or more, without NaN."
        )
    finer = math.ceil(_LEAST_RATE_HZ / floor.rate_hz)
    floor_m_s = _velocity_m_s(values, floor.rate_hz, finer)
    state = State(float(floor_m_s[0]), 0.0, math.nan)
    _, *motions = _advance(seat, state, np.append(floor_m_s, floor_m_s[0]), 1 / (finer * floor.rate_hz))
    acceleration, travel_m = (resample_poly(motion, 1, finer) for motion in motions)
    channels = (
        replace(floor, name="floor_z", sensor="accelerometer"),
        Channel("seat_z", acceleration, floor.rate_hz, unit="m/s^2", sensor="accelerometer"),
        Channel("travel", travel_m, floor.rate_hz, unit="m", sensor="displacement"),
    )
    return Recording(channels, simulated=True, metadata={"device": "simulator"})


def _velocity_m_s(acceleration: Floats, rate_hz: float, finer: int) -> Floats:
    """The integral at `finer` times the rate, fading out below the lowest frequency kept so that it cannot drift."""
    hertz, lines = fft.rfftfreq(len(acceleration), 1 / rate_hz), fft.rfft(acceleration)
    lines *= np.clip(2 * hertz / _FLOOR_FROM_HZ - 1, 0, 1) / (1j * math.tau * np.maximum(hertz, hertz[1]))
    return np.asarray(finer * fft.irfft(lines, finer * len(acceleration)))


def _advance(seat: Seat, state: State, floor_m_s: Floats, sample_s: float) -> tuple[State, Floats, Floats]:
    natural_rad_s = math.tau * seat.natural_hz
    suspension = Suspension(
        stiffness=natural_rad_s**2,
        damping=2 * seat.damping_ratio * natural_rad_s,
        guide_friction=seat.guide_friction_n / seat.mass_kg,
        switched_stiffness=seat.switched_spring_n_m / seat.mass_kg,
        switched_damping=seat.switched_damper_n_s_m / seat.mass_kg,
        switched_friction=(seat.switched_friction_n + 1e-3 * seat.switched_preload_mm * seat.switched_spring_n_m)
        / seat.mass_kg,
        by_travel=seat.rule == "travel",
    )
    quickest_per_s = max(math.sqrt(suspension.switched_stiffness), suspension.damping + suspension.switched_damping)
    steps_per_s = max(_STEPS_A_CYCLE * seat.natural_hz, quickest_per_s / _STEP_SHARE)
    return advance(suspension, state, floor_m_s, sample_s, math.ceil(steps_per_s * sample_s))
