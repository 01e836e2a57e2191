"""Keeping Windows from sleeping through a run, as it does when nobody touches the computer."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager

_UNTIL_CHANGED, _SYSTEM_REQUIRED = 0x80000000, 0x1


@contextmanager
def kept_awake() -> Iterator[None]:
    """Within the block the computer does not sleep for idleness. Its screen still may."""
    _set_state(_UNTIL_CHANGED | _SYSTEM_REQUIRED)
    try:
        yield
    finally:
        _set_state(_UNTIL_CHANGED)


def _set_state(flags: int) -> None:
    if windows := getattr(ctypes, "windll", None):
        windows.kernel32.SetThreadExecutionState(ctypes.c_uint32(flags))
