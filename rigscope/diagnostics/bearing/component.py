"""Each rolling bearing, judged through the sensors that can hear it."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rigscope.core.recording import Recording
from rigscope.core.rig import ChannelSpec, Rig
from rigscope.core.rig.rolling import RollingSpec, defect_orders
from rigscope.core.rig.rotor import RotorSpec
from rigscope.diagnostics.bearing.faults import BEARING_DEFECT, FAULTS
from rigscope.diagnostics.bearing.features import bearing_features
from rigscope.diagnostics.bearing.reading import LEAST_SAMPLES_PER_TURN, LISTENERS, Envelopes, read_bearing
from rigscope.diagnostics.bearing.series import SLIP, Series
from rigscope.diagnostics.bearing.symptoms import impact_symptoms
from rigscope.diagnostics.component import Component, FaultInfo, Measurement
from rigscope.diagnostics.results import FaultLine, Finding
from rigscope.diagnostics.segment import Segment
from rigscope.diagnostics.signatures.library import Signatures, simulated_signatures
from rigscope.diagnostics.sources import Source
from rigscope.diagnostics.speed import other_speed, speed_problem
from rigscope.models.model import Fault
from rigscope.models.rotor.rolling import ROLLING_FAULTS
from rigscope.models.rotor.rolling_bench import Bench
from rigscope.processing.spectral.demodulation import EnvelopeSpectrum

_LABELS = {  # the customary names of each defect's first harmonics
    "outer-race": ("BPFO", "2×BPFO", "3×BPFO"),
    "inner-race": ("BPFI", "2×BPFI", "3×BPFI"),
    "rolling-element": ("2×BSF", "4×BSF", "6×BSF"),
    "cage": ("FTF", "2×FTF", "3×FTF"),
}
_RINGING_HZ = 2000  # a bearing's impacts mostly ring above this


def rolling_bearings(rig: Rig) -> list["Bearing"]:
    """Each rolling bearing with its own sensors, or else with those that are on no bearing.

    Such sensors that no listed bearing needs still listen for any that the rig leaves out.
    """
    listeners = [spec for spec in rig.channels if spec.sensor in LISTENERS]
    free = tuple(spec.name for spec in listeners if spec.bearing is None)
    bearings = [
        Bearing(spec.name, tuple(each.name for each in listeners if each.bearing == spec.name) or free, spec)
        for spec in rig.bearings
        if isinstance(spec, RollingSpec)
    ]
    if free and (bearings or not rig.bearings) and all(each.channels != free for each in bearings):
        bearings.append(Bearing("unlisted bearings" if bearings else "bearings", free, None))
    return bearings


@dataclass(frozen=True)
class Bearing(Component):
    """A rolling bearing. Without its geometry, a defect can be found but not placed in a race."""

    channels: tuple[str, ...]
    spec: RollingSpec | None

    @property
    def faults(self) -> Mapping[str, FaultInfo]:
        return FAULTS

    @property
    def geometry(self) -> RollingSpec | None:
        """Its table, if that gives the defect orders."""
        return self.spec if self.spec and self.spec.has_geometry else None

    def place(self, finding: Finding) -> Finding:
        return replace(finding, part=self.name, bearing=self.name if self.spec else None)

    def sources(self, speed_hz: float) -> Iterable[Source]:
        strikes = defect_orders(self.geometry)[1:] if self.geometry else ()
        return [Source(self.name, "bearing", order * speed_hz, 0.75 * SLIP, harmonics=3) for order in strikes]

    def measure_alike(self, segment: Segment, baselines: Sequence[Segment]) -> Sequence[Measurement]:
        """A baseline at another sample rate has other bands, so it is not used."""

        def is_alike(baseline: Segment) -> bool:
            return all(
                name in baseline.recording
                and math.isclose(baseline.recording[name].rate_hz, segment.recording[name].rate_hz, rel_tol=0.01)
                for name in self.channels
                if name in segment.recording
            )

        return [self.measure(segment), *(self.measure(each) for each in baselines if is_alike(each))]

    def measure(self, segment: Segment) -> Measurement:
        if (heard := read_bearing(segment, self.channels, self.geometry)) is None:
            reason = f"bearing '{self.name}' has no working accelerometer"
            if any(name in segment.recording for name in self.channels):
                reason = f"bearing '{self.name}' was not read: it needs {LEAST_SAMPLES_PER_TURN} samples in each turn"
            return Measurement(unchecked=dict.fromkeys(self.faults, reason))
        obstacle, strongest, leading = speed_problem(segment), heard.strongest, heard.leading
        reason = f"only '{BEARING_DEFECT}' was sought, since the rig file has no dimensions or defect orders for it"
        top_hz = heard.envelopes[0].spectrum.band_hz[1]
        warning = (
            f"'{heard.envelopes[0].spectrum.name}' holds nothing above {top_hz:.0f} Hz, and a bearing's impacts mostly "
            "ring above 2 kHz, so a defect may go unseen. Sample at 10 kHz or more."
        )
        rates: dict[str, tuple[float, ...]] = {
            fault: (series.order, heard.defects["cage"].order) for fault, series in heard.found.items()
        }
        if strongest:
            also = () if heard.is_unlike_defects else (strongest.order,)
            rates = {fault: (*orders, *also) for fault, orders in rates.items()} | {BEARING_DEFECT: (strongest.order,)}
        series = {**heard.found, BEARING_DEFECT: strongest}
        return Measurement(
            features=bearing_features(heard) if self.geometry and not obstacle else {},
            symptoms=impact_symptoms(heard, self.name, other_speed(segment)),
            sought=(BEARING_DEFECT,) if top_hz > _RINGING_HZ and not (self.geometry or obstacle) else (),
            rates_hz={fault: tuple(order * heard.speed_hz for order in orders) for fault, orders in rates.items()},
            strengths={fault: _strength(heard, each) for fault, each in series.items() if each},
            obstacle=obstacle,
            unchecked={} if self.geometry else dict.fromkeys(self.faults, reason),
            warnings=(warning,) if self.spec and top_hz < 1.2 * _RINGING_HZ else (),
            lines=tuple(FaultLine(name, "envelope", *mark) for name in heard.channels for mark in _marks(heard)),
            envelopes=_shown(heard, leading),
        )

    def signatures(self, segment: Segment, baselines: Sequence[Segment]) -> Signatures | None:
        """The bearing alone on a bench. Its features are in orders, so one library serves every speed and rig."""
        assert self.geometry is not None
        alone = Bearing("bearing", ("housing",), self.geometry.replace(name="bearing"))
        return simulated_signatures(alone, ROLLING_FAULTS, self.draws, self.cases)

    def simulate(self, draw: int, fault: Fault | None) -> Recording:
        assert self.geometry is not None
        bench, channel = Bench(self.geometry), ChannelSpec(name="housing", sensor="accelerometer")
        rotor = RotorSpec(speed_rpm=60 * bench.speed_hz)
        rig = Rig(
            name=self.name, kind="rotor", mains_hz=50, rotor=rotor, bearings=(self.geometry,), channels=(channel,)
        )
        return replace(bench(draw, fault), rig=rig)


def _marks(heard: Envelopes) -> Iterator[tuple[str, float, str]]:
    """The label, frequency and fault of each defect's harmonics: as seen for the leading series, else as stated."""
    leading = heard.leading
    for fault, defect in heard.defects.items():
        order = leading.order if leading and heard.found.get(fault) is leading else defect.order
        yield from ((label, n * order * heard.speed_hz, fault) for n, label in enumerate(_LABELS[fault], 1))
    if leading and all(series is not leading for series in heard.found.values()) and heard.strikes_hard:
        yield from (
            (f"{n * leading.order:.2f}X", n * leading.order * heard.speed_hz, BEARING_DEFECT) for n in (1, 2, 3)
        )


def _depths(heard: Envelopes, series: Series) -> list[float]:
    return list(heard.lines.everywhere(np.array([series.order]))[:, 0])


def _strength(heard: Envelopes, series: Series) -> float:
    """The power of a series, to compare places by. The lowest bands are left out, where loud tones would swell it."""
    own_hz = heard.envelopes[series.seen_in].spectrum.band_hz[0]
    least_hz = min(own_hz, heard.envelopes[0].spectrum.band_hz[1] / 5)
    return max(
        each.band_power * depth
        for each, depth in zip(heard.envelopes, _depths(heard, series), strict=True)
        if each.spectrum.band_hz[0] >= least_hz
    )


def _shown(heard: Envelopes, series: Series | None) -> dict[str, EnvelopeSpectrum]:
    """For each channel the envelope in which the series was read or else is deepest; with no series, the widest."""
    depths = np.array(_depths(heard, series) if series else [0.0] * len(heard.envelopes))
    if series:
        depths[series.seen_in] = math.inf
    shown: dict[str, EnvelopeSpectrum] = {}
    for index in np.argsort(-depths, kind="stable"):
        shown.setdefault(heard.envelopes[index].spectrum.name, heard.envelopes[index].spectrum)
    return shown
