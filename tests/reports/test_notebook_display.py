import base64
import re

import numpy as np
import pytest

import rigscope
from rigscope import processing


@pytest.fixture(scope="module")
def recording():
    return rigscope.simulate("rotor", seconds=1, seed=1, rpm=1500, rate_hz=2048)


def test_simulate_takes_the_options_of_its_command(recording, tmp_path):
    assert processing.find_shaft(recording).speed_rpm == pytest.approx(1500, rel=1e-3)
    assert len(recording["drive_x"]) == 2048
    stored = rigscope.simulate("rotor", seconds=1, seed=1, rpm=1500, rate_hz=2048, out=tmp_path / "run.h5")
    np.testing.assert_allclose(rigscope.read(stored.path)["drive_x"].values, recording["drive_x"].values, atol=1e-9)
    with pytest.raises(rigscope.InputError, match="is a hammer"):
        rigscope.simulate("hammer", rpm=1500)


def test_results_with_a_plot_show_it(recording):
    probe, shaft = recording["drive_x"], processing.find_shaft(recording)
    for result in (processing.spectrum(probe), processing.order_vectors(probe, shaft=shaft)):
        picture = re.search('base64,([^"]+)', result._repr_html_())[1]
        assert base64.b64decode(picture).startswith(b"\x89PNG")


def test_other_results_show_a_table():
    assert "<th>rms</th><td>2</td>" in processing.levels([2.0, -2.0] * 50, 100)._repr_html_()
    assert "<td>&lt;b&gt;</td><td>7.07</td>" in rigscope.balance("4@0", ["<b>:10@0=4@90"])._repr_html_()
