import dataclasses
from datetime import datetime

import numpy as np
import pytest

from rigscope import Channel, InputError, Recording
from rigscope.core.files import whole_file


def test_a_channel_cannot_be_changed_through_either_array():
    source = np.arange(4.0)
    channel = Channel("a", source, 10)
    source[0] = 9
    assert channel.values[0] == 0
    with pytest.raises(ValueError, match="read-only"):
        channel.values[0] = 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        channel.rate_hz = 5


def test_a_stretch_keeps_its_place_in_time():
    recording = Recording([Channel("a", np.arange(100), 10)], start_time=datetime(2020, 1, 1))
    part = recording.between(2, 8).between(1, 99)
    assert part["a"].values.tolist() == list(range(30, 80))
    assert part.start_time == datetime(2020, 1, 1, 0, 0, 3)
    assert [len(block) for block in part["a"].blocks(20)] == [20, 20, 10]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Channel("a", np.zeros(3), 0), "positive rate"),
        (lambda: Channel("a", np.zeros((3, 2)), 1), "one row"),
        (lambda: Recording([]), "at least one"),
        (lambda: Recording([Channel("a", [1], 1)] * 2), "2 channels are named 'a'"),
        (lambda: Recording([Channel("supply", [1], 1)])["suply"], "Did you mean 'supply'"),
    ],
)
def test_nonsense_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_a_notebook_shows_names_as_text_and_marks_simulated_data():
    html = Recording([Channel("<b>x", [1, 2], 1)], simulated=True)._repr_html_()
    assert "&lt;b&gt;x" in html
    assert "simulated" in html


def test_a_failed_write_leaves_nothing_behind(tmp_path):
    def write_half():
        with whole_file(tmp_path / "out.txt") as scratch:
            scratch.write_text("half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert not list(tmp_path.iterdir())
