"""Gathers the commands, and turns errors into one message and an exit status."""

import atexit
import gc
import io
import logging
import sys
from contextlib import suppress
from importlib import import_module
from pkgutil import iter_modules
from typing import Annotated

import typer

from rigscope.api.options import spell_out
from rigscope.api.progress import bars_on_terminal
from rigscope.cli import commands
from rigscope.cli.options import READING
from rigscope.cli.paths import expanding_paths
from rigscope.core.errors import InputError, RigscopeError
from rigscope.core.version import __version__

_OBJECTS_BETWEEN_COLLECTIONS = 200_000  # importing and compiling make many that last, and Python's 700 slows both

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for _module in iter_modules(commands.__path__):
    _command = import_module(f"{commands.__name__}.{_module.name}").command
    app.command(_module.name)(expanding_paths(spell_out(_command, READING)))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"rigscope {__version__}")
        raise typer.Exit


@app.callback()
def _rigscope(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Record, analyse and diagnose machine test rigs. Start with `rigscope demo`."""


class _Messages(logging.Handler):
    """Writes to whatever stands for standard error just now, which puts a message above any progress bar."""

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError):
            print(self.format(record), file=sys.stderr, flush=True)


def main(arguments: list[str] | None = None) -> None:
    """Run a command. The exit status is 0 when done, 2 for bad input and 1 for a failure on the way."""
    if arguments is None:  # the process is ours
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)  # spares the search for garbage among all that is about to go
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a legacy Windows console cannot show every name
    progress, logger = _Messages(), logging.getLogger("rigscope")
    logger.addHandler(progress)
    logger.setLevel(logging.INFO)
    try:
        with bars_on_terminal():
            app(arguments, prog_name="rigscope", windows_expand_args=False)  # that would rewrite notes and commands too
    except (RigscopeError, OSError, MemoryError) as error:
        print(f"Error: {str(error) or 'out of memory. Use a shorter record.'}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        logger.removeHandler(progress)
