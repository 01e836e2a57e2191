"""The vibration and noise that reach a machine's operator."""

from typing import Unpack

from rigscope.api.loading import Loader, Source
from rigscope.api.options import ReadOptions, spell_out
from rigscope.assessment.exposure.assessment import assess_exposure
from rigscope.assessment.exposure.results import Exposure
from rigscope.assessment.exposure.rules import Place


@spell_out
def exposure(recording: Source, *, at: Place, hours: float, **reading: Unpack[ReadOptions]) -> Exposure:
    """The daily exposure `at` the "hand" or the "seat", for `hours` a day like this recording or file.

    A rig says which channels are there; without one they are x, y and z. The other options are those of `read`.
    """
    return assess_exposure(Loader.of(**reading).load(recording), at=at, hours=hours)
