"""Pictures made of lines: the spectrum, the envelope spectrum and the order spectrum."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from rigscope.core.errors import InputError
from rigscope.viewer.analyses.context import HELD_SAMPLES, QUICK_SAMPLES, PanelContext, Picture
from rigscope.viewer.imports import processing
from rigscope.viewer.spans import Span

if TYPE_CHECKING:
    from rigscope.processing import EnvelopeSpectrum, Spectrum
    from rigscope.processing.spectral.demodulation import Whitening
    from rigscope.processing.spectral.scaling import Scaling

_CUSTOMARY: dict[str, "Scaling"] = {"m": "peak-to-peak", "m/s": "rms"}  # all else is quoted as peak
_VISIBLE = 0.02  # of the highest line, on a linear scale
_FIRST_ORDERS, _TOP_ORDER, _ENVELOPE_ORDERS = 10.5, 25.5, 20
_ENVELOPE_HZ = 1000.0  # shown at first where the speed is unknown
_SEGMENT_TURNS = 32
_WHITENINGS = {"none": "", "smooth": "floor flattened", "full": "whitened"}


class Behind(NamedTuple):
    """A baseline's lines, and its own speed where the axis is in orders."""

    spectrum: "Spectrum"
    speed_rpm: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Lines(Picture):
    """Lines in hertz, of which those up to `home_hz` are shown at first. An order spectrum has its `speed_rpm`."""

    spectrum: "Spectrum"
    domain: Literal["spectrum", "envelope"]
    home_hz: float
    behind: tuple[Behind, ...] = field(repr=False)
    baseline_note: str
    speed_rpm: float | None = None


def spectrum(context: PanelContext) -> Iterator[Lines]:
    """The spectrum of the stretch. For a long one, that of its middle comes first."""
    stretch = context.choice.stretch
    if context.samples(stretch) > QUICK_SAMPLES:
        preview = _spectrum_picture(context, context.middle(stretch, QUICK_SAMPLES // 2))
        yield replace(preview, note=f"{preview.note} · working on the rest…")
        context = context.again()
    yield _spectrum_picture(context, context.middle(stretch) if context.integrates else stretch)


def _spectrum_picture(context: PanelContext, span: Span) -> Lines:
    result = _spectrum(context, span)
    sizes = result.values[2:]
    busy_hz = 1.25 * (2 + np.flatnonzero(sizes >= _VISIBLE * sizes.max())[-1]) * result.resolution_hz
    averaged = "averaged" if context.samples(span) > HELD_SAMPLES else ""
    behind = context.of_baselines(span, lambda other, part: _behind(other, _spectrum(other, part)))
    return Lines(
        note=context.describe(span, context.choice.stretch, _spacing(result), "Hann", averaged),
        python=context.script.text(),
        spectrum=result,
        domain="spectrum",
        home_hz=max(float(busy_hz), _FIRST_ORDERS * (_expected_rpm(context) or 0) / 60),
        behind=behind,
        baseline_note=context.baseline_note,
    )


def _spectrum(context: PanelContext, span: Span) -> "Spectrum":
    signal = context.signal(span)
    return context.script.call("result", processing.spectrum, signal, scaling=_CUSTOMARY.get(signal.unit, "peak"))


def envelope(context: PanelContext) -> Iterator[Lines]:
    """The envelope spectrum of the channel as it was recorded, in the band that the user's rule gives."""
    choice, span = context.choice, context.middle(context.choice.stretch)
    rpm = _expected_rpm(context)
    home_hz = _ENVELOPE_ORDERS * rpm / 60 if rpm else _ENVELOPE_HZ
    diagnosis = choice.outcome.diagnosis if choice.outcome and choice.band == "diagnosis" else None
    seen = diagnosis.envelopes.get(choice.channel) if diagnosis else None
    band_hz = seen.band_hz if seen else _band_hz(context, span, home_hz if rpm else None)
    analyse = partial(
        _envelope, band_hz=(float(band_hz[0]), float(band_hz[1])), whitening=seen.whitening if seen else "none"
    )
    if seen and choice.stretch == choice.focus:
        span = choice.focus
        result = context.script.let("result", seen, f"{choice.opened.diagnosing}.envelopes[{seen.name!r}]")
    else:
        result = analyse(context, span)
    behind = context.of_baselines(context.middle(span), lambda other, part: _behind(other, analyse(other, part)))
    band = f"band {result.band_hz[0]:.0f} to {result.band_hz[1]:.0f} Hz"
    origin = "as the diagnosis saw it" if result is seen else _spacing(result)
    yield Lines(
        note=context.describe(span, choice.stretch, band, _WHITENINGS[result.whitening], origin, integrated=False),
        python=context.script.text(),
        spectrum=result,
        domain="envelope",
        home_hz=home_hz,
        behind=behind,
        baseline_note=context.baseline_note,
    )


def _band_hz(context: PanelContext, span: Span, least_width_hz: float | None) -> tuple[float, float]:
    if zoomed := context.choice.band_hz:
        return round(zoomed.start, 2), min(round(zoomed.stop, 2), context.channel.rate_hz / 2)
    return processing.kurtogram(context.channel.between(*span), min_width_hz=least_width_hz).band_hz


def _envelope(
    context: PanelContext, span: Span, *, band_hz: tuple[float, float], whitening: "Whitening"
) -> "EnvelopeSpectrum":
    signal = context.measured(span)
    return context.script.call("result", processing.envelope_spectrum, signal, band_hz=band_hz, whitening=whitening)


def orders(context: PanelContext) -> Iterator[Lines]:
    """The spectrum against the shaft's angle, in which its lines stay sharp while the speed changes."""
    span = context.middle(context.choice.stretch)
    result, speed_rpm = _orders(context, span)
    behind = context.of_baselines(span, lambda other, part: Behind(*_orders(other, part)))
    yield Lines(
        note=context.describe(span, context.choice.stretch, f"tracked turn by turn, at a mean of {speed_rpm:.0f} rpm"),
        python=context.script.text(),
        spectrum=result,
        domain="spectrum",
        home_hz=_FIRST_ORDERS * speed_rpm / 60,
        behind=behind,
        baseline_note=context.baseline_note,
        speed_rpm=speed_rpm,
    )


def _orders(context: PanelContext, span: Span) -> tuple["Spectrum", float]:
    """The order spectrum, drawn out to hertz at the mean speed."""
    around, shaft = context.turning(span)
    shaft = context.script.call("shaft", shaft.between, span.start - around.start, span.stop - around.start)
    signal = context.signal(around)
    result = context.script.call(
        "result",
        processing.order_spectrum,
        signal,
        shaft=shaft,
        max_order=_TOP_ORDER,
        scaling=_CUSTOMARY.get(signal.unit, "peak"),
        turns=None if shaft.is_steady else _SEGMENT_TURNS,  # one window would weigh the middle of a run alone
    )
    in_hertz = replace(result.per_turn, resolution_hz=result.per_turn.resolution_hz * result.speed_rpm / 60)
    return in_hertz, result.speed_rpm


def _behind(baseline: PanelContext, lines: "Spectrum") -> Behind:
    try:
        return Behind(lines, baseline.speed().rpm if baseline.choice.orders else None)
    except InputError:
        return Behind(lines, None)


def _expected_rpm(context: PanelContext) -> float | None:
    return context.choice.typed_rpm or context.recording.stated_speed_rpm


def _spacing(lines: "Spectrum") -> str:
    return f"lines {lines.resolution_hz:.3g} Hz apart"
