"""The rotor as a kind of machine: its shaft and each of its rolling bearings are surveyed on their own."""

from collections.abc import Sequence

from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.diagnostics.rotor.rolling.examination import examine_rolling
from rigscope.diagnostics.rotor.rolling.notes import ROLLING_NOTES
from rigscope.diagnostics.rotor.shaft.examination import examine_shaft
from rigscope.diagnostics.rotor.shaft.notes import SHAFT_NOTES
from rigscope.diagnostics.rotor.turning import ask_for_speed, shaft_of
from rigscope.diagnostics.survey import Examination, Kind
from rigscope.models.rotor.model import MODEL


def examine(recording: Recording, baselines: Sequence[Recording]) -> Examination:
    """Both examinations as one."""
    try:
        shaft = examine_shaft(recording, baselines)
    except InputError:
        if shaft_of(recording) is None:
            raise ask_for_speed(recording) from None
        raise
    if shaft.stopped:
        return shaft
    rolling = examine_rolling(recording, baselines)
    if rolling.stopped:
        return rolling
    return Examination(
        surveys=shaft.surveys + rolling.surveys,
        metrics={**shaft.metrics, **rolling.metrics},
        warnings=shaft.warnings + rolling.warnings,
        unchecked={**shaft.unchecked, **rolling.unchecked},
        lines=shaft.lines + rolling.lines,
        envelope_bands_hz=rolling.envelope_bands_hz,
        envelopes=rolling.envelopes,
    )


KIND = Kind(model=MODEL, faults={**SHAFT_NOTES, **ROLLING_NOTES}, examine=examine, longest_s=60.0)
