import io
import sys

import numpy as np

from benchmarks.recorder_ramp import ramp_stream
from rigscope.acquisition.devices.replay import open_replay
from rigscope.acquisition.recorder import record_stream
from rigscope.core.calibration import Calibration
from rigscope.core.channel import Channel
from rigscope.core.recording import Recording
from rigscope.reports.live.terminal import terminal_display

TIMES_S = np.arange(2000) / 2000
SINE = np.sin(2 * np.pi * 50 * TIMES_S)


def test_the_terminal_shows_progress_levels_and_clipping(out, capsys):
    line = Calibration(gain=1e6, range_v=(-5, 5))
    volts = {"[red]calm": 1 + 2 * SINE, "loud": (6 * SINE).clip(-5, 5)}
    source = Recording([Channel(name, v, 2000.0, unit="Pa", calibration=line) for name, v in volts.items()])
    with open_replay(source, paced=False) as stream, terminal_display(1) as display:
        record_stream(stream, out, seconds=1, displays=[display])
    *_, warning, progress, _, calm, loud = capsys.readouterr().err.splitlines()
    assert f"'loud' clipped in {(abs(6 * SINE) >= 5).sum()} of 2,000" in warning
    assert "1.0 s of 1 s" in progress
    assert (calm.split()[:4], calm.split()[-1]) == (["[red]calm", "1", "1.41", "MPa"], "60%")
    assert loud.split()[-2:] == ["100%", "CLIPPED"]


def test_a_closed_terminal_does_not_end_the_run(out, monkeypatch):
    class Closed(io.StringIO):
        def write(self, _):
            raise BrokenPipeError

    monkeypatch.setattr(sys, "stderr", Closed())
    with terminal_display(0.3) as display:
        assert record_stream(ramp_stream(1, 1000, paced=True), out, seconds=0.3, displays=[display]).complete
