"""The command line."""

from rigscope.cli.app import main

__all__ = ["main"]
