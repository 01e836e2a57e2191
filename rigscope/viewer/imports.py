"""`processing`, loaded piece by piece by the jobs that need it, so that the first picture does not wait for SciPy."""

from importlib import import_module
from threading import RLock
from typing import TYPE_CHECKING

__all__ = ["IMPORTING", "processing"]

# Threads that import one package at the same time can each be handed a module that is half made.
IMPORTING = RLock()


class _Processing:
    def __getattr__(self, name: str) -> object:
        with IMPORTING:
            return vars(self).setdefault(name, getattr(import_module("rigscope.processing"), name))


if TYPE_CHECKING:
    from rigscope import processing
else:
    processing = _Processing()
