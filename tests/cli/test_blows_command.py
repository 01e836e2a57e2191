import json

import numpy as np
import pandas as pd
import pytest

RIG = """
name = "Sawtooth"
kind = "hammer"
sample_rate_hz = 5000
[[channels]]
name = "supply"
sensor = "pressure"
source = "p"
source_unit = "MPa"
"""


@pytest.fixture
def sawtooth(tmp_path):
    """The arguments for ten blows a second, each ending a rise from 2 to 12 MPa."""
    (tmp_path / "rig.toml").write_text(RIG, encoding="utf-8")
    pd.DataFrame({"p": 2 + (np.arange(6000) + 250) % 500 / 50}).to_csv(tmp_path / "run.csv", index=False)
    return tmp_path / "run.csv", "--rig", tmp_path / "rig.toml"


def test_json_holds_the_closed_form_table(cli, sawtooth):
    result = json.loads(cli("blows", *sawtooth, "--json").out)
    blows = pd.DataFrame(result["blows"])
    assert result["metrics"].pop("mean_pressure_mpa") == pytest.approx(7, rel=2e-3)
    assert result["metrics"] == {"blows": 12, "blow_rate_hz": pytest.approx(10, rel=1e-3), "missed_blows": 0}
    assert blows.time_s.to_numpy() == pytest.approx(0.05 + np.arange(12) / 10, abs=1e-3)
    whole = blows[["period_s", "supply_peak_mpa", "supply_mean_mpa", "supply_high_s"]].dropna().to_numpy()
    assert whole == pytest.approx(np.tile([0.1, 12, 7, 0.065], (11, 1)), rel=0.02)
    assert result["blows"][-1]["period_s"] is None


def test_text_shows_the_table_and_says_what_energy_needs(cli, sawtooth):
    run = cli("blows", *sawtooth)
    assert run.out.split()[:3] == ["blow", "time_s", "period_s"]
    assert "stroke_mm" in run.err


def test_csv_is_written_once(cli, sawtooth, tmp_path):
    assert cli("blows", *sawtooth, "--out", tmp_path / "blows.csv").status == 0
    assert pd.read_csv(tmp_path / "blows.csv").blow.tolist() == list(range(1, 13))
    assert cli("blows", *sawtooth, "--out", sawtooth[0]).status == 2
    assert cli("blows", *sawtooth, "--out", tmp_path / "blows.h5").status == 2


def test_a_file_needs_no_rig_but_another_kind_is_refused(cli, sawtooth):
    assert json.loads(cli("blows", sawtooth[0], "--rate", 5000, "--json").out)["metrics"]["blows"] == 12
    sawtooth[2].write_text(RIG.replace('"hammer"', '"rotor"'), encoding="utf-8")
    run = cli("blows", *sawtooth)
    assert (run.status, "need a hammer's rig" in run.err) == (2, True)
