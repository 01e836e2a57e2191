import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import rigscope


@pytest.fixture(scope="module")
def faulty():
    return rigscope.simulate("bearing", "outer-race", seconds=2, seed=1)


@pytest.fixture
def text_file(tmp_path):
    """Writes samples as a one-column file, and returns the arguments that diagnose it."""

    def write(values, rig_text=None):
        np.savetxt(tmp_path / "run.csv", values, header="housing [m/s^2]", comments="")
        if rig_text is not None:
            (tmp_path / "rig.toml").write_text(rig_text)
        return "diagnose", tmp_path / "run.csv", "--rig", tmp_path / "rig.toml" if rig_text else "bearing"

    return write


def test_json_has_the_promised_keys_and_the_text_says_the_same(cli, faulty, tmp_path):
    rigscope.convert(faulty, tmp_path / "healthy.h5")
    run = cli("diagnose", tmp_path / "healthy.h5", "--json")
    result = json.loads(run.out)
    assert (run.status, result["status"], result["simulated"]) == (0, "fault", True)
    assert result["findings"][0].keys() >= {"fault", "score", "severity", "channel", "evidence", "alternatives"}
    assert result["findings"][0]["fault"] == "outer-race"
    assert result["metrics"]["speed_rpm"] == pytest.approx(1750, rel=0.005)
    assert "simulated" in run.err
    assert "outer-race at drive_end" in cli("diagnose", tmp_path / "healthy.h5").out


def test_no_label_reaches_the_diagnosis(faulty):
    mislabelled = replace(faulty, metadata={"simulated_faults": "inner-race"}, rig=faulty.rig.replace(name="healthy"))
    assert rigscope.diagnose(mislabelled).findings == rigscope.diagnose(faulty).findings


def test_a_bad_channel_yields_no_machine_fault(cli, faulty, text_file):
    values = faulty["housing"].values
    for broken in (np.zeros(len(values)), values.clip(-values.std(), values.std())):
        result = json.loads(cli(*text_file(broken), "--json").out)
        assert (result["status"], result["findings"]) == ("sensor-fault", [])


def test_a_fault_late_in_a_long_record_is_found(faulty):
    sound = rigscope.simulate("bearing", seconds=20, seed=2)["housing"].values
    damaged = rigscope.simulate("bearing", "outer-race", seconds=20, seed=2)["housing"].values
    for values in (np.concatenate([sound, damaged]), np.concatenate([sound] * 4 + [damaged])):
        channel = rigscope.Channel("housing", values, 25_600, unit="m/s^2")
        assert rigscope.diagnose(rigscope.Recording([channel]), rig="bearing").findings[0].fault == "outer-race"


NOISE = np.random.default_rng(0).standard_normal(30_000)
BARE_RIG = 'name = "x"\nkind = "rotor"\n{}\n[[channels]]\nname = "housing"\nsensor = "accelerometer"\n'


@pytest.mark.parametrize(
    ("values", "rig_text", "words"),
    [
        (np.insert(NOISE, 500, np.nan), None, "NaN"),
        (NOISE[:20], None, "too short"),
        (NOISE[:900], None, "too short"),
        (NOISE, BARE_RIG.format(""), "--rate"),
        (NOISE, BARE_RIG.format("sample_rate = 1000"), "sample_rate_hz"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(cli, text_file, values, rig_text, words):
    run = cli(*text_file(values, rig_text), "--json")
    assert (run.status, run.out) == (2, "")
    assert words in run.err
    assert run.err.count("Error:") == 1


def test_a_missing_file_or_rig_is_named(cli, text_file, tmp_path):
    assert "absent.h5" in cli("diagnose", tmp_path / "absent.h5").err
    run = cli(*text_file(NOISE)[:2], "--rate", 1000)
    assert run.status == 2
    assert "--rig" in run.err


def test_help_loads_no_heavy_library():
    probe = "import sys, rigscope.cli; print({'numpy', 'pydantic', 'matplotlib', 'rich'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True, check=True).stdout == "set()\n"


def test_the_demo_names_both_faults_and_overwrites_no_recording(cli, tmp_path):
    (tmp_path / "rotor.h5").write_text("an earlier run")
    run = cli("demo", "--out", tmp_path)
    assert run.status == 0
    assert "Found:  oil-whirl" in run.out
    assert "Found:  low-gas-charge" in run.out
    assert (tmp_path / "rotor.h5").read_text() == "an earlier run"
    assert all("simulated" in (tmp_path / name).read_text("utf-8") for name in ("rotor-2.html", "hammer.html"))
