"""Reads edges as events: a rise that is taken back is a burst, and any other edge a step."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rigscope.processing.events.bands import Bands
from rigscope.processing.events.edges import Edge
from rigscope.processing.events.event import Course, Event, EventKind
from rigscope.processing.events.frames import Frames
from rigscope.processing.events.measures import Measures
from rigscope.processing.events.shocks import RINGING_FRAMES, shock_at
from rigscope.processing.wavelets.mothers import HAAR

_MOST_EDGES_IN_A_BURST = 8
_LEFT_OVER = 0.15  # of a burst's size, which may remain after it
_SLOPE_FRAMES = 3 * RINGING_FRAMES  # edges of one direction that are closer than this are one
_LONGEST_RINGING_S = 2.0
_DECAY = 2.5  # from the first quarter of a ring-down to its second half
_COURSE_POINTS = 400


def read_edges(
    edges: Sequence[Edge], channels: Sequence[Measures], scans: Sequence[Bands], frames: Frames
) -> Iterator[Event]:
    """The events in time order."""
    pending = _joined(edges)
    while pending:
        edge = pending.pop(0)
        ends = (at for at, end in enumerate(pending[:_MOST_EDGES_IN_A_BURST]) if _is_back(channels, edge, end))
        if edge.rise <= 0 or (at := next(ends, None)) is None:
            yield _event("step", edge, edge, frames)
            continue
        end, pending = pending[at], pending[at + 1 :]
        bands = scans[channels.index(edge.measures)]
        peak = _ring_down(bands, frames, edge, end)
        yield _event("burst", edge, end, frames) if peak is None else shock_at(bands, frames, peak, edge.size)


def _joined(edges: Sequence[Edge]) -> list[Edge]:
    joined: list[Edge] = []
    for edge in edges:
        if joined and edge.first - joined[-1].last < _SLOPE_FRAMES and _continues(joined[-1], edge):
            joined[-1] = replace(joined[-1], last=edge.last, after=edge.after, size=max(edge.size, joined[-1].size))
        else:
            joined.append(edge)
    return joined


def _continues(edge: Edge, following: Edge) -> bool:
    was, now, then = (edge.measures.usual(span)[0][edge.row] for span in (edge.before, edge.after, following.after))
    return bool(((then - now) / (now - was)).real > _LEFT_OVER)


def _is_back(channels: Sequence[Measures], edge: Edge, end: Edge) -> bool:
    left = max(float(each.sizes(edge.before, end.after).max()) for each in channels)
    return left < max(1.0, min(2.0, _LEFT_OVER * edge.size))


def _ring_down(bands: Bands, frames: Frames, edge: Edge, end: Edge) -> int | None:
    """The frame of the peak, if the burst is only a knock that rings for long."""
    if frames.borders_s[end.last] - frames.borders_s[edge.first] > _LONGEST_RINGING_S:
        return None
    levels = bands.levels[:, edge.first : max(end.last, edge.first + RINGING_FRAMES)]
    excess = levels - np.median(bands.levels[:, edge.before], axis=1, keepdims=True)
    course = excess[excess.sum(axis=1).argmax()]
    quarter, peak = len(course) // 4, int(course.argmax())
    dies_away = peak <= quarter and course[:quarter].mean() > _DECAY * course[2 * quarter :].mean()
    return edge.first + peak if dies_away else None


def _event(kind: EventKind, edge: Edge, end: Edge, frames: Frames) -> Event:
    measures, row = edge.measures, edge.row
    was, now = (complex(measures.usual(span)[0][row]) for span in (edge.before, edge.after))
    start_s, stop_s = frames.borders_s[[edge.first, end.last]].tolist()
    margin = max((end.last - edge.first) // 2, 6 * edge.half_width)
    shown = slice(max(0, edge.first - margin), end.last + margin, 1 + (end.last - edge.first) // _COURSE_POINTS)
    values, name = measures.values[row, shown], measures.names[row]
    if was.imag or now.imag:
        values, name = (values - was) * abs(now - was) / (now - was), f"change of the {name}"
    return Event(
        kind=kind,
        start_s=start_s,
        stop_s=stop_s,
        channel=measures.channel.name,
        text=measures.describe(row, was, now) + (f" for {stop_s - start_s:.3g} s" if kind == "burst" else ""),
        wavelet=HAAR.name,
        scale_s=2 * edge.half_width * frames.length_s,
        size=edge.size,
        course=Course(name, measures.channel.unit, frames.times_s[shown], values.real.astype(np.float64)),
    )
