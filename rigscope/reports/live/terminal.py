"""Progress, levels and clipping on standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Column, Table
from rich.text import Text

from rigscope.acquisition.recorder import Display, Status
from rigscope.acquisition.room import time_span
from rigscope.core.channel import Channel
from rigscope.core.recording import Recording
from rigscope.core.units import display_unit

_BAR_WIDTH = 12
_NEAR_CLIPPING = 0.9


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """Fall silent, where rich would end the program and with it the run."""
        self.quiet = True


@contextmanager
def terminal_display(seconds: float | None) -> Iterator[Display]:
    """Yield a function that redraws the levels and prints each new warning. A log file gets only the last table."""
    redraws = bool(sys.stderr and sys.stderr.isatty())  # a notebook claims colour, but cannot move the cursor
    console = _Console(
        stderr=True, force_terminal=redraws, force_jupyter=False, markup=False, emoji=False, highlight=False
    )
    live = Live(console=console, auto_refresh=False, redirect_stdout=False, redirect_stderr=False)
    printed = 0

    def show(status: Status) -> None:
        nonlocal printed
        if not live.is_started:
            console.print(_opening_line(status.recent, seconds), soft_wrap=True)
            live.start()
        for warning in status.warnings[printed:]:
            console.print(f"Warning: {warning}", style="yellow", soft_wrap=True)
        printed = len(status.warnings)
        live.update(Group(_progress(status, seconds), _levels(status)), refresh=True)

    try:
        yield show
    finally:
        if live.is_started:
            live.stop()
            console.line(0 if redraws else 1)


def _opening_line(header: Recording, seconds: float | None) -> str:
    source = header.metadata.get("replay_of") or header.metadata.get("device", "a recording")
    until = "Ctrl-C ends the run." if seconds is None else f"The run lasts {seconds:g} s."
    return f"Recording from {source} at {header.channels[0].rate_hz:g} Hz. {until}"


def _progress(status: Status, seconds: float | None) -> RenderableType:
    cells: list[RenderableType] = [Text("SIMULATED", style="bold yellow")] if status.recent.simulated else []
    if seconds is not None:
        cells.append(ProgressBar(seconds, status.seconds, width=2 * _BAR_WIDTH))
    cells.append(f"{status.seconds:.1f} s" + ("" if seconds is None else f" of {seconds:g} s"))
    if status.events is not None:
        cells.append(f"events captured: {status.events}")
    if status.room_s is not None:
        cells.append(f"disk full in {time_span(status.room_s)}")
    line = Table.grid(padding=(0, 2))
    line.add_row(*cells)
    return line


def _levels(status: Status) -> Table:
    numbers = (Column(title, justify="right", min_width=8) for title in ("Mean", "AC rms"))
    table = Table(
        "Channel", *numbers, "Unit", "Range used", Column(justify="right"), "", box=None, padding=(0, 1, 0, 0)
    )
    for channel, level in zip(status.recent.channels, status.levels, strict=True):
        trouble = ", ".join(word for word, count in (("CLIPPED", level.clipped), ("OPEN LOOP", level.invalid)) if count)
        table.add_row(channel.name, *_mean_and_rms(channel), *_bar(level.range_used), Text(trouble, style="bold red"))
    return table


def _mean_and_rms(channel: Channel) -> tuple[str, str, str]:
    values = channel.values
    values = values[np.isfinite(values)]
    if not len(values):
        return "-", "-", ""
    unit, factor = display_unit(channel.unit, float(np.abs(values).max()))
    return f"{values.mean() * factor:.4g}", f"{values.std() * factor:.3g}", unit


def _bar(used: float | None) -> tuple[RenderableType, str]:
    if used is None:
        return "", ""
    colour = "red" if used > _NEAR_CLIPPING else "green"
    return ProgressBar(1, used, width=_BAR_WIDTH, complete_style=colour, finished_style=colour), f"{used:.0%}"
