"""Choosing and opening the device that `record` and `monitor` read."""

import logging
import math
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from os.path import expanduser

from rigscope.acquisition.devices.device import Device, NoDeviceError
from rigscope.acquisition.devices.replay import open_replay
from rigscope.acquisition.devices.simulated import open_simulator
from rigscope.acquisition.devices.stream import Stream
from rigscope.api.loading import RigSource
from rigscope.api.reading import check_rate_and_speed, read
from rigscope.core.errors import InputError
from rigscope.core.rig import Rig
from rigscope.datasets.builtin import load_rig
from rigscope.models.catalog import model_of

AUTO, SIMULATOR, REPLAY, TASK = "auto", "sim", "replay:", "task:"

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Opener:
    """The options of `record` that say where its samples come from. "auto" simulates only if it `may_simulate`."""

    device: str
    rig: RigSource
    rate_hz: float | None = None
    rpm: float | None = None
    fault: str | Iterable[str] | None = None
    seed: int | None = None
    paced: bool = True
    may_simulate: bool = True

    def __post_init__(self) -> None:
        check_positive(rate=self.rate_hz, speed=self.rpm)
        check_rate_and_speed(self.rate_hz, self.rpm)
        if self.rig is None and not self.device.startswith((REPLAY, TASK)):
            raise InputError("Give the rig to record, with --rig. `rigscope init rotor` prints one to start from.")

    @contextmanager
    def open(self, **notes: str | None) -> Iterator[Stream]:
        """The running device, with these notes among its metadata."""
        with self._chosen() as stream:
            metadata = {**stream.header.metadata, **{key: text for key, text in notes.items() if text}}
            header = replace(stream.header, metadata=metadata, speed_rpm=stream.header.speed_rpm or self._task_rpm())
            if self.device == AUTO and metadata["device"] == "simulator":
                header = header.with_warnings("No NI device was found, so this recording is simulated.")
            yield replace(stream, header=header)

    def _chosen(self) -> AbstractContextManager[Stream]:
        if self.device.startswith(REPLAY):
            self._refuse_simulator_options()
            path = expanduser(self.device.removeprefix(REPLAY))  # noqa: PTH111 - Path's raises for an unknown user
            return open_replay(read(path, rig=self.rig, rate_hz=self.rate_hz, rpm=self.rpm), paced=self.paced)
        rig = None if self.rig is None else adjusted(load_rig(self.rig), self.rate_hz, self.rpm)
        if self.device != SIMULATOR and (hardware := self._hardware(rig)):
            return hardware
        assert rig is not None
        faults = [self.fault] if isinstance(self.fault, str) else self.fault or ()
        return open_simulator(model_of(rig), rig, faults, seed=self.seed, paced=self.paced)

    def _hardware(self, rig: Rig | None) -> AbstractContextManager[Stream] | None:
        # nidaqmx is slow to load, and a simulation has no need of it.
        from rigscope.acquisition.devices.inventory import ni_devices
        from rigscope.acquisition.devices.ni import open_ni
        from rigscope.acquisition.devices.saved_task import open_saved_task

        if found := ni_devices():
            self._refuse_simulator_options()
            if rig is None or self.device.startswith(TASK):
                return open_saved_task(self.device.removeprefix(TASK), rig, found, self.rate_hz)
            return open_ni(rig, found, None if self.device == AUTO else self.device)
        if self.device != AUTO or not self.may_simulate:
            raise NoDeviceError(f"Cannot record from '{self.device}'. {absence(found)}, or simulate with --device sim.")
        _log.warning(f"*** SIMULATED DATA: nothing is being measured. {absence(found)} to record a real rig. ***")
        return None

    def _task_rpm(self) -> float | None:
        """The given speed, where there is no rig to carry it."""
        return self.rpm if self.rig is None else None

    def _refuse_simulator_options(self) -> None:
        if self.fault or self.seed is not None:
            raise InputError("--fault and --seed are for the simulator. Leave them out, or give --device sim.")


def adjusted(rig: Rig, rate_hz: float | None, rpm: float | None) -> Rig:
    """The rig at this sample rate and this speed, where they are given."""
    if rpm is not None and rig.kind != "rotor":
        raise InputError(f"--rpm sets a rotor's speed, and the rig '{rig.name}' is a {rig.kind}. Leave it out.")
    rig = rig if rate_hz is None else rig.replace(sample_rate_hz=rate_hz)
    return rig if rpm is None else rig.replace(rotor=rig.rotor.replace(speed_rpm=rpm))


def absence(found: tuple[Device, ...] | None) -> str:
    """Why there is no NI device, and the start of the remedy."""
    if found is None:
        return "The NI-DAQmx driver is not installed. Install it from ni.com"
    return "The NI-DAQmx driver finds no device with analog inputs. Connect one"


def check_positive(**numbers: float | None) -> None:
    """Refuse any of these numbers that is given and is not positive."""
    for name, number in numbers.items():
        if number is not None and not 0 < number < math.inf:
            raise InputError(f"The {name} is {number:g}. Give a positive number.")
