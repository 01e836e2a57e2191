"""Progress, levels and clipping on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Column, Table
from rich.text import Text

from rigscope.acquisition.recorder import Status
from rigscope.core.channel import Channel
from rigscope.core.recording import Recording
from rigscope.core.units import display_unit

_BAR_WIDTH = 12
_NEAR_CLIPPING = 0.9


@contextmanager
def terminal_display(header: Recording, seconds: float | None) -> Iterator[Callable[[Status], None]]:
    """Yield a function that redraws the levels and prints each new warning. A log file gets only the last table."""
    console = Console(stderr=True, force_jupyter=False, markup=False, emoji=False, highlight=False)
    source = header.metadata.get("replay_of") or header.metadata.get("device", "a recording")
    until = "Ctrl-C ends the run." if seconds is None else f"The run lasts {seconds:g} s."
    console.print(f"Recording from {source} at {header.channels[0].rate_hz:g} Hz. {until}", soft_wrap=True)
    printed = 0

    def show(status: Status) -> None:
        nonlocal printed
        for warning in status.warnings[printed:]:
            console.print(f"Warning: {warning}", style="yellow", soft_wrap=True)
        printed = len(status.warnings)
        live.update(Group(_progress(status, seconds), _levels(status)), refresh=True)

    with Live(console=console, auto_refresh=False, redirect_stdout=False, redirect_stderr=False) as live:
        yield show
    if not console.is_terminal:
        console.line()


def _progress(status: Status, seconds: float | None) -> RenderableType:
    cells: list[RenderableType] = [Text("SIMULATED", style="bold yellow")] if status.recent.simulated else []
    if seconds is not None:
        cells.append(ProgressBar(seconds, status.seconds, width=2 * _BAR_WIDTH))
    cells.append(f"{status.seconds:.1f} s" + ("" if seconds is None else f" of {seconds:g} s"))
    if status.events is not None:
        cells.append(f"events captured: {status.events}")
    line = Table.grid(padding=(0, 2))
    line.add_row(*cells)
    return line


def _levels(status: Status) -> Table:
    numbers = (Column(title, justify="right", min_width=8) for title in ("Mean", "AC rms"))
    table = Table(
        "Channel", *numbers, "Unit", "Range used", Column(justify="right"), "", box=None, padding=(0, 1, 0, 0)
    )
    for channel, clipped, invalid in zip(status.recent.channels, status.clipped, status.invalid, strict=True):
        trouble = ", ".join(["CLIPPED"] * bool(clipped) + ["OPEN LOOP"] * bool(invalid))
        table.add_row(channel.name, *_level(channel), *_range_used(channel), Text(trouble, style="bold red"))
    return table


def _level(channel: Channel) -> tuple[str, str, str]:
    values = channel.values
    values = values[np.isfinite(values)]
    if not len(values):
        return "-", "-", ""
    unit, factor = display_unit(channel.unit, float(np.abs(values).max()))
    return f"{values.mean() * factor:.4g}", f"{values.std() * factor:.3g}", unit


def _range_used(channel: Channel) -> tuple[RenderableType, str]:
    """How far the peak has gone from 0 V towards clipping; for a loop, from the bottom of its range."""
    if not len(channel) or channel.calibration is None or channel.calibration.range_v is None:
        return "", ""
    volts, (low, high) = channel.raw[:], channel.calibration.range_v
    peak = max(volts.max() / high, volts.min() / low) if low < 0 < high else (volts.max() - low) / (high - low)
    used = float(np.clip(np.nan_to_num(peak), 0, 1))
    colour = "red" if used > _NEAR_CLIPPING else "green"
    return ProgressBar(1, used, width=_BAR_WIDTH, complete_style=colour, finished_style=colour), f"{used:.0%}"
