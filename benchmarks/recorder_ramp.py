"""A device whose samples count upwards, so that a lost, repeated or misplaced one shows."""

from itertools import count

import numpy as np

from rigscope.acquisition.devices.stream import block_samples, played
from rigscope.core.calibration import Calibration
from rigscope.core.channel import Channel
from rigscope.core.recording import Recording

CHANNEL_STEP = 1 / 64


def ramp_stream(channels, rate_hz, *, paced):
    """Sample i of channel c is i + c/64."""
    calibration = Calibration(range_v=(-1e12, 1e12))
    empty = [Channel(f"ch{c}", np.empty(0), rate_hz, unit="V", calibration=calibration) for c in range(channels)]
    size = block_samples(rate_hz)
    first = np.arange(size) + CHANNEL_STEP * np.arange(channels)[:, None]
    return played(Recording(empty, simulated=True), (first + start for start in count(0, size)), paced=paced)


def checked_length(file):
    """The length of the shortest channel in an open h5py file, once every sample of each has been found right."""
    for dataset in file["channels"].values():
        for start in range(0, len(dataset), 1 << 20):
            samples = dataset[start : start + (1 << 20)]
            expected = np.arange(start, start + len(samples)) + CHANNEL_STEP * dataset.attrs["index"]
            if not np.array_equal(samples, expected):
                raise AssertionError(f"{dataset.name} is wrong at sample {start + np.argmax(samples != expected)}")
    return min(map(len, file["channels"].values()))
