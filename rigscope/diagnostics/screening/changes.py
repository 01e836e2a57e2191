"""The ways in which a channel can depart from its baselines: its level, a band, a line, or impacts."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.rig.sources import KnownLine
from rigscope.core.units import UNCALIBRATED, display_unit
from rigscope.diagnostics.screening.portrait import LOBE_BINS, Portrait
from rigscope.diagnostics.survey import Sign

# How many times its baseline each measure may be in another run of a healthy machine.
LEVEL_RISE = 1.5
BAND_RISE = 2.5
LINE_RISE = 3.0
KURTOSIS_RISE = 1.8
_BEYOND_HIGHEST = 1.25  # however much the baselines differ, a change must pass them all by this

_LEAST_SHARE = 0.3  # of the baseline's RMS, which a band or an unnamed line must reach to matter
_LEAST_KURTOSIS = 4.5  # noise has 3
_CLEAR = 10.0  # a line's power over the noise under it
_CHANCE_SIGMAS = 4.0
_LINE_WANDER = 0.015  # the share by which a line may move beside the shaft, as a belt's does
_KNOWN_HARMONICS = 3
_MOST_LINES = 2
_VELOCITY_FROM_HZ = 10.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison:
    """One channel now and in its baselines. `speedups` holds the present speed over that of each baseline."""

    channel: Channel
    now: Portrait
    before: Sequence[Portrait]
    speedups: Sequence[float]
    seconds: float
    speed_hz: float | None

    @property
    def leeway(self) -> float:
        """The rise that a higher speed explains, since unbalance grows with its square."""
        return max(1.0, min(self.speedups)) ** 2

    @property
    def level_ratio(self) -> float:
        """The RMS over that of the quietest baseline."""
        return self.now.rms() / (min(each.rms() for each in self.before) or math.inf)

    def weightings(self) -> list[Floats]:
        """Factors on power. Acceleration hides the low orders, so an accelerometer is weighed as velocity too."""
        hertz = self.now.hertz
        lowest_hz = min(_VELOCITY_FROM_HZ, 0.3 * self.speed_hz) if self.speed_hz else _VELOCITY_FROM_HZ
        as_velocity = (hertz >= lowest_hz) / np.maximum(hertz, lowest_hz) ** 2
        return [np.ones(len(hertz)), *[as_velocity] * (self.channel.sensor == "accelerometer")]

    def shares(self, power: Floats) -> Floats:
        """Each bin's power as a share of the baselines' whole, in the weighting where it counts most."""
        usual = np.mean([each.power for each in self.before], axis=0)
        shares: Floats = np.max([power * weights / (usual @ weights or math.inf) for weights in self.weightings()], 0)
        return shares

    def sign(self, what: str, value: float, usual: float, size: float) -> Sign:
        """A rise of an RMS value, in words."""
        label, factor = display_unit(self.channel.unit)
        unit = "" if self.channel.unit == UNCALIBRATED else f" {label}"
        text = f"{what} in {self.channel.name}, {factor * value:.3g}{unit} RMS (baseline: {factor * usual:.3g}{unit})"
        return Sign(text=text, size=size, channel=self.channel.name, against_baseline=True)


def level_signs(pair: Comparison) -> Iterator[Sign]:
    """The overall level, and the octave band that has risen most."""
    usual, limit = _limit(
        [each.rms() for each in pair.before], LEVEL_RISE * pair.leeway * _chance(pair, pair.now.power)
    )
    if (level := pair.now.rms()) > limit > 0:
        yield pair.sign(f"{level / usual:.1f} times the overall level", level, usual, level / limit)

    hertz, shares, risen = pair.now.hertz, pair.shares(pair.now.power), []
    high_hz = float(hertz[-1])
    while (low_hz := high_hz / 2) > 2 * LOBE_BINS * pair.now.step_hz:
        inside, level = (hertz >= low_hz) & (hertz < high_hz), pair.now.rms(low_hz, high_hz)
        # The baseline's band is a little wider, so that a line that has only crossed the edge is no rise.
        reach = max(max(pair.speedups), 1 / min(pair.speedups)) + _LINE_WANDER
        edges_hz = low_hz / reach - pair.now.step_hz, high_hz * reach + pair.now.step_hz
        rise = BAND_RISE * pair.leeway * _chance(pair, pair.now.power[inside])
        usual, limit = _limit([each.rms(*edges_hz) for each in pair.before], rise)
        if level > limit > 0 and shares[inside].sum() > _LEAST_SHARE**2:
            risen.append(pair.sign(f"a rise from {low_hz:.0f} to {high_hz:.0f} Hz", level, usual, level / limit))
        high_hz /= math.sqrt(2)
    yield from sorted(risen, key=lambda sign: -sign.size)[:1]


def line_signs(pair: Comparison, known: Sequence[KnownLine]) -> Iterator[Sign]:
    """Lines that are new or have grown. The 1X and a known source's count however small they are beside the rest."""
    hertz, power = pair.now.hertz, pair.now.line_power
    masks = np.sqrt([_mask(each, speedup) for each, speedup in zip(pair.before, pair.speedups, strict=True)])
    peaks = (power == ndimage.maximum_filter1d(power, 4 * LOBE_BINS + 1)) & (pair.now.power > _CLEAR * pair.now.floor)
    large, grown = pair.shares(power) > _LEAST_SHARE**2, []
    for place in np.flatnonzero(peaks & (np.sqrt(power) > LINE_RISE * masks.min(axis=0))):
        usual, limit = _limit(masks[:, place].tolist(), LINE_RISE * pair.leeway)
        lobe = slice(place - 1, place + 2)
        line_hz, level = float(np.average(hertz[lobe], weights=pair.now.power[lobe])), math.sqrt(power[place])
        source = _source_of(line_hz, known, pair.now.step_hz)
        once = pair.speed_hz and abs(line_hz - pair.speed_hz) < pair.now.step_hz
        if level > limit > 0 and (large[place] or source or once):
            order = f" ({line_hz / pair.speed_hz:.2f}X)" if pair.speed_hz else ""
            grown.append(pair.sign(f"{source or 'line'} at {line_hz:.1f} Hz{order}", level, usual, level / limit))
    yield from sorted(grown, key=lambda sign: -sign.size)[:_MOST_LINES]


