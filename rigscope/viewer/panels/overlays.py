"""The frequencies that are marked in a spectrum: the rig's own, and those of the faults that were found."""

import math

from rigscope.core.rig import Rig
from rigscope.core.rig.rolling import RollingSpec, defect_orders
from rigscope.core.rig.sources import known_lines
from rigscope.viewer.choice import Choice
from rigscope.viewer.panels.labels import Mark
from rigscope.viewer.panels.panel import GREEN, GREY, ORANGE

_SAME_SPEED = 0.02


def overlays(choice: Choice, domain: str) -> list[Mark]:
    """The marks in hertz at the stretch's speed, the most important first."""
    if not choice.marks or choice.speed is None:
        return []
    rig, rpm = choice.opened.recording.rig, choice.speed.rpm
    marks = [*_found(choice, domain, rpm), Mark(rpm / 60, "1X", GREY)]
    if rig is not None:
        marks += [Mark(line.frequency_hz, line.name, GREEN) for line in known_lines(rig.sources, rpm)]
        marks += _defects(rig, choice.channel, rpm / 60)
    found = {mark.name for mark in marks if mark.color == ORANGE}
    return [mark for mark in dict.fromkeys(marks) if mark.color == ORANGE or mark.name not in found]


def _found(choice: Choice, domain: str, rpm: float) -> list[Mark]:
    """The lines of the faults that were named, while the shaft turns as it did for the diagnosis."""
    diagnosis = choice.outcome.diagnosis if choice.outcome else None
    if diagnosis is None or not math.isclose(diagnosis.metrics.get("speed_rpm", 0), rpm, rel_tol=_SAME_SPEED):
        return []
    faults = {finding.fault for finding in diagnosis.findings}
    return [
        Mark(line.frequency_hz, line.label, ORANGE)
        for line in diagnosis.lines
        if (line.channel, line.domain) == (choice.channel, domain) and line.fault in faults
    ]


def _defects(rig: Rig, channel: str, speed_hz: float) -> list[Mark]:
    """Those of the channel's own bearing, or of all if it has none."""
    own = next((spec.bearing for spec in rig.channels if spec.name == channel), None)
    rolling = [each for each in rig.bearings if isinstance(each, RollingSpec) and each.has_geometry]
    kinds = {defect_orders(bearing): bearing.name for bearing in rolling if own in (None, bearing.name)}
    return [
        Mark(order * speed_hz, f"{label} {name}" if len(kinds) > 1 else label, GREY)
        for orders, name in kinds.items()
        for label, order in (
            ("BPFO", orders.outer_race),
            ("BPFI", orders.inner_race),
            ("2×BSF", orders.element),
            ("FTF", orders.cage),
        )
    ]
