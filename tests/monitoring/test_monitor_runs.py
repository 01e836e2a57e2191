"""The monitor on a stand-in NI device, which delivers as fast as it is read, with a stand-in for the diagnosis."""

import json
import os
import shutil
import signal
import sys
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import chain, repeat
from types import SimpleNamespace

import numpy as np
import pytest

import rigscope
from rigscope import InputError, RunError
from rigscope.acquisition.store import write_recording
from rigscope.monitoring import alarms, detectors, snapshots, watch, worker
from rigscope.monitoring.folder import Folder, read_json
from tests.acquisition.recording.bench_rigs import rig_of
from tests.acquisition.recording.conftest import driver, no_driver  # noqa: F401

RATE_HZ = 750
RIG = rig_of({"sensor": "accelerometer", "sensitivity": "100 mV/g"}, {"position": "floor"})
SEARCH = detectors._events
IDLE_WORKER = """
import sys
for order in sys.stdin:
    if order.strip() == "finish":
        break
    print('{"done": %d}' % int(order), flush=True)
"""
NOTE = "import json, os, sys; print(json.dumps([sys.argv[2:], dict(os.environ)]), file=open(sys.argv[1], 'a'))"


@pytest.fixture(autouse=True)
def device(driver, monkeypatch):  # noqa: F811
    """Channel a is 0.1 g of noise, times `gain`. Channel b tells the time."""
    monkeypatch.setattr(worker, "COMMAND", (sys.executable, "-S", "-c", IDLE_WORKER))
    monkeypatch.setattr(watch, "RETRY_S", 0.01)
    monkeypatch.setattr(detectors, "_events", lambda _: ())
    monkeypatch.setattr(os, "fsync", int)
    noise = np.random.default_rng(0).standard_normal
    driver.gain = lambda times_s: 1
    driver.volts = lambda row, t: t / 1000 if row else 0.01 * driver.gain(t) * noise(len(t))
    return driver


@pytest.fixture
def events(device, monkeypatch):
    """The real search for events. The device is far faster than a real one, so it has to wait for that."""
    monkeypatch.setattr(detectors, "_events", SEARCH)
    monkeypatch.setattr(watch, "EventDetector", lambda *given, **_: detectors.EventDetector(*given, real_time=False))


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path / "run")


@pytest.fixture
def noted(tmp_path):
    """A command that notes its arguments and its environment, and a function that reads the notes."""
    notes = tmp_path / "notes"
    notes.touch()
    return [sys.executable, "-S", "-c", NOTE, notes], lambda: list(map(json.loads, notes.read_text().splitlines()))


def monitor(folder, count, every_s=10, **options):
    return rigscope.monitor(RIG, folder.root, every_s=every_s, seconds=1, count=count, **options)


def span_s(path):
    clock = rigscope.read(path)["b"].values * 1000
    np.testing.assert_allclose(np.diff(clock), 1 / RATE_HZ)
    return round(clock[0], 2), round(clock[-1], 2)


def test_snapshots_are_whole_and_on_time_and_a_second_run_adds_to_them(folder, device):
    assert monitor(folder, 3, every_s=2.5).snapshots == 3
    assert [span_s(folder.snapshot(number)) for number in (1, 2, 3)] == [(0, 1), (2.5, 3.5), (5, 6)]
    first = folder.snapshot(1).read_bytes()
    monitor(folder, 2)
    recordings = [rigscope.read(path) for path in sorted(folder.root.rglob("*.h5"))]
    assert [recording.complete for recording in recordings] == [True] * 5
    times = [recording.start_time for recording in recordings]
    assert (times[1] - times[0]).total_seconds() == 2.5
    assert (times == sorted(times), folder.snapshot(1).read_bytes() == first) == (True, True)


@pytest.mark.usefixtures("events")
def test_the_seconds_around_a_shock_between_snapshots_are_kept(folder, device, noted):
    device.gain = lambda times_s: 1 + 60 * (abs(times_s - 25.5) < 0.01)
    monitor(folder, 2, every_s=35, on_alarm=noted[0], around_s=3)
    (clip,) = folder.events.iterdir()
    assert span_s(clip) == pytest.approx((22.5, 28.5), abs=0.1)
    assert ("shock" in clip.name, clip.name in folder.log.read_text("utf-8"), noted[1]()) == (True, True, [])


def test_an_absolute_limit_runs_each_command_once_with_its_facts_and_no_shell(folder, device, noted):
    device.gain = lambda times_s: 1 + 99 * ((times_s % 10 > 7) & (times_s % 10 < 8))
    command, notes = noted
    for _ in range(2):
        monitor(folder, 3, limit="20 g", on_alarm=[*command, "$HOME; *"], on_act_now=[*command, "stop"])
    assert sorted(arguments for arguments, _ in notes()) == [["$HOME; *"], ["stop"]]
    facts = notes()[0][1]
    assert (facts["RIGSCOPE_STATE"], facts["RIGSCOPE_RIG"], facts["RIGSCOPE_SIMULATED"]) == ("act now", "bench", "0")
    assert facts["RIGSCOPE_CAUSE"].endswith("its limit is 20 g")
    assert span_s(facts["RIGSCOPE_FILE"]) == (2, 13)

    folder.alarm.unlink()
    monitor(folder, 3, limit="20 g", on_alarm=command)
    assert len(notes()) == 3


