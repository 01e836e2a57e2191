import cmath
import math

import pandas as pd
import pytest

from rigscope.models.rotor.journal import Film, film_force, rest_position, with_outer_films

SPEED = 100.0


def bearing(length_over_diameter, **changes):
    return Film(0.1, 0.1 * length_over_diameter, 1e-4, 0.02)._replace(**changes)


def load_for(film, sommerfeld):
    radius_over_clearance = film.diameter_m / 2 / film.clearance_m
    area = film.length_m * film.diameter_m
    return film.viscosity_pa_s * SPEED / math.tau * area * radius_over_clearance**2 / sommerfeld


def attitude_deg(position):
    return math.degrees(cmath.phase(position * 1j))


def test_a_plain_bearing_matches_raimondi_and_boyd(data):
    rows = pd.read_csv(data / "reference/plain_360_sommerfeld.csv").query("source == 'raimondi_boyd' and eps <= 0.9")
    assert len(rows) == 6
    for row in rows.itertuples():
        film = bearing(row.L_D)
        force = film_force(film, row.eps * film.clearance_m, speed_rad_s=SPEED)
        assert abs(force) == pytest.approx(load_for(film, row.S), rel=0.03)
        assert 180 - math.degrees(cmath.phase(force)) == pytest.approx(row.phi_deg, abs=1)


def test_a_grooved_bearing_floats_where_lund_and_thomsen_say(data):
    rows = pd.read_csv(data / "reference/lund_thomsen_1978.csv").query("bearing == 'two_axial_groove'")
    assert len(rows) == 10
    for row in rows.itertuples():
        film = bearing(row.L_D, grooves=2, groove_rad=math.radians(20))
        position = rest_position(film, load_for(film, row.S), SPEED) / film.clearance_m
        assert abs(position) == pytest.approx(row.eps, abs=0.01)
        assert attitude_deg(position) == pytest.approx(row.phi_deg, abs=1.5)


@pytest.mark.parametrize(("eccentricity", "attitude"), [(0.2, 75.43), (0.4, 60.94), (0.6, 46.32), (0.8, 30.50)])
def test_a_narrow_bearing_follows_short_bearing_theory(eccentricity, attitude):
    film, room = bearing(0.02), 1 - eccentricity**2
    scale = film.viscosity_pa_s * SPEED * film.diameter_m / 2 * film.length_m**3 / (4 * film.clearance_m**2)
    load = scale * eccentricity / room**2 * math.sqrt(16 * eccentricity**2 + math.pi**2 * room)
    position = rest_position(film, load, SPEED) / film.clearance_m
    assert abs(position) == pytest.approx(eccentricity, rel=0.01)
    assert attitude_deg(position) == pytest.approx(attitude, abs=0.7)


def test_the_film_carries_nothing_in_a_half_speed_orbit():
    film, position = bearing(0.5), 3e-5 - 4e-5j
    whirling = film_force(film, position, speed_rad_s=SPEED, velocity_m_s=0.5j * SPEED * position)
    assert abs(whirling) < 0.005 * abs(film_force(film, position, speed_rad_s=SPEED))


def test_a_flooded_film_pushes_at_right_angles_as_sommerfeld_found():
    force = film_force(bearing(0.5, flooding_pa=1e8), 5e-5, speed_rad_s=SPEED)
    assert math.degrees(cmath.phase(force)) == pytest.approx(90, abs=0.1)


def test_an_oval_journal_pushes_twice_a_turn():
    film = bearing(0.5, ovality=0.1)
    start, quarter, half = (
        film_force(film, -5e-5j, speed_rad_s=SPEED, angle_rad=turns * math.tau) for turns in (0, 0.25, 0.5)
    )
    assert half == pytest.approx(start)
    assert abs(quarter - start) > 0.2 * abs(start)


def test_the_journal_sinks_into_a_wear_scar():
    new, worn = (rest_position(bearing(0.5, wear=depth), load_for(bearing(0.5), 0.3), SPEED) for depth in (0.0, 0.5))
    assert (new - worn).imag == pytest.approx(0.5e-4, rel=0.3)


@pytest.mark.parametrize("length_m", [0.01, 0.04])
@pytest.mark.parametrize("grooves", [0, 2])
@pytest.mark.parametrize(("position", "velocity"), [(-4e-6j, 0), (1e-5 - 2e-5j, 1e-3), (-3.6e-5j, -1e-4j)])
def test_one_film_stands_in_for_the_sum_of_three(length_m, grooves, position, velocity):
    films = [Film(diameter_m, length_m, 4e-5, 0.02, grooves, 0.35) for diameter_m in (0.04, 0.05, 0.06)]
    together, *apart = (
        film_force(film, position, speed_rad_s=SPEED, velocity_m_s=velocity)
        for film in (with_outer_films(films[0], [0.05, 0.06]), *films)
    )
    assert together == pytest.approx(sum(apart), rel=0.02)


def test_three_short_films_carry_the_computed_load():
    film = with_outer_films(Film(0.04, 0.001, 4e-5, 0.02), [0.05, 0.06])
    at_ten_times_the_length = 1000 * film_force(film, 2e-5, speed_rad_s=50 * math.tau)
    assert abs(at_ten_times_the_length) == pytest.approx(221.01, rel=0.01)