def impact_signs(pair: Comparison) -> Iterator[Sign]:
    """Impacts that the baselines lack, in the band that shows them best."""
    signs = []
    for low_hz, kurtosis in pair.now.kurtosis.items():
        usual, limit = _limit([each.kurtosis[low_hz] for each in pair.before], KURTOSIS_RISE)
        if (size := kurtosis / max(limit, _LEAST_KURTOSIS)) > 1:
            text = (
                f"impacts in {pair.channel.name}: kurtosis {kurtosis:.1f} above {low_hz:.0f} Hz (baseline: {usual:.1f})"
            )
            signs.append(Sign(text=text, size=size, channel=pair.channel.name, against_baseline=True))
    yield from sorted(signs, key=lambda sign: -sign.size)[:1]


def kept_share_of_lines(pair: Comparison) -> float:
    """The share of the baselines' lines, by their size, that still stand clear of the noise."""
    clear_now = ndimage.maximum_filter1d(pair.now.power > _CLEAR * pair.now.floor, 2 * LOBE_BINS + 1)
    sizes = sum(np.sqrt(pair.shares(each.power)) * (each.power > _CLEAR * each.floor) for each in pair.before)
    return float(np.sum(sizes * clear_now) / (np.sum(sizes) or math.inf))


def _limit(values: Sequence[float], rise: float) -> tuple[float, float]:
    """The baselines' typical value, and the one beyond which there is a change."""
    usual = float(np.median(values))
    return usual, max(rise * usual, _BEYOND_HIGHEST * max(values))


def _chance(pair: Comparison, power: Floats) -> float:
    """A further factor for a short record, in which the RMS of noise of this bandwidth varies by luck."""
    width_hz = pair.now.step_hz * power.sum() ** 2 / (power @ power or math.inf)
    luck = _CHANCE_SIGMAS / math.sqrt(2 * max(width_hz * pair.seconds, 1.0))
    return math.exp(math.hypot(math.log(LEVEL_RISE), luck * _noise_share(pair))) / LEVEL_RISE


def _noise_share(pair: Comparison) -> float:
    return min(1.0, float(pair.now.floor.sum() / (pair.now.power.sum() or math.inf)))


def _mask(before: Portrait, speedup: float) -> Floats:
    """The strongest line of a baseline that could now lie in each bin, whether or not it follows the speed."""
    power, places = before.line_power, np.arange(len(before.power))
    reaches = 1 + (_LINE_WANDER * places).astype(int)
    widened = np.empty_like(power)
    for reach in np.unique(reaches):
        widened[reaches == reach] = ndimage.maximum_filter1d(power, 2 * reach + 1)[reaches == reach]
    return np.maximum(widened, np.interp(places / speedup, places, widened))


def _source_of(line_hz: float, known: Sequence[KnownLine], step_hz: float) -> str | None:
    for source in known:
        harmonic = round(line_hz / source.frequency_hz)
        if 1 <= harmonic <= _KNOWN_HARMONICS and abs(line_hz - harmonic * source.frequency_hz) < (
            source.doubt * line_hz + step_hz
        ):
            return f"{'line' if harmonic == 1 else f'harmonic {harmonic}'} of '{source.name}' ({source.type})"
    return None
