import io
import sys

import numpy as np
import pytest

from benchmarks.recorder_ramp import ramp_stream
from rigscope.acquisition.devices.replay import open_replay
from rigscope.acquisition.recorder import record_stream
from rigscope.core.calibration import Calibration
from rigscope.core.channel import Channel
from rigscope.core.recording import Recording
from rigscope.reports.live import window
from rigscope.reports.live.frames import Frame, encode, receive
from rigscope.reports.live.scope import Scope
from rigscope.reports.live.terminal import terminal_display
from rigscope.reports.plots.style import BLUE, VERMILION, new_figure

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


def test_the_window_draws_each_frame_that_it_is_sent():
    channels = (
        Channel("$x$", 3e-6 * SINE, 2000.0, unit="m"),
        Channel("open", np.full(2000, np.nan), 2000.0, unit="Pa"),
        Channel("dead", np.zeros(2000), 2000.0),
    )
    empty = Frame("0.0 s", tuple(channel.between(0, 0) for channel in channels), ())
    pipe = io.BytesIO(encode(empty) + encode(Frame("1.0 s", channels, ("open",))) + encode(empty)[:-1])
    figure = new_figure(6)
    scope = Scope(figure, 3)
    while (frame := receive(pipe)) is not None:
        scope.show(frame)
    figure.savefig(io.BytesIO(), format="raw", dpi=30)
    trace, lines, broken = (ax.lines[0] for ax in figure.axes[:3])
    assert figure.get_suptitle() == "1.0 s"
    assert trace.get_ydata().max() == pytest.approx(3)
    assert max(lines.get_xydata().tolist(), key=lambda point: point[1]) == pytest.approx([50, 3], rel=0.02)
    assert (trace.get_color(), broken.get_color()) == (BLUE, VERMILION)


@pytest.mark.parametrize("afterwards", ["time.sleep(600)", "pass"], ids=["frozen", "closed"])
def test_a_window_that_takes_no_frames_does_not_hold_up_the_run(out, monkeypatch, caplog, afterwards):
    monkeypatch.setattr(
        window, "COMMAND", (sys.executable, "-c", f"import time; print('ready', flush=True); {afterwards}")
    )
    with window.live_window() as display:
        recording = record_stream(ramp_stream(4, 50_000, paced=True), out, seconds=0.6, displays=[display])
    assert (recording.complete, recording.duration_s, caplog.text) == (True, 0.6, "")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_without_a_display_the_run_goes_on_and_says_why(cli, out, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    run = cli("record", "--rig", "hammer", "--device", "sim", "--seconds", 0.1, "--out", out, "--live")
    assert (run.status, "there is no display" in run.err) == (0, True)
