"""Each form error's shape, and its pressure in a bearing so short that the oil flows only across it."""

import math

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

from benchmarks.film_tables import SPEED_RPM, table_bearing
from rigscope.models import film

SHAFT = math.radians(40)


def field_of(error, *, ratio=0.005, position_m=(0, -40e-6), shaft_angle_deg=40, **options):
    bearing = table_bearing(ratio, form_errors=[error], **options)
    return film.pressure_field(bearing, position_m=position_m, speed_rpm=SPEED_RPM, shaft_angle_deg=shaft_angle_deg)


# What each adds to the gap in µm, at the angle a, the place z from −1 to 1 and the shaft angle s.
SHAPES = [
    (film.Ellipse(amplitude_um=10, angle_deg=30), lambda a, z, s: 10 * np.cos(2 * a - math.pi / 3)),
    (film.Ellipse(amplitude_um=10, on="journal"), lambda a, z, s: -10 * np.cos(2 * (a - s))),
    (film.LemonBore(preload=0.3), lambda a, z, s: -30 * np.abs(np.sin(a))),
    (film.WearScar(depth_um=50), lambda a, z, s: np.maximum(0, 50 - 100 * (1 + np.sin(a)))),
    (film.Taper(rise_um=40), lambda a, z, s: 20 * z),
    (film.Barrel(depth_um=20), lambda a, z, s: 20 * (1 - np.sqrt(1 - z**2))),
    (film.Barrel(depth_um=20, flank="linear"), lambda a, z, s: 20 * np.abs(z)),
    (film.Hourglass(depth_um=20), lambda a, z, s: 20 * np.sqrt(1 - z**2)),
    (film.Waviness(amplitude_um=4, waves=5, phase_deg=90), lambda a, z, s: -4 * np.sin(5 * a)),
    (film.Waviness(amplitude_um=4, waves=3, on="journal"), lambda a, z, s: -4 * np.cos(3 * (a - s))),
    (film.Waviness(amplitude_um=9, waves=3, direction="across"), lambda a, z, s: -9 * np.cos(3 * math.pi * z)),
]


@pytest.mark.parametrize(("error", "added_um"), SHAPES, ids=lambda given: type(given).__name__)
def test_gap_and_pressure(error, added_um):
    field = field_of(error, grooves=2, grid=(160, 41))
    angle, across = np.radians(field.angle_deg)[:, None], np.linspace(-1, 1, 801)

    def gap_m(angle, shaft):
        return 1e-6 * (100 + 40 * np.sin(angle) + added_um(angle, across, shaft)) + 0 * across

    def integral(values):
        return cumulative_trapezoid(values, 2.5e-4 * across, initial=0)

    h, step = gap_m(angle, SHAFT), 1e-6
    assert field.thickness_m == pytest.approx(h[:, ::20], abs=1e-8)
    opening = ((gap_m(angle + step, SHAFT) - h) / 2 + gap_m(angle, SHAFT + step) - h) / step * SPEED_RPM * math.tau / 60
    particular, free = integral(integral(12 * 0.02 * opening) / h**3), integral(h**-3)
    expected = np.maximum(0, particular - free * particular[:, -1:] / free[:, -1:])[:, ::20]
    # The scar's edges are at 30° from the split, where this pressure jumps; the grooves' at 10°, where it is zero.
    off_split_deg = np.abs((field.angle_deg + 90) % 180 - 90)
    smooth = (off_split_deg > 11) & (np.abs(off_split_deg - 30) > 1.5)
    assert field.pressure_pa[smooth] == pytest.approx(expected[smooth], abs=0.015 * expected.max())
    assert not field.pressure_pa[off_split_deg < 10.1].any()


def spectrum_um(error):
    field = field_of(error, position_m=(0, 0), shaft_angle_deg=0)
    heights_um = 100 - 1e6 * field.thickness_m[field.angle_deg != 90, 0]
    return 2 * np.abs(np.fft.rfft(heights_um)) / len(heights_um)


@pytest.mark.parametrize("kind", [film.PeriodicRoughness, film.GaussianRoughness, film.FractalRoughness])
def test_roughness_has_its_rms_both_ways(kind):
    assert np.linalg.norm(spectrum_um(kind(rms_um=2))) / math.sqrt(2) == pytest.approx(2)
    field = field_of(kind(rms_um=2, waves=3, direction="across"), position_m=(0, 0))
    assert 1e6 * field.thickness_m[0, :-1].std() == pytest.approx(2)


def test_periodic_roughness_is_the_harmonics_of_its_marks():
    assert np.flatnonzero(spectrum_um(film.PeriodicRoughness(rms_um=1, waves=10)) > 1e-6).tolist() == [10, 20, 30]


@pytest.mark.parametrize("dimension", [1.2, 1.8])
def test_fractal_roughness_falls_by_its_dimension(dimension):
    amplitudes_um = spectrum_um(film.FractalRoughness(rms_um=1, dimension=dimension, waves=40))
    lines_um = amplitudes_um[amplitudes_um > 1e-6]
    assert len(lines_um) == 8
    assert lines_um[1:] / lines_um[:-1] == pytest.approx(1.5 ** (dimension - 2))


def test_gaussian_roughness_is_broadband_and_repeats_with_its_seed():
    first, again, other = (spectrum_um(film.GaussianRoughness(rms_um=1, seed=seed)) for seed in (1, 1, 2))
    assert np.flatnonzero(first > 1e-6).tolist() == list(range(2, 25))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)


def test_an_oval_journal_shakes_twice_a_turn_and_a_barrel_not_at_all():
    def orders_n(error):
        forces_n = [field_of(error, ratio=0.5, shaft_angle_deg=angle).force_n[1] for angle in range(0, 360, 45)]
        return np.abs(np.fft.rfft(forces_n))[1:]

    oval = orders_n(film.Ellipse(amplitude_um=5, on="journal"))
    assert oval.argmax() == 1
    assert oval[::2].max() < 1e-9 * oval[1]
    assert orders_n(film.Barrel(depth_um=10)).max() < 1e-9 * oval[1]
