"""Results go to standard output; progress and warnings go to standard error."""

import json
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rigscope.lab.worksheet import Worksheet


def print_json(result: Mapping[str, Any]) -> None:
    """Print one object of strict JSON."""
    print(json.dumps(result, indent=2, allow_nan=False))


def print_warnings(warnings: Iterable[str]) -> None:
    """Print each warning on standard error."""
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def print_worksheet(result: "Worksheet", as_json: bool, written: Iterable[Path | None]) -> None:
    """Print a job's warnings, and then its JSON or else its tables and the files that it wrote."""
    print_warnings(result.warnings)
    if as_json:
        print_json(result.to_dict())
        return
    print(result)
    for path in filter(None, written):
        print(f"Wrote {path}")
