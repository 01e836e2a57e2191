"""A machine as a list of components, and the one table of the kinds of machine."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from importlib import import_module

from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.diagnostics.change import Vibration
from rigscope.diagnostics.component import Component, FaultInfo
from rigscope.diagnostics.preparation import without_lone_knock, working_part
from rigscope.diagnostics.results import SensorCheck
from rigscope.diagnostics.segment import Segment
from rigscope.diagnostics.sources import Source
from rigscope.processing.rotating.shaft import Shaft


@dataclass(frozen=True, kw_only=True)
class Assembly:
    """The components of one machine, and how its records are cut into segments.

    A segment lasts at most `longest_s`, which bounds the memory. A machine that `reads_captures` gets a triggered
    recording with its captures; any other gets one capture at a time. One that is not `steady` works through cycles,
    so its steps and bursts are no fault. `find_shaft` is given for a machine that has a rotor.
    """

    components: tuple[Component, ...]
    longest_s: float = 60.0
    reads_captures: bool = False
    steady: bool = True
    find_shaft: Callable[[Recording], Shaft | None] | None = None

    @property
    def faults(self) -> dict[str, FaultInfo]:
        """The faults of all the components."""
        return {name: info for component in self.components for name, info in component.faults.items()}

    def sources(self, speed_hz: float) -> Iterator[Source]:
        """The lines of all the components."""
        return (source for component in self.components for source in component.sources(speed_hz))

    def segment(self, recording: Recording, checks: Sequence[SensorCheck]) -> Segment | None:
        """The channels of an `anonymous` recording that passed their checks, or None if none did."""
        if (working := working_part(recording, checks)) is None:
            return None
        working = without_lone_knock(working) if self.find_shaft else working
        return Segment(working, self.find_shaft(working) if self.find_shaft else None, tuple(checks), self.sources)


def assembly_of(rig: Rig, further: Sequence[Component] = ()) -> Assembly:
    """The components that a rig describes, any `further` ones, and the check for any change at all."""
    # Each kind is imported on first use, so that a hammer never pays for loading the rotor.
    assembly: Assembly = import_module(f"rigscope.diagnostics.{rig.kind}.component").assemble(rig)
    for component in further:
        if not isinstance(component, Component):
            raise InputError(f"{component!r} is no component. Give an instance of a class derived from Component.")
    return replace(assembly, components=(*assembly.components, *further, Vibration()))
