"""The parts of an order spectrum that are not the shaft's: known sources, rolling bearings' defects, and hum."""

from collections.abc import Iterator, Mapping

import numpy as np

from rigscope.core.arrays import Bools
from rigscope.core.rig import Rig
from rigscope.core.rig.rolling import RollingSpec
from rigscope.core.rig.sources import KnownLine, known_lines
from rigscope.diagnostics.rotor.shaft.hum import MAINS_DRIFT
from rigscope.diagnostics.rotor.shaft.lines import HARMONICS
from rigscope.diagnostics.rotor.shaft.spectra import LOBE_BINS, LOWEST_ORDER, Line, Spectra
from rigscope.models.rotor.faults import can_whirl
from rigscope.models.rotor.rolling import defect_orders

_MULTIPLES = {"belt": 8, "shaft": 4}  # of each type's line that are usually seen
_USUAL_MULTIPLES = 3
_SLIP = 0.015  # of a rolling bearing
_LOW_HARMONICS = 2  # the shaft's own, even where a defect's line could lie there too


def foreign_bins(spectra: Spectra, rig: Rig, speed_rpm: float) -> Bools:
    """The bins in which a known source or a rolling bearing's defect may have a line."""
    bins = [spectra.near(order, _SLIP) for order in _defect_orders(rig)]
    for source in known_lines(rig.sources, speed_rpm):
        first = 60 * source.frequency_hz / speed_rpm
        bins += [spectra.near(first * multiple, source.doubt) for multiple in multiples_of(source)]
    return np.asarray(np.any([np.zeros_like(spectra.usable), *bins], axis=0))


def shared_harmonics(spectra: Spectra, lines: Mapping[str, Line], rig: Rig, speed_rpm: float) -> dict[str, str]:
    """The harmonics that say nothing of the shaft, each with what else lies there."""
    others = [(order, _SLIP, "") for order in _defect_orders(rig) if round(order) > _LOW_HARMONICS]
    for mains_hz in rig.possible_mains_hz:
        others += [(order, 0.0, "mains hum") for order in _hum_orders(lines, 60 * mains_hz / speed_rpm, spectra.turns)]
    for source in known_lines(rig.sources, speed_rpm):
        first = _true_order(spectra, 60 * source.frequency_hz / speed_rpm, source.doubt)
        others += [(first * multiple, 0.0, f"'{source.name}'") for multiple in multiples_of(source)]
    return {
        HARMONICS[round(order) - 1]: name
        for order, doubt, name in others
        if 1 <= round(order) <= len(HARMONICS)
        and abs(order - round(order)) <= LOBE_BINS / spectra.turns + doubt * order
    }


def multiples_of(source: KnownLine) -> range:
    """The multiples of a source's first line that are taken to be its own."""
    return range(1, _MULTIPLES.get(source.type, _USUAL_MULTIPLES) + 1)


def _defect_orders(rig: Rig) -> Iterator[float]:
    for bearing in rig.bearings:
        if isinstance(bearing, RollingSpec) and bearing.has_geometry:
            cage, *strikes = defect_orders(bearing)
            yield from np.outer(strikes, range(1, _USUAL_MULTIPLES + 1)).ravel().tolist()
            yield from [cage] * (not can_whirl(rig))


def _true_order(spectra: Spectra, order: float, doubt: float) -> float:
    """Where a slipping source's first line really lies."""
    if order < LOWEST_ORDER or not (possible := spectra.near(order, doubt) & spectra.usable).any():
        return order
    peak = int((spectra.power.sum(axis=0) * possible).argmax())
    return float(np.clip(spectra.centre(peak), order * (1 - doubt), order * (1 + doubt)))


def _hum_orders(lines: Mapping[str, Line], mains_order: float, turns: int) -> range:
    """The harmonics that are hum, where the mains falls right on one.

    Hum gives itself away by a shaft with no 1X, or by its own third multiple, which outdoes the harmonics near it.
    """
    step = round(mains_order)
    if not 2 <= step <= len(HARMONICS) or abs(mains_order - step) > 1 / turns + MAINS_DRIFT * step:
        return range(0)
    clear = {line.order: line.amplitude for label in HARMONICS if (line := lines.get(label)) and _is_clear(line)}
    rivals = (clear.get(order, 0.0) for order in (step + 1, 2 * step, 3 * step - 1, 3 * step + 1))
    humming = step in clear and (1 not in clear or clear.get(3 * step, 0.0) > max(rivals))
    return range(step, len(HARMONICS) + 1, step) if humming else range(0)


def _is_clear(line: Line) -> bool:
    return line.amplitude > line.noise
