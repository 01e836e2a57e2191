"""The matcher on a made-up kind of machine, whose signatures are known exactly."""

from dataclasses import replace

import numpy as np
import pytest

from rigscope.components import FaultInfo, Feature, Measurement
from rigscope.diagnostics.baseline import Baseline
from rigscope.diagnostics.findings import matched_findings
from rigscope.diagnostics.signatures.library import Signatures
from rigscope.diagnostics.signatures.matching import match, visible_faults

LABELS = tuple("abcdefghij")
SHAPES = {
    "low": [20, 15, 10, 0, 0, 0, 0, 0, 0, 0],
    "high": [0, 0, 0, 20, -15, 10, 0, 0, 0, 0],
    "twin-1": [0, 0, 0, 0, 0, 0, 20, 20, 0, 0],
    "twin-2": [0, 0, 0, 0, 0, 0, 20, 21, 0, 0],
    "faint": [0, 0, 0, 0, 0, 0, 0, 0, 1, 0],
}
NUISANCE = np.array([3.0, 3, 3, 3, 3, 3, 3, 3, 3, 3])  # how healthy machines differ from one another
NOTES = {name: FaultInfo(f"{name} means", f"mend {name}.", f"confirm {name}.") for name in SHAPES}


@pytest.fixture(scope="module")
def library():
    healthy = np.random.default_rng(0).standard_normal((40, 1)) * NUISANCE
    severities = np.linspace(0.2, 1, 9)
    faulty = [healthy[:9] + np.outer(severities, shape) for shape in SHAPES.values()]
    return Signatures(
        labels=LABELS,
        healthy=healthy,
        faulty=np.vstack(faulty),
        faults=tuple(np.repeat(list(SHAPES), 9).tolist()),
        severities=np.tile(severities, len(SHAPES)),
        twins=np.tile(np.arange(9), len(SHAPES)),
    )


def features(values):
    return {
        label: Feature(value, tolerance=1, repeatability=1, text=f"{label} is {value:.0f}", show="{:.0f}".format)
        for label, value in zip(LABELS, values, strict=True)
    }


def findings(library, values, baseline=None, priors=None):
    healthy = [] if baseline is None else [Measurement(features=features(baseline))]
    residual = Baseline(healthy).residual(features(values), library)
    return matched_findings(match(residual, dict.fromkeys(SHAPES, 1) | (priors or {})), residual, Measurement(), NOTES)


def test_healthy_machines_raise_no_alarm(library):
    rng = np.random.default_rng(1)
    machines = rng.standard_normal((300, 1)) * NUISANCE + rng.standard_normal((300, 10))
    assert not any(findings(library, machine) for machine in machines)


def test_a_fault_is_named_through_the_differences_between_machines(library):
    (finding,) = findings(library, 0.6 * np.array(SHAPES["high"]) - 2 * NUISANCE)
    assert (finding.fault, finding.alternatives) == ("high", ())
    assert finding.severity == pytest.approx(0.6, abs=0.15)
    assert finding.score > 0.7


def test_without_a_baseline_a_name_that_rules_out_no_other_is_not_given(library):
    alike = replace(library, faulty=np.tile(library.faulty[:9], (len(SHAPES), 1)))
    values, priors = np.array(SHAPES["low"]), {"low": 4}
    assert [finding.fault for finding in findings(alike, values, priors=priors)] == ["unknown"]
    assert [finding.fault for finding in findings(alike, values, np.zeros(10), priors)] == ["low"]


def test_two_faults_are_both_found(library):
    found = findings(library, np.add(SHAPES["low"], SHAPES["high"]))
    assert sorted(finding.fault for finding in found) == ["high", "low"]


def test_faults_that_fit_alike_are_named_together_with_what_separates_them(library):
    (finding,) = findings(library, SHAPES["twin-1"])
    assert {finding.fault, *finding.alternatives} == {"twin-1", "twin-2"}
    assert "confirm twin-1." in finding.advice
    assert "confirm twin-2." in finding.advice
    assert finding.score < 0.6


@pytest.mark.parametrize(("common", "rare"), [("twin-1", "twin-2"), ("twin-2", "twin-1")])
def test_the_commoner_of_two_look_alikes_comes_first_and_hides_neither(library, common, rare):
    (finding,) = findings(library, SHAPES["twin-1"], priors={rare: 0.02})
    assert (finding.fault, finding.alternatives) == (common, (rare,))


def test_what_fits_nothing_is_unknown(library):
    (finding,) = findings(library, [0] * 9 + [25])
    assert finding.fault == "unknown"
    assert finding.evidence[0].startswith("j is 25")


def test_what_a_named_fault_leaves_is_reported_with_its_own_evidence(library):
    named, left = findings(library, np.add(SHAPES["low"], [0] * 9 + [60]), baseline=[0] * 10)
    assert (named.fault, left.fault, left.evidence) == ("low", "unknown", ("j is 60 (baseline: 0)",))


def test_a_decoy_takes_the_name_from_a_fault_that_fits_less_well(library):
    lone = [0] * 6 + [25, 0, 0, 0]
    rows = np.flatnonzero(np.array(library.faults) == "faint")
    faulty = library.faulty.copy()
    faulty[rows] = library.healthy[:9] + np.outer(library.severities[rows], np.add(lone, [0] * 7 + [12, 0, 0]))
    decoyed = replace(library, faulty=faulty, faults=tuple(name.replace("faint", "unknown") for name in library.faults))
    measured = np.add(lone, [0] * 7 + [10, 0, 0])
    assert findings(library, measured, baseline=[0] * 10)[0].fault.startswith("twin")
    (finding,) = findings(decoyed, measured, baseline=[0] * 10)
    assert finding.fault == "unknown"
    assert "unknown" not in finding.alternatives


def test_each_of_two_faults_quotes_its_own_evidence(library):
    found = findings(library, np.add(0.5 * np.array(SHAPES["low"]), 2.5 * np.array(SHAPES["high"])), baseline=[0] * 10)
    quoted = {finding.fault: {line[0] for line in finding.evidence} for finding in found}
    assert quoted == {"low": set("abc"), "high": set("def")}


def test_a_baseline_excuses_an_unclean_machine_and_shows_its_change(library):
    unclean = np.array(SHAPES["low"], dtype=float)
    assert not findings(library, unclean, baseline=unclean)
    (finding,) = findings(library, unclean + SHAPES["high"], baseline=unclean)
    assert finding.fault == "high"
    assert finding.evidence[0] == "d is 20 (baseline: 0)"


def test_without_simulations_a_change_from_the_baseline_is_unknown():
    assert [finding.fault for finding in findings(None, SHAPES["low"], baseline=[0] * 10)] == ["unknown"]


def test_a_fault_too_faint_for_these_features_counts_as_unseen(library):
    assert visible_faults(Baseline().residual(features([0] * 10), library)) == set(SHAPES) - {"faint"}
