"""The errors that rigscope raises on purpose. Each message names the cause and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches


class RigscopeError(Exception):
    """Base of every error that rigscope raises on purpose."""


class InputError(RigscopeError, ValueError):
    """A file, rig or argument cannot be used as given. Commands exit with status 2."""


class RunError(RigscopeError, RuntimeError):
    """The input was sound, but the work failed on the way. Commands exit with status 1."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to a wrong one, or all of them if none is near."""
    options = list(known)
    if nearest := get_close_matches(name.lower(), options, n=1):
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from: {', '.join(options)}." if options else "There are none to choose from."
