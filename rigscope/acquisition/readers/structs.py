"""How particular programs lay out their signals in a MAT file. Each entry tells what it knows of one array."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from rigscope.acquisition.readers.labels import hertz_in, seconds_in
from rigscope.acquisition.readers.timing import SINGLE_PRECISION, rate_of_step
from rigscope.core.units import Unit, parse_unit

Key = tuple[str, ...]
NO_SIGNAL = "being a spectrum or another function that is no time signal"


class Facts(NamedTuple):
    """A file's arrays, its single values and its lists of texts. The last step of a value's key is in plain letters."""

    arrays: Collection[Key]
    values: Mapping[Key, float | str]
    lists: Mapping[Key, list[str]]


class Known(NamedTuple):
    """What a layout says of an array. `scale` takes the stored values to `unit`, and `clock` holds their times."""

    stem: str | None = None
    names: Sequence[str] = ()
    unit: str | None = None
    scale: Unit | None = None
    rate_hz: float | None = None
    start_s: float | None = None
    clock: Key | None = None
    left_out: str | None = None
    layout: str = ""


def _testlab(key: Key, facts: Facts) -> Known | None:
    """Simcenter Testlab stores SI values beside the label of a display unit, and the line from one to the other."""
    if key[-2:] != ("y_values", "values"):
        return None
    root, values = key[:-2], facts.values
    x_label = str(values.get((*root, "x_values", "quantity", "label"), "s"))
    unit_s = seconds_in(x_label)
    if unit_s is None:
        return Known(left_out=NO_SIGNAL if hertz_in(x_label) else f"being a function of {x_label} and not of time")
    step, start = (values.get((*root, "x_values", name)) for name in ("increment", "startvalue"))
    quantity = (*root, "y_values", "quantity")
    label = str(values.get((*quantity, "label"), "")) or None
    factor, offset = (values.get((*quantity, "unit_transformation", name)) for name in ("factor", "offset"))
    scale = Unit("", factor, offset if isinstance(offset, float) else 0.0) if isinstance(factor, float) else None
    shown = parse_unit(label or "")
    if scale and shown and not scale.offset and math.isclose(scale.factor * shown.factor, 1, rel_tol=1e-3):
        label, scale = shown.si, None
    point = (*root, "function_record", "primary_channel")
    points = [text for at, text in values.items() if at[: len(point)] == point and at[-1] == "label"]
    return Known(
        stem=".".join(root),
        names=facts.lists.get((*point, "label")) or [str(text) for text in points],
        unit=label,
        scale=scale,
        rate_hz=rate_of_step(step * unit_s, SINGLE_PRECISION) if isinstance(step, float) else None,
        start_s=start * unit_s if isinstance(start, float) else None,
        clock=times if (times := (*root, "x_values", "values")) in facts.arrays else None,
    )


def _controldesk(key: Key, facts: Facts) -> Known | None:
    """dSPACE ControlDesk lists the times of each raster under X, and the signals under Y with a pointer to theirs."""
    if key[-1:] != ("Data",) or "Y" not in key[-3:-1]:
        return None
    root = key[: -2 if key[-2] == "Y" else -3]
    clocks = [other for other in facts.arrays if other[: len(root) + 1] == (*root, "X") and other[-1] == "Data"]
    index, raster = (facts.values.get((*key[:-1], name)) for name in ("xindex", "raster"))
    by_index = [clock for clock in clocks if isinstance(index, float) and clock[-2] == f"{index:.0f}"]
    by_raster = [clock for clock in clocks if raster and facts.values.get((*clock[:-1], "raster")) == raster]
    found = by_index or by_raster or clocks
    return Known(clock=found[0]) if len(found) == 1 else None


_LAYOUTS: dict[str, Callable[[Key, Facts], Known | None]] = {"Testlab": _testlab, "ControlDesk": _controldesk}


def known_of(key: Key, facts: Facts) -> Known:
    """What the first layout that fits says of this array."""
    described = (known._replace(layout=name) for name, layout in _LAYOUTS.items() if (known := layout(key, facts)))
    return next(described, Known())
