import re

import numpy as np
import pytest

from examples.command import run
from examples.rock_ledge import Ledge, advice, peak_tension, point_load, solve, study
from rigscope.core.errors import InputError


def test_a_point_load_gives_the_reference_tension_and_sinking():
    tension_mpa, sinking_mm = point_load(Ledge(force_kn=200, modulus_gpa=20, poisson=0.2), radius_mm=50)
    assert tension_mpa == pytest.approx(7.639, abs=5e-4)
    assert sinking_mm == pytest.approx(61.12e-3, abs=5e-6)


def test_a_half_plane_has_flamants_stresses_and_next_to_no_tension():
    ledge = Ledge(force_kn=200, blade_mm=100, contact_mm=20)
    stresses = solve(ledge, half_plane=True)
    x, y = stresses.mesh.p - [[ledge.distance_mm], [0]]
    ring = (np.hypot(x, y) > 60) & (np.hypot(x, y) < 500)
    x, y, r = x[ring], y[ring], np.hypot(x, y)[ring]
    below_load = 2 * 2000 / (np.pi * r)
    for solved, shape in [(stresses.xx, x * x * y), (stresses.yy, y * y * y), (stresses.xy, x * y * y)]:
        assert solved[ring] / below_load == pytest.approx(shape / r**3, abs=0.03)
    assert peak_tension(ledge, stresses)[0] < 0.3


def test_a_tall_ledge_loaded_at_its_edge_has_the_tension_of_a_right_angled_wedge():
    stresses = solve(Ledge(force_kn=200, blade_mm=100, contact_mm=2, distance_mm=1, height_mm=20_000))
    x, y = stresses.mesh.p
    top = (y == 0) & (x > 100) & (x < 500)
    assert top.sum() > 3
    assert stresses.xx[top] == pytest.approx(2000 / x[top] / (np.pi**2 / 4 - 1) * 2, rel=0.05)


def test_a_narrow_contact_far_from_the_edge_gives_the_tension_of_a_wide_one():
    narrow, wide = Ledge(contact_mm=1, distance_mm=300), Ledge(contact_mm=20, distance_mm=300)
    assert peak_tension(narrow, solve(narrow))[0] == pytest.approx(peak_tension(wide, solve(wide))[0], rel=0.05)


def test_the_tension_just_reaches_the_strength_at_the_advised_distance(tmp_path, capsys):
    run(Ledge, study, str(tmp_path / "ledge.png"), ["--strength-mpa", "4"])
    ledge = Ledge(distance_mm=float(re.search(r"up to (\d+) mm from the edge", capsys.readouterr().out)[1]))
    tension, x, y = peak_tension(ledge, solve(ledge))
    assert tension == pytest.approx(4, rel=0.05)
    assert x > ledge.distance_mm
    assert y == 0
    assert (tmp_path / "ledge.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("strength", "said"), [(50, "does not crack"), (5, "up to 80 mm"), (1, "still cracks at 200")])
def test_the_advice_stays_within_the_distances_that_were_tried(strength, said):
    distances = np.array([20.0, 50, 200])
    assert said in advice(distances, 400 / distances, strength)


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ({"force_kn": 0}, "force_kn is 0"),
        ({"poisson": 0.5}, "poisson is 0.5"),
        ({"distance_mm": 5}, "overhangs the edge"),
        ({"height_mm": 5}, "lower than the contact"),
    ],
)
def test_an_impossible_ledge_is_refused(inputs, cause):
    with pytest.raises(InputError, match=cause):
        Ledge(**inputs)
