"""Results go to standard output; progress and warnings go to standard error."""

import json
import sys
from collections.abc import Iterable, Mapping
from typing import Any


def print_json(result: Mapping[str, Any]) -> None:
    """Print one object of strict JSON."""
    print(json.dumps(result, indent=2, allow_nan=False))


def print_warnings(warnings: Iterable[str]) -> None:
    """Print each warning on standard error."""
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
