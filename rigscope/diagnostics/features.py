"""The two kinds of number that a component measures: features, which are matched, and symptoms, which have limits."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

from rigscope.diagnostics.results import UNKNOWN, Domain, Evidence


@dataclass(frozen=True)
class Descriptor:
    """A measured number, and where it was read.

    `text` states it in an engineer's terms. `show` does so for a bare value, so that the evidence can quote the healthy
    one. `unit` is given where the value is a physical quantity.
    """

    value: float
    _: KW_ONLY
    text: str
    show: Callable[[float], str] | None = None
    unit: str | None = None
    channel: str | None = None
    domain: Domain | None = None
    frequency_hz: float | None = None
    band_hz: tuple[float, float] | None = None

    def evidence(self, beside: str = "", healthy: float | None = None) -> Evidence:
        """The measurement, `beside` a `healthy` value if there is one to show."""
        quoted = f" ({beside} {self.show(healthy)})" if self.show and healthy is not None else ""
        data = {key: getattr(self, key) for key in ("channel", "domain", "frequency_hz", "band_hz", "value", "unit")}
        return Evidence(self.text + quoted, healthy=healthy, **data)


@dataclass(frozen=True, kw_only=True)
class Feature(Descriptor):
    """A number that a fault can move. Its change from healthy is matched against the simulated faults.

    A plain feature is on a scale where changes roughly add up, such as a logarithm. One with a `floor` is an
    amplitude: it counts by the logarithm of its excess over its healthy value and that floor. One that is a
    proportion `of` some amplitudes counts only as far as they are abnormal.

    `tolerance` is the standard deviation by which a healthy machine may differ from its model, beyond what the drawn
    machines explain; infinity means that the feature counts only against a baseline. `repeatability` is that between
    two runs of one healthy machine. A feature that `rises_only` is no sign of trouble when it falls. A `vague` one
    has other causes too, so it can support a name but never carry one.
    """

    tolerance: float
    repeatability: float
    floor: float | None = None
    of: tuple[str, ...] = ()
    bearing: str | None = None
    rises_only: bool = False
    vague: bool = False


# Keyed by short labels fit for a plot's axis. A feature that cannot be measured is left out.
Features = Mapping[str, Feature]


@dataclass(frozen=True, kw_only=True)
class Symptom(Descriptor):
    """A positive number that needs no model to judge.

    It is trouble above its `limit`. One with a `rise` must also be that many times its baseline, and with no `limit`
    it counts only against a baseline. `fault` is the name that it earns by itself, and `reason` says why. One that
    `warns` gives its text as a warning, and no finding. One that `stops` shows that the machine is not running.
    """

    limit: float = 0.0
    rise: float | None = None
    fault: str = UNKNOWN
    reason: str = ""
    alternatives: tuple[str, ...] = ()
    warns: bool = False
    stops: bool = False


class Exceedance(NamedTuple):
    """A symptom at `size` times its limit. `usual` is its value in the baseline, if it was compared with one."""

    symptom: Symptom
    size: float
    usual: float | None = None

    @property
    def evidence(self) -> Evidence:
        """The symptom beside its baseline."""
        return self.symptom.evidence("baseline:", self.usual)
