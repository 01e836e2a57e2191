"""Impacts that no healthy machine makes, which need neither a model nor the bearing's geometry to see."""

from collections.abc import Sequence

import numpy as np

from rigscope.core.rig import Rig
from rigscope.core.rig.rolling import RollingSpec
from rigscope.diagnostics.results import UNKNOWN
from rigscope.diagnostics.rotor.rolling.notes import BEARING_DEFECT
from rigscope.diagnostics.rotor.rolling.reading import Reading
from rigscope.diagnostics.rotor.rolling.series import LOWEST_STRIKE_ORDER, Series, depths_of, overtones
from rigscope.diagnostics.survey import Sign

_DEFECT_DB = 21.0  # of a series' overtones, from which it is beyond doubt one of impacts
_UNUSUAL_DB = 10.5
_UNUSUAL_KURTOSIS = 6.0
_CHANCE_TURNS = 24  # in a record as short as this, a few chance knocks can double both
_GROWN = 1.5  # times the baseline's
_LOCKED = 0.004  # of a shaft harmonic, within which a series may be the shaft's own
_SLOWEST_ORDER = 0.15
_EVEN_COMB = 0.6  # of a series' depth, in the lines between its harmonics
_SHAFT_SIDEBANDS = 0.025  # a comb as near as this to the shaft's own is a defect's sidebands


def impact_signs(reading: Reading, baselines: Sequence[Reading], rig: Rig) -> tuple[Sign, ...]:
    """The signs of regular and of irregular impacts, unless a baseline has them too."""
    signs, doubt = [], 1 + _CHANCE_TURNS / reading.shaft.turns
    size = _overtones(reading) / max([doubt * _UNUSUAL_DB, *(_GROWN * _overtones(each) for each in baselines)])
    if size >= 1 and (series := reading.strongest):
        fault, cause = _cause(reading, series, rig)
        signs += [
            Sign(
                text=text, size=size, channel=reading.channel_of(series), fault=fault, against_baseline=bool(baselines)
            )
            for text in (f"regular impacts {reading.describe(series)}, with harmonics", cause)
        ]
    kurtosis, channel = reading.kurtosis()
    size = kurtosis / max([doubt * _UNUSUAL_KURTOSIS, *(_GROWN * each.kurtosis()[0] for each in baselines)])
    if size >= 1:
        text = f"impacts throughout: the whitened vibration has a kurtosis of {kurtosis:.1f}, where noise has 3"
        signs.append(Sign(text=text, size=size, channel=channel, against_baseline=bool(baselines)))
    return tuple(signs)


def _overtones(reading: Reading) -> float:
    return overtones(reading.strongest.with_sidebands) if reading.strongest else 0.0


def _cause(reading: Reading, series: Series, rig: Rig) -> tuple[str, str]:
    """The name that a series earns by itself, and the reason."""
    if reading.shaft_order:
        per_turn = series.order / reading.shaft_order
        if abs(per_turn / round(per_turn) - 1) < _LOCKED:
            return UNKNOWN, f"they come {round(per_turn)} times in each turn, so blades or teeth may cause them"
    if slower := slower_series(reading, series):
        return UNKNOWN, f"they belong to a slower series at {slower:.2f}X, as of a belt, a cage or a rub"
    if overtones(series.alone) < _DEFECT_DB:
        return UNKNOWN, "they are not locked to the shaft, but too weak to blame a bearing"
    stated = [each for each in rig.bearings if isinstance(each, RollingSpec) and each.has_geometry]
    for bearing in stated:
        for fault, defect in reading.defects(bearing).items():
            if defect.low <= series.order <= defect.high:
                return BEARING_DEFECT, f"that is near the {fault} order of '{bearing.name}', {defect.order:.2f}X"
    if stated:
        return BEARING_DEFECT, "that fits no defect order of the rig's bearings, so the geometry or speed may be wrong"
    return BEARING_DEFECT, "they are not locked to the shaft, and are no hum nor any source that the rig describes"


def slower_series(reading: Reading, series: Series) -> float | None:
    """The order of an even comb, if the series is just some of its teeth."""
    for number in range(int(series.order / LOWEST_STRIKE_ORDER) + 1, int(series.order / _SLOWEST_ORDER)):
        order = series.order / number
        between = np.delete(np.arange(1, 2 * number), number - 1) * order
        even = np.median(depths_of(reading.lines, series.seen_in, between)) >= _EVEN_COMB * series.depths[:2].mean()
        if even and abs(order - 1) > _SHAFT_SIDEBANDS:
            return order
    return None
