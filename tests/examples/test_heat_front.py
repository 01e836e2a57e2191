import re

import numpy as np
import pytest
from scipy.integrate import quad_vec
from scipy.special import erfc

from examples.command import run
from examples.heat_front import Tube, exponents, grid, steady_temperature, study, temperature_in_time, wall_response
from rigscope.core.errors import InputError

# The default tube has v h/a = 0.5, h²/a = 1/3 s and E α = 2.4 MPa/K.
TUBE = Tube()


def test_the_steady_front_has_the_reference_values():
    assert exponents(TUBE) == pytest.approx((0.15311, -0.53723), abs=5e-6)
    temperature = steady_temperature(TUBE, np.array([-200, -1e-9, 1e-9, 200]))
    assert temperature == pytest.approx([200, 59.92, 59.92, 20], abs=5e-3)


def test_a_sharp_step_has_the_reference_stresses():
    eta = grid(TUBE)
    wall = wall_response(TUBE, eta, np.where(eta < 0, 200.0, 20.0))
    assert wall.hoop_mpa.max() / (2.4 * 180) == pytest.approx(0.5, rel=5e-3)
    assert wall.bending_mpa.max() / (2.4 * 180) == pytest.approx(0.2927, abs=1e-4)
    assert wall.deflection_um[[0, -1]] == pytest.approx([12 * 0.1 * 180, 0], abs=0.01)


def test_a_wave_of_temperature_bends_the_wall_as_its_equation_says():
    eta, k = np.linspace(-100, 100, 1001), 0.3
    wave = np.cos(k * eta)
    wall = wall_response(TUBE, eta, 20 + wave)
    followed = 1 / (1 + k**4 / (4 * 3 * 0.91 * 0.02**2))
    middle = np.abs(eta) < 30
    assert wall.deflection_um[middle] == pytest.approx(1.2 * followed * wave[middle], abs=2e-3)
    assert wall.hoop_mpa[middle] == pytest.approx(2.4 * (followed - 1) * wave[middle], abs=2e-3)
    assert wall.bending_mpa[middle] == pytest.approx(-2.4 * 50 * k**2 * followed / 1.82 * wave[middle], abs=2e-3)


@pytest.mark.parametrize("tube", [TUBE, Tube(speed_mm_s=0), Tube(speed_mm_s=300), Tube(relaxation_s=0.1)])
def test_the_temperature_settles_to_the_closed_form(tube):
    eta = grid(tube)
    (late,) = temperature_in_time(tube, eta, np.array([200.0]))
    assert late == pytest.approx(steady_temperature(tube, eta), abs=0.1)


def test_with_equal_biot_numbers_the_temperature_in_time_is_a_sum_of_error_functions():
    tube = Tube(biot_behind=0.1, biot_ahead=0.1)
    eta = grid(tube)
    share, _ = quad_vec(lambda s: 0.1 * np.exp(-0.1 * s) * erfc((eta + 0.5 * s) / (2 * np.sqrt(s))) / 2, 0, 6)
    assert temperature_in_time(tube, eta, np.array([2.0]))[0] == pytest.approx(20 + 180 * share, abs=0.1)


def test_relaxation_delays_the_heating_by_under_five_percent_of_the_step_after_eight_relaxation_times():
    eta, times_s = grid(TUBE), np.array([0.8, 1.6, 3.2])
    delayed = temperature_in_time(Tube(relaxation_s=0.1), eta, times_s)
    assert np.abs(delayed - temperature_in_time(TUBE, eta, times_s)).max() < 0.05 * 180
    fast, slow = np.roots([0.3, 1, 0.1])
    left = (fast * np.exp(slow * 3 * times_s) - slow * np.exp(fast * 3 * times_s)) / (fast - slow)
    assert delayed[:, 0] == pytest.approx(200 - 180 * left, abs=0.05)


def test_the_program_prints_the_steady_front_and_draws(tmp_path, capsys):
    run(Tube, study, str(tmp_path / "front.png"), [])
    assert re.search(r"Steady +59.92 °C +216.0 µm", capsys.readouterr().out)
    assert (tmp_path / "front.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ({"biot_ahead": 0}, "biot_ahead is 0"),
        ({"speed_mm_s": -1}, "speed_mm_s is -1"),
        ({"behind_c": -300}, "behind_c is -300"),
        ({"wall_mm": 20}, "not a thin shell"),
        ({"relaxation_s": 2}, "outruns the heat wave"),
    ],
)
def test_an_impossible_tube_is_refused(inputs, cause):
    with pytest.raises(InputError, match=cause):
        Tube(**inputs)
