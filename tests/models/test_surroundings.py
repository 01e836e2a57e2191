from itertools import repeat

import numpy as np
import pytest

from rigscope.core.errors import InputError
from rigscope.models.model import Model
from rigscope.models.simulation import run_simulation
from rigscope.models.surroundings import NotModelledError
from tests.acquisition.recording.bench_rigs import rig_of


def run(rig, faults, rng):
    for spec in rig.channels:
        if spec.sensor != "torque":
            raise NotModelledError(spec)
    yield from repeat({spec.name: np.full(100, 250.0) for spec in rig.channels})


MODEL = Model(faults=lambda rig: (), run=run, draw=lambda rig, rng: rig, default_seconds=lambda rig: 2)
BRIDGE = {"sensor": "torque", "sensitivity": "2 mV/V", "full_scale": "500 Nm"}
OIL = {"sensor": "temperature", "thermocouple": "K"}
SEAT = {"sensor": "accelerometer", "position": "seat"}
LOOP = {"sensor": "pressure", "full_scale": "10 bar"}


@pytest.mark.parametrize("channels", [(BRIDGE, OIL, SEAT, LOOP), (OIL, SEAT)])
def test_every_kind_of_input_is_simulated_whether_or_not_the_model_has_it(channels):
    recording = run_simulation(MODEL, rig_of(*channels), seed=1)
    expected = {"torque": (250, "V/V"), "temperature": (20, "°C"), "accelerometer": (0, "V"), "pressure": (3e5, "A")}
    for channel in recording.channels:
        mean, unit = expected[channel.sensor]
        assert channel.values.mean() == pytest.approx(mean, rel=0.01, abs=0.1)
        assert (channel.calibration.stored_unit, channel.values.std() > 0) == (unit, True)


@pytest.mark.parametrize(
    ("channel", "message"),
    [
        (BRIDGE | {"full_scale": None}, "the load that gives"),
        (BRIDGE | {"range_v": 5}, "range_v does not belong to a bridge"),
        (OIL | {"sensor": "pressure"}, 'needs sensor = "temperature"'),
        (OIL | {"sensitivity": "10 mV/°C"}, "does not belong to a thermocouple"),
        ({"sensor": "temperature", "rtd": "Pt100"}, "rtd_wires"),
        (LOOP | {"zero_scale": "1 MPa"}, "are the same"),
    ],
)
def test_keys_that_contradict_each_other_are_refused(channel, message):
    with pytest.raises(InputError, match=message):
        rig_of(channel)
