import time
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from rigscope.acquisition.devices.inventory import ni_devices
from rigscope.acquisition.devices.ni import open_ni
from rigscope.acquisition.devices.replay import open_replay
from rigscope.acquisition.devices.simulated import open_simulator
from rigscope.acquisition.devices.stream import BLOCK_S
from rigscope.acquisition.recorder import record_stream
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Capture, Recording
from rigscope.models.model import Model
from rigscope.models.simulation import run_simulation
from tests.acquisition.recording.bench_rigs import LOOP, rig_of

RATE_HZ = 750
RIG = rig_of(LOOP, {"sensor": "accelerometer", "sensitivity": "100 mV/g"}, rate_hz=RATE_HZ)
TRUTH = {"a": lambda times_s: 2e7 + 1e7 * np.sin(40 * times_s), "b": lambda times_s: 300 * np.cos(70 * times_s)}


def run_model(rig, faults, rng):
    for start in range(0, 10**9, 190):
        yield {name: truth(np.arange(start, start + 190) / RATE_HZ) for name, truth in TRUTH.items()}


MODEL = Model(faults=lambda rig: (), run=run_model, draw=lambda rig, rng: rig, default_seconds=lambda rig: 3)


@pytest.fixture(params=["ni", "simulator", "replay"])
def device(request, driver):
    """Each kind of device, looking at the same machine."""
    specs = RIG.channels
    driver.volts = lambda row, times_s: specs[row].calibration.to_volts(TRUTH[specs[row].name](times_s))
    return {
        "ni": lambda: open_ni(RIG, ni_devices()),
        "simulator": lambda: open_simulator(MODEL, RIG, seed=1, paced=False),
        "replay": lambda: open_replay(run_simulation(MODEL, RIG, seed=1), paced=False),
    }[request.param]()


def test_every_device_keeps_the_contract(device, request, out):
    with device as stream:
        header = stream.header
        blocks = [block.samples for block in islice(stream.blocks, 8)]
        recording = record_stream(stream, out, seconds=1)
    assert [
        (channel.name, channel.unit, channel.sensor, channel.rate_hz, len(channel)) for channel in header.channels
    ] == [
        ("a", "Pa", "pressure", RATE_HZ, 0),
        ("b", "m/s^2", "accelerometer", RATE_HZ, 0),
    ]
    assert header.start_time.tzinfo is not None
    assert header.metadata["device"]
    assert header.simulated == (request.node.callspec.params["device"] != "ni")
    assert all(block.shape[0] == 2 and 0 < block.shape[1] <= BLOCK_S * RATE_HZ for block in blocks)
    assert (recording.rig, recording.simulated, recording.complete) == (RIG, header.simulated, True)
    assert recording.duration_s == 1
    for channel, early in zip(recording.channels, np.hstack(blocks), strict=True):
        volts = np.r_[early, channel.raw[:]]
        expected = channel.calibration.to_volts(TRUTH[channel.name](np.arange(len(volts)) / RATE_HZ))
        np.testing.assert_allclose(volts, expected, atol=2e-3)


def test_a_paced_device_does_not_run_ahead_of_the_clock():
    with open_simulator(MODEL, RIG) as stream:
        began = time.monotonic()
        samples = sum(block.samples.shape[1] for block in islice(stream.blocks, 3))
        assert time.monotonic() - began >= 0.9 * samples / RATE_HZ


def test_a_replay_keeps_the_samples_and_what_is_known_of_them(out):
    channels = [Channel("x", np.arange(1234, dtype=np.float32), 100.0), Channel("y", np.arange(1300) / 7, 100.0)]
    with open_replay(Recording(channels, complete=False, warnings=["Cut off."]), paced=False) as stream:
        recording = record_stream(stream, out)
    for channel in channels:
        np.testing.assert_array_equal(recording[channel.name].values, channel.values[:1234], strict=True)
    assert (recording.simulated, recording.complete, recording.warnings[0]) == (False, False, "Cut off.")
    assert "differ in length" in recording.warnings[1]


def test_a_replay_shorter_than_the_run_is_incomplete(out):
    with open_replay(run_simulation(MODEL, RIG), paced=False) as stream:
        recording = record_stream(stream, out, seconds=5)
    assert (recording.complete, recording.warnings) == (False, ("The replayed file ended after 3 s.",))


def test_what_no_device_could_deliver_is_not_replayed():
    steady = Channel("x", np.zeros(10), 100.0)
    with (
        pytest.raises(InputError, match="one rate"),
        open_replay(Recording([steady, replace(steady, name="y", rate_hz=5)])),
    ):
        pass
    with (
        pytest.raises(InputError, match="triggered"),
        open_replay(Recording([steady], captures=[Capture(0, 10, 0, 0)])),
    ):
        pass
