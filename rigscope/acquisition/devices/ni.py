"""National Instruments hardware, set up from a rig file as one continuous nidaqmx task.

Channels are made by what the converter measures, not by their sensor, so that the driver's scaling stays out of the
samples and none of its defaults for a sensor applies.
"""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from nidaqmx import Task
from nidaqmx import constants as ni

from rigscope.acquisition.devices.advice import explained
from rigscope.acquisition.devices.device import Device
from rigscope.acquisition.devices.inventory import TERMINALS, stated
from rigscope.acquisition.devices.running import Input, Setup, running_task
from rigscope.acquisition.devices.stream import Stream
from rigscope.acquisition.devices.wiring import Wire, cautions, check_pins, check_rate, plan_wiring
from rigscope.core.calibration import Calibration
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.rig import Rig

_LOOP_TOP_MA = 20.0
# A bridge is read as a ratio, so these play no part in its scale. Every bridge stands this excitation.
_EXCITATION_V, _BRIDGE_OHM, _BRIDGE_RANGE_MV_V = 2.5, 350.0, 25.0
_RTD_MA = 1.0
_RTD_OHM = {"Pt100": 100.0, "Pt1000": 1000.0}
_RTD_WIRES = {2: "TWO_WIRE", 3: "THREE_WIRE", 4: "FOUR_WIRE"}


def open_ni(rig: Rig, devices: Sequence[Device], chosen: str | None = None) -> AbstractContextManager[Stream]:
    """The rig's sensors on the `chosen` device or chassis, or on those that its inputs name."""
    if (asked_hz := rig.sample_rate_hz) is None:
        raise InputError(f"The rig '{rig.name}' has no sample rate. Add sample_rate_hz to its file, or give --rate.")
    wires = plan_wiring(rig, devices, chosen)
    check_rate(wires, asked_hz)

    def create() -> Task:
        with explained("the task", (wire.device.name for wire in wires)):
            return Task()

    return running_task(create, partial(_set_up, rig, wires, asked_hz))


def _set_up(rig: Rig, wires: Sequence[Wire], asked_hz: float, task: Task) -> Setup:
    lines = []
    for wire in wires:
        with explained(f"the input or the wiring keys of channel '{wire.spec.name}'", [wire.device.name]):
            lines.append(_add_line(task.ai_channels, wire))
    with explained(f"sample_rate_hz = {asked_hz:g} with the rig's channels", (wire.device.name for wire in wires)):
        # Reading any property verifies the task, which a delta-sigma module fails until it has its clock.
        task.timing.cfg_samp_clk_timing(asked_hz, sample_mode=ni.AcquisitionType.CONTINUOUS)
        for wire, line in zip(wires, lines, strict=True):
            if wire.device.iepe_ma and not wire.spec.iepe_ma and stated(line, "ai_excit_val", None) is not None:
                line.ai_excit_val = 0.0
        rate_hz = float(task.timing.samp_clk_rate)
        terminals = [_terminal(line) for line in lines]
        inputs = [_input(*each, rate_hz) for each in zip(wires, lines, terminals, strict=True)]
    check_pins(wires, terminals)
    return Setup(inputs, asked_hz, rig, [caution for wire in wires for caution in cautions(wire)], {})


def _add_line(lines: Any, wire: Wire) -> Any:
    spec, device = wire.spec, wire.device
    terminal = ni.TerminalConfiguration[next((key for key in TERMINALS if TERMINALS[key] == spec.terminal), "DEFAULT")]
    span = (spec.calibration and spec.calibration.valid_v) or (0.0, 0.0)
    if spec.thermocouple:
        return lines.add_ai_thrmcpl_chan(
            wire.address,
            min_val=span[0],
            max_val=span[1],
            thermocouple_type=ni.ThermocoupleType[spec.thermocouple],
            cjc_source=ni.CJCSource.BUILT_IN,
        )
    if spec.rtd and spec.rtd_wires:
        return lines.add_ai_rtd_chan(
            wire.address,
            min_val=span[0],
            max_val=span[1],
            rtd_type=ni.RTDType.PT_3851,  # the curve of IEC 60751
            resistance_config=ni.ResistanceConfiguration[_RTD_WIRES[spec.rtd_wires]],
            current_excit_source=ni.ExcitationSource.INTERNAL,
            current_excit_val=min(device.rtd_ma, default=_RTD_MA) / 1e3,
            r_0=_RTD_OHM[spec.rtd],
        )
    if spec.measurement == "bridge":
        top = max(device.ranges_mv_v, default=_BRIDGE_RANGE_MV_V) / 1e3
        return lines.add_ai_bridge_chan(
            wire.address,
            min_val=-top,
            max_val=top,
            bridge_config=ni.BridgeConfiguration[f"{spec.bridge or 'full'}_bridge".upper()],
            voltage_excit_val=spec.excitation_v or _EXCITATION_V,
            nominal_bridge_resistance=spec.bridge_ohm or _BRIDGE_OHM,
        )
    if spec.measurement == "current":
        return lines.add_ai_current_chan(
            wire.address,
            terminal_config=terminal,
            min_val=0.0,
            max_val=min((top for top in device.ranges_ma if top >= _LOOP_TOP_MA), default=_LOOP_TOP_MA) / 1e3,
            shunt_resistor_loc=ni.CurrentShuntResistorLocation.INTERNAL,
        )
    line = lines.add_ai_voltage_chan(
        wire.address, terminal_config=terminal, min_val=-wire.range_v, max_val=wire.range_v
    )
    if len(device.couplings) > 1:
        line.ai_coupling = ni.Coupling[wire.coupling.upper()]
    if spec.iepe_ma is not None:
        line.ai_excit_src = ni.ExcitationSource.INTERNAL
        line.ai_excit_val = spec.iepe_ma / 1e3
    return line


def _terminal(line: Any) -> str:
    mode = stated(line, "ai_term_cfg", ni.TerminalConfiguration.DEFAULT)
    return TERMINALS.get(mode.name, "default terminals")


def _input(wire: Wire, line: Any, terminal: str, rate_hz: float) -> Input:
    spec, low, high = wire.spec, line.ai_min, line.ai_max
    calibration = _calibration(wire, low, high)
    unit = "V" if spec.calibration is None else spec.unit
    channel = Channel(spec.name, np.empty(0), rate_hz, unit=unit, sensor=spec.sensor, calibration=calibration)
    coupling = wire.coupling.upper() if spec.measurement == "voltage" else spec.measurement
    words = [wire.address, terminal, coupling, f"{low:g} to {high:g} {calibration.stored_unit}"]
    words += [f"IEPE {spec.iepe_ma:g} mA"] if spec.iepe_ma else []
    settles = wire.coupling == "ac" or spec.iepe_ma is not None
    return Input(channel, line, wire.device, ", ".join(words), spec.delay_s, settles)


def _calibration(wire: Wire, low: float, high: float) -> Calibration:
    """The sensor's line, with the limits of the input that it is really on."""
    calibration, pin_v = wire.spec.calibration or Calibration(), wire.device.pin_limit_v
    if wire.spec.measurement == "current":
        return calibration  # a current input reads a little past its stated range, so the transmitter clips first
    low, high = max(low, -pin_v), min(high, pin_v)
    if wire.spec.shunt_ohm is not None and calibration.range_v is not None:
        low, high = max(low, calibration.range_v[0]), min(high, calibration.range_v[1])
    ac_coupled = wire.coupling == "ac"
    offset_v = 0.0 if ac_coupled else calibration.offset_v
    return replace(calibration, range_v=(low, high), offset_v=offset_v, ac_coupled=ac_coupled)
