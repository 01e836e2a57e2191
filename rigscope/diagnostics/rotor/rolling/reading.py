"""What the sensors at one place hear of a rolling bearing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rigscope.core.channel import Channel
from rigscope.core.rig import Rig
from rigscope.core.rig.rolling import RollingSpec, defect_orders
from rigscope.core.threads import map_threads
from rigscope.diagnostics.rotor.rolling.lines import Lines, shaft_order, unexplained
from rigscope.diagnostics.rotor.rolling.series import HARMONICS, Defect, Series, defects_of, strongest_series
from rigscope.processing.rotating.envelopes import OrderEnvelope, order_envelopes
from rigscope.processing.rotating.shaft import Shaft
from rigscope.processing.spectral.spectra import spectrum

_LEAST_TOP_ORDER = 48.0  # holds three harmonics of a bearing with 28 elements
_SPEED_DOUBT = 0.05  # of a speed that was taken on trust
_HUM_S, _HUM_BINS = 4.0, 30
_CLEAR_HUM = 6.0  # times the floor, which no line of noise reaches
_LONE_RATIO = 3.0  # over the sharpest step in all the other turns


@dataclass(frozen=True, kw_only=True, eq=False)
class Reading:
    """The envelopes of all channels at one place, the `lines` in them that nothing known explains, and the
    `strongest` series of those. `shaft_order` is None where nothing shows how fast the shaft really turns.
    """

    shaft: Shaft
    shaft_order: float | None
    envelopes: Sequence[OrderEnvelope]
    lines: Lines
    strongest: Series | None

    @property
    def speed_hz(self) -> float:
        """The shaft's mean speed."""
        return self.shaft.speed_rpm / 60

    def defects(self, bearing: RollingSpec) -> dict[str, Defect]:
        """Where this bearing's defects would show."""
        return defects_of(bearing, _SPEED_DOUBT if self.shaft.source == "stated speed" else 0.0)

    def kurtosis(self) -> tuple[float, str]:
        """The highest of any channel's widest band, and that channel. Among many narrow bands, one is always spiky."""
        widest = {each.spectrum.name: each.spectrum.band_hz for each in reversed(self.envelopes)}
        whole = (each for each in self.envelopes if each.spectrum.band_hz == widest[each.spectrum.name])
        return max((each.kurtosis, each.spectrum.name) for each in whole)

    def channel_of(self, series: Series) -> str:
        """The channel in which a series was seen."""
        return self.envelopes[series.seen_in].spectrum.name

    def describe(self, series: Series, harmonic: int = 1) -> str:
        """Where one line of a series is, and how clear."""
        order, (low_hz, high_hz) = harmonic * series.order, self.envelopes[series.seen_in].spectrum.band_hz
        return (
            f"at {order * self.speed_hz:.1f} Hz ({order:.2f}X) in the {low_hz / 1000:.1f}-{high_hz / 1000:.1f} kHz "
            f"envelope, {series.excess_db[harmonic - 1]:.0f} dB clear of the noise, "
            f"{100 * series.depths[harmonic - 1]:.0f} % modulation"
        )


def read_place(channels: Sequence[Channel], shaft: Shaft, rig: Rig) -> Reading:
    """Read the channels together, over all the shaft's turns."""
    stated = [defect_orders(each) for each in rig.bearings if isinstance(each, RollingSpec) and each.has_geometry]
    top_order = max([_LEAST_TOP_ORDER, *((HARMONICS[-1] + 0.5) * max(orders) for orders in stated)])
    each = map_threads(lambda channel: order_envelopes(_without_lone_knock(channel, shaft), shaft, top_order), channels)
    envelopes = [envelope for some in each for envelope in some]
    everything = Lines.of(envelopes, top_order)
    once = shaft_order(everything, shaft)
    lines = unexplained(everything, rig, shaft, once, _humming_hz(channels[0], rig, shaft))
    return Reading(
        shaft=shaft,
        shaft_order=once,
        envelopes=envelopes,
        lines=lines,
        strongest=strongest_series(lines),
    )


def _humming_hz(channel: Channel, rig: Rig, shaft: Shaft) -> list[float]:
    """The possible mains frequencies at which the channel has a clear line that is none of the shaft's."""
    if len(rig.possible_mains_hz) == 1:
        return list(rig.possible_mains_hz)
    lines, found = spectrum(channel.between(0, min(_HUM_S, channel.duration_s))), []
    for mains_hz in rig.possible_mains_hz:
        around = lines.values[abs(lines.frequencies_hz - mains_hz) < _HUM_BINS * lines.resolution_hz]
        apart_hz = abs(math.remainder(mains_hz, shaft.speed_rpm / 60))
        if apart_hz > lines.resolution_hz and len(around):
            found += [mains_hz] * bool(lines.peak_near(mains_hz).amplitude > _CLEAR_HUM * np.median(around))
    return found


def _without_lone_knock(channel: Channel, shaft: Shaft) -> Channel:
    """The channel with a glitch or a dropped tool bridged, lest it rule the whitening. A defect strikes again."""
    values = channel.values
    steps = np.abs(np.diff(values))
    peak, turn = int(steps.argmax()), round(channel.rate_hz * 60 / shaft.speed_rpm)
    usual = max(steps[: max(0, peak - turn)].max(initial=0), steps[peak + turn :].max(initial=0))
    if steps[peak] <= _LONE_RATIO * usual:
        return channel
    first, last = np.flatnonzero(steps > usual)[[0, -1]]
    bridged = values.copy()
    bridged[first : last + 2] = np.median(values[max(0, 2 * first - last - 8) : 2 * last - first + 10])
    return replace(channel, raw=bridged, calibration=None)
