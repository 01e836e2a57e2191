"""What the panels put into their plots, without a browser."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from bokeh.document import Document

from rigscope import Channel, Recording
from rigscope.acquisition.store import write_recording
from rigscope.api.viewing import _Opener
from rigscope.viewer.analyses.context import PanelContext
from rigscope.viewer.choice import Speed
from rigscope.viewer.feeds import Feed
from rigscope.viewer.jobs import Job
from rigscope.viewer.open_recording import OpenRecording, Outcome
from rigscope.viewer.page import Page
from rigscope.viewer.spans import Span


def drawn(opened, name, **changes):
    page = Page(Document(), Feed(opened))
    panel = page.panels[name]
    panel.choice = replace(page.choice, **changes)
    *_, picture = panel.analyse(PanelContext(panel.choice, Job(page.jobs)))
    panel.show(picture)
    return panel


def points(panel, layer):
    data = panel.plot.select_one({"name": f"{panel.name} {layer}"}).data
    return np.array([data["x"], data["y"]], float)


def copied(panel, **known):
    """The axes that the panel's Python draws on."""
    exec(panel.python(panel.picture).removesuffix("plt.show()\n"), known)
    known["ax"].figure.canvas.draw()
    plt.close("all")
    return known["ax"]


def highest(x, y, view):
    inside = (view[0] <= x) & (x <= view[1])
    return x[inside][np.nanargmax(y[inside])], np.nanmax(y[inside])


@pytest.fixture(scope="module")
def opened(machine, tmp_path_factory):
    folder = tmp_path_factory.mktemp("panels")
    write_recording(machine, folder / "run.h5")
    quiet = [replace(each, raw=each.values / 4) for each in machine.channels]
    write_recording(replace(machine, channels=quiet), folder / "healthy.h5")
    return _Opener([folder / "healthy.h5"], {}).open(folder / "run.h5")


@pytest.mark.parametrize(
    ("name", "layers"),
    [
        ("waveform", ["line"]),
        ("spectrum", ["behind", "line"]),
        ("envelope", ["behind", "line"]),
        ("orders", ["behind", "line"]),
    ],
)
def test_the_copied_python_draws_the_curves_in_the_units_and_the_view_shown(opened, name, layers):
    times = {"stretch": Span(0.5, 2.5), "window": Span(1.0, 1.03)}
    panel = drawn(opened, name, unit="m/s", decibels=True, orders=True, speed=Speed(1482, "stated speed"), **times)
    view = times["window"] if name == "waveform" else panel.zoom.span
    ax = copied(panel)
    assert (ax.get_xlabel(), ax.get_ylabel()) == (panel.plot.xaxis.axis_label, panel.plot.yaxis.axis_label)
    assert ax.get_ylim() == (panel.plot.y_range.start, panel.plot.y_range.end)
    assert name == "waveform" or (ax.get_xlim() == view and "BPFO" in [text.get_text() for text in ax.texts])
    for layer, line in zip(layers, ax.lines, strict=False):
        (x, y), (shown_x, shown_y) = highest(*line.get_xydata().T, view), highest(*points(panel, layer), view)
        assert (x, y) == (pytest.approx(shown_x, abs=view.length / 500), pytest.approx(shown_y))


def test_the_copied_python_draws_the_scalogram_in_its_colours(opened):
    panel = drawn(opened, "scalogram", decibels=True, window=Span(1.0, 1.1))
    (cells,) = copied(panel).collections
    (image,) = panel.plot.select_one({"name": "scalogram image"}).data["image"]
    assert np.asarray(cells.get_array()) == pytest.approx(image[::-1])
    assert (cells.colorbar.ax.get_ylabel(), cells.norm.vmax) == ("dB re 1 m/s²", image.max())


def test_the_copied_python_keeps_the_one_peak_of_a_long_waveform():
    values = np.zeros(1_100_000, np.float32)
    values[550_001] = 7
    recording = Recording([Channel("a", values, 1000.0)])
    panel = drawn(OpenRecording(title="run", recording=recording), "waveform", window=Span(0.0, 1100.0))
    (band,) = copied(panel, recording=recording).collections
    assert highest(*band.get_paths()[0].vertices.T, (0, 1100)) == (pytest.approx(550, abs=2), 7)


def test_the_copied_python_draws_the_mean_cycle_with_its_extremes_and_its_baseline(hammer):
    panel = drawn(OpenRecording(title="run", recording=hammer, baselines=(hammer,)), "cycle")
    ax = copied(panel, recording=hammer, baseline=hammer)
    tops = [ax.collections[0].get_paths()[0].vertices[:, 1].max(), *(line.get_ydata().max() for line in ax.lines)]
    assert tops == pytest.approx([np.nanmax(points(panel, layer)[1]) for layer in ("extremes", "behind", "line")])


@pytest.mark.parametrize(
    ("change", "reason"),
    [({"name": "other"}, "It has no channel 'housing'."), ({"unit": "V"}, "Its unit is V, not m/s².")],
)
def test_a_baseline_that_cannot_be_drawn_is_explained(machine, change, reason):
    baseline = Recording([replace(machine["housing"], **change)])
    panel = drawn(OpenRecording(title="run", recording=machine, baselines=(baseline,)), "spectrum")
    assert panel.plot.xaxis.axis_label == f"Frequency (Hz). A baseline is not drawn. {reason}"


def test_the_envelope_that_the_diagnosis_saw_keeps_its_baseline(opened, verdict):
    panel = drawn(opened, "envelope", band="diagnosis", outcome=Outcome(verdict))
    assert panel.picture.note.endswith("as the diagnosis saw it")
    (_, line), (hertz, behind) = (highest(*points(panel, layer), (50, 100)) for layer in ("line", "behind"))
    assert (hertz, line / behind) == (pytest.approx(88.3, abs=0.5), pytest.approx(4, rel=0.01))
