"""Closed forms for sizing a hydraulic hammer. Results are in SI. docs/reference/sizing.md gives the equations."""

from rigscope.models.sizing.carrier import CarrierRecoil, carrier_recoil
from rigscope.models.sizing.hydraulics import Brake, DrainLoss, Throttle, brake_profile, drain_loss, throttle
from rigscope.models.sizing.layouts import Lengths, layout_lengths
from rigscope.models.sizing.soil import SoilFront, driven_depth_m, soil_front

__all__ = [
    "Brake",
    "CarrierRecoil",
    "DrainLoss",
    "Lengths",
    "SoilFront",
    "Throttle",
    "brake_profile",
    "carrier_recoil",
    "drain_loss",
    "driven_depth_m",
    "layout_lengths",
    "soil_front",
    "throttle",
]
