"""The description of a test rig: its machine, its sensors and their wiring."""

from rigscope.core.rig.channels import SENSOR_UNITS, ChannelSpec
from rigscope.core.rig.loading import parse_rig, read_rig, validate_rig
from rigscope.core.rig.schema import Rig

__all__ = ["SENSOR_UNITS", "ChannelSpec", "Rig", "parse_rig", "read_rig", "validate_rig"]
