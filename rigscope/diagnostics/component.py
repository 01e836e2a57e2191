"""The contract between the diagnosis and one part of a machine."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple

from rigscope.core.recording import Recording
from rigscope.diagnostics.features import Features, Symptom
from rigscope.diagnostics.results import FaultLine, Finding
from rigscope.diagnostics.segment import Segment
from rigscope.diagnostics.signatures.library import Signatures, simulated_signatures
from rigscope.diagnostics.sources import Source
from rigscope.models.model import Fault
from rigscope.processing.spectral.demodulation import EnvelopeSpectrum


class FaultInfo(NamedTuple):
    """A fault in plain sentences: what it is, what to do, and which measurement sets it apart from its look-alikes.

    `prior` says how common it is beside the others. That orders faults that fit alike, and hides none of them.
    A broad name gives way wherever one of the faults that it `stands_for` is named. A fault that makes `impacts`
    accounts for a rise in broadband vibration. A strong match of an `urgent` one is a reason to act now.
    """

    meaning: str
    advice: str
    confirm: str = ""
    prior: float = 1.0
    stands_for: tuple[str, ...] = ()
    impacts: bool = False
    urgent: bool = False


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """What a component finds in a segment. Only `features` or `symptoms` are needed.

    Attributes
    ----------
    features, symptoms
        The numbers to judge, each under a label that is the same in every record.
    sought
        The faults that the symptoms would have shown.
    rates_hz
        For each fault, the frequencies at which it repeats. Once it is named, it accounts for their harmonics.
    inseparable
        Groups of faults that these sensors cannot tell apart. They are always offered together.
    strengths
        How strong each fault's vibration is here. One that several components show is placed at the strongest.
    stopped
        Whether the machine is not running.
    obstacle
        Why the part cannot be judged, though the sensors could see it. That makes the diagnosis inconclusive.
    unchecked
        Why a fault may not show. A reason is quoted only for the faults that indeed do not.
    metrics, warnings, lines, envelopes
        As in `Diagnosis`.
    """

    features: Features = field(default_factory=dict)
    symptoms: Mapping[str, Symptom] = field(default_factory=dict)
    sought: tuple[str, ...] = ()
    rates_hz: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    inseparable: tuple[tuple[str, ...], ...] = ()
    strengths: Mapping[str, float] = field(default_factory=dict)
    stopped: bool = False
    obstacle: str = ""
    unchecked: Mapping[str, str] = field(default_factory=dict)
    metrics: Mapping[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    lines: tuple[FaultLine, ...] = ()
    envelopes: Mapping[str, EnvelopeSpectrum] = field(default_factory=dict)


@dataclass(frozen=True)
class Component:
    """One part of a machine: its faults, its frequencies, its features and its simulation.

    Write a frozen dataclass that derives from this one, and give it `faults`, `measure` and `simulate`. Its
    signatures are then simulated on first use, and kept for as long as its fields and its code stay the same. A
    component with no faults needs no simulation, and can only show a change.
    """

    name: str

    draws: ClassVar[int] = 30  # healthy machines to simulate
    cases: ClassVar[int] = 15  # of those, which are run again with each fault
    screens_baselines: ClassVar[bool] = True  # whether a baseline is first judged by itself, for faults of its own

    @property
    def faults(self) -> Mapping[str, FaultInfo]:
        """The faults that this part can have."""
        return {}

    @property
    def likely_faults(self) -> tuple[str, ...]:
        """Those that a diagnosis lists as unchecked if they could not have shown. A broad name is none of them."""
        return tuple(name for name, info in self.faults.items() if not info.stands_for)

    @property
    def parts(self) -> tuple[str, ...]:
        """The names under which it is listed in a diagnosis."""
        return (self.name,)

    def place(self, finding: Finding) -> Finding:
        """One of its findings, with the part that it concerns."""
        return replace(finding, part=self.name)

    def sources(self, speed_hz: float) -> Iterable[Source]:
        """The lines that this part makes while the rotor turns at this speed."""
        return ()

    def measure(self, segment: Segment) -> Measurement:
        """Measure a recorded or a simulated segment. Raise InputError if it is too short."""
        raise NotImplementedError(f"{type(self).__name__} needs a `measure` method.")

    def simulate(self, draw: int, fault: Fault | None) -> Recording:
        """A run of machine number `draw`, with its rig. One draw is the same machine with and without a fault."""
        raise NotImplementedError(f"{type(self).__name__} has faults, so it needs a `simulate` method.")

    def measure_alike(self, segment: Segment, baselines: Sequence[Segment]) -> Sequence[Measurement]:
        """Measure a segment and then its baselines. Replace this where they must share a grid or a model."""
        return [self.measure(each) for each in (segment, *baselines)]

    def simulated_features(self, draw: int, fault: Fault | None) -> Features:
        """The features of a simulated run, by the same code that measures a real one."""
        return self.measure(Segment.at_stated_speed(self.simulate(draw, fault), self.sources)).features

    def signatures(self, segment: Segment, baselines: Sequence[Segment]) -> Signatures | None:
        """The simulations that this segment is matched against, or None if no fault can be named in it."""
        return simulated_signatures(self, tuple(self.faults), self.draws, self.cases) if self.faults else None
