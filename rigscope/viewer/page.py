"""One browser tab: its choice, and the jobs and drawings that each change of it sets off."""

import csv
import io
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from bokeh.document import Document
from bokeh.events import ConnectionLost, DocumentReady
from bokeh.models import CustomJS, Range1d

from rigscope.core.arrays import Floats
from rigscope.core.spreadsheets import guarded
from rigscope.viewer.analyses import spectra, traces
from rigscope.viewer.analyses.context import QUICK_SAMPLES, PanelContext
from rigscope.viewer.choice import Choice
from rigscope.viewer.controls import Controls
from rigscope.viewer.evidence import Target
from rigscope.viewer.feeds import Feed, MonitorFeed
from rigscope.viewer.imports import processing
from rigscope.viewer.jobs import Job, Jobs, Rank
from rigscope.viewer.mailbox import Mailbox
from rigscope.viewer.open_recording import OpenRecording, Outcome, examine
from rigscope.viewer.panels.cycle import CyclePanel
from rigscope.viewer.panels.image import ScalogramPanel
from rigscope.viewer.panels.lines import LinesPanel
from rigscope.viewer.panels.overview import LEAST_SAMPLES, Overview
from rigscope.viewer.panels.panel import SIGNAL, Panel
from rigscope.viewer.panels.traces import TracePanel
from rigscope.viewer.panels.trend import TrendPanel
from rigscope.viewer.panels.zoom import Zoom
from rigscope.viewer.sidebar import Sidebar, template_text
from rigscope.viewer.spans import Span

_POLL_MS = 400
_FOLLOWED_S = 2.0
_LONGEST_OPENING_S = 10.0
_SPEED_NEEDS = frozenset({"opened", "stretch", "typed_rpm"})
_STRETCH = SIGNAL | {"stretch", "baseline"}
_BY_ITSELF = frozenset({"opened", "speed", "blow_rate_hz", "outcome", "kept"})  # changes that are not the user's


