"""What every machine model offers, and the faults that can be put into one."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError, suggest
from rigscope.core.rig import Rig

CLEAR_SEVERITY = 0.7


@dataclass(frozen=True)
class Fault:
    """A fault to simulate: from 0 (absent) to 1 (severe), at a named bearing or else where the model puts it."""

    name: str
    severity: float = CLEAR_SEVERITY
    bearing: str | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.severity <= 1:
            raise InputError(f"The severity of '{self.name}' is {self.severity}. Give one from 0 to 1.")

    @classmethod
    def parse(cls, text: str) -> "Fault":
        """The fault written as NAME[:SEVERITY][@BEARING]."""
        rest, _, bearing = text.partition("@")
        name, colon, severity = rest.partition(":")
        try:
            level = float(severity) if colon else CLEAR_SEVERITY
        except ValueError:
            raise InputError(f"'{severity}' in '{text}' is no severity. Write NAME:0.5, from 0 to 1.") from None
        return cls(name.strip(), level, bearing or None)

    def __str__(self) -> str:
        return f"{self.name}:{self.severity:g}" + (f"@{self.bearing}" if self.bearing else "")


@dataclass(frozen=True, kw_only=True)
class Model:
    """The physics of one kind of machine.

    `run` yields consecutive blocks for ever. Each maps every channel of the rig to the true quantity at its sensor,
    in SI at the rig's sample rate, and uses typical values for the parameters that the rig leaves out.

    `draw` returns a rig that the real machine might be: each parameter left out comes from its plausible range, and
    each stated one from within the accuracy that people know it to.
    """

    faults: Callable[[Rig], tuple[str, ...]]
    run: Callable[[Rig, Sequence[Fault], np.random.Generator], Iterator[Mapping[str, Floats]]]
    draw: Callable[[Rig, np.random.Generator], Rig]
    default_seconds: Callable[[Rig], float]

    def checked_faults(self, rig: Rig, faults: Iterable[Fault | str]) -> tuple[Fault, ...]:
        """The faults, parsed if they are text, once it is sure that this rig can have them."""
        parsed = tuple(Fault.parse(fault) if isinstance(fault, str) else fault for fault in faults)
        possible = self.faults(rig) if parsed else ()
        for fault in parsed:
            if fault.name not in possible:
                raise InputError(
                    f"The rig '{rig.name}' cannot have the fault '{fault.name}'. {suggest(fault.name, possible)}"
                )
            if fault.bearing is not None:
                rig.bearing(fault.bearing)
        return parsed