def test_an_rms_that_stays_beyond_its_limit_is_an_alarm_between_snapshots(folder, device, noted, monkeypatch):
    monkeypatch.setattr(worker.Worker, "offer", lambda self, _: self._take({"rms_limits": {"a": 10}}))
    device.gain = lambda times_s: 1 + 14 * np.isin(times_s // 1, [3, 7, 8])
    monitor(folder, 2, on_alarm=noted[0])
    assert (
        json.loads(folder.alarm.read_text())["time"]
        == (rigscope.read(folder.snapshot(1)).start_time + timedelta(seconds=9)).isoformat()
    )
    assert [facts["RIGSCOPE_CAUSE"][:15] for _, facts in noted[1]()] == ["the RMS of a is"]


@pytest.mark.usefixtures("events")
def test_a_storm_of_events_cannot_fill_the_disk(folder, device, monkeypatch):
    monkeypatch.setattr(snapshots, "CLIPS_AN_HOUR", 2)
    device.gain = lambda times_s: 1 + 60 * (abs(times_s % 10 - 5.5) < 0.01)
    monitor(folder, 2, every_s=40, around_s=1)
    assert len(list(folder.events.iterdir())) == 2
    assert "Not all are kept" in folder.log.read_text("utf-8")


def test_an_unplugged_device_is_waited_for_and_never_simulated(folder, device):
    device.script = [(75, 0)] * 105 + [(0, -88709)]
    listing, answers = device.get_system_info_attribute, iter([""] * 6)
    interpreter = sys.modules["nidaqmx.utils"]._select_interpreter()
    interpreter.get_system_info_attribute_string.side_effect = lambda key: (
        listing(key) if device.script else next(answers, "Dev1")
    )
    monitor(folder, 3)
    assert [span_s(folder.snapshot(number)) for number in (1, 2)] == [(0, 1), (10.5, 11.5)]
    assert [span_s(path) for path in folder.events.glob("*cut-short.h5")] == [(10, 10.5)]
    assert not any(rigscope.read(path).simulated for path in folder.root.rglob("*.h5"))
    log = folder.log.read_text("utf-8")
    assert [log.count(text) for text in ("-88709", "finds no device", "after a gap")] == [1, 1, 1]


def ctrl_c_after(monkeypatch, number):
    offer = worker.Worker.offer

    def offer_and_press(self, latest):
        offer(self, latest)
        if latest == number:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(worker.Worker, "offer", offer_and_press)


def test_a_run_that_was_stopped_goes_on_to_its_count(folder, monkeypatch):
    ctrl_c_after(monkeypatch, 1)
    assert monitor(folder, 2, every_s=10_000).interrupted
    assert monitor(folder, 2, every_s=10_000).snapshots == 2


def test_a_filling_disk_is_announced_early_and_a_full_one_ends_nothing(folder, monkeypatch):
    free = chain([16 * RATE_HZ * 36_000] * 2, [1e3] * 4, repeat(1e12))
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=next(free)))
    ctrl_c_after(monkeypatch, 2)
    monitor(folder, None, every_s=2)
    assert [span_s(folder.snapshot(number)) for number in (1, 2)] == [(0, 1), (6, 7)]
    log = folder.log.read_text("utf-8")
    assert log.index("full in 20 h") < log.index("could not be kept")


def test_a_diagnosis_that_keeps_crashing_costs_no_snapshot(folder, monkeypatch):
    monkeypatch.setattr(worker, "COMMAND", (sys.executable, "-S", "-c", "raise SystemExit(3)"))
    with pytest.raises(RunError, match="snapshots are safe"):
        monitor(folder, 3, every_s=1)
    assert [span_s(folder.snapshot(number)) for number in (1, 2, 3)] == [(0, 1), (1, 2), (2, 3)]


TELL = """
import os
os.chdir(os.environ["RIGSCOPE_FOLDER"])
print(*(os.environ[f"RIGSCOPE_{name}"] for name in ("BLIND", "STATE", "RIG", "CAUSE")), file=open("told", "a"))
"""
WAIT = """
import os, sys, time
while not os.path.exists(os.path.join(sys.argv[1], "told")):
    time.sleep(0.01)
"""


