import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from rigscope.core import sections


@pytest.mark.parametrize("kind", ["lowpass", "highpass"])
def test_butterworth(kind):
    ours = sections.butterworth_section(80, 5e3, highpass=kind == "highpass")
    assert_allclose(ours, signal.butter(2, 80, kind, fs=5e3, output="sos")[0])


def test_the_other_designs():
    assert_allclose(sections.coupling_section(0.5, 5e3), signal.butter(1, 0.5, "highpass", fs=5e3, output="sos")[0])
    assert_allclose(sections.notch_section(150, 5, 5e3), np.r_[signal.iirnotch(150, 5, 5e3)])
    for cutoff_hz in (50, 5e3, 19e3):
        theirs = signal.ellip(6, 0.1, 70, cutoff_hz, fs=48e3, output="sos")
        assert_allclose(sections.elliptic_sections(cutoff_hz, 48e3), theirs, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("level", [0.0, 3.0])
def test_filtering_in_blocks(level):
    design, values = sections.elliptic_sections(900, 1e4), np.random.default_rng(5).standard_normal(3000)
    blocks = list(map(sections.BlockFilter(design, level), np.split(values, [1, 3, 200, 1600])))
    theirs, _ = signal.sosfilt(design, values, zi=level * signal.sosfilt_zi(design))
    assert_allclose(np.concatenate(blocks), theirs, atol=1e-12)