class Page:
    """Fills a document, and keeps it in step with the user's choice and with the feed."""

    def __init__(self, document: Document, feed: Feed) -> None:
        self._feed, self._document = feed, document
        self.jobs = Jobs(document.add_next_tick_callback)
        opened = feed.poll()
        self.choice = replace(Choice.opening(opened, follow=feed.is_live), kept=feed.monitor and feed.monitor.kept)
        self._followed_s = _FOLLOWED_S
        self._sidebar, self._mailbox = Sidebar(), Mailbox(name="mailbox")
        self._controls = Controls(self.choice, self.change, self._show_all)
        self._times = Zoom(lambda span: self.change(window=span.resized(span.length, self.choice.stretch)))
        self._overview = Overview(lambda span: self.change(overview=span), self.pick)
        self._spectrum = self._lines("spectrum", "Spectrum", spectra.spectrum, on_zoom=self.change)
        self.panels = {panel.name: panel for panel in self._panels()}
        if self.choice.follow:
            self.choice = replace(self.choice, **self._latest(opened))
        self._fill_document()
        document.add_next_tick_callback(self._start)  # until then, what jobs post has no order

    def change(self, **changes: Any) -> None:
        """Change some fields of the choice, and with them those that must follow."""
        old, new = self.choice, replace(self.choice, **changes)
        if new.measured.unit != old.measured.unit:
            new = replace(new, unit=new.measured.unit)
        if new.follow and not old.follow:
            self._followed_s = min(old.stretch.length, QUICK_SAMPLES / new.measured.rate_hz) or _FOLLOWED_S
            new = replace(new, **self._latest(new.opened))
        self.choice = replace(new, band_hz=self._spectrum.view_hz if new.band == "zoom" else None)
        if changes.keys().isdisjoint(_BY_ITSELF):
            self.jobs.give_way()
        self._apply(old)

    def pick(self, span: Span, **changes: Any) -> None:
        """Analyse this stretch, and stay with it."""
        span = span if span == self.choice.focus else span.resized(span.length, self.choice.opened.whole)
        self.change(stretch=span, window=span, follow=False, **changes)

    def _panels(self) -> Iterator[Panel[Any]]:
        recording = self.choice.opened.recording
        kind = recording.rig.kind if recording.rig else None
        if self._feed.monitor:
            yield TrendPanel(self._open)
        yield self._overview
        frame: dict[str, Any] = {"x_range": self._times.range, "y_range": Range1d()}
        needs = SIGNAL | {"window"}
        yield _with_tools(
            TracePanel("waveform", "Waveform", traces.waveform, needs, ("outline", "line", "dots"), **frame)
        )
        yield ScalogramPanel(self._times.range)
        yield self._spectrum
        yield self._lines(
            "envelope", "Envelope spectrum", spectra.envelope, "band", "band_hz", "outcome", rank=Rank.ENVELOPE
        )
        if kind == "rotor" or (kind is None and recording.stated_speed_rpm):
            yield self._lines("orders", "Order spectrum", spectra.orders, "typed_rpm", rank=Rank.MACHINE)
        if processing.probe_pairs(recording):
            needs = frozenset({"opened", "channel", "window", "typed_rpm"})
            orbit = TracePanel("orbit", "Orbit", traces.orbit, needs, ("line", "accent", "dots"), rank=Rank.MACHINE)
            yield _with_tools(orbit, zoom=False)
        if kind == "hammer":
            yield CyclePanel()

    def _lines(self, name: str, title: str, analyse: Any, *needs: str, **options: Any) -> LinesPanel:
        # A baseline's own speed is found only once the axis is in orders.
        in_orders = ["orders"] if self.choice.opened.baselines else []
        all_needs = _STRETCH.union(needs, in_orders)
        return LinesPanel(name, title, analyse, all_needs, on_readout=self._sidebar.show_cursor, **options)

    def _fill_document(self) -> None:
        document, sidebar = self._document, self._sidebar
        document.title = f"{self.choice.opened.title} - rigscope"
        document.template = template_text("page.html")  # type: ignore[assignment]
        texts = {"style": template_text("page.css"), "script": template_text("page.js")}
        document.template_variables.update(texts, panels=list(self.panels))
        document.template_variables.update(ends_with_run=self._feed.ends_with_run, file=self.choice.opened.title)
        plots = (panel.plot for panel in self.panels.values())
        words = [sidebar.heading, sidebar.cursor, sidebar.findings]
        if self._feed.monitor:
            words.append(sidebar.monitor)
        roots = (*plots, *words, self._controls.layout, self._mailbox)
        self._mailbox.connect(self._answer, self._fetch)
        document.config.update(reconnect_session=False, notify_connection_status=False)  # the page has its own notice
        document.js_on_event(ConnectionLost, CustomJS(code="rigscope.receive('stopped')", module=False))
        with document.models.freeze():  # else each root has all models gathered again
            for root in roots:
                document.add_root(root)
        document.on_event(DocumentReady, lambda event: self._opened())
        document.on_session_destroyed(lambda context: self.jobs.close())

    def _start(self) -> None:
        self.jobs.start("opening", _opening, lambda nothing: None, self._no_outcome, Rank.OPENING)
        self._apply(None)
        self._show_monitor()

    def _opened(self) -> None:
        self.jobs.cancel("opening")
        if self._feed.follows or self._feed.opened is not self.choice.opened:
            self._document.add_periodic_callback(self._poll, _POLL_MS)

    def _apply(self, old: Choice | None) -> None:
        choice, jobs = self.choice, self.jobs
        changed, opened = choice.differences(old), choice.opened
        # While the record grows beyond a stretch that is held, only the overview has anything new to show.
        held = old is not None and opened.outlines is old.opened.outlines and opened.growing and not choice.follow
        relevant = changed - {"opened"} if held else changed
        shortest_s = LEAST_SAMPLES / choice.measured.rate_hz
        self._mailbox.update(live=choice.follow and opened.growing)
        self._controls.show(choice)
        self._sidebar.show_heading(choice)
        self._times.show(choice.window, home=choice.stretch, limits=choice.stretch, shortest=shortest_s)
        self._overview.zoom.show(choice.overview, home=opened.whole, limits=opened.whole, shortest=shortest_s)
        for panel in self.panels.values():
            panel.choice = choice
            if not opened.whole.length:
                panel.explain("No samples have come yet.")
            elif panel.needs & (changed if panel is self._overview else relevant):
                panel.expect()
                jobs.start(panel.name, partial(_pictures, panel, choice), panel.show, panel.explain, panel.rank)
            elif panel.looks & changed:
                panel.redraw()
        if relevant & _SPEED_NEEDS and opened.whole.length:
            jobs.start("speed", partial(_speed, choice), lambda found: self.change(**found), self._no_speed, Rank.SPEED)
        if changed & {"opened", "outcome"}:
            self._sidebar.show_findings(choice, self._feed)
        if "opened" in changed and opened.whole.length and not opened.growing:
            jobs.start("outcome", partial(examine, opened), lambda found: self.change(outcome=found), self._no_outcome)

    def _no_speed(self, reason: str) -> None:
        self.change(speed=None, blow_rate_hz=None)

    def _no_outcome(self, reason: str) -> None:
        self.change(outcome=Outcome(refusal=reason))

    def _show_all(self) -> None:
        self.pick(self.choice.opened.whole, overview=self.choice.opened.whole)

    def _poll(self) -> None:
        """Go on once the last update is worked out and the browser has drawn it. So a slow page skips, and keeps up."""
        awaited = (
            self.jobs.running.keys() - {"outcome"} if self.choice.follow else self.jobs.running.keys() & {"overview"}
        )
        if not awaited and "feed" not in self.jobs.running:
            self._mailbox.await_browser()

    def _fetch(self) -> None:
        self.jobs.start("feed", lambda job: [self._feed.poll()], self._take, self._no_outcome)

    def _show_monitor(self) -> None:
        if monitor := self._feed.monitor:
            self._sidebar.show_monitor(monitor)
            if monitor.kept is not self.choice.kept:
                self.change(kept=monitor.kept)

    def _open(self, path: Path) -> None:
        """Show another of a monitor's files, and stay with it."""
        feed, trend = self._feed, self.panels["trend"]
        assert isinstance(feed, MonitorFeed)
        assert isinstance(trend, TrendPanel)

        def show(opened: OpenRecording) -> None:
            whole = opened.whole
            self.change(opened=opened, outcome=None, overview=whole, stretch=whole, window=whole, follow=False)

        if path.exists():
            self.jobs.start("file", lambda job: [feed.open(path)], show, trend.remark)
        else:
            trend.remark(f"{path.name} has been moved away")

    def _take(self, opened: OpenRecording) -> None:
        self._show_monitor()
        old = self.choice
        is_same_run = opened.outlines is old.opened.outlines
        if opened is old.opened or not (is_same_run or old.follow):
            return
        if (opened.recording.names, opened.recording.rig) != (old.opened.recording.names, old.opened.recording.rig):
            self._mailbox.send("reload")
        else:
            self.jobs.cancel("outcome")
            zoomed_in = is_same_run and old.overview != old.opened.whole
            changes = self._latest(opened) if old.follow else {}
            self.change(opened=opened, outcome=None, overview=old.overview if zoomed_in else opened.whole, **changes)

    def _latest(self, opened: OpenRecording) -> dict[str, Any]:
        """The newest seconds or capture of a run, or the whole of a snapshot. The zoom keeps its length."""
        old, whole = self.choice, opened.whole
        is_run = opened.growing or (opened is not old.opened and opened.outlines is old.opened.outlines)
        stretch = Span(whole.stop, whole.stop).resized(self._followed_s, whole) if is_run else whole
        stretch = opened.captures[-1] if opened.captures else stretch
        is_zoomed = old.window != old.stretch
        window = Span(stretch.stop, stretch.stop).resized(old.window.length, stretch) if is_zoomed else stretch
        return {"stretch": stretch, "window": window}

    def _answer(self, verb: str, subject: str, *place: str) -> None:
        panel = self.panels.get(subject)
        if verb == "go" and subject.isdecimal() and int(subject) < len(self._sidebar.targets):
            self._go(self._sidebar.targets[int(subject)])
        elif verb == "click" and panel:
            panel.clicked(*map(float, place))
        elif verb == "python" and panel and panel.picture:
            self._mailbox.send("python", panel.python(panel.picture))
        elif verb == "picture" and panel:
            self._mailbox.send("picture", panel.name, f"{panel.file_name}.png")
        elif verb == "csv" and panel and panel.picture:
            table, send = panel.table(panel.picture), partial(self._mailbox.send, "csv", f"{panel.file_name}.csv")
            self.jobs.start("table", lambda job: [_as_csv(table)], send, panel.explain, Rank.ENVELOPE)

    def _go(self, target: Target) -> None:
        panel = self.panels[target.panel]
        changes: dict[str, Any] = {"channel": target.channel, "wavelet": target.wavelet or self.choice.wavelet}
        if isinstance(panel, LinesPanel) and target.place:
            panel.aim(target.place)
            changes |= {"cursor": "harmonics", "marks": True, "orders": self.choice.orders and panel.name == "orders"}
        if target.panel == "envelope":
            changes["band"] = "diagnosis"
        self.pick(target.stretch, **changes)
        panel.redraw()
        self._mailbox.send("look", panel.name)


def _with_tools(panel: TracePanel, *, zoom: bool = True) -> TracePanel:
    if zoom:
        panel.add_zoom_tools()
    panel.add_saving_tools()
    return panel


def _opening(job: Job) -> Iterator[None]:
    """Stands for the browser's work, until the browser says that it is done."""
    job.pause(_LONGEST_OPENING_S)
    yield


def _pictures(panel: Panel[Any], choice: Choice, job: Job) -> Iterator[Any]:
    yield from panel.analyse(PanelContext(choice, job))


def _speed(choice: Choice, job: Job) -> Iterator[dict[str, Any]]:
    context, rig = PanelContext(choice, job), choice.opened.recording.rig
    if rig and rig.kind == "hammer":
        yield {"blow_rate_hz": context.cycles(context.middle(choice.stretch)).rate_hz}
    else:
        yield {"speed": context.speed()}


def _as_csv(table: Mapping[str, Floats]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(guarded(table))
    np.savetxt(text, np.column_stack(list(table.values())), "%.10g", ",")
    return text.getvalue()
