"""Running a model through the rig's sensors, as a stream of volts or as an ordinary recording."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.core.rig.bounds import LONGEST_RUN_S, within
from rigscope.models.model import Fault, Model
from rigscope.models.sensors import SensorChain, simulated_calibration
from rigscope.models.surroundings import run_whole_rig

SIMULATED_RATES_HZ = (10.0, 2e6)
LONGEST_SIMULATION_S = 86_400
MOST_VALUES_IN_MEMORY, MOST_VALUES_ON_DISK = 250_000_000, 4_000_000_000


def simulation_rate_hz(rig: Rig) -> float:
    """The rig's sample rate, which a simulation cannot do without."""
    if rig.sample_rate_hz is None:
        raise InputError(f"The rig '{rig.name}' has no sample rate. Add sample_rate_hz to its file.")
    rate_hz = within("For a simulation, sample_rate_hz", rig.sample_rate_hz, *SIMULATED_RATES_HZ, "Hz")
    for key in ("speed_rpm", "start_speed_rpm", "end_speed_rpm"):
        if (speed_rpm := getattr(rig.rotor, key) or 0) / 60 > rate_hz / 2:
            raise InputError(
                f"{key} is {speed_rpm:g}, which leaves under two samples a turn at a sample_rate_hz of {rate_hz:g}. "
                "Correct one of them."
            )
    return rate_hz


def sample_count(seconds: float, rate_hz: float) -> int:
    """How many samples a run of this length holds."""
    if seconds > LONGEST_RUN_S:
        raise InputError(f"A run of {seconds:g} s is longer than a year. Give fewer --seconds.")
    if not seconds * rate_hz > 0.5:
        raise InputError(f"A run of {seconds:g} s holds no samples at {rate_hz:g} Hz. Give a positive length.")
    return round(seconds * rate_hz)


def simulated_sample_count(rig: Rig, seconds: float, most_values: int = MOST_VALUES_ON_DISK) -> int:
    """As `sample_count`, within the limits on a simulation's length and on the values of all its channels."""
    rate_hz, channels = simulation_rate_hz(rig), len(rig.channels)
    if seconds > (longest_s := min(LONGEST_SIMULATION_S, most_values / (channels * rate_hz))):
        raise InputError(
            f"A simulation of {seconds:g} s is too long: with {channels} channels and a sample_rate_hz of "
            f"{rate_hz:g}, the limit is {longest_s:,.5g} s. Give fewer --seconds (seconds= in Python)."
        )
    return sample_count(seconds, rate_hz)


def stream_volts(
    model: Model, rig: Rig, faults: Iterable[Fault | str] = (), seed: int | None = None
) -> Iterator[Floats]:
    """Blocks of shape (channels, samples) for ever, in volts. The same seed gives the same samples."""
    if seed is not None and seed < 0:
        raise InputError(f"The seed is {seed}. Give a whole number from 0.")
    rate_hz = simulation_rate_hz(rig)
    machine_rng, *sensor_rngs = np.random.default_rng(seed).spawn(1 + len(rig.channels))
    chains = {spec.name: SensorChain(spec, rate_hz, rng) for spec, rng in zip(rig.channels, sensor_rngs, strict=True)}
    blocks = run_whole_rig(model, rig, model.checked_faults(rig, faults), machine_rng, rate_hz)
    return (np.stack([chain(block[name]) for name, chain in chains.items()]) for block in blocks)


def run_simulation(
    model: Model, rig: Rig, faults: Iterable[Fault | str] = (), *, seconds: float | None = None, seed: int | None = None
) -> Recording:
    """A recording of the simulated rig, marked as simulated."""
    rate_hz = simulation_rate_hz(rig)
    checked = model.checked_faults(rig, faults)
    total = simulated_sample_count(
        rig, model.default_seconds(rig) if seconds is None else seconds, MOST_VALUES_IN_MEMORY
    )
    volts = np.empty((len(rig.channels), total))
    filled = 0
    for block in stream_volts(model, rig, checked, seed):
        count = min(block.shape[1], total - filled)
        volts[:, filled : filled + count] = block[:, :count]
        filled += count
        if filled == total:
            break
    volts.flags.writeable = False
    channels = tuple(
        Channel(spec.name, row, rate_hz, unit=spec.unit, sensor=spec.sensor, calibration=simulated_calibration(spec))
        for spec, row in zip(rig.channels, volts, strict=True)
    )
    metadata = {"device": "simulator", "simulated_faults": ", ".join(map(str, checked)) or "none"}
    return Recording(channels, rig=rig, start_time=datetime.now(UTC), simulated=True, metadata=metadata)
