"""Which NI devices this computer has, and what each can do."""

from dataclasses import replace
from typing import Any, TypeVar

from nidaqmx.constants import UsageTypeAI
from nidaqmx.error_codes import DAQmxErrors
from nidaqmx.errors import DaqError, DaqNotFoundError, DaqNotSupportedError
from nidaqmx.system import System

from rigscope.acquisition.devices.advice import DRIVER_ERRORS, one_line
from rigscope.acquisition.devices.device import Device
from rigscope.core.errors import RunError

Value = TypeVar("Value")

TERMINALS = {"DIFF": "differential", "PSEUDO_DIFF": "pseudo-differential", "RSE": "rse", "NRSE": "nrse"}
_MEASUREMENTS = {
    UsageTypeAI.VOLTAGE: "voltage",
    UsageTypeAI.CURRENT: "current",
    UsageTypeAI.BRIDGE: "bridge",
    UsageTypeAI.TEMPERATURE_THERMOCOUPLE: "thermocouple",
    UsageTypeAI.TEMPERATURE_RTD: "rtd",
}
_NO_SUCH_PROPERTY = (DAQmxErrors.ATTR_NOT_SUPPORTED, DAQmxErrors.ATTRIBUTE_NOT_SUPPORTED_IN_TASK_CONTEXT)
_LEAST_IEPE_MA = 1.5  # a weaker current source is for an RTD


def ni_devices() -> tuple[Device, ...] | None:
    """The NI devices that have analog inputs or cannot be reached, or None if there is no driver.

    A broken driver raises RunError.
    """
    try:
        found = list(System.local().devices)
    except (DaqNotFoundError, DaqNotSupportedError):
        return None
    except DRIVER_ERRORS as error:
        raise RunError(f"The NI driver cannot list its devices: {one_line(error)} Check it in NI MAX.") from error
    devices: list[Device] = []
    chassis: dict[str, str] = {}
    for item in found:
        try:
            chassis |= {module.name: item.name for module in stated(item, "chassis_module_devices", ())}
            if stated(item.ai_physical_chans, "channel_names", ()):
                devices.append(_describe(item))
        except DRIVER_ERRORS as error:
            devices.append(Device(name=item.name, model="cannot be reached", problem=one_line(error)))
    return tuple(replace(device, chassis=chassis.get(device.name)) for device in devices)


def stated(owner: Any, name: str, default: Value) -> Any | Value:
    """A property of the driver's, or `default` on a device that has no such property."""
    try:
        return getattr(owner, name)
    except DaqError as error:
        if error.error_code in _NO_SUCH_PROPERTY:
            return default
        raise


def _describe(item: Any) -> Device:
    serial = stated(item, "serial_num", 0)
    measures = [_MEASUREMENTS[usage] for usage in stated(item, "ai_meas_types", ()) if usage in _MEASUREMENTS]
    ranges_ma = _tops(item, "ai_current_rngs", 1e3)
    if "voltage" in measures and "current" in measures and not ranges_ma:
        measures.remove("current")  # it would need a shunt of the user's, and that is a voltage to rigscope
    supplies_ma = [round(amps * 1e3, 6) for amps in stated(item, "ai_current_int_excit_discrete_vals", ()) if amps]
    return Device(
        name=item.name,
        model=item.product_type,
        serial=f"{serial:08X}" if serial else None,
        simulated=bool(item.is_simulated),
        inputs={
            line.name.rpartition("/")[2]: tuple(TERMINALS[mode.name] for mode in stated(line, "ai_term_cfgs", ()))
            for line in item.ai_physical_chans
        },
        measures=tuple(measures),
        ranges_v=_tops(item, "ai_voltage_rngs", 1),
        ranges_ma=ranges_ma,
        ranges_mv_v=_tops(item, "ai_bridge_rngs", 1e3),
        couplings=tuple(mode.name.lower() for mode in stated(item, "ai_couplings", ()) if mode.name in ("AC", "DC")),
        iepe_ma=tuple(supply for supply in supplies_ma if supply >= _LEAST_IEPE_MA),
        rtd_ma=tuple(supply for supply in supplies_ma if supply < _LEAST_IEPE_MA),
        max_rate_hz=stated(item, "ai_max_multi_chan_rate", None),
        max_single_rate_hz=stated(item, "ai_max_single_chan_rate", None),
        simultaneous=bool(stated(item, "ai_simultaneous_sampling_supported", False)),
    )


def _tops(item: Any, ranges: str, scale: float) -> tuple[float, ...]:
    """The upper ends of the ranges, which the driver gives as pairs in one list."""
    return tuple(sorted({top * scale for top in stated(item, ranges, ())[1::2]}))
