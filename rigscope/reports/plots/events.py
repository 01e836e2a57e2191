"""What happened when: the timeline of a run, and each event close up in the wavelet that found it."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rigscope.core.channel import Channel
from rigscope.core.recording import Recording
from rigscope.diagnostics.results import Finding, Unjudged
from rigscope.processing.events.event import Course, Event
from rigscope.processing.events.finding import capture_start_s, find_events
from rigscope.processing.wavelets import cwt, scalogram
from rigscope.processing.wavelets.mothers import MEXICAN_HAT
from rigscope.reports.plots import style
from rigscope.reports.plots.selection import channels_of
from rigscope.reports.plots.view import PlotContext, View
from rigscope.reports.plots.wavelets import plot_scalogram

CAPTIONS = {
    "shock": "The Mexican hat narrows to the moment of a shock, and is brightest at the scale of its ringing.",
    "step": "The Haar wavelet sets the mean after each moment against the mean before it. A step is a bright wedge "
    "whose tip marks its time.",
    "burst": "The Mexican hat shows in which bands the burst lies. The Haar wavelet of the measure that rose most "
    "marks its beginning and its end.",
}
_COLORS = {"step": style.ORANGE, "burst": style.ORANGE, "shock": style.PURPLE}
_LAYOUTS = {"shock": "w;m", "step": "wc;wh", "burst": "wc;mh"}  # waveform, course, Mexican hat, Haar
_LANE_IN = 0.26
_MOST_CAPTURES = 200
_SHOCK_SCALES = 100  # shown on either side of a shock, at least
_ROWS = 40
_RANGE_DB = 30.0


def plot_events(
    result: Sequence[Event], ax: Axes | None = None, *, findings: Sequence[Finding] = (), gaps: Sequence[Unjudged] = ()
) -> Axes:
    """A lane for each kind of event, for each of the `findings`, and for the `gaps` that were not judged."""
    lanes = _lanes(result, findings, gaps)
    ax = style.axes_or_new(ax, height_in=0.8 + _LANE_IN * len(lanes))
    for row, (color, spans) in enumerate(lanes.values()):
        for start_s, stop_s in spans:
            if start_s is None or stop_s is None:
                ax.axhspan(row - 0.3, row + 0.3, color=color, linewidth=0)
        bars = [(start_s, stop_s - start_s) for start_s, stop_s in spans if start_s is not None and stop_s is not None]
        ax.broken_barh(bars, (row - 0.3, 0.6), color=color, linewidth=2)  # the edge keeps a moment visible
    style.name_rows(ax, list(lanes))
    ax.set_xlabel("Time (s)")
    return ax


def _lanes(
    events: Sequence[Event], findings: Sequence[Finding], gaps: Sequence[Unjudged]
) -> dict[str, tuple[str, list[tuple[float | None, float | None]]]]:
    marks = [
        *((each.kind, _COLORS.get(each.kind, style.GREEN), each.start_s, each.stop_s) for each in events),
        *((each.fault, style.VERMILION, each.start_s, each.stop_s) for each in findings),
        *(("not judged", style.GREY, each.start_s, each.stop_s) for each in gaps),
    ]
    return {
        lane: (color, [(start_s, stop_s) for other, _, start_s, stop_s in marks if other == lane])
        for lane, color, *_ in dict.fromkeys(mark[:2] for mark in marks)
    }


def draw_timeline(figure: Figure, context: PlotContext) -> None:
    """One channel along the run, over the lanes."""
    recording, diagnosis = context.recording, context.diagnosis
    events = diagnosis.events if diagnosis else find_events(recording)
    findings, gaps = (diagnosis.findings, diagnosis.unjudged) if diagnosis else ((), ())
    largest = max((event for event in events if event.size), key=lambda event: event.size or 0, default=None)
    channel = recording[largest.channel] if largest and not context.channel else channels_of(context, most=1)[0]
    heights_in = [1.6, _LANE_IN * (0.5 + max(1, len(_lanes(events, findings, gaps))))]
    figure.set_figheight(sum(heights_in) + 0.8)
    above, below = map(style.dress, figure.subplots(2, sharex=True, height_ratios=heights_in))
    if recording.captures:
        _trace_captures(above, recording, channel.name)
    else:
        style.trace(above, channel)
    limits_s = above.get_xlim()
    style.title(above, channel.name)
    plot_events(events, below, findings=findings, gaps=gaps).set_xlim(limits_s)
    if not (events or findings or gaps):
        below.text(0.5, 0.5, "No events", transform=below.transAxes, ha="center", va="center", color=style.GREY)


def _trace_captures(ax: Axes, recording: Recording, name: str) -> None:
    """Each capture at its time in the run, or some of them if there are many."""
    times_s, lows, highs = [], [], []
    count = min(len(recording.captures), _MOST_CAPTURES)
    for index in np.linspace(0, len(recording.captures) - 1, count).round().astype(int).tolist():
        own_s, low, high = style.pooled(recording.capture(index)[name], max(2, style.TRACE_POINTS // count))
        times_s += [*(capture_start_s(recording, index) + own_s), np.nan]
        lows += [*low, np.nan]
        highs += [*high, np.nan]
    label, factor = style.unit_label("", recording[name].unit, float(np.nanmax(np.abs([lows, highs]))))
    ax.fill_between(times_s, factor * np.array(lows), factor * np.array(highs), color=style.BLUE, linewidth=0.6)
    ax.set(ylabel=label, xlim=(0, 1.01 * np.nanmax(times_s)))


def draw_event(figure: Figure, recording: Recording, event: Event) -> None:
    """A step, a burst or a shock, close up."""
    figure.set_figheight(3.9)
    axes = {key: style.dress(ax) for key, ax in figure.subplot_mosaic(_LAYOUTS[event.kind]).items()}
    length_s = event.stop_s - event.start_s
    margin_s = max(length_s / 2, (event.scale_s or 0.0) * (_SHOCK_SCALES if event.kind == "shock" else 1))
    channel, start_s = _around(recording, event, margin_s)
    style.trace(axes["w"], channel, start_s=start_s)
    style.title(axes["w"], event.channel)
    if "m" in axes:
        lowest_hz = min(4 / channel.duration_s, channel.rate_hz / 16)
        rows_hz = np.geomspace(lowest_hz, channel.rate_hz / 3, _ROWS)
        picture = scalogram(channel, wavelet=MEXICAN_HAT.name, frequencies_hz=rows_hz)
        plot_scalogram(picture, axes["m"], range_db=_RANGE_DB, start_s=start_s)
        style.title(axes["m"], "Mexican hat")
    else:
        axes["w"].set_xlabel("Time (s)")
    if event.course is not None:
        _draw_course(axes["c"], axes["h"], event.course)
    for key in axes.keys() & {"w", "c"}:
        axes[key].axvspan(event.start_s, event.stop_s, facecolor="none", edgecolor=style.VERMILION, linestyle=":")
    for ax in axes.values():
        ax.locator_params(axis="x", nbins=9 if event.kind == "shock" else 5)
        ax.ticklabel_format(axis="x", useOffset=False)


def _around(recording: Recording, event: Event, margin_s: float) -> tuple[Channel, float]:
    """The event's channel near it, and the time at which that begins."""
    origin_s = 0.0
    if recording.captures:
        index = max(at for at in range(len(recording.captures)) if capture_start_s(recording, at) <= event.start_s)
        recording, origin_s = recording.capture(index), capture_start_s(recording, index)
    start_s = max(origin_s, event.start_s - margin_s)
    return recording[event.channel].between(start_s - origin_s, event.stop_s + margin_s - origin_s), start_s


