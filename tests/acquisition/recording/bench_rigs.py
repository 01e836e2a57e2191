"""Small rigs for the tests of recording."""

from rigscope.core.rig import validate_rig


def rig_of(*channels, rate_hz=750):
    """A rig whose channels are voltages a, b, c... on ai0, ai1, ai2..., unless their tables say otherwise."""
    usual = [{"name": "abcdefgh"[at], "sensor": "voltage", "input": f"ai{at}"} for at in range(len(channels))]
    tables = [default | given for default, given in zip(usual, channels, strict=True)]
    return validate_rig({"name": "bench", "kind": "rotor", "sample_rate_hz": rate_hz, "channels": tables})


LOOP = {"sensor": "pressure", "full_scale": "400 bar", "shunt_ohm": 240}
IEPE = {"sensor": "accelerometer", "sensitivity": "100 mV/g", "iepe_ma": 2}
PROBE = {"sensor": "proximity", "sensitivity": "7.87 V/mm", "offset_v": -10}
