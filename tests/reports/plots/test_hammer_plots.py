from functools import cache

import numpy as np
import pytest

from benchmarks.hammer_signals import at_rest, hammer_like
from rigscope import InputError, Recording, plot, simulate
from rigscope.reports.plots.hammer import VIEWS


@cache
def breaker():
    return simulate("breaker", seconds=1, seed=1)


@pytest.mark.parametrize("view", VIEWS, ids=lambda view: view.name)
def test_every_view_labels_its_axes_and_refuses_a_hammer_at_rest(view):
    figure = plot(view.name, breaker())
    assert figure.axes[0].get_ylabel().endswith(")")
    assert any(ax.get_xlabel() for ax in figure.axes)
    with pytest.raises(InputError, match="No blows"):
        plot(view.name, Recording((at_rest("white", "pressure", 1),)))


def test_the_fitted_cycle_lies_on_the_recorded_one():
    lines = {line.get_label(): line.get_ydata() for line in plot("cycle", breaker()).axes[0].lines}
    assert np.median(np.abs(lines["Fitted model"] - lines["Recorded"])) < 0.05 * lines["Recorded"].max()


def test_the_portrait_spans_the_stroke():
    assert np.ptp(plot("phase-portrait", breaker()).axes[0].lines[0].get_xdata()) == pytest.approx(80, rel=0.05)


def test_without_geometry_blows_are_marked_and_the_portrait_names_its_keys():
    channel, times, _ = hammer_like("sawtooth", "steady", 20)
    recording = Recording((channel,))
    marks = plot("blows", recording).axes[0].collections[-1].get_segments()
    assert [mark[0, 0] for mark in marks] == pytest.approx(times, abs=1e-3)
    with pytest.raises(InputError, match="striker_mass_kg"):
        plot("phase-portrait", recording)
