"""The component of the architecture page, run from a file outside the package."""

import importlib
import re
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import pytest

import rigscope
from rigscope.components import Fault, check_component

PAGE = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text(encoding="utf-8")
(SOURCE,) = (code for code in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL) if "check_component" in code)


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Imports a version of the example as a user's module, with an empty cache."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("RIGSCOPE_CACHE", str(tmp_path / "cache"))

    def imported(source=SOURCE):
        (tmp_path / "air.py").write_text(source, encoding="utf-8")
        importlib.invalidate_caches()
        sys.modules.pop("air", None)
        return importlib.import_module("air")

    yield imported
    sys.modules.pop("air", None)


def test_it_is_short_and_uses_public_names_only():
    assert len(SOURCE.splitlines()) < 60
    assert set(re.findall(r"(?:from|import) (rigscope[\w.]*)", SOURCE)) == {"rigscope", "rigscope.components"}


def test_it_takes_part_in_a_diagnosis_and_its_report(load, tmp_path):
    supply = load().supply
    healthy, leaking = supply.simulate(500, None), supply.simulate(500, Fault("air-leak", 0.6))
    assert rigscope.diagnose(healthy, components=[supply]).status == "healthy"
    for baseline in (None, healthy):
        (finding,) = rigscope.diagnose(leaking, baseline=baseline, components=[supply]).findings
        assert (finding.fault, finding.part, finding.source) == ("air-leak", "air supply", "simulation")
    rigscope.report(leaking, out=tmp_path / "air.html", components=[supply])
    page = (tmp_path / "air.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Air leak", "air supply", "soapy water", "above the other noise"))


def test_its_cache_follows_its_code_and_its_fields(load, tmp_path):
    def libraries_after(source):
        load(source)
        return len(list((tmp_path / "cache").glob("*.h5")))

    assert [libraries_after(SOURCE), libraries_after(SOURCE)] == [1, 1]
    assert libraries_after(SOURCE.replace("2 * fault.severity", "3 * fault.severity")) == 2
    check_component(replace(sys.modules["air"].supply, hiss_hz=6000.0))
    assert len(list((tmp_path / "cache").glob("*.h5"))) == 3


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("default_rng(draw)", "default_rng()", "same samples"),
        ("2 * fault.severity", "0 * fault.severity", "'air-leak' is never named"),
        ("repeatability=0.3", "repeatability=0", "positive tolerance and repeatability"),
        ('channel="mic"', 'channel="ear"', "which the record lacks"),
        (", rig=RIG)", ")", "must carry its rig"),
    ],
)
def test_the_check_names_the_rule_that_is_broken(load, old, new, complaint):
    assert SOURCE.count(old) == 1
    with pytest.raises(AssertionError, match=complaint):
        load(SOURCE.replace(old, new))


def test_state_that_the_cache_cannot_see_breaks_the_contract(load):
    @dataclass(frozen=True)
    class Secretive(load().AirSupply):
        window: object = object()

    with pytest.raises(AssertionError, match="repr must show"):
        check_component(Secretive("air supply"))


def test_what_is_no_component_is_refused(load):
    example = load()
    with pytest.raises(rigscope.InputError, match="no component"):
        rigscope.diagnose(example.supply.simulate(0, None), components=[example.AirSupply])
