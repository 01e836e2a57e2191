import numpy as np
import pytest

from rigscope import InputError, analyse_drive, plot, simulate, sweep_engagement
from rigscope.reports.plots.drive import plot_sweep
from rigscope.reports.plots.style import new_figure


@pytest.fixture(scope="module")
def recording():
    return simulate("drive", seed=1)


def test_the_cycle_shades_each_slip_and_marks_the_peak(recording):
    analysis = analyse_drive(recording)
    speeds, torque = plot("drive", recording).axes
    assert (speeds.get_ylabel(), torque.get_ylabel()) == ("Speed (rpm)", "Torque (N·m)")
    assert [span.get_x() for span in speeds.patches] == [s.start_s for s in (*analysis.engagements, *analysis.slips)]
    assert torque.lines[-1].get_xydata().tolist() == [[analysis.peak_time_s, analysis.peak_torque_nm]]


def test_the_start_is_found_in_a_record_that_begins_elsewhere():
    low_s, high_s = plot("start", simulate("drive", seconds=15, seed=1).between(5)).axes[1].get_xlim()
    assert 4.9 < low_s < 5.3 < 6 < high_s < 7.5


def test_a_plot_says_what_it_lacks(recording):
    with pytest.raises(InputError, match="no start from rest"):
        plot("start", recording.between(2))
    with pytest.raises(InputError, match="torque channel"):
        plot("start", recording.select("engine_speed", "gearbox_speed"))


def test_the_sweep_is_drawn_against_the_closing_time():
    sweep = sweep_engagement("drive", [0.2, 1.0])
    line = plot_sweep(sweep, new_figure().add_subplot()).lines[0]
    np.testing.assert_array_equal(line.get_data(), [[0.2, 1.0], sweep.dynamic_factor])
