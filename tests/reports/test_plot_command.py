import numpy as np
import pytest
from matplotlib.image import imread

import rigscope
from rigscope.acquisition.store import write_recording
from rigscope.reports.plots.catalog import VIEWS


@pytest.fixture(scope="module")
def run_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("plot") / "run.h5"
    write_recording(rigscope.simulate("drive", seconds=2, seed=1), path)
    return path


def test_every_kind_is_listed_once(cli):
    names = [line.split()[0] for line in cli("plot", "--list").out.splitlines()]
    assert len(set(names)) == len(names) == len(VIEWS)
    assert {"waveform", "spectrum", "envelope", "scalogram", "orbit", "signature"} <= set(names)


def test_a_plot_is_written_as_a_picture(cli, run_file, tmp_path):
    assert cli("plot", "waveform", run_file, "--out", tmp_path / "plot.png").status == 0
    picture = imread(tmp_path / "plot.png")
    assert picture.shape[1] == 1350
    assert picture.std() > 0.05


def test_a_plot_shows_the_channel_asked_for_and_says_that_it_is_simulated(cli, run_file, tmp_path):
    assert cli("plot", "waveform", run_file, "--channel", "gearbox_torque", "--out", tmp_path / "a.svg").status == 0
    text = (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert ["gearbox_torque" in text, "(simulated)" in text, "engine_speed" in text] == [True, True, False]


def test_a_letter_that_no_font_has_is_reported_once(tmp_path, caplog):
    recording = rigscope.Recording([rigscope.Channel("вал \U0010fffd", np.arange(100.0), 100)])
    rigscope.plot("waveform", recording, tmp_path / "plot.png")
    assert [record.args for record in caplog.records if "font" in record.message] == [("\U0010fffd",)]


@pytest.mark.parametrize(
    ("kind", "out", "options", "message"),
    [
        ("spectrun", "a.png", (), "Did you mean 'spectrum'"),
        ("waveform", "a.h5", (), ".png"),
        ("waveform", "a.png", ("--channel", "torque"), "no channel 'torque'"),
        ("orbit", "a.png", (), "probe"),
    ],
)
def test_a_plot_that_cannot_be_drawn_leaves_nothing(cli, run_file, tmp_path, kind, out, options, message):
    run = cli("plot", kind, run_file, "--out", tmp_path / out, *options)
    assert (run.status, list(tmp_path.iterdir())) == (2, [])
    assert message in run.err
