"""A stand-in for the NI-DAQmx driver, beneath the real Task, channel and reader classes of the nidaqmx package."""

import math
import warnings
from dataclasses import dataclass, field, replace
from functools import cache
from unittest.mock import create_autospec

import numpy as np
from nidaqmx._base_interpreter import BaseInterpreter
from nidaqmx.constants import (
    AcquisitionType,
    ChannelType,
    Coupling,
    DigitalWidthUnits,
    FillMode,
    SampleTimingType,
    TerminalConfiguration,
)
from nidaqmx.constants import UsageTypeAI as Usage
from nidaqmx.errors import DaqError, DaqReadError, DaqWarning

# The driver's numbers for the properties of a channel.
COUPLING, EXCITATION, TERMINAL, MAXIMUM, MINIMUM = 0x64, 0x17F5, 0x1097, 0x17DD, 0x17DE
FILTER_DELAY, FILTER_DELAY_UNITS = 0x2FED, 0x3071
CHANNEL_TYPE, MEASUREMENT, ADDRESS = 0x187F, 0x695, 0x18F5
TEDS_UNITS = 0x21E0
RSE, DIFFERENTIAL = TerminalConfiguration.RSE.value, TerminalConfiguration.DIFF.value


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
    measures: tuple = (Usage.VOLTAGE,)
    paired: int = 0  # this many lower pins make a differential input with the pin this many places on
    pin_limit_v: float = math.inf
    ranges_a: tuple = ()
    slow: bool = False
    reachable: bool = True
    single_rate_hz: float = 0  # for a task of one channel, if that is more than `max_rate_hz`
    autozero: bool = False  # it converts its ground beside a thermocouple's cold junction


NI_9234 = Board("NI 9234", 4, (5.0,), 3, 8, (0.0, 0.002), 51_200, delta_sigma=True)
USB_6211 = Board("USB-6211", 16, (0.2, 1.0, 5.0, 10.0), max_rate_hz=250_000, paired=8)
USB_6009 = Board("USB-6009", 8, (1.0, 5.0, 10.0, 20.0), terminals=5, max_rate_hz=48_000, paired=4, pin_limit_v=10)
NI_9205 = Board("NI 9205", 32, (0.2, 1.0, 5.0, 10.0), max_rate_hz=250_000, paired=8)
NI_9239 = Board("NI 9239", 4, (10.0,), terminals=4, max_rate_hz=50_000, delta_sigma=True, states_delay=False)
NI_9203 = Board("NI 9203", 8, terminals=1, max_rate_hz=200_000, measures=(Usage.CURRENT,), ranges_a=(0.02,))
NI_9237 = Board("NI 9237", 4, terminals=4, max_rate_hz=50_000, delta_sigma=True, measures=(Usage.BRIDGE,))
NI_9211 = Board("NI 9211", 4, terminals=4, max_rate_hz=14, slow=True, measures=(Usage.TEMPERATURE_THERMOCOUPLE,))
NI_9213 = replace(NI_9211, model="NI 9213", inputs=16, max_rate_hz=1351)
PCI_6251 = Board("PCI-6251", 16, (1.0, 5.0, 10.0), max_rate_hz=1_000_000, paired=8, single_rate_hz=1_250_000)
NI_9217 = Board("NI 9217", 4, iepe_a=(0.001,), max_rate_hz=400, slow=True, measures=(Usage.TEMPERATURE_RTD,))
CONVERT_RATE_HZ = 200_000


def chassis(*modules):
    """The boards of a CompactDAQ chassis with these modules, named Mod1, Mod2..."""
    named = {f"Mod{slot}": module for slot, module in enumerate(modules, 1)}
    return {"cDAQ1": Board("cDAQ-9178", modules=", ".join(named)), **named}


