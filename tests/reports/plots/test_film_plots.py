from dataclasses import replace

import pytest

from rigscope.models import film
from rigscope.reports.plots import style
from rigscope.reports.plots.film import plot_damping, plot_pressure, plot_stiffness

BEARING = film.JournalBearing(diameter_mm=30, length_mm=15, radial_clearance_um=80, viscosity_pa_s=0.028)


def new_axes():
    return style.panels(style.new_figure(), 1)[0]


def test_the_pressure_plot_spans_the_peak_and_marks_the_thinnest_film():
    bearing = replace(BEARING, grooves=2, form_errors=[film.Taper(rise_um=20)])
    field = film.pressure_field(bearing, position_m=(0, -50e-6), speed_rpm=2000)
    ax = plot_pressure(field, new_axes())
    ax.figure.draw_without_rendering()
    assert ax.figure.axes[1].get_ylabel() == "Pressure (kPa)"
    assert ax.collections[0].levels[-2] < field.pressure_pa.max() / 1e3 <= ax.collections[0].levels[-1]
    assert ax.lines[0].get_label() == "Thinnest film, 20 µm"
    assert ax.lines[0].get_xydata()[0] == pytest.approx([270, -7.5])


def test_a_film_without_pressure_has_no_colour_scale():
    ax = plot_pressure(film.pressure_field(BEARING, position_m=(0, 0), speed_rpm=2000), new_axes())
    assert ax.figure.axes == [ax]


def test_coefficients_are_drawn_by_rising_speed_in_the_labelled_unit():
    sweep = film.speed_sweep(BEARING, load_n=60, speeds_rpm=[4000, 1000])
    for plot, name, unit, expected in (
        (plot_stiffness, "$K_{yx}$", "N/µm", sweep.stiffness_n_m[::-1, 1, 0] / 1e6),
        (plot_damping, "$B_{yy}$", "N·s/mm", sweep.damping_n_s_m[::-1, 1, 1] / 1e3),
    ):
        ax = plot(sweep, new_axes())
        (line,) = (line for line in ax.lines if line.get_label() == name)
        assert unit in ax.get_ylabel()
        assert line.get_ydata() == pytest.approx(expected)
