"""The hydraulic hammer as a kind of machine."""

from collections.abc import Sequence

from rigscope.core.recording import Recording
from rigscope.diagnostics.hammer.notes import NOTES
from rigscope.diagnostics.survey import Examination, Kind
from rigscope.models.hammer.model import MODEL


def examine(recording: Recording, baselines: Sequence[Recording]) -> Examination:
    """No features yet, so every diagnosis is inconclusive."""
    return Examination()


KIND = Kind(model=MODEL, faults=NOTES, examine=examine, longest_s=60.0)
