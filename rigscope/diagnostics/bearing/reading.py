"""What the sensors hear of one rolling bearing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rigscope.core.rig.rolling import RollingSpec, defect_orders
from rigscope.core.threads import map_threads
from rigscope.diagnostics.bearing.lines import EnvelopeLines, attributed
from rigscope.diagnostics.bearing.series import (
    HARMONICS,
    LOWEST_STRIKE_ORDER,
    Defect,
    Series,
    defects_of,
    is_unlike,
    overtones,
    read_defects,
    sideband_spacing,
    slower_series,
    strongest_series,
)
from rigscope.diagnostics.memo import per_recording
from rigscope.diagnostics.segment import Segment
from rigscope.diagnostics.sources import Source
from rigscope.processing.rotating.envelopes import OrderEnvelope, order_envelopes
from rigscope.processing.rotating.shaft import Shaft

LISTENERS = ("accelerometer", "velocity", "microphone")
LEAST_SAMPLES_PER_TURN = 24
_LEAST_TOP_ORDER = 48.0  # holds three harmonics of a bearing with 28 elements
_SPEED_TOLERANCE = 0.05  # of a speed that was taken on trust
_DEFECT_DB = 21.0  # of a series' overtones, from which it is surely one of impacts
_NOISE_DB = 4.0  # in all of a series' harmonics, which chance gives


@dataclass(frozen=True, kw_only=True, eq=False)
class Envelopes:
    """The envelopes of a bearing's channels, and the `lines` in them that no other source accounts for.

    `defects` says where its own would show. The first lines of the `look_alikes` lie there too, and are kept.
    """

    shaft: Shaft
    speed_verified: bool
    envelopes: Sequence[OrderEnvelope]
    lines: EnvelopeLines
    defects: Mapping[str, Defect]
    look_alikes: Sequence[Source]

    @property
    def speed_hz(self) -> float:
        """The shaft's mean speed."""
        return self.shaft.speed_rpm / 60

    @property
    def channels(self) -> tuple[str, ...]:
        """The channels that were read."""
        return tuple(dict.fromkeys(each.spectrum.name for each in self.envelopes))

    @cached_property
    def strongest(self) -> Series | None:
        """The series of impacts at any order that a bearing's defect may have."""
        return strongest_series(self.lines)

    @property
    def strikes_hard(self) -> bool:
        """Whether the strongest series is surely one of impacts."""
        return self.strongest is not None and overtones(self.strongest.alone) >= _DEFECT_DB

    @cached_property
    def is_unlike_defects(self) -> bool:
        """Whether the strongest series is strong, and none of the bearing's own."""
        return self.strongest is not None and is_unlike(self.strongest, self.lines, self.defects)

    @cached_property
    def found(self) -> dict[str, Series]:
        """The series of each defect that has any, and is not just some teeth of a belt's comb."""

        def is_own(fault: str, series: Series) -> bool:
            slower, cage = slower_series(self.lines, series) if fault != "cage" else None, self.defects["cage"]
            return slower is None or any(cage.low <= k * slower <= cage.high for k in (1, 2))

        found = read_defects(self.lines, self.defects, self.strongest if self.is_unlike_defects else None)
        return {fault: series for fault, series in found.items() if is_own(fault, series)}

    @property
    def leading(self) -> Series | None:
        """The best of the defects' series, unless a plain one that fits none is twice as convincing."""
        best = max(self.found.values(), key=lambda series: series.score, default=None)
        if self.strongest and self.strikes_hard and (best is None or best.score < self.strongest.score / 2):
            return self.strongest
        return best or self.strongest

    def has_wrong_sidebands(self, fault: str) -> bool:
        """Whether a series lacks the sidebands of its defect, or shows by others that the speed is wrong.

        A purely axial load gives none, and an element's come and go. So an element or a very strong series needs none,
        unless they must bear out a speed that was taken on trust.
        """
        if (series := self.found.get(fault)) is None or series.alone.sum() < _NOISE_DB:
            return False
        if not self.defects[fault].modulation:
            spacing = None if self.speed_verified else sideband_spacing(self.lines, series)
            return spacing is not None and abs(spacing / max(1, round(spacing)) - 1) > _SPEED_TOLERANCE
        excused = self.speed_verified and (fault == "rolling-element" or overtones(series.alone) > 1.5 * _DEFECT_DB)
        return series.sidebands < series.alone.max() / 6 and not excused

    def shared_with(self, series: Series) -> Source | None:
        """A listed source whose first line could be this series' as well."""
        reach_hz = self.lines.reach(np.array(series.order)) * self.speed_hz
        return next(
            (each for each in self.look_alikes if each.harmonic_at(series.order * self.speed_hz, reach_hz) == 1), None
        )

    def kurtosis(self) -> OrderEnvelope:
        """The spikiest of each channel's widest band. Among many narrow bands, one is always spiky."""
        widest = {each.spectrum.name: each.spectrum.band_hz for each in reversed(self.envelopes)}
        whole = (each for each in self.envelopes if each.spectrum.band_hz == widest[each.spectrum.name])
        return max(whole, key=lambda each: each.kurtosis)

    def channel_of(self, series: Series | None) -> str:
        """The channel in which a series was seen."""
        return self.envelopes[series.seen_in if series else 0].spectrum.name

    def describe(self, series: Series, harmonic: int = 1) -> str:
        """Where one line of a series is, and how clear."""
        order, (low_hz, high_hz) = harmonic * series.order, self.envelopes[series.seen_in].spectrum.band_hz
        return (
            f"at {order * self.speed_hz:.1f} Hz ({order:.2f}X) in the {low_hz / 1000:.1f}-{high_hz / 1000:.1f} kHz "
            f"envelope, {series.excess_db[harmonic - 1]:.0f} dB clear of the noise, "
            f"{100 * series.depths[harmonic - 1]:.0f} % modulation"
        )


