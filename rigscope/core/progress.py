"""Long work says here how far it has come. Whether that is shown, and how, is for the caller of that work to say."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TypeVar

from rigscope.core.threads import map_in_turns

Item = TypeVar("Item")
Result = TypeVar("Result")
Advance = Callable[[], None]
Display = Callable[[str, int | None], AbstractContextManager[Advance]]

_displays: list[Display] = []  # for the whole process, since the work spreads over threads


@contextmanager
def shown_by(display: Display) -> Iterator[None]:
    """Within the block, each task goes to this display."""
    _displays.append(display)
    try:
        yield
    finally:
        _displays.remove(display)


def task(label: str, steps: int | None = None) -> AbstractContextManager[Advance]:
    """A block of work, of so many `steps` if they can be counted. It yields the function that counts one as done."""
    return _displays[-1](label, steps) if _displays else nullcontext(lambda: None)


def map_with_progress(label: str, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """`map_in_turns` as a task."""
    with task(label, len(items)) as advance:

        def counted(item: Item) -> Result:
            result = work(item)
            advance()
            return result

        return map_in_turns(counted, items)
