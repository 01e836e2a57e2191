"""The modes of a structure, from a tap test."""

import math
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Unpack

from rigscope.api.loading import Loader, Source
from rigscope.api.options import ReadOptions, spell_out
from rigscope.lab.tap_test import TapTest, analyse_taps
from rigscope.reports.worksheets import write_tap_test


@spell_out
def modes(
    recording: Source,
    *,
    force: str | None = None,
    channels: Sequence[str] = (),
    band_hz: tuple[float, float] | None = None,
    out: str | PathLike[str] | None = None,
    **reading: Unpack[ReadOptions],
) -> TapTest:
    """Find natural frequencies and damping ratios from a tap test, leaving out double hits and overloads.

    Parameters
    ----------
    recording
        A recording or file of one or more taps at one spot. The options that are not listed are those of `read`.
    force
        The hammer's channel. By default the one in newtons, or else the one with sharp pulses that go one way.
    channels
        The responses, which are fitted together. By default, all that measure motion.
    band_hz
        The lowest and highest frequency to fit. By default, all that the taps reach.
    out
        An HTML page for the result.

    Returns
    -------
    TapTest
        Its `modes` each have a `frequency_hz` and a `damping_ratio`, and its `taps` say which were rejected and why.

    Examples
    --------
    >>> for mode in modes("taps.csv", band_hz=(50, 2000)).modes:  # doctest: +SKIP
    ...     print(mode.frequency_hz, mode.damping_ratio)
    """
    names = [channels] if isinstance(channels, str) else channels
    result = analyse_taps(Loader.of(**reading).load(recording), force, names, band_hz or (0.0, math.inf))
    if out is not None:
        write_tap_test(Path(out), result)
    return result
