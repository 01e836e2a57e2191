"""The one table of machine kinds."""

from importlib import import_module

from rigscope.core.rig import Rig
from rigscope.diagnostics.survey import Kind

# Each module defines KIND. It is imported on first use, so a hammer never pays for loading the rotor.
_MODULES = {
    "rotor": "rigscope.diagnostics.rotor.kind",
    "hammer": "rigscope.diagnostics.hammer.kind",
    "drive": "rigscope.diagnostics.drive.kind",
}


def kind_of(rig: Rig) -> Kind:
    """The model, faults and features for this rig."""
    kind: Kind = import_module(_MODULES[rig.kind]).KIND
    return kind
