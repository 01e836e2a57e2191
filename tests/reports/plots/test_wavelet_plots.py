import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from rigscope.core.channel import Channel
from rigscope.core.recording import Recording
from rigscope.processing import scalogram
from rigscope.reports.plots.style import new_figure
from rigscope.reports.plots.view import PlotContext
from rigscope.reports.plots.wavelets import VIEWS, plot_scalogram

T = np.arange(4000) / 2000
RECORDING = Recording(
    [
        Channel("key", (T * 40 % 1 < 0.1) * 5.0, 2000, unit="V", sensor="keyphasor"),
        Channel("open loop", np.where(T < 1, 0, np.nan), 2000, unit="m/s^2", sensor="accelerometer"),
        Channel("x", 25e-6 * np.sin(2 * np.pi * 40 * T), 2000, unit="m", sensor="proximity"),
        Channel(r"dead $\x$", np.zeros(4000), 2000),
    ]
)


def drawn(name, **choices):
    figure = new_figure()
    next(view for view in VIEWS if view.name == name).draw(figure, PlotContext(RECORDING, **choices))
    FigureCanvasAgg(figure).draw()
    return figure.axes


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", [view.name for view in VIEWS])
def test_each_view_honours_the_channel_even_a_dead_one_with_an_awkward_name(name):
    assert drawn(name, channel=r"dead $\x$")[0].get_title("left").startswith("dead")


def test_the_scalogram_picks_a_readable_vibration_channel_and_honours_the_wavelet():
    ax, bar = drawn("scalogram", wavelet="mexh")
    assert ax.get_title("left") == "x, Mexican hat wavelet"
    assert bar.get_ylabel() == "Amplitude (µm)"
    assert bar.get_ylim()[1] == pytest.approx(25, rel=0.2)


def test_the_ridge_shows_the_tone_in_display_units():
    above, below, _ = drawn("ridge")
    assert np.nanmedian(above.lines[0].get_ydata()) == pytest.approx(40, rel=0.005)
    assert np.nanmedian(below.lines[0].get_ydata()) == pytest.approx(25, rel=0.005)


def test_every_single_blow_reaches_the_pixels_however_many_columns_there_are():
    x = np.zeros(100_000)
    x[5003::9973] = 1
    figure = new_figure()
    ax = plot_scalogram(scalogram(x, 1000, scales=[4, 5, 6], columns=10_000), figure.add_subplot(), range_db=6)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    green = np.asarray(canvas.buffer_rgba())[150, int(ax.bbox.x0) + 5 : int(ax.bbox.x1) - 5, 1]
    assert np.count_nonzero(np.diff(green > 100)) == 2 * x.sum()


@pytest.mark.parametrize("samples", [40_000, 3_000_000])
def test_a_long_record_gets_a_close_up_of_its_strongest_blow(samples):
    x = np.zeros(samples, np.float32)
    x[[9000, 31_234]] = 1, 2
    figure = new_figure()
    VIEWS[0].draw(figure, PlotContext(Recording([Channel("a", x, 10_000)])))
    assert figure.axes[1].get_xlim() == pytest.approx((3.1234 - 0.2048, 3.1234 + 0.2048), abs=0.005)
