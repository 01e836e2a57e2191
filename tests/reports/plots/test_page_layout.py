"""The layout of a report's figures, judged by the texts that are really drawn."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from rigscope.reports.plots import style
from rigscope.reports.plots.layout import lay_out

LONG = "accelerometer_on_the_gearbox_output_housing"


@pytest.fixture
def written(monkeypatch):
    """Lays a figure out and draws it, and gives each text with its box."""
    draw, texts = Text.draw, []

    def noting(text, renderer):
        if text.get_visible() and text.get_text():
            texts.append((text.get_text(), text.get_window_extent(renderer).frozen()))
        draw(text, renderer)

    def write(figure):
        lay_out(figure)
        monkeypatch.setattr(Text, "draw", noting)
        figure.set_dpi(216)
        FigureCanvasAgg(figure).draw()
        return texts

    return write


def wordy(figure):
    for ax in style.panels(figure, 2):
        for index in range(4):
            ax.plot([0, 123_456], [index, -98_765], label=f"{LONG} {index}")
        ax.set(ylabel="supply_of_the_hammer (MPa)", xlim=(0, 140_000))
        style.title(ax, LONG)
        style.legend(ax)


def coloured(figure):
    for ax in style.panels(figure, 4, columns=2, share_x=False):
        style.colorbar(ax, ax.pcolormesh(1e-7 * np.eye(3)), "Amplitude (m/s²)")
        ax.set(xlim=(1000.001, 1000.009), xlabel="Time (s)", ylabel="Frequency (Hz)")
        style.title(ax, LONG)


def square(figure):
    for ax in style.panels(figure, 3, columns=3, height_in=3, share_x=False):
        ax.set(aspect="equal", xlim=(-1000, 1000), ylim=(-1000, 1000), xlabel="Right", ylabel="Up")
        ax.annotate("at the edge", (1000, 0))
        ax.annotate("out of sight", (5000, 0))
        style.title(ax, "two\nlines")
    figure.supxlabel("A note")


def rows_and_circles(figure):
    figure.set_figheight(4)
    style.name_rows(figure.add_subplot(1, 2, 1), [LONG, "$b$", "c"])
    style.title(figure.add_subplot(1, 2, 2, polar=True), "polar")


@pytest.mark.parametrize("fill", [wordy, coloured, square, rows_and_circles])
def test_no_text_is_clipped_or_meets_another(written, fill):
    figure = style.new_figure()
    fill(figure)
    texts = written(figure)
    assert len(texts) > 15
    assert [text for text, box in texts if not all(figure.bbox.contains(*corner) for corner in box.corners())] == []
    assert [(one, other) for (one, a), (other, b) in combinations(texts, 2) if a.padded(-3).overlaps(b)] == []


def test_numbers_stand_at_their_places_and_need_no_factor(written):
    figure = style.new_figure()
    (ax,) = style.panels(figure, 1)
    ax.set(xlim=(1, 1000), ylim=(4e-9, -4e-9))
    style.log_scale(ax, "x")
    middles = {text: box.corners().mean(axis=0) for text, box in written(figure)}
    assert middles["100"][0] == pytest.approx(ax.bbox.x0 + ax.bbox.width * 2 / 3, abs=1)
    assert middles["−2e−09"][1] == pytest.approx(ax.bbox.y0 + ax.bbox.height * 3 / 4, abs=5)
    assert "10000" not in middles
