"""A stand-in for the NI-DAQmx driver, beneath the real Task, channel and reader classes of the nidaqmx package."""

import math
import warnings
from dataclasses import dataclass, field
from functools import cache
from unittest.mock import create_autospec

import numpy as np
from nidaqmx._base_interpreter import BaseInterpreter
from nidaqmx.constants import AcquisitionType, Coupling, DigitalWidthUnits, FillMode, TerminalConfiguration
from nidaqmx.errors import DaqError, DaqReadError, DaqWarning

# The driver's numbers for the properties of a channel.
COUPLING, EXCITATION, TERMINAL, MAXIMUM, MINIMUM = 0x64, 0x17F5, 0x1097, 0x17DD, 0x17DE
FILTER_DELAY, FILTER_DELAY_UNITS = 0x2FED, 0x3071


@dataclass(frozen=True)
class Board:
    model: str
    inputs: int = 0
    ranges_v: tuple = ()
    couplings: int = 2  # bits: AC, DC
    terminals: int = 7  # bits: RSE, NRSE, differential, pseudo-differential
    iepe_a: tuple = ()
    max_rate_hz: float = 0
    delta_sigma: bool = False
    states_delay: bool = True
    simulated: bool = False
    modules: str = ""


NI_9234 = Board("NI 9234", 4, (5.0,), 3, 8, (0.0, 0.002), 51_200, delta_sigma=True)
USB_6211 = Board("USB-6211", 16, (0.2, 1.0, 5.0, 10.0), max_rate_hz=250_000)
CONVERT_RATE_HZ = 200_000


@dataclass
class Driver:
    """`script` says what the next reads deliver, as (samples, status code); later ones are whole."""

    boards: dict = field(default_factory=lambda: {"Dev1": USB_6211})
    volts: object = lambda channel, times_s: np.full(len(times_s), channel + 1.0)
    script: list = field(default_factory=list)
    failing: dict = field(default_factory=dict)
    channels: dict = field(default_factory=dict)
    tasks: int = 0
    running: bool = False
    delivered: int = 0
    rate_hz: float = 0
    buffer_samples: int = 0

    def interpreter(self):
        """An autospec of nidaqmx's interpreter, whose calls come here."""
        mock = _autospec()
        mock.reset_mock(return_value=True, side_effect=True)
        for name in dir(BaseInterpreter):
            handler = getattr(self, name, None) or getattr(self, name.partition("_attribute_")[0] + "_attribute", None)
            if handler and not name.startswith("_"):
                getattr(mock, name).side_effect = self._unless_failing(name, handler)
        return mock

    def _unless_failing(self, name, handler):
        def call(*arguments):
            if name in self.failing:
                raise DaqError("The driver's own words.", self.failing[name])
            return handler(*arguments)

        return call

    def get_system_info_attribute(self, _):
        return ", ".join(self.boards)

    def get_device_attribute(self, name, attribute):
        board = self.boards[name]
        facts = {0x631: board.model, 0x632: 0x1A2B3C4, 0x22CA: board.simulated}
        facts[0x231E] = ", ".join(f"{name}/ai{line}" for line in range(board.inputs))
        if board.modules:
            facts[0x29B6] = board.modules
        if board.inputs:
            facts |= {0x2994: board.couplings, 0x298D: board.max_rate_hz, 0x298F: board.delta_sigma}
            facts |= {0x2990: [end for top in board.ranges_v for end in (-top, top)], 0x29CB: list(board.iepe_a)}
        return _look_up(facts, attribute, -200197)

    def get_physical_chan_attribute(self, address, _):
        return self._board(address).terminals

    def create_task(self, _):
        self.tasks += 1
        return "handle", True

    def get_task_attribute(self, *_):
        return "task"

    def internal_get_last_created_chan(self):
        return list(self.channels)[-1]

    def create_ai_voltage_chan(self, _, address, name, terminal, low, high, units, scale):
        board = self._board(address)
        top = min(offer for offer in board.ranges_v if offer >= max(high, -low))
        usual = TerminalConfiguration.PSEUDO_DIFF if board.delta_sigma else TerminalConfiguration.DIFF
        self.channels[address] = {MINIMUM: -top, MAXIMUM: top, TERMINAL: usual.value if terminal == -1 else terminal}
        if board.delta_sigma:  # as another program may have left it
            self.channels[address] |= {COUPLING: Coupling.AC.value, EXCITATION: 0.002, 0x17F4: 0}
        if board.delta_sigma and board.states_delay:
            self.channels[address] |= {
                FILTER_DELAY: 40,
                FILTER_DELAY_UNITS: DigitalWidthUnits.SAMPLE_CLOCK_PERIODS.value,
            }

    def get_chan_attribute(self, _, address, attribute):
        return _look_up(self.channels[address], attribute, -200452)

    def set_chan_attribute(self, _, address, attribute, value):
        _look_up(self.channels[address], attribute, -200452)
        self.channels[address][attribute] = value

    def cfg_samp_clk_timing(self, _, rate_hz, source, edge, mode, samples):
        assert mode == AcquisitionType.CONTINUOUS.value
        stepped = any(self._board(address).delta_sigma for address in self.channels)
        self.rate_hz = 51_200 / min(31, math.floor(51_200 / rate_hz)) if stepped else rate_hz

    def get_timing_attribute(self, _, *where):
        several = len({address.partition("/")[0] for address in self.channels}) > 1
        if where == (0x1848,) and several:
            raise DaqError("Name the device.", -200970)
        return {0x1344: self.rate_hz, 0x1848: CONVERT_RATE_HZ}[where[-1]]

    def set_buffer_attribute(self, _, attribute, samples):
        self.buffer_samples = samples

    def get_read_attribute(self, *_):
        return len(self.channels)

    def task_control(self, *_):
        pass

    def start_task(self, _):
        self.running = True

    def stop_task(self, _):
        self.running = False

    def clear_task(self, _):
        self.running = False
        self.tasks -= 1

    def read_analog_f64(self, _, wanted, timeout, fill_mode, array):
        assert self.running
        assert fill_mode == FillMode.GROUP_BY_CHANNEL.value
        assert (array.dtype, array.shape) == (np.float64, (len(self.channels), wanted))
        assert array.flags.c_contiguous
        assert array.flags.writeable
        count, code = self.script.pop(0) if self.script else (wanted, 0)
        times_s = np.arange(self.delivered, self.delivered + count) / self.rate_hz
        array.fill(np.nan)
        array.ravel()[: len(array) * count] = np.concatenate([self.volts(row, times_s) for row in range(len(array))])
        self.delivered += count
        if code < 0:
            raise DaqReadError("The driver's own words.", code, count)
        if code > 0:
            warnings.warn(DaqWarning("The driver's own words.", code), stacklevel=1)
        return array, count

    def _board(self, address):
        return self.boards[address.partition("/")[0]]


@cache
def _autospec():
    return create_autospec(BaseInterpreter)


def _look_up(facts, attribute, code):
    if attribute not in facts:
        raise DaqError("No such property.", code)
    return facts[attribute]
