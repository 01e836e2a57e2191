"""A machine model as a device."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import chain

import numpy as np

from rigscope.acquisition.devices.stream import Stream, played
from rigscope.core.channel import Channel
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.models.model import Fault, Model
from rigscope.models.sensors import simulated_calibration
from rigscope.models.simulation import simulation_rate_hz, stream_volts


@contextmanager
def open_simulator(
    model: Model, rig: Rig, faults: Iterable[Fault | str] = (), *, seed: int | None = None, paced: bool = True
) -> Iterator[Stream]:
    """The simulated rig, running for ever."""
    rate_hz = simulation_rate_hz(rig)
    checked = model.checked_faults(rig, faults)
    volts = stream_volts(model, rig, checked, seed)
    first = next(volts)  # the model compiles, or refuses the rig, before the run begins
    channels = tuple(
        Channel(
            spec.name, np.empty(0), rate_hz, unit=spec.unit, sensor=spec.sensor, calibration=simulated_calibration(spec)
        )
        for spec in rig.channels
    )
    metadata = {"device": "simulator", "simulated_faults": ", ".join(map(str, checked)) or "none"}
    header = Recording(channels, rig=rig, start_time=datetime.now(UTC), simulated=True, metadata=metadata)
    yield played(header, chain([first], volts), paced=paced)
