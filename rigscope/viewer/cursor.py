"""What a cursor reads in a spectrum."""

from typing import TYPE_CHECKING, NamedTuple

from rigscope.viewer.choice import CursorMode

if TYPE_CHECKING:
    from rigscope.processing import Spectrum

_HARMONICS, _SIDEBANDS = 20, 3
_DRIFT = 1e-3  # of a line's frequency, within which it is sought


class Reading(NamedTuple):
    """One line of the cursor's family, in the spectrum's own unit."""

    label: str
    frequency_hz: float
    amplitude: float


class Readout(NamedTuple):
    """A panel's cursor in words: a row of label, hertz, order and amplitude for each line, and a hint."""

    panel: str
    channel: str
    unit: str
    rows: list[tuple[str, str, str, str]]
    hint: str


def read_cursor(spectrum: "Spectrum", frequency_hz: float, mode: CursorMode, spacing_hz: float | None) -> list[Reading]:
    """The line under the cursor, and then its harmonics or sidebands. Each snaps to a peak, if one is that near."""
    first_hz = spectrum.peak_near(frequency_hz).frequency_hz
    family = {"1×" if mode == "harmonics" else "peak": first_hz}
    if mode == "harmonics":
        family |= {f"{number}×": number * first_hz for number in range(2, _HARMONICS + 1)}
    elif mode == "sidebands" and spacing_hz:
        steps = (sign * step for step in range(1, _SIDEBANDS + 1) for sign in (-1, 1))
        family |= {f"{step:+d}": first_hz + step * spacing_hz for step in steps}
    top_hz = (len(spectrum.values) - 1) * spectrum.resolution_hz
    return [
        Reading(label, *spectrum.peak_near(hertz, within_hz=_DRIFT * abs(hertz - first_hz)))
        for label, hertz in family.items()
        if 0 < hertz <= top_hz
    ]