def _draw_course(above: Axes, below: Axes, course: Course) -> None:
    """The measure that moved, over its rise across the Haar wavelet at each width."""
    label, factor = style.unit_label("", course.unit, float(np.abs(course.values).max()))
    above.plot(course.times_s, factor * course.values, color=style.BLUE, linewidth=1.1)
    above.set(ylabel=label, xlim=course.times_s[[0, -1]])
    style.title(above, course.name[:1].upper() + course.name[1:])
    step_s, widths = float(np.median(np.diff(course.times_s))), np.geomspace(2, max(4, len(course.values) / 2), _ROWS)
    haar = cwt(course.values, 1 / step_s, wavelet="haar", scales=widths).coefficients
    rises = 2 * factor * np.abs(haar) / np.sqrt(widths)[:, None]
    image = below.pcolormesh(course.times_s, step_s * widths, rises, cmap=style.COLORMAP, shading="gouraud")
    below.set(xlabel="Time (s)", ylabel="Width (s)", xlim=above.get_xlim())
    below.grid(False)
    style.log_scale(below, "y")
    style.colorbar(below, image, f"Step ({label})")
    style.title(below, "Haar")


TIMELINE = View(
    name="timeline",
    title="Timeline",
    caption="The run, with its events, the times at which each finding shows, and whatever was not judged.",
    draw=draw_timeline,
)
