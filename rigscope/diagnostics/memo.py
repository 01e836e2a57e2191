"""Remembers what was worked out from a recording, since a trend or a batch uses one baseline many times."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

from rigscope.core.recording import Recording

Options = ParamSpec("Options")
Result = TypeVar("Result")


def per_recording(
    work: Callable[Concatenate[Recording, Options], Result],
) -> Callable[Concatenate[Recording, Options], Result]:
    """Keep each result for as long as its recording lives. The other arguments must be hashable."""
    known: WeakKeyDictionary[Recording, dict[Hashable, Result]] = WeakKeyDictionary()

    @wraps(work)
    def remembered(recording: Recording, /, *args: Options.args, **kwargs: Options.kwargs) -> Result:
        results, key = known.setdefault(recording, {}), (args, tuple(kwargs.items()))
        if key not in results:
            results[key] = work(recording, *args, **kwargs)
        return results[key]

    return remembered