@per_recording
def read_bearing(segment: Segment, channels: tuple[str, ...], geometry: RollingSpec | None) -> Envelopes | None:
    """Read the channels together, over all the shaft's turns. It is None if none is sampled fast enough."""
    top_order, by_channel = _envelopes(segment)
    if segment.shaft is None or not (envelopes := [each for name in channels for each in by_channel.get(name, ())]):
        return None
    defects = defects_of(geometry, 0.0 if segment.speed_verified else _SPEED_TOLERANCE) if geometry else {}
    # A defect is never locked to the shaft, so a source that is cannot be taken for one.
    ranges = [(each.low, each.high) for each in defects.values()] or [(LOWEST_STRIKE_ORDER, top_order / 3)]
    orders = {each: 60 * each.frequency_hz / segment.shaft.speed_rpm for each in segment.sources}
    look_alikes = [
        source
        for source, order in orders.items()
        if source.type not in ("bearing", "supply")
        and abs(order - round(order)) > 0.004 * order
        and any(
            low <= order * (1 + source.tolerance) and order * (1 - source.tolerance) <= high for low, high in ranges
        )
    ]
    others = [source for source in segment.sources if source.type != "bearing" and source not in look_alikes]
    lines = EnvelopeLines.of(envelopes, top_order)
    return Envelopes(
        shaft=segment.shaft,
        speed_verified=segment.speed_verified,
        envelopes=envelopes,
        lines=lines.without(attributed(lines, segment.shaft, others)),
        defects=defects,
        look_alikes=look_alikes,
    )


@per_recording
def _envelopes(segment: Segment) -> tuple[float, dict[str, list[OrderEnvelope]]]:
    """The highest order that any bearing needs, and the envelopes of each channel that can hold impacts."""
    rolling = [each for each in segment.rig.bearings if isinstance(each, RollingSpec)]
    stated = [max(defect_orders(each)) for each in rolling if each.has_geometry]
    top_order = max(_LEAST_TOP_ORDER, (HARMONICS[-1] + 0.5) * max(stated, default=0.0))
    if (shaft := segment.shaft) is None:
        return top_order, {}
    channels = [
        channel
        for channel in segment.recording.of_sensor(*LISTENERS)
        if channel.rate_hz >= LEAST_SAMPLES_PER_TURN * shaft.speed_rpm / 60
        and segment.rig.channel(channel.name).bearing in (None, *(each.name for each in rolling))
    ]
    each = map_threads(lambda channel: order_envelopes(channel, shaft, top_order), channels)
    return top_order, {channel.name: envelopes for channel, envelopes in zip(channels, each, strict=True)}
