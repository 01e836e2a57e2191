import numpy as np
import pytest

from rigscope import InputError
from rigscope.processing import TrialRun, Weight, balance, balance_grade, permitted_unbalance_g_mm, vector

INFLUENCE = np.array(
    [[vector(3, 40), vector(1, 100)], [vector(0.8, 250), vector(2, 10)], [vector(1, 0), vector(1, 70)]]
)
UNBALANCE = np.array([vector(5, 30), vector(8, 290)])


def run(*weights, sensors=2):
    return INFLUENCE[:sensors] @ (UNBALANCE + np.array([vector(*weight) for weight in weights]))


def test_one_plane_by_the_vector_diagram():
    """The trial adds 40 at 90° to 30 at 0°, so ¾ of it, moved a further 90°, cancels the original."""
    result = balance(vector(30, 0), [TrialRun(Weight(8, 20), vector(50, np.degrees(np.arctan2(4, 3))))])
    assert result.corrections[0] == pytest.approx((6, 110))
    assert result.warnings == ()


@pytest.mark.parametrize("sensors", [2, 3])
@pytest.mark.parametrize("left_on", [False, True])
def test_two_planes_are_corrected_opposite_their_unbalance(sensors, left_on):
    none, first, second = Weight(0, 0), Weight(4, 90), Weight(6, 200)
    trials = [
        TrialRun(first, run(first, none, sensors=sensors)),
        TrialRun(second, run(first if left_on else none, second, sensors=sensors)),
    ]
    result = balance(run(none, none, sensors=sensors), trials, trials_left_on=left_on)
    np.testing.assert_allclose(result.corrections, [(5, 210), (8, 110)])
    np.testing.assert_allclose(result.residual, 0, atol=1e-12)
    trim = result.trim(run(Weight(4, 210), Weight(8.5, 110), sensors=sensors))
    np.testing.assert_allclose(trim, [(1, 210), (0.5, 290)])


def test_a_weak_trial_is_warned_of():
    (warning,) = balance(10, [TrialRun(Weight(1, 0), 11)]).warnings
    assert "only 10%" in warning


@pytest.mark.parametrize(
    ("original", "trials", "message"),
    [
        (10, [TrialRun(Weight(1, 0), 10)], "changed nothing"),
        (10, [TrialRun(Weight(0, 0), 12)], "positive mass"),
        (10, [TrialRun(Weight(1, 0), 12)] * 2, "one sensor for each plane"),
        ([10, 5], [TrialRun(Weight(1, 0), 12)], "one finite vector for each sensor"),
        ([10, 5], [TrialRun(Weight(1, 0), [12, 6]), TrialRun(Weight(1, 0), [14, 7])], "respond alike"),
    ],
)
def test_runs_that_cannot_give_a_correction_are_refused(original, trials, message):
    with pytest.raises(InputError, match=message):
        balance(original, trials)


def test_grade_2_5_allows_79_58_g_mm_on_10_kg_at_3000_rpm():
    rotor = {"rotor_mass_kg": 10, "speed_rpm": 3000}
    assert permitted_unbalance_g_mm(2.5, **rotor) == pytest.approx(79.58, abs=0.005)
    assert balance_grade(79.5, **rotor) == pytest.approx((2.4976, 2.5), abs=1e-4)
    assert balance_grade(80, **rotor).grade == 6.3
