"""The scalogram of the window."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from rigscope.viewer.analyses.context import QUICK_SAMPLES, PanelContext, Picture
from rigscope.viewer.choice import WAVELETS
from rigscope.viewer.imports import processing
from rigscope.viewer.spans import Span

if TYPE_CHECKING:
    from rigscope.processing import Scalogram

_COLUMNS = 600
_LEAST_SAMPLES = 512  # fewer would leave hardly any rows
_PIECES, _THIRD_SAMPLES = 40, 1500  # of a preview
_CLEAR_CONES = 3


@dataclass(frozen=True, kw_only=True, eq=False)
class Image(Picture):
    """A scalogram, and where it lies in the record."""

    scalogram: "Scalogram"
    span: Span


def scalogram(context: PanelContext) -> Iterator[Image]:
    """The scalogram. For a long window, a preview from short pieces comes first."""
    window, rate_hz = context.choice.window, context.channel.rate_hz
    asked = window.resized(max(window.length, _LEAST_SAMPLES / rate_hz), context.choice.opened.whole)
    span = context.middle(asked) if context.integrates else asked
    if context.samples(span) > QUICK_SAMPLES:
        yield _preview(context, span)
        context = context.again()
    wavelet = context.choice.wavelet
    result = context.script.call(
        "result", processing.scalogram, context.signal(span), wavelet=wavelet, columns=_COLUMNS
    )
    start_s = (round(span.start * rate_hz) - 0.5) / rate_hz
    yield Image(
        note=context.describe(span, asked, f"{WAVELETS[wavelet]} wavelet", "veiled: edge effects"),
        python=context.script.text(),
        scalogram=result,
        span=Span(start_s, start_s + result.duration_s),
    )


def _preview(context: PanelContext, span: Span) -> Image:
    """Pieces are joined and transformed together. Each gives its middle third, in the rows that no joint disturbs."""
    signal, wavelet = context.signal(span), context.choice.wavelet
    middles = ((np.arange(_PIECES) + 0.5) * len(signal) / _PIECES).astype(int)
    pieces = [signal.read(start, start + 3 * _THIRD_SAMPLES) for start in middles - 3 * _THIRD_SAMPLES // 2]
    whole = processing.scalogram(np.concatenate(pieces), signal.rate_hz, wavelet=wavelet, columns=3 * _PIECES)
    clear = _CLEAR_CONES * whole.cone_s * signal.rate_hz < _THIRD_SAMPLES
    result = replace(
        whole,
        amplitudes=whole.amplitudes[clear, 1::3],
        frequencies_hz=whole.frequencies_hz[clear],
        times_s=middles / signal.rate_hz,
        cone_s=whole.cone_s[clear],
        duration_s=signal.duration_s,
        unit=signal.unit,
    )
    context.script.let("result", result, f"processing.scalogram(signal, wavelet={wavelet!r})  # all of it, not pieces")
    return Image(
        note=f"Preview from {_PIECES} short pieces, which can miss a blow · working on the rest…",
        python=context.script.text(),
        scalogram=result,
        span=span,
    )
