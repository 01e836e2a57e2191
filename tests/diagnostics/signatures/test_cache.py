import numpy as np
import pytest
from rigscope.diagnostics.survey import BankPlan, Feature

from rigscope.core.rig import validate_rig
from rigscope.diagnostics.signatures.cache import cached_bank
from rigscope.models.model import Model

RIG = validate_rig(
    {"name": "toy", "kind": "rotor", "sample_rate_hz": 100, "channels": [{"name": "a", "sensor": "voltage"}]}
)
runs = []


def run(rig, faults, rng):
    runs.append(faults)
    level = rig.rotor.speed_rpm + sum(fault.severity for fault in faults)
    while True:
        yield {"a": np.full(30, level)}


def draw(rig, rng):
    return rig.replace(rotor={"speed_rpm": rng.uniform(1, 2)})


def extract(recording):
    assert recording.rig.rotor.speed_rpm is None  # the drawn value is not for the features to see
    assert not recording.metadata
    return {"mean": Feature(recording["a"].values.mean(), tolerance=1, repeatability=1, text="")}


MODEL = Model(faults=lambda rig: ("lift",), run=run, draw=draw, default_seconds=lambda rig: 1)


@pytest.fixture
def bank(tmp_path, monkeypatch):
    monkeypatch.setenv("RIGSCOPE_CACHE", str(tmp_path / "cache"))
    runs.clear()
    return lambda rig=RIG: cached_bank(
        MODEL, BankPlan(rig=rig, faults=("lift",), extract=extract, seconds=1, draws=4, cases=3)
    )


def test_a_signature_is_the_simulated_change_from_a_twin(bank):
    built = bank()
    assert (built.faulty - built.healthy[built.twins]).ravel() == pytest.approx([0.2, 0.6, 1.0], abs=1e-3)


def test_a_bank_is_built_once_for_a_rig_whatever_its_name(bank):
    first, again = bank(), bank(RIG.replace(name="renamed"))
    assert len(runs) == 7
    assert (again.labels, again.faults, again.faulty.tolist()) == (first.labels, first.faults, first.faulty.tolist())
    bank(RIG.replace(sample_rate_hz=200))
    assert len(runs) == 14


def test_a_damaged_bank_is_built_again(bank, tmp_path):
    first = bank()
    next(tmp_path.glob("cache/*.h5")).write_bytes(b"rubbish")
    assert bank().faulty.tolist() == first.faulty.tolist()


def test_an_unwritable_cache_costs_only_a_warning(bank, tmp_path, caplog):
    (tmp_path / "cache").write_text("a file in the way")
    assert bank().labels == ("mean",)
    assert "RIGSCOPE_CACHE" in caplog.text
