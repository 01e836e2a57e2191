"""Impacts that no healthy machine makes, which need neither a model nor the bearing's geometry to see."""

from rigscope.diagnostics.bearing.faults import BEARING_DEFECT
from rigscope.diagnostics.bearing.reading import Envelopes
from rigscope.diagnostics.bearing.series import Series, overtones, slower_series
from rigscope.diagnostics.features import Symptom
from rigscope.diagnostics.results import UNKNOWN

_UNUSUAL_DB = 10.5
_UNUSUAL_KURTOSIS = 6.0
_CHANCE_TURNS = 24  # in a record as short as this, a few chance knocks can double both
_GROWN = 1.5  # times the baseline's
_LOCKED = 0.004  # of a shaft harmonic, within which a series may be the shaft's own


def impact_symptoms(heard: Envelopes, bearing: str, other_rpm: float | None) -> dict[str, Symptom]:
    """Regular impacts, and irregular ones. The shaft may really turn at `other_rpm`."""
    chance, spiky, series = 1 + _CHANCE_TURNS / heard.shaft.turns, heard.kurtosis(), heard.strongest
    irregular = Symptom(
        spiky.kurtosis,
        limit=chance * _UNUSUAL_KURTOSIS,
        rise=_GROWN,
        text=f"impacts throughout: the whitened vibration has a kurtosis of {spiky.kurtosis:.1f}, where noise has 3",
        channel=spiky.spectrum.name,
        domain="waveform",
        band_hz=spiky.spectrum.band_hz,
    )
    if series is None:
        return {"regular impacts": Symptom(0.0, text=""), "kurtosis": irregular}
    fault, reason = _cause(heard, series, bearing)
    if other_rpm and _is_locked(60 * series.order * heard.speed_hz / other_rpm):
        fault, reason = UNKNOWN, f"they are locked to the shaft if that turns at {other_rpm:.0f} rpm"
    shared = heard.shared_with(series)
    regular = Symptom(
        overtones(series.with_sidebands) if heard.strikes_hard or not shared else 0.0,
        limit=chance * _UNUSUAL_DB,
        rise=_GROWN,
        text=f"regular impacts {heard.describe(series)}, with harmonics",
        unit="dB",
        channel=heard.channel_of(series),
        domain="envelope",
        frequency_hz=series.order * heard.speed_hz,
        fault=UNKNOWN if shared else fault,
        reason=f"either a bearing or '{shared.name}' strikes at that rate" if shared else reason,
        alternatives=(BEARING_DEFECT,) if shared and not heard.defects else (),
    )
    return {"regular impacts": regular, "kurtosis": irregular}


def _is_locked(order: float) -> bool:
    return abs(order - round(order)) < _LOCKED * order


def _cause(heard: Envelopes, series: Series, bearing: str) -> tuple[str, str]:
    """The name that a series earns by itself, and the reason."""
    if heard.speed_verified and _is_locked(series.order):
        return UNKNOWN, f"they come {round(series.order)} times in each turn, so blades or teeth may cause them"
    if slower := slower_series(heard.lines, series):
        return UNKNOWN, f"they belong to a slower series at {slower:.2f}X, as of a belt, a cage or a rub"
    if not heard.strikes_hard:
        return UNKNOWN, "they are not locked to the shaft, but too weak to blame a bearing"
    for fault, defect in heard.defects.items():
        if heard.speed_verified and defect.low <= series.order <= defect.high:
            name = UNKNOWN if heard.has_wrong_sidebands(fault) else BEARING_DEFECT
            return name, f"that is near the {fault} order of '{bearing}', {defect.order:.2f}X"
    if not heard.speed_verified:
        return BEARING_DEFECT, "the shaft's speed was not found, so their order is unsure"
    if heard.defects:
        return BEARING_DEFECT, "that fits no defect order of the rig's bearings, so the geometry or speed may be wrong"
    return BEARING_DEFECT, "they are not locked to the shaft, and are no hum nor any source that the rig describes"
