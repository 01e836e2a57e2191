"""The page's words: a monitor's state, the heading, the cursor's readout, and the findings and events."""

from datetime import UTC, datetime
from functools import cache

from bokeh.models import InlineStyleSheet
from bokeh.models.widgets.markups import Div
from jinja2 import Environment, PackageLoader, StrictUndefined

from rigscope.acquisition.room import time_span
from rigscope.acquisition.store.reading import NOT_CLOSED
from rigscope.viewer.choice import Choice
from rigscope.viewer.cursor import Readout
from rigscope.viewer.evidence import Target, event_target, evidence_target
from rigscope.viewer.feeds import Feed
from rigscope.viewer.monitored import MonitorStatus
from rigscope.viewer.open_recording import OpenRecording

_MOST_EVENTS = 200
_SOURCES = {"typed": "as typed", "stated speed": "as stated"}


class Sidebar:
    """Every name and note passes through templates that escape it."""

    def __init__(self) -> None:
        style = InlineStyleSheet(css=template_text("words.css"))
        self.monitor, self.heading, self.cursor, self.findings = (
            Div(name=name, disable_math=True, stylesheets=[style], sizing_mode="stretch_width", margin=0)
            for name in ("monitor", "heading", "cursor", "findings")
        )
        self.targets: list[Target] = []
        self._reading: str | None = None
        self.cursor.text = _render("cursor.html", readout=None)

    def show_monitor(self, monitor: MonitorStatus) -> None:
        """The state, which leads. While it is not normal, one healthy snapshot is not shown in green."""
        snapshots = monitor.kept.snapshots
        self.monitor.text = _render("monitor.html", monitor=monitor, age=_age(snapshots[-1].time) if snapshots else "")
        self.findings.css_classes = [] if monitor.state == "normal" else ["overruled"]

    def show_heading(self, choice: Choice) -> None:
        """The record, the stretch and the speed."""
        source = choice.speed and _SOURCES.get(choice.speed.source, f"from the {choice.speed.source}")
        self.heading.text = _render("heading.html", choice=choice, recording=choice.opened.recording, source=source)

    def show_cursor(self, readout: Readout, touched: bool) -> None:
        """The readout of the cursor that was `touched` last."""
        if touched or readout.panel == self._reading:
            self._reading, self.cursor.text = readout.panel, _render("cursor.html", readout=readout)

    def show_findings(self, choice: Choice, feed: Feed) -> None:
        """The outcome, with a numbered target behind each thing that can be clicked."""
        opened, outcome = choice.opened, choice.outcome
        diagnosis = outcome.diagnosis if outcome else None
        self.targets = []

        def number(target: Target) -> int:
            self.targets.append(target)
            return len(self.targets) - 1

        findings = []
        if diagnosis:
            from rigscope.reports.verdict import finding_name  # it is slow to load until there is a diagnosis

            for finding in diagnosis.findings:
                measured = finding.measurements
                texts = [(finding_name(finding), next(iter(measured), None)), *zip(measured, measured, strict=True)]
                links = [(text, number(evidence_target(choice, diagnosis, finding, each))) for text, each in texts]
                findings.append((finding, links))
        events = outcome.events if outcome else ()
        warnings = diagnosis.warnings if diagnosis else opened.recording.warnings
        self.findings.text = _render(
            "findings.html",
            opened=opened,
            outcome=outcome,
            monitor=feed.monitor,
            pending=_pending(opened, feed),
            findings=findings,
            events=[(event, number(event_target(choice, event))) for event in events[:_MOST_EVENTS]],
            warnings=[warning for warning in warnings if not (opened.growing and warning == NOT_CLOSED)],
        )


def _age(time: datetime) -> str:
    """In whole minutes, since each change of the text replaces the link beside it."""
    minutes = int((datetime.now(UTC) - time).total_seconds() / 60)
    span = time_span(60 * abs(minutes)) if minutes else "under a minute"
    side = "ago" if minutes >= 0 else "ahead of this computer's clock"
    return f"{span} {side}, at {time.astimezone():%Y-%m-%d %H:%M:%S}"


def _pending(opened: OpenRecording, feed: Feed) -> str:
    """What stands in the place of a diagnosis."""
    if opened.growing and feed.ends_with_run:
        return f"After the run, “rigscope view {opened.title}” gives it."
    if opened.growing:
        return "It is made when the recording ends."
    return "Working on it…" if opened.whole.length else "There are no samples to diagnose."


def template_text(name: str) -> str:
    """A file in the viewer's folder of templates."""
    return PackageLoader("rigscope.viewer").get_source(_environment(), name)[0]


def _render(name: str, **context: object) -> str:
    return _environment().get_template(name).render(context)


@cache
def _environment() -> Environment:
    loader = PackageLoader("rigscope.viewer")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
