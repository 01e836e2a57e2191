"""Progress bars on standard error."""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from threading import Lock, Timer
from typing import TYPE_CHECKING

from rigscope.core.progress import Advance, shown_by

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

_PATIENCE_S = 1.0  # a task that ends sooner gets no bar, and rich is not even loaded


def bars_on_terminal() -> AbstractContextManager[None]:
    """Within the block, a task that takes a while has a bar until it ends, if standard error is a terminal."""
    return shown_by(_Bars(_PATIENCE_S)) if sys.stderr and sys.stderr.isatty() else nullcontext()


@contextmanager
def progress_bar(label: str, total: int, *, shown: bool) -> Iterator[Advance]:
    """A bar that shows at once and stays. Yields the function that moves it on by one."""
    if not (shown and total):
        yield lambda: None
        return
    with _progress(transient=False) as bars, shown_by(_Bars(_PATIENCE_S, bars)):
        own = bars.add_task(label, total=total)
        yield lambda: bars.advance(own)


def _progress(*, transient: bool) -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

    count = TaskProgressColumn("{task.completed:.0f}/{task.total:.0f}")
    columns = ("{task.description}", BarColumn(), count, TimeRemainingColumn(elapsed_when_finished=True))
    return Progress(*columns, console=Console(stderr=True), redirect_stdout=False, transient=transient)


@dataclass(eq=False)
class _Task:
    label: str
    steps: int | None
    done: int = 0
    row: "TaskID | None" = None


class _Bars:
    """A row for each task that has lasted, below those of `bars` if there are any. Like tasks share one."""

    def __init__(self, patience_s: float, bars: "Progress | None" = None) -> None:
        self._patience_s, self._bars, self._lock = patience_s, bars, Lock()
        self._running: list[_Task] = []

    @contextmanager
    def __call__(self, label: str, steps: int | None) -> Iterator[Advance]:
        task = _Task(label, steps)
        timer = Timer(self._patience_s, self._show, [task])
        timer.daemon = True
        with self._lock:
            self._running.append(task)
        try:
            timer.start()
            yield lambda: self._advance(task)
        finally:
            timer.cancel()
            self._end(task)

    def _show(self, task: _Task) -> None:
        with self._lock:
            shown = {each.label for each in self._running if each.row is not None}
            if task in self._running and task.label not in shown:
                self._bars = self._bars or _progress(transient=True)
                task.row = self._bars.add_task(task.label, total=task.steps, completed=task.done)
                self._bars.start()

    def _advance(self, task: _Task) -> None:
        with self._lock:
            task.done += 1
            if self._bars and task.row is not None:
                self._bars.advance(task.row)

    def _end(self, task: _Task) -> None:
        with self._lock:
            self._running.remove(task)
            if self._bars and task.row is not None:
                if len(self._bars.task_ids) > 1:
                    self._bars.remove_task(task.row)
                else:
                    self._bars.stop()
                    self._bars = None
