from dataclasses import dataclass

import numpy as np
import pytest

from rigscope.components import Feature
from rigscope.diagnostics.signatures.library import simulated_signatures

runs = []


@dataclass(frozen=True)
class Toy:
    gain: float = 1.0

    def simulated_features(self, draw, fault):
        runs.append(fault)
        level = np.random.default_rng(draw).uniform(1, 2) + self.gain * (fault.severity if fault else 0)
        return {"mean": Feature(level, tolerance=1, repeatability=1, text="")}


@pytest.fixture
def signatures(tmp_path, monkeypatch):
    monkeypatch.setenv("RIGSCOPE_CACHE", str(tmp_path / "cache"))
    runs.clear()
    return lambda **fields: simulated_signatures(Toy(**fields), ("lift",), draws=4, cases=3)


def test_a_signature_is_the_simulated_change_from_a_twin(signatures):
    built = signatures()
    assert (built.faulty - built.healthy[built.twins]).ravel() == pytest.approx([0.2, 0.6, 1.0], abs=1e-3)


def test_signatures_are_built_once_for_equal_fields(signatures):
    first, again = signatures(), signatures()
    assert len(runs) == 7
    assert (again.labels, again.faults, again.faulty.tolist()) == (first.labels, first.faults, first.faulty.tolist())
    signatures(gain=2.0)
    assert len(runs) == 14


def test_a_damaged_file_is_built_again(signatures, tmp_path):
    first = signatures()
    next(tmp_path.glob("cache/*.h5")).write_bytes(b"rubbish")
    assert signatures().faulty.tolist() == first.faulty.tolist()


def test_an_unwritable_cache_costs_only_a_warning(signatures, tmp_path, caplog):
    (tmp_path / "cache").write_text("a file in the way")
    assert signatures().labels == ("mean",)
    assert "RIGSCOPE_CACHE" in caplog.text
