"""A task that was set up in NI MAX, which covers the sensors and settings that a rig file does not."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from nidaqmx import Task
from nidaqmx.constants import AcquisitionType, ChannelType, Coupling, SampleTimingType
from nidaqmx.system import System
from nidaqmx.system.storage import PersistedTask

from rigscope.acquisition.devices.advice import explained
from rigscope.acquisition.devices.device import Device
from rigscope.acquisition.devices.inventory import stated
from rigscope.acquisition.devices.running import Input, Setup, running_task
from rigscope.acquisition.devices.stream import Stream
from rigscope.acquisition.devices.wiring import reachable
from rigscope.core.calibration import Calibration
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.rig import ChannelSpec, Rig
from rigscope.core.units import UNCALIBRATED, parse_unit

# The property that holds a channel's unit, by how the name of its measurement type begins.
_UNIT_PROPERTIES = {
    "VOLTAGE_ACRMS": "ai_voltage_acrms_units", "CURRENT_ACRMS": "ai_current_acrms_units",
    "VOLTAGE": "ai_voltage_units", "CURRENT": "ai_current_units", "BRIDGE": "ai_bridge_units",
    "TEMPERATURE": "ai_temp_units", "ACCELERATION": "ai_accel_units", "VELOCITY": "ai_velocity_units",
    "FORCE": "ai_force_units", "PRESSURE": "ai_pressure_units", "TORQUE": "ai_torque_units",
    "SOUND": "ai_sound_pressure_units", "POSITION_EDDY": "ai_eddy_current_prox_units",
    "POSITION_LINEAR": "ai_lvdt_units", "POSITION_ANGULAR": "ai_rvdt_units", "STRAIN": "ai_strain_units",
    "TEDS": "ai_teds_units",
}  # fmt: skip
# The driver's units that `parse_unit` does not know by their own names.
_SPELLINGS = {
    "METERS_PER_SECOND_SQUARED": "m/s^2", "INCHES_PER_SECOND_SQUARED": "in/s^2", "METERS_PER_SECOND": "m/s",
    "INCHES_PER_SECOND": "in/s", "POUNDS_PER_SQ_INCH": "psi", "KILOGRAM_FORCE": "kgf", "NEWTON_METERS": "N*m",
    "INCH_POUNDS": "lbf*in", "FOOT_POUNDS": "lbf*ft", "DEG_C": "°C", "DEG_F": "°F", "K": "K", "DEGREES": "deg",
    "RADIANS": "rad", "VOLTS": "V", "AMPS": "A", "PA": "Pa", "VOLTS_PER_VOLT": "V/V", "MILLIVOLTS_PER_VOLT": "mV/V",
    "STRAIN": UNCALIBRATED,
}  # fmt: skip


def open_saved_task(
    name: str, rig: Rig | None, devices: Sequence[Device], rate_hz: float | None = None
) -> AbstractContextManager[Stream]:
    """The task, run without end at `rate_hz` or else its own rate. The saved task is not changed."""

    def load() -> Task:
        with explained("to load", [f"the task '{name}'"]):
            if name.casefold() not in map(str.casefold, saved := System.local().tasks.task_names):
                offer = f"Choose from: {', '.join(saved)}." if saved else "Create one there, under Data Neighborhood."
                raise InputError(f"NI MAX has no task '{name}'. {offer}")
            task: Task = PersistedTask(name).load()
            return task

    return running_task(load, partial(_set_up, name, rig, devices, rate_hz))


def _set_up(name: str, rig: Rig | None, devices: Sequence[Device], asked_hz: float | None, task: Task) -> Setup:
    with explained("its settings", [f"the task '{name}'"]):
        lines = list(task.ai_channels)
        if not lines or any(line.chan_type != ChannelType.ANALOG_INPUT for line in lines):
            raise InputError(f"The task '{name}' has no analog inputs. Choose one that has.")
        if asked_hz is None and task.timing.samp_timing_type == SampleTimingType.SAMPLE_CLOCK:
            asked_hz = task.timing.samp_clk_rate
            task.timing.samp_quant_samp_mode = AcquisitionType.CONTINUOUS
        elif asked_hz := asked_hz or (rig.sample_rate_hz if rig else None):
            task.timing.cfg_samp_clk_timing(asked_hz, sample_mode=AcquisitionType.CONTINUOUS)
        else:
            raise InputError(f"The task '{name}' has no sample clock. Give its rate in NI MAX, or with --rate.")
        addresses = {line.name: line.physical_channel.name for line in lines}
        specs = _matched(rig.channels if rig else (), addresses)
        rate_hz, warnings = float(task.timing.samp_clk_rate), list[str]()
        inputs = []
        for line in lines:
            spec, address = specs.get(line.name), addresses[line.name]
            channel = _channel(line, spec, rate_hz, warnings)
            ac_coupled = bool(channel.calibration and channel.calibration.ac_coupled)
            device = reachable(devices, address.rpartition("/")[0])[0]
            words = f"{address}, {'AC' if ac_coupled else 'DC'}, '{line.name}' of the task"
            inputs.append(Input(channel, line, device, words, spec.delay_s if spec else None, ac_coupled))
    return Setup(inputs, asked_hz, rig, warnings, {"task": name})


def _matched(specs: Sequence[ChannelSpec], addresses: Mapping[str, str]) -> dict[str, ChannelSpec]:
    """The rig's channels by the names of the task's. Each is found by its source, its own name or its input."""
    names = {name.casefold(): name for name in addresses}
    matched: dict[str, ChannelSpec] = {}
    for spec in specs:
        place = f"/{(spec.input or '').strip('/ ')}".casefold()
        wired = [name for name, address in addresses.items() if f"/{address}".casefold().endswith(place)]
        found = names.get(str(spec.source).casefold()) or names.get(spec.name.casefold())
        if (found := found or (wired[0] if len(wired) == 1 else None)) is None or found in matched:
            raise InputError(
                f"The rig's channel '{spec.name}' is not in the task, or shares another's. Set its source to one of: "
                f"{', '.join(addresses)}."
            )
        matched[found] = spec
    return matched


def _channel(line: Any, spec: ChannelSpec | None, rate_hz: float, warnings: list[str]) -> Channel:
    """The task's own scaling stands. The rig's applies only to the volts, amperes or ratio that it is written for."""
    given = _unit_text(line)
    unit = parse_unit(given) or (parse_unit(spec.source_unit) if spec and spec.source_unit else None)
    if spec and spec.calibration and spec.calibration.stored_unit == given:
        calibration, si = spec.calibration, spec.unit
    elif unit is None:
        calibration, si = Calibration(stored_unit=given), UNCALIBRATED
        warnings.append(f"The task gives '{line.name}' in '{given}', an unknown unit, so its values stay as they are.")
    elif spec and unit.si not in (spec.unit, "V", UNCALIBRATED):
        raise InputError(
            f"The task gives '{line.name}' in {given}, which is no unit of the {spec.sensor} channel '{spec.name}'. "
            "Correct the channel's source, sensor or calibration in the rig file."
        )
    else:
        calibration, si = Calibration(gain=unit.factor, offset_v=-unit.offset / unit.factor, stored_unit=given), unit.si
    if calibration.valid_v is None:
        calibration = replace(calibration, range_v=(line.ai_min, line.ai_max))
    if stated(line, "ai_coupling", None) == Coupling.AC:
        calibration = replace(calibration, offset_v=0.0, ac_coupled=True)
    name, sensor = (spec.name, spec.sensor) if spec else (line.name, None)
    return Channel(name, np.empty(0), rate_hz, unit=si, sensor=sensor, calibration=calibration)


def _unit_text(line: Any) -> str:
    measurement = line.ai_meas_type.name
    holder = next((holder for start, holder in _UNIT_PROPERTIES.items() if measurement.startswith(start)), None)
    unit = stated(line, holder, None) if holder else None
    if unit is None or isinstance(unit, str):
        return unit or measurement.lower()
    if unit.name == "FROM_TEDS":
        return str(stated(line, "ai_teds_units", "")) or "the unit of its TEDS"
    if unit.name == "FROM_CUSTOM_SCALE":
        return str(line.ai_custom_scale.scaled_units) or "a custom scale"
    return _SPELLINGS.get(unit.name) or str(unit.name).lower()