@pytest.mark.parametrize(
    ("trouble", "task", "reason"),
    [
        ("unplugged", "recording", "Nothing is being recorded"),
        ("full", "recording", "The disk is full"),
        ("crashing", "diagnosis", "broke off"),
        ("stuck", "diagnosis", "has not answered"),
    ],
)
def test_a_blind_monitor_says_so_in_its_state_and_to_the_command(folder, device, monkeypatch, trouble, task, reason):
    if trouble == "unplugged":
        device.script = [(75, 0)] * 15 + [(0, -88709)]
    elif trouble == "full":
        free = chain([1e12] * 3, [1e3] * 4, repeat(1e12))
        monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=next(free)))
    elif trouble == "crashing":
        crash_once = f"import sys\nif sys.argv[2] == '0': sys.exit(3)\n{WAIT}{IDLE_WORKER}"
        monkeypatch.setattr(worker, "COMMAND", (sys.executable, "-S", "-c", crash_once))
    else:
        monkeypatch.setattr(worker, "COMMAND", (sys.executable, "-S", "-c", WAIT + IDLE_WORKER))
        monkeypatch.setattr(worker, "PATIENCE_S", 0)
    seen, announce = [], alarms.Alarms.announce_blindness
    monkeypatch.setattr(
        alarms.Alarms, "announce_blindness", lambda *given: (seen.append(read_json(folder.status)), announce(*given))
    )
    monitor(folder, 3, every_s=2, on_alarm=[sys.executable, "-S", "-c", TELL], on_act_now=[sys.executable, "-c", "1/0"])
    (status,), (told,) = seen, (folder.root / "told").read_text().splitlines()
    assert (status["state"], list(status["blind"]), reason in status["state_reason"]) == ("watch", [task], True)
    assert told == f"1 watch bench {status['state_reason']}"
    assert (folder.alarm.exists(), folder.log.read_text("utf-8").count("was started")) == (False, 1)
    assert "recording" not in read_json(folder.status)["blind"]


def test_folders_that_are_moved_away_are_made_again(folder, device, monkeypatch, tmp_path):
    device.gain = lambda times_s: 1 + 99 * (times_s // 1 == 15)
    add = watch.RingBuffer.add

    def add_and_move(ring, block):
        if ring.end < 10.5 * RATE_HZ <= ring.end + block.shape[1] and not (tmp_path / "events").exists():
            for path in (folder.snapshots, folder.events):
                path.rename(tmp_path / path.name)
        add(ring, block)

    monkeypatch.setattr(watch.RingBuffer, "add", add_and_move)
    monitor(folder, 3, limit="20 g")
    assert [span_s(path) for path in sorted(folder.snapshots.iterdir())] == [(10, 11), (20, 21)]
    assert (len(list(folder.events.glob("*limit.h5"))), "could not" in folder.log.read_text("utf-8")) == (1, False)
    shutil.rmtree(folder.snapshots)
    monitor(folder, 1)
    assert len(list(folder.snapshots.iterdir())) == 1


def test_snapshots_in_the_future_do_not_date_the_later_ones(folder):
    monitor(folder, 1)
    future = datetime.now(UTC) + timedelta(days=400)
    write_recording(replace(rigscope.read(folder.snapshot(1)), start_time=future), folder.snapshot(2))
    before = datetime.now(UTC)
    monitor(folder, 1)
    assert before <= rigscope.read(folder.snapshot(3)).start_time <= datetime.now(UTC)
    log = folder.log.read_text("utf-8")
    assert ("ahead of this computer's clock" in log, "gap of" in log) == (True, False)


def test_a_command_that_hangs_is_logged_and_left_to_run(folder, monkeypatch):
    monkeypatch.setattr(alarms, "COMMAND_PATIENCE_S", 0.01)
    monitor(folder, 1, limit="0.01 g", on_alarm=[sys.executable, "-S", "-c", WAIT, folder.root])
    log = folder.log.read_text("utf-8")
    (folder.root / "told").touch()
    assert ("has not ended after 0.01 s" in log, "ended with status" in log) == (True, False)


def test_a_folder_is_one_machines_and_one_monitors(folder, device):
    monitor(folder, 1)
    device.boards = {"Dev1": replace(device.boards["Dev1"], simulated=True)}
    with pytest.raises(InputError, match=r"holds measured.*these are simulated"):
        monitor(folder, 1)
    with folder.taken(), pytest.raises(InputError, match="Another monitor"):
        monitor(folder, 1)
    (folder.events / "report.html").touch()
    with pytest.raises(InputError, match="no monitor's"):
        monitor(Folder(folder.events), 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"every_s": 0.5}, "Raise --every"),
        ({"count": 0}, "positive"),
        ({"count": 10**12}, "room for only"),
        ({"on_alarm": "no-such-program --now"}, "no program"),
        ({"on_alarm": "python 'stop"}, "quotes"),
        ({"limit": "20"}, "its unit"),
        ({"limit": "80 °C"}, "applies to no channel"),
        ({"device": "Dev9"}, "no NI device"),
    ],
)
def test_bad_input_is_refused_at_the_start(folder, options, message):
    with pytest.raises(InputError, match=message):
        monitor(folder, **{"count": 1} | options)
    assert not list(folder.root.rglob("*.h5"))
