"""Remembers what was worked out from a recording or a segment, since one baseline serves many diagnoses."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

Subject = TypeVar("Subject")
Options = ParamSpec("Options")
Result = TypeVar("Result")


def per_recording(
    work: Callable[Concatenate[Subject, Options], Result],
) -> Callable[Concatenate[Subject, Options], Result]:
    """Keep each result for as long as the first argument lives. The other arguments must be hashable."""
    known: WeakKeyDictionary[Subject, dict[Hashable, Result]] = WeakKeyDictionary()

    @wraps(work)
    def remembered(subject: Subject, /, *args: Options.args, **kwargs: Options.kwargs) -> Result:
        results, key = known.setdefault(subject, {}), (args, tuple(kwargs.items()))
        if key not in results:
            results[key] = work(subject, *args, **kwargs)
        return results[key]

    return remembered
