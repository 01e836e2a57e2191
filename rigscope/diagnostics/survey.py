"""What a kind of machine hands to the matcher: features, and the simulations that can explain them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import NamedTuple

from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.diagnostics.results import UNKNOWN, FaultLine
from rigscope.models.model import Fault, Model
from rigscope.processing.spectral.demodulation import EnvelopeSpectrum


@dataclass(frozen=True)
class Feature:
    """One number that a fault can move, on a scale where changes roughly add up, such as a logarithm or a phase.

    `tolerance` is the standard deviation by which a healthy machine may differ from its model, beyond what the drawn
    parameters explain; infinity means that the feature counts only against a baseline. `repeatability` is that
    between two runs of one healthy machine. A feature that `rises_only` is no sign of trouble when it falls.
    A `vague` one has so many causes that it can support a name, but never carry one.

    `text` states the measurement in an engineer's terms. `show` does so for a bare value, which lets the evidence
    quote the healthy one.
    """

    value: float
    _: KW_ONLY
    tolerance: float
    repeatability: float
    text: str
    show: Callable[[float], str] | None = None
    channel: str | None = None
    bearing: str | None = None
    rises_only: bool = False
    vague: bool = False


# Keyed by short labels fit for a plot's axis. A feature that cannot be measured is left out.
Features = Mapping[str, Feature]


@dataclass(frozen=True, kw_only=True)
class BankPlan:
    """The simulations behind a set of signatures. Plans that are alike share one cached bank.

    `extract` is the module-level function that also gave the measured features. It returns none for a recording that
    it cannot use, such as a stalled machine. There are `draws` healthy machines; the first `cases` of them are run
    again with each fault, at severities spread over the range.

    The model draws and runs the machines, unless the plan can `simulate` them itself, given the number of the draw and
    the fault. That must be a frozen dataclass, whose repr stands for it in the cache.
    """

    rig: Rig
    faults: tuple[str, ...]
    extract: Callable[[Recording], Features]
    seconds: float
    draws: int
    cases: int
    simulate: Callable[[int, Fault | None], Recording] | None = None


@dataclass(frozen=True, kw_only=True)
class Sign:
    """Something wrong that needs no model to see: a change from the baseline, or what no healthy machine does.

    `size` is 1 at the threshold. `fault` is a name that the sign earns by itself, else `unknown`.
    """

    text: str
    size: float
    channel: str | None = None
    fault: str = UNKNOWN
    against_baseline: bool = False


@dataclass(frozen=True, kw_only=True)
class Survey:
    """One set of features that is matched on its own, such as those of one bearing.

    Without a `plan` the features can only be compared with those of the `baselines`. Where surveys that share a plan
    find the same fault, it is placed at the one with the highest `level`, since vibration travels along a machine.

    The `signs` stand as the finding where the matcher earns no name. A `doubt` is a sentence on why the model does not
    explain this record: with one, no name is earned, and only a baseline or a sign can say that something is wrong.
    `sought` are the faults that the signs would have shown.
    """

    features: Features
    baselines: tuple[Features, ...] = ()
    plan: BankPlan | None = None
    channel: str | None = None
    bearing: str | None = None
    level: float = 0.0
    signs: tuple[Sign, ...] = ()
    sought: tuple[str, ...] = ()
    doubt: str | None = None


@dataclass(frozen=True, kw_only=True)
class Examination:
    """Everything that a kind's feature code finds in a recording. The fields mirror those of `Diagnosis`."""

    stopped: bool = False
    surveys: tuple[Survey, ...] = ()
    metrics: Mapping[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    unchecked: Mapping[str, str] = field(default_factory=dict)
    lines: tuple[FaultLine, ...] = ()
    envelope_bands_hz: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    envelopes: Mapping[str, EnvelopeSpectrum] = field(default_factory=dict)


class FaultNote(NamedTuple):
    """A fault in plain sentences: what it is, what to do, and which measurement sets it apart from its look-alikes.

    `odds` says how common it is beside the others. That orders faults that fit alike, and hides none of them.
    A broad name gives way wherever one of the faults that it `stands_for` is named.
    """

    meaning: str
    advice: str
    confirm: str
    odds: float = 1.0
    stands_for: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Kind:
    """A kind of machine: its model, its faults and its features.

    `examine` gets the recording and its baselines with their rig, and with working channels only. It raises InputError
    for a record that is too short. It is given at most `longest_s` seconds, which bounds its memory.
    One that `reads_captures` gets a triggered recording with its captures; any other gets one capture at a time.
    One that is not `steady` works through cycles, so its steps and bursts are no fault and do not split its record.
    """

    model: Model
    faults: Mapping[str, FaultNote]
    examine: Callable[[Recording, Sequence[Recording]], Examination]
    longest_s: float
    reads_captures: bool = False
    steady: bool = True
