"""What the NI driver refuses or warns of, put into the rig's terms and with a remedy."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from nidaqmx.error_codes import DAQmxErrors as Code
from nidaqmx.errors import DaqError, DaqFunctionNotSupportedError, DaqWarning

from rigscope.core.errors import InputError, RunError

# A crash inside the driver's library comes as a bare OSError.
DRIVER_ERRORS = (DaqError, DaqFunctionNotSupportedError, OSError)

_RESERVED = (Code.PAL_RESOURCE_RESERVED, Code.RESOURCE_ALREADY_RESERVED)
_NO_SHARED_CLOCK = (Code.DEVS_WITHOUT_SYNC_STRATEGIES, Code.DEVS_WITHOUT_COMMON_SYNC_STRATEGY)
_NOT_ON_OFFER = (
    *(Code.INVALID_DEVICE_ID, Code.PHYSICAL_CHAN_DOES_NOT_EXIST, Code.INVALID_ATTRIBUTE_VALUE),
    *(Code.SAMPLE_RATE_NUM_CHANS_CONVERT_PERIOD_COMBO, Code.SAMP_RATE_TOO_HIGH),
    *(Code.ATTRIBUTE_NOT_SUPPORTED_IN_TASK_CONTEXT, Code.PHYS_CHAN_MEAS_TYPE, Code.BUILT_IN_CJC_SRC_NOT_SUPPORTED),
)
# After these the samples that follow do not join those before.
GAPS = {
    Code.SAMPLES_NO_LONGER_AVAILABLE: (
        "The computer fell behind the device, which dropped samples (NI error -200279). Close other programs, record "
        "to a local disk, or lower the rate."
    ),
    Code.INPUT_FIFO_OVERFLOW_2: (
        "The device's own memory overflowed, since its link was too slow (NI error -200361). Plug it straight into a "
        "USB port with no hub, turn off USB power saving, or lower the rate."
    ),
}


def error_code(error: Exception) -> Any:
    """The driver's number for an error, or None if it gave none."""
    return getattr(error, "error_code", None)


def one_line(problem: Exception) -> str:
    """The driver's text, which comes in paragraphs, as a sentence."""
    return " ".join(str(problem).split()).rstrip(".") + "."


@contextmanager
def explained(setting: str, devices: Iterable[str]) -> Iterator[None]:
    """Say what the driver refuses before the run, while it works on this `setting` of these devices."""
    names = ", ".join(dict.fromkeys(devices))
    try:
        yield
    except DRIVER_ERRORS as error:
        code = error_code(error)
        if code in _RESERVED:
            raise RunError(
                f"Another program holds {names} (NI error {code}). Close it, or the test panel in NI MAX."
            ) from error
        if code in _NO_SHARED_CLOCK:
            raise InputError(
                f"{names} cannot share a clock (NI error {code}), so they cannot be in one run. Wire the rig to one "
                "device, or to the modules of one chassis."
            ) from error
        if code in _NOT_ON_OFFER:
            raise InputError(
                f"{names} refuses {setting}: {one_line(error)} `rigscope devices` lists what is on offer."
            ) from error
        raise RunError(f"Cannot start {names}: {one_line(error)} Run its self-test in NI MAX.") from error


@contextmanager
def driver_warnings() -> Iterator[Callable[[], tuple[str, ...]]]:
    """Yield a function that takes the driver's warnings since its last call. Other warnings go their usual way."""
    pending: list[str] = []
    show_other = warnings.showwarning

    def show(message: Warning | str, *where: Any, **more: Any) -> None:
        if isinstance(message, DaqWarning):
            pending.append(f"The NI driver says: {one_line(message)}")
        else:
            show_other(message, *where, **more)

    with warnings.catch_warnings(action="always", category=DaqWarning):
        warnings.showwarning = show
        yield lambda: tuple(pending.pop(0) for _ in range(len(pending)))
