"""The model of each kind of machine."""

from importlib import import_module

from rigscope.core.rig import Rig
from rigscope.models.model import Model


def model_of(rig: Rig) -> Model:
    """The physics of this rig. It is imported on first use, so that a hammer never pays for loading the rotor."""
    model: Model = import_module(f"rigscope.models.{rig.kind}.model").MODEL
    return model