@dataclass
class Driver:
    """`script` says what the next reads deliver, as (samples, status code); later ones are whole.

    `failing` maps a call to its status code or exception. `saved` holds the tasks of NI MAX: a rate and the channels.
    """

    boards: dict = field(default_factory=lambda: {"Dev1": USB_6211})
    volts: object = lambda channel, times_s: np.full(len(times_s), channel + 1.0)
    script: list = field(default_factory=list)
    failing: dict = field(default_factory=dict)
    channels: dict = field(default_factory=dict)
    saved: dict = field(default_factory=dict)
    continuous: bool = False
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
                failure = self.failing[name]
                raise DaqError("The driver's own words.", failure) if isinstance(failure, int) else failure
            return handler(*arguments)

        return call

    def get_system_info_attribute(self, attribute):
        return ", ".join(self.saved if attribute == 0x1267 else self.boards)

    def get_device_attribute(self, name, attribute):
        board = self.boards[name]
        if not board.reachable:
            raise DaqError("Device cannot be accessed.", -201003)
        facts = {0x631: board.model, 0x632: 0x1A2B3C4, 0x22CA: board.simulated}
        facts[0x231E] = ", ".join(f"{name}/ai{line}" for line in range(board.inputs))
        if board.modules:
            facts[0x29B6] = board.modules
        if board.inputs:
            facts |= {0x2994: board.couplings, 0x298D: board.max_rate_hz, 0x298F: board.delta_sigma}
            facts |= {0x2990: _both_ends(board.ranges_v), 0x2991: _both_ends(board.ranges_a)}
            facts |= {0x29CB: list(board.iepe_a), 0x2FD2: [usage.value for usage in board.measures]}
            facts[0x298C] = board.single_rate_hz or board.max_rate_hz
            facts[0x2FD0] = [-0.025, 0.025] * (Usage.BRIDGE in board.measures)
        return _look_up(facts, attribute, -200197)

    def get_physical_chan_attribute(self, address, _):
        board = self._board(address)
        upper = board.paired and int(address.rpartition("ai")[2]) // board.paired % 2
        return board.terminals & ~4 if upper else board.terminals

    def create_task(self, _):
        self.tasks += 1
        self.channels, self.rate_hz, self.continuous = {}, 0, False
        return "handle", True

    def load_task(self, name):
        rate_hz, channels = _look_up(self.saved, name, -200428)
        task = self.create_task(name)
        usual = {CHANNEL_TYPE: ChannelType.ANALOG_INPUT.value}
        self.rate_hz, self.channels = rate_hz, {name: usual | facts for name, facts in channels.items()}
        return task

    def get_task_attribute(self, _, attribute):
        return ", ".join(self.channels) if attribute == 0x1273 else "task"

    def internal_get_last_created_chan(self):
        return list(self.channels)[-1]

    def create_ai_voltage_chan(self, _, address, name, terminal, low, high, units, scale):
        board = self._board(address)
        if terminal == -1:
            offered = self.get_physical_chan_attribute(address, None)
            terminal = TerminalConfiguration.PSEUDO_DIFF.value if offered & 8 else DIFFERENTIAL if offered & 4 else RSE
        self._create(address, Usage.VOLTAGE, low, high, terminal)
        limit_v = math.inf if terminal == DIFFERENTIAL else board.pin_limit_v
        if not (covering := [offer for offer in board.ranges_v if max(high, -low) <= offer <= limit_v]):
            raise DaqError("Requested value is not a supported value for this property.", -200077)
        self.channels[address] |= {MINIMUM: -min(covering), MAXIMUM: min(covering)}
        if board.iepe_a:  # as another program may have left it
            self.channels[address] |= {COUPLING: Coupling.AC.value, EXCITATION: 0.002, 0x17F4: 0}

    def create_ai_current_chan(self, _, address, name, terminal, low, high, units, shunt_place, shunt_ohm, scale):
        self._create(address, Usage.CURRENT, low, high, RSE, shunt_place=shunt_place)

    def create_ai_bridge_chan(self, _, address, name, low, high, units, kind, source, volts, ohm, scale):
        self._create(address, Usage.BRIDGE, low, high, units=units, kind=kind, source=source, volts=volts, ohm=ohm)

    def create_ai_thrmcpl_chan(self, _, address, name, low, high, units, kind, junction, *constant):
        self._create(address, Usage.TEMPERATURE_THERMOCOUPLE, low, high, units=units, kind=kind, junction=junction)

    def create_airtd_chan(self, _, address, name, low, high, units, kind, wires, source, amps, ohm):
        if amps not in self._board(address).iepe_a:
            raise DaqError("Requested value is not a supported value for this property.", -200077)
        self._create(address, Usage.TEMPERATURE_RTD, low, high, kind=kind, wires=wires, source=source, ohm=ohm)

    def _create(self, address, usage, low, high, terminal=DIFFERENTIAL, **given):
        board = self._board(address)
        if usage not in board.measures:
            raise DaqError("Selected physical channel does not support the measurement type.", -200431)
        self.channels[address] = {ADDRESS: address, MINIMUM: low, MAXIMUM: high, TERMINAL: terminal, **given}
        if board.delta_sigma and board.states_delay:
            periods = DigitalWidthUnits.SAMPLE_CLOCK_PERIODS.value
            self.channels[address] |= {FILTER_DELAY: 40, FILTER_DELAY_UNITS: periods}

    def _verify(self):
        """The driver does this whenever a property of the task is read."""
        names, boards = self._device_names(), self._used_boards()
        if len(names) > 1 and not any(names <= set(board.modules.split(", ")) for board in self.boards.values()):
            raise DaqError("One or more devices do not support multidevice tasks.", -201426)
        if not self.rate_hz and any(board.delta_sigma for board in boards):
            raise DaqError("Task contains physical channels that require you to specify the Sample Clock.", -201087)
        for name in names:
            if self.rate_hz > self._top_rate_hz(name) * (1 + 1e-9):
                raise DaqError("Sample rate exceeds the maximum for the number of channels specified.", -200081)

    def _top_rate_hz(self, name):
        board = self.boards[name]
        own = [facts for facts in self.channels.values() if facts[ADDRESS].startswith(f"{name}/")]
        count = len(own) + any("junction" in facts for facts in own) * (1 + board.autozero)
        if board.slow or board.delta_sigma:
            return math.inf
        return board.single_rate_hz or board.max_rate_hz if count == 1 else board.max_rate_hz / count

    def get_chan_attribute(self, _, address, attribute):
        self._verify()
        return _look_up(self.channels[address], attribute, -200452)

    def set_chan_attribute(self, _, address, attribute, value):
        _look_up(self.channels[address], attribute, -200452)
        self.channels[address][attribute] = value

    def cfg_samp_clk_timing(self, _, rate_hz, source, edge, mode, samples):
        assert mode == AcquisitionType.CONTINUOUS.value
        self.continuous = True
        stepped = any(board.delta_sigma for board in self._used_boards())
        self.rate_hz = 51_200 / min(31, math.floor(51_200 / rate_hz)) if stepped else rate_hz

    def get_timing_attribute(self, _, *where):
        self._verify()
        if where == (0x1848,) and len(self._device_names()) > 1:
            raise DaqError("Name the device.", -200970)
        clock = SampleTimingType.SAMPLE_CLOCK if self.rate_hz else SampleTimingType.ON_DEMAND
        return {0x1344: self.rate_hz, 0x1347: clock.value, 0x1848: CONVERT_RATE_HZ}[where[-1]]

    def set_timing_attribute(self, _, attribute, value):
        assert (attribute, value) == (0x1300, AcquisitionType.CONTINUOUS.value)
        self.continuous = True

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
        assert self.continuous
        assert fill_mode == FillMode.GROUP_BY_CHANNEL.value
        assert (array.dtype, array.shape) == (np.float64, (len(self.channels), wanted))
        assert array.flags.c_contiguous
        assert array.flags.writeable
        count, code = self.script.pop(0) if self.script else (wanted, 0)
        times_s = np.arange(self.delivered, self.delivered + count) / self.rate_hz
        array.fill(np.nan)
        rows = [self._converted(board, row, times_s) for row, board in enumerate(self._used_boards())]
        array.ravel()[: len(array) * count] = np.concatenate(rows)
        self.delivered += count
        if code < 0:
            raise DaqReadError("The driver's own words.", code, count)
        if code > 0:
            warnings.warn(DaqWarning("The driver's own words.", code), stacklevel=1)
        return array, count

    def _converted(self, board, row, times_s):
        held_s = np.floor(times_s * board.max_rate_hz) / board.max_rate_hz if board.slow else times_s
        return np.clip(self.volts(row, held_s), -board.pin_limit_v, board.pin_limit_v)

    def _device_names(self):
        return {facts[ADDRESS].partition("/")[0] for facts in self.channels.values()}

    def _used_boards(self):
        return [self._board(facts[ADDRESS]) for facts in self.channels.values()]

    def _board(self, address):
        return self.boards[address.partition("/")[0]]


@cache
def _autospec():
    return create_autospec(BaseInterpreter)


def _both_ends(ranges):
    return [end for top in ranges for end in (-top, top)]


def _look_up(facts, attribute, code):
    if attribute not in facts:
        raise DaqError("No such property.", code)
    return facts[attribute]
