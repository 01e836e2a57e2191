"""The options of `read`, declared once for every function and command that reads files."""

import inspect
from collections.abc import Callable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, TypedDict, TypeVar

if TYPE_CHECKING:
    from rigscope.core.rig import Rig

Function = TypeVar("Function", bound=Callable[..., Any])


class ReadOptions(TypedDict, total=False):
    """`read` explains each. A new one needs a line here, in `read`, and in `cli.options.READING`."""

    rig: "Rig | str | PathLike[str] | None"
    rate_hz: float | None
    rpm: float | None
    encoding: str | None
    decimal: str | None
    time_column: str | int | None
    time_unit: str | None
    sheet: str | int | None


def spell_out(function: Function, options: Mapping[str, object] = ReadOptions.__annotations__) -> Function:
    """Show a function's `**reading` as the options that it stands for, to `help` and to the command line."""
    signature = inspect.signature(function)
    own = [parameter for parameter in signature.parameters.values() if parameter.kind != parameter.VAR_KEYWORD]
    if len(own) < len(signature.parameters):
        keyword = inspect.Parameter.KEYWORD_ONLY
        own += [inspect.Parameter(name, keyword, default=None, annotation=kind) for name, kind in options.items()]
        vars(function)["__signature__"] = signature.replace(parameters=own)
    return function
