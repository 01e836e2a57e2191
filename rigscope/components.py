"""What it takes to write a component, which is one part of a machine, and to check it.

Pass a component to `diagnose`, `report` or `trend` with `components=`.
"""

from rigscope.diagnostics.component import Component, FaultInfo, Measurement
from rigscope.diagnostics.contract import check_component
from rigscope.diagnostics.features import Feature, Symptom
from rigscope.diagnostics.segment import Segment
from rigscope.diagnostics.sources import Source
from rigscope.models.model import Fault

__all__ = [
    "Component",
    "Fault",
    "FaultInfo",
    "Feature",
    "Measurement",
    "Segment",
    "Source",
    "Symptom",
    "check_component",
]
