"""What every analysis starts from: the chosen signal over a span, the shaft, and the baselines."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import zip_longest
from threading import Lock
from typing import TYPE_CHECKING, Literal, TypeVar

import numpy as np

from rigscope.core.channel import BLOCK_SAMPLES, Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.units import display_unit
from rigscope.diagnostics.memo import per_recording
from rigscope.viewer.analyses.script import Script
from rigscope.viewer.choice import Choice, Speed
from rigscope.viewer.imports import processing
from rigscope.viewer.jobs import Job, Rank
from rigscope.viewer.open_recording import OpenRecording
from rigscope.viewer.spans import Span

if TYPE_CHECKING:
    from rigscope.processing import Cycles, Shaft

Result = TypeVar("Result")

QUICK_SAMPLES = 1 << 19  # a longer stretch gets a preview first
HELD_SAMPLES = BLOCK_SAMPLES  # the most for an analysis that needs all its samples in memory

_SHAFT_CONTEXT_S = 4.0  # the least in which a speed is sought
_LOW_HZ, _SLOW_LOW_HZ, _SLOW_RPM = 10.0, 2.0, 600.0  # the lower edges of ISO 20816-3
_SETTLING_PERIODS = 5
_MOST_BASELINES = 3
_finding_shaft = Lock()


@dataclass(frozen=True, kw_only=True, eq=False)
class Picture:
    """What a panel is given to draw. The `note` says how it was made, and `python` makes it again."""

    note: str
    python: str


class PanelContext:
    """One job's view of a choice, and the script of what it has done so far."""

    def __init__(self, choice: Choice, job: Job) -> None:
        self.choice, self.job = choice, job
        self.script = Script(choice.opened.opening)
        self.recording = self.script.let("recording", job.watched(choice.opened.recording))
        self.channel = self.recording[choice.channel]
        self.baseline_note = ""
        self.integrates = choice.unit != self.channel.unit
        rpm = choice.typed_rpm or self.recording.stated_speed_rpm
        self._low_hz = _SLOW_LOW_HZ if rpm and rpm < _SLOW_RPM else _LOW_HZ

    def again(self) -> "PanelContext":
        """The same context with an empty script, for work in the background."""
        self.job.take_turn(Rank.BACKGROUND)
        return PanelContext(self.choice, self.job)

    def samples(self, span: Span) -> int:
        """How many samples of the channel a span holds."""
        return round(span.length * self.channel.rate_hz)

    def middle(self, span: Span, samples: int = HELD_SAMPLES) -> Span:
        """The span, or so many samples from its middle."""
        return span if self.samples(span) <= samples else span.at_most(samples / self.channel.rate_hz)

    def measured(self, span: Span) -> Channel:
        """The channel as it was recorded."""
        source = f"recording[{self.channel.name!r}].between({span.start!r}, {span.stop!r})"
        return self.script.let("signal", self.channel.between(*span), source)

    def signal(self, span: Span) -> Channel:
        """The channel in the chosen unit. It is integrated with a margin, so that even a few samples come out right."""
        if not self.integrates:
            return self.measured(span)
        rate_hz, call = self.channel.rate_hz, self.script.call
        wider = span.resized(span.length + 2 * _SETTLING_PERIODS / self._low_hz, self.choice.opened.whole)
        first, start, stop = (round(time_s * rate_hz) for time_s in (wider.start, *span))
        to: Literal["velocity", "displacement"] = "velocity" if self.choice.unit == "m/s" else "displacement"
        integral = call("signal", processing.integrate, self.measured(wider), to=to, low_hz=self._low_hz)
        return call("signal", integral.between, (start - first) / rate_hz, (stop - first) / rate_hz)

    def turning(self, span: Span) -> tuple[Span, "Shaft"]:
        """A span around this one, and the shaft within it. The shaft's times count from that span's start."""
        around = span.resized(max(span.length, _SHAFT_CONTEXT_S), self.choice.opened.whole)
        if rpm := self.choice.typed_rpm:
            return around, self.script.call("shaft", processing.Shaft.steady, rpm, around.length)
        with _finding_shaft:
            self.job.pause()
            shaft = _shaft(self.choice.opened.recording, around)
        source = f"processing.find_shaft(recording.between({around.start!r}, {around.stop!r}))"
        return around, self.script.let("shaft", shaft, source)

    def speed(self) -> Speed:
        """The shaft's speed in the stretch."""
        if self.choice.typed_rpm:
            return Speed(self.choice.typed_rpm, "typed")
        span = self.middle(self.choice.stretch)
        around, shaft = self.turning(span)
        start_s, stop_s = span.start - around.start, span.stop - around.start
        if stop_s < shaft.time_at(-1) or start_s > shaft.time_at(shaft.turns + 1):
            raise InputError("The shaft does not turn in this stretch.")
        with suppress(InputError):
            turns = shaft.between(start_s, stop_s)
            return Speed(turns.speed_rpm, shaft.source, turns.is_steady)
        return Speed(float(np.mean(shaft.speed_at([start_s, stop_s]))), shaft.source)

    def cycles(self, span: Span) -> "Cycles":
        """A hammer's blows. Their times count from the span's start."""
        cycles = _cycles(self.choice.opened.recording, span)
        if math.isnan(cycles.rate_hz):
            raise InputError("No blows repeat in this stretch. Pick a longer one, in which the hammer works.")
        return self.script.let(
            "cycles", cycles, f"processing.find_cycles(recording.between({span.start!r}, {span.stop!r}))"
        )

    def of_baselines(self, span: Span, analyse: Callable[["PanelContext", Span], Result]) -> tuple[Result, ...]:
        """The same analysis of as long a span of each baseline, so that the noise compares.

        The script gains `baseline_1` and so on for the results, and `baseline_note` says why any is missing.
        """
        own, results, problem = self.choice.opened, [], ""
        baselines = list(zip_longest(own.baselines, own.baseline_sources)) if self.choice.baseline else []
        for baseline, source in baselines[:_MOST_BASELINES]:
            opened = OpenRecording(title="baseline", recording=baseline, opening=f"recording = {source or 'baseline'}")
            stretch = opened.whole.at_most(span.length)
            try:
                _check_comparable(baseline, self.channel)
                context = PanelContext(replace(self.choice, opened=opened, stretch=stretch), self.job)
                results.append(analyse(context, stretch))
                self.script.define(f"baseline_{len(results)}", context.script)
            except InputError as error:
                problem = f"A baseline is not drawn. {str(error).partition('. ')[0].rstrip('.')}."
        self.baseline_note = problem or ("The baseline is grey." if results else "")
        return tuple(results)

    def describe(self, span: Span, asked: Span, *facts: str, integrated: bool = True) -> str:
        """A picture's note: its span, whether that is less than was `asked` for, and other facts."""
        where = span.seconds() if span == asked else f"Middle only, {span.seconds()}"
        above = f"above {self._low_hz:g} Hz" if self.integrates and integrated else ""
        return " · ".join(filter(None, (where, above, *facts)))


def _check_comparable(baseline: Recording, channel: Channel) -> None:
    if channel.name not in baseline:
        raise InputError(f"It has no channel '{channel.name}'.")
    if (unit := baseline[channel.name].unit) != channel.unit:
        raise InputError(f"Its unit is {display_unit(unit)[0]}, not {display_unit(channel.unit)[0]}.")


@per_recording
def _cycles(recording: Recording, span: Span) -> "Cycles":
    return processing.find_cycles(recording.between(*span))


@per_recording
def _shaft(recording: Recording, span: Span) -> "Shaft":
    return processing.find_shaft(recording.between(*span))
