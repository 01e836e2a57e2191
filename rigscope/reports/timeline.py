"""The report's part on what happened when, and which stretch of the run each plot shows."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from rigscope.diagnostics.results import Diagnosis
from rigscope.diagnostics.timeline.intervals import excerpt
from rigscope.processing.events.event import Event, period
from rigscope.processing.events.finding import capture_start_s
from rigscope.reports.figures import Gallery, Picture
from rigscope.reports.plots import events
from rigscope.reports.plots.catalog import OF_CAPTURES, OF_THE_WHOLE_RUN
from rigscope.reports.plots.view import PlotContext, View

_MOST_CLOSE_UPS = 6
_MOST_ROWS = 40


class Timeline(NamedTuple):
    """`rows` are the events to list, which are the largest if `left_out` others did not fit."""

    picture: Picture | None
    rows: list[Event]
    left_out: int
    close_ups: list[Picture]


class Scenes:
    """The `whole` run, and the `focus` of its diagnosis. No plot spans the joint of two captures."""

    def __init__(self, whole: PlotContext, diagnosis: Diagnosis) -> None:
        recording = whole.recording
        self.focus = replace(whole, recording=excerpt(recording, *diagnosis.focus_s)) if diagnosis.focus_s else whole
        joined = self.focus.recording
        self.unbroken = replace(whole, recording=joined.capture(0)) if joined.captures else self.focus
        self.whole = self.unbroken if recording.captures else whole
        self.note = ""
        first_s, last_s = diagnosis.focus_s or (0.0, 0.0)
        if recording.captures:
            first = round(first_s * recording.channels[0].rate_hz)
            index = sum(capture.first_sample <= first for capture in recording.captures) - 1
            at = period(*[capture_start_s(recording, index)] * 2)
            self.note = f"Plots of a single capture show number {index + 1}, and count time from its start {at}."
        elif diagnosis.focus_s:
            self.note = (
                f"Spectra, orbits and cycles show the stretch {period(first_s, last_s)}, which the verdict rests on. "
                "Their times count from its start."
            )

    def for_view(self, view: View) -> PlotContext:
        """The context that suits this view."""
        return self.focus if view in OF_CAPTURES else self.whole if view in OF_THE_WHOLE_RUN else self.unbroken


def timeline_of(context: PlotContext, diagnosis: Diagnosis, gallery: Gallery) -> Timeline | None:
    """None for a record in which nothing happened, and all of which was judged alike."""
    if not (diagnosis.events or diagnosis.unjudged or any(each.start_s is not None for each in diagnosis.findings)):
        return None
    ranked = sorted(diagnosis.events, key=lambda event: (event.kind == "shock", -(event.size or 1.0)))
    drawn = [event for event in ranked if event.kind in events.CAPTIONS][:_MOST_CLOSE_UPS]
    drawn.sort(key=lambda event: event.start_s)
    kinds = [event.kind for event in drawn]
    close_ups = (
        gallery.draw(
            f"{event.kind.capitalize()} {event.when}",
            "" if event.kind in kinds[:index] else events.CAPTIONS[event.kind],
            partial(events.draw_event, recording=context.recording, event=event),
        )
        for index, event in enumerate(drawn)
    )
    view = events.TIMELINE
    return Timeline(
        picture=gallery.draw(view.title, view.caption, lambda figure: view.draw(figure, context)),
        rows=sorted(ranked[:_MOST_ROWS], key=lambda event: event.start_s),
        left_out=len(ranked[_MOST_ROWS:]),
        close_ups=[picture for picture in close_ups if picture],
    )
