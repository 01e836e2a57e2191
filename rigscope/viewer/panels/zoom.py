"""An axis that the user zooms and the page sets."""

from collections.abc import Callable

from bokeh.models import Range1d

from rigscope.viewer.spans import Span

_SETTLE_MS = 15  # its two ends arrive one after the other
_ROUNDING = 0.99


class Zoom:
    """Calls `moved` with each span that the user chooses. The page's own changes are not reported back."""

    def __init__(self, moved: Callable[[Span], None]) -> None:
        self.range = Range1d(start=0, end=1)
        self.span = self.home = self._limits = Span(0, 1)
        self._shortest = 0.0
        self._moved, self._settling = moved, False
        for end in ("start", "end"):
            self.range.on_change(end, self._changed)

    def show(self, span: Span, *, home: Span, limits: Span, shortest: float) -> None:
        """Go to a span. The reset tool goes `home`, and no tool goes beyond the `limits`."""
        if span.length <= 0:
            return
        self.home, self._limits, self._shortest = home, limits, shortest
        self.range.update(bounds=tuple(limits), reset_start=home.start, reset_end=home.stop)
        if span != self.span:
            self.span = span
            self.range.update(start=span.start, end=span.stop)

    def _changed(self, attr: str, old: float, new: float) -> None:
        if self.range.document and not self._settling and new not in self.span:
            self._settling = True
            self.range.document.add_timeout_callback(self._settled, _SETTLE_MS)

    def _settled(self) -> None:
        self._settling = False
        span = Span(float(self.range.start), float(self.range.end))  # type: ignore[arg-type]
        if span.length < _ROUNDING * self._shortest:  # not left to Bokeh's `min_interval`, which its wheel ignores
            span = span.resized(self._shortest, self._limits)
        old, self.span = self.span, span
        self.range.update(start=span.start, end=span.stop)
        if span != old:
            self._moved(span)
