"""Channels of one file that start at different times."""

import math
from collections.abc import Sequence

from rigscope.acquisition.readers.contents import Column, earliest, listing, zoned

_ROUNDING = 1e-3  # of a time step


def lateness(columns: Sequence[Column], warnings: list[str]) -> list[float]:
    """How many seconds each column starts after the first of those that were recorded together with it."""
    late_s = dict.fromkeys(columns, 0.0)
    late, apart = list[str](), list[str]()
    # A time with a date and one without are on different clocks.
    for dated in (True, False):
        first, first_s, end_s = None, 0.0, -math.inf
        for start_s, step_s, column in _in_order([column for column in columns if bool(column.epoch) == dated]):
            if first is None or start_s > end_s:
                apart += [f"'{column.name}' starts {start_s - first_s:.6g} s after '{first.name}'"] if first else []
                first, first_s = column, start_s
            elif start_s - first_s > _ROUNDING * step_s:
                late_s[column] = start_s - first_s
                if late_s[column] > (1 - _ROUNDING) * step_s:
                    late.append(f"'{column.name}' starts {late_s[column]:.6g} s after '{first.name}'")
            end_s = max(end_s, start_s + (len(column.samples) - 0.5) * step_s)
    if late:
        warnings.append(f"{listing(late, quote='', most=3)}. That is kept as delay_s, so the phase is right.")
    if apart:
        warnings.append(
            f"{listing(apart, quote='', most=3)}, which has ended by then. Each is read from a time of 0, so the "
            "phase between them means nothing."
        )
    return [late_s[column] for column in columns]


def _in_order(columns: Sequence[Column]) -> list[tuple[float, float, Column]]:
    """The start and the time step of each column that has them, with the earliest first."""
    origin = earliest(column.epoch for column in columns)
    timed = []
    for column in columns:
        if column.rate_hz and column.start_s is not None and math.isfinite(column.start_s):
            epoch_s = (zoned(column.epoch) - zoned(origin)).total_seconds() if column.epoch and origin else 0.0
            timed.append((epoch_s + column.start_s, 1 / column.rate_hz, column))
    return sorted(timed, key=lambda each: each[0])
