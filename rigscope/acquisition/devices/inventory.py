"""Which NI devices this computer has, and what each can do."""

from typing import Any, TypeVar

from nidaqmx.errors import DaqError, DaqFunctionNotSupportedError, DaqNotFoundError, DaqNotSupportedError
from nidaqmx.system import System

from rigscope.acquisition.devices.wiring import Device
from rigscope.core.errors import RunError

Value = TypeVar("Value")

TERMINALS = {"DIFF": "differential", "PSEUDO_DIFF": "pseudo-differential", "RSE": "rse", "NRSE": "nrse"}
_NO_SUCH_PROPERTY = (-200197, -200452)


def ni_devices() -> tuple[Device, ...] | None:
    """The NI devices that have analog inputs, or None if there is no driver. A broken driver raises RunError."""
    try:
        found = list(System.local().devices)
        chassis = {module.name: item.name for item in found for module in stated(item, "chassis_module_devices", ())}
        return tuple(_describe(item, chassis.get(item.name)) for item in found if _has_inputs(item))
    except (DaqNotFoundError, DaqNotSupportedError):
        return None
    except (DaqError, DaqFunctionNotSupportedError) as error:
        raise RunError(f"The NI driver cannot list its devices: {one_line(error)} Check it in NI MAX.") from error


def stated(owner: Any, name: str, default: Value) -> Any | Value:
    """A property of the driver's, or `default` on a device that has no such property."""
    try:
        return getattr(owner, name)
    except DaqError as error:
        if error.error_code in _NO_SUCH_PROPERTY:
            return default
        raise


def one_line(problem: Exception) -> str:
    """The driver's text, which comes in paragraphs, as a sentence."""
    return " ".join(str(problem).split()).rstrip(".") + "."


def _has_inputs(item: Any) -> bool:
    return bool(stated(item.ai_physical_chans, "channel_names", ()))


def _describe(item: Any, chassis: str | None) -> Device:
    serial = stated(item, "serial_num", 0)
    return Device(
        name=item.name,
        model=item.product_type,
        serial=f"{serial:08X}" if serial else None,
        simulated=bool(item.is_simulated),
        chassis=chassis,
        inputs={
            line.name.rpartition("/")[2]: tuple(TERMINALS[mode.name] for mode in stated(line, "ai_term_cfgs", ()))
            for line in item.ai_physical_chans
        },
        ranges_v=tuple(sorted(set(stated(item, "ai_voltage_rngs", ())[1::2]))),
        couplings=tuple(mode.name.lower() for mode in stated(item, "ai_couplings", ()) if mode.name in ("AC", "DC")),
        iepe_ma=tuple(round(amps * 1e3, 6) for amps in stated(item, "ai_current_int_excit_discrete_vals", ()) if amps),
        max_rate_hz=stated(item, "ai_max_multi_chan_rate", None),
        simultaneous=bool(stated(item, "ai_simultaneous_sampling_supported", False)),
    )
