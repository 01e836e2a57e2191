"""What a device offers, as its driver states it and as NI's manuals add."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from rigscope.core.errors import InputError

_SLOW_MODULE_HZ = 2000.0  # the NI 9213 may state 1351 Hz
# The driver tells neither of these, so they go by the model's number.
_DELTA_SIGMA = re.compile(r"92(02|18|2[579]|3\d|4[2467]|5\d)|43[0-4]\d|44\d\d")
_TEN_VOLT_PINS = re.compile(r"600[89]")


class NoDeviceError(InputError):
    """The device is not there, and may yet be plugged in."""


@dataclass(frozen=True, kw_only=True)
class Device:
    """Something to record from. A property that the device does not state is empty or None.

    `inputs` maps each analog input to its terminal modes, and `measures` lists what they can measure. `max_rate_hz` is
    shared among the inputs unless they are sampled `simultaneous`ly, and one input alone may reach
    `max_single_rate_hz`. `chassis` names the chassis that a module sits in. Of a device that cannot be reached, only
    the `problem` is known.
    """

    name: str
    model: str
    serial: str | None = None
    simulated: bool = False
    chassis: str | None = None
    inputs: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    measures: tuple[str, ...] = ()
    ranges_v: tuple[float, ...] = ()
    ranges_ma: tuple[float, ...] = ()
    ranges_mv_v: tuple[float, ...] = ()
    couplings: tuple[str, ...] = ()
    iepe_ma: tuple[float, ...] = ()
    rtd_ma: tuple[float, ...] = ()
    max_rate_hz: float | None = None
    max_single_rate_hz: float | None = None
    simultaneous: bool = True
    problem: str | None = None

    @property
    def slow(self) -> bool:
        """Whether it is a module that repeats its last reading when its chassis samples faster than it can."""
        return self.chassis is not None and 0 < (self.max_rate_hz or 0) <= _SLOW_MODULE_HZ

    @property
    def delta_sigma(self) -> bool:
        """Whether its converters filter, and so hold their samples back."""
        return bool(self.iepe_ma or _DELTA_SIGMA.search(self.model))

    @property
    def pin_limit_v(self) -> float:
        """The voltage to ground at which a pin clips, whatever the range."""
        return 10.0 if _TEN_VOLT_PINS.search(self.model) else float("inf")

    def second_pin(self, line: str) -> str | None:
        """The input that a differential `line` takes as its minus pin, if it has none of its own."""
        lines = list(self.inputs)
        offset = next((at for at, other in enumerate(lines) if "differential" not in self.inputs[other]), 0)
        at = lines.index(line) + offset
        return lines[at] if offset and at < len(lines) else None
