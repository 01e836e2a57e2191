"""Decorators for the loops that numba compiles. Numba itself, which is slow to load, waits until one of them runs."""

from collections.abc import Callable
from functools import update_wrapper
from threading import Lock
from typing import Any, TypeVar, cast

from rigscope.core.progress import task
from rigscope.core.threads import out_of_turn

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_making = Lock()


def compiled(kernel: Function) -> Function:
    """Compile a kernel on first use, cache it on disk, and let it run beside other threads."""
    return cast(Function, _Kernel(kernel, cache=True, nogil=True))


def compiled_in_place(kernel: Function) -> Function:
    """As `compiled`, for a kernel that makes no new array. With no references to count, it is quicker."""
    return cast(Function, _Kernel(kernel, cache=True, nogil=True, _nrt=False))


def subroutine(function: Function) -> Function:
    """A function that makes no new array, and is compiled only as a part of a kernel. Python calls it as it is."""
    return cast(Function, _Subroutine(function, no_cpython_wrapper=True, _nrt=False))


class _Subroutine:
    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        update_wrapper(self, function)
        self._function, self._options = function, options
        self._dispatcher: Any = None

    def __call__(self, *arguments: Any) -> Any:
        return self._function(*arguments)

    @property
    def _numba_type_(self) -> Any:
        """How numba sees this function from within another."""
        return self._jitted()._numba_type_

    def _jitted(self) -> Any:
        import numba

        with _making:
            self._dispatcher = self._dispatcher or numba.njit(**_OPTIONS, **self._options)(self._function)
        return self._dispatcher


class _Kernel(_Subroutine):
    _has_run = False

    def __call__(self, *arguments: Any) -> Any:
        if self._has_run:
            with out_of_turn():
                return self._dispatcher(*arguments)
        with task("Compiling"):
            result = self._jitted()(*arguments)
        self._has_run = True
        return result
