"""The vibration and noise that reach the operator."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from matplotlib.figure import Figure

from rigscope.assessment.exposure.assessment import assess_exposure
from rigscope.assessment.exposure.results import Exposure
from rigscope.assessment.exposure.rules import RULES, WORKING_DAY_H, Place
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.diagnostics.preparation import rig_of
from rigscope.processing.spectral.spectra import spectrum
from rigscope.processing.spectral.weighting import weighted
from rigscope.reports.figures import Gallery, Picture
from rigscope.reports.plots import style
from rigscope.reports.plots.spectra import plot_spectrum
from rigscope.reports.plots.view import PlotContext
from rigscope.reports.sections.section import Section

_POSITIONS: dict[Place, tuple[str, ...]] = {"hand": ("hand",), "seat": ("seat", "floor")}
_LINES_A_CORNER = 2  # below the lowest frequency that counts
_FELT = "The spectrum after weighting, along the strongest axis. Its highest parts are those worth lowering."
_PASSED = " Below: the seat's motion over the floor's. The seat makes matters worse where the curve is above 1."


class _Place(NamedTuple):
    """The exposure at one place, or else the reason why there is none."""

    at: Place
    exposure: Exposure | None = None
    picture: Picture | None = None
    refusal: str = ""


def section(context: PlotContext, gallery: Gallery) -> Section | None:
    """The section, if the rig places any of the recording's channels at the operator."""
    recording, rig = replace(context.recording, warnings=()), rig_of(context.recording)
    hours, places = rig.limits.daily_exposure_h, []
    for at, positions in _POSITIONS.items():
        if names := [spec.name for spec in rig.channels if spec.position in positions and spec.name in recording]:
            places.append(_place(recording.select(*names), at, hours or WORKING_DAY_H, gallery))
    return Section("exposure.html", {"places": places, "hours_stated": hours is not None}) if places else None


def _place(recording: Recording, at: Place, hours: float, gallery: Gallery) -> _Place:
    try:
        exposure = assess_exposure(recording, at=at, hours=hours)
    except InputError as error:
        return _Place(at, refusal=str(error))
    if not exposure.axes:
        return _Place(at, exposure)
    caption, draw = _FELT + _PASSED * bool(exposure.isolation), partial(_draw, recording=recording, exposure=exposure)
    return _Place(at, exposure, gallery.draw(f"Vibration at the {at}", caption, draw))


def _draw(figure: Figure, recording: Recording, exposure: Exposure) -> None:
    rule = RULES[exposure.at]
    level = max(exposure.axes, key=lambda level: rule.axes[level.axis][1] * level.weighted_m_s2)
    felt = weighted(recording[level.channel], weighting=level.weighting)
    resolution_hz = max(rule.demand.band_hz[0] / _LINES_A_CORNER, 1 / felt.duration_s)
    top, *below = style.panels(figure, 1 + bool(exposure.isolation), height_in=2.3, share_x=False)
    plot_spectrum(spectrum(felt, scaling="rms", resolution_hz=resolution_hz), top, max_hz=rule.demand.band_hz[1])
    style.title(top, f"{level.channel} after {level.weighting}")
    for ax in below:
        for each in exposure.isolation:
            curve = each.transmissibility
            shown = curve.frequencies_hz <= rule.demand.band_hz[1]
            label = f"{each.axis}, SEAT value {each.seat_value:.2f}"
            ax.plot(curve.frequencies_hz[shown], curve.values[shown], ".-", markersize=3, linewidth=1, label=label)
        ax.axhline(1, color=style.GREY, linewidth=0.8)
        ax.set(ylim=(0, None), xlabel="Frequency (Hz)", ylabel="Seat / floor")
        style.title(ax, "Transmissibility")
        style.legend(ax)
    for ax in (top, *below):
        ax.set_xlim(rule.demand.band_hz)
        style.log_scale(ax, "x")
