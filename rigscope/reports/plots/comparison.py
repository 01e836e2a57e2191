"""A channel's spectrum over that of its baseline, which shows a change that has no name."""

from matplotlib.figure import Figure

from rigscope.core.channel import Channel
from rigscope.processing.spectral.spectra import spectrum
from rigscope.reports.plots import lines, style
from rigscope.reports.plots.selection import excerpt

CAPTION = "The spectrum over that of the baseline. The change lies where the two part."
_SEGMENTS = 8  # averaged, so that noise does not look like a change
_DECADES = 6


def draw_comparison(figure: Figure, channel: Channel, baseline: Channel) -> None:
    """Fill an empty figure with both spectra, at one resolution and on a logarithmic scale."""
    (ax,) = style.panels(figure, 1, height_in=2.6)
    (channel, title), (baseline, _) = excerpt(channel), excerpt(baseline)
    resolution_hz = _SEGMENTS / min(channel.duration_s, baseline.duration_s)
    before, now = (spectrum(each, scaling="rms", resolution_hz=resolution_hz) for each in (baseline, channel))
    highest = float(max(before.values.max(), now.values.max())) or 1.0
    label, factor = lines.amplitude_label(channel.unit, "rms", highest)
    for result, name, color in ((now, "This record", style.VERMILION), (before, "Baseline", style.BLUE)):
        values = factor * result.values[1:-1].clip(highest / 10**_DECADES)
        ax.plot(*lines.thinned(result.frequencies_hz[1:-1], values), color=color, linewidth=0.8, label=name)
    ax.set(xlim=(0, now.frequencies_hz[-1]), xlabel="Frequency (Hz)", ylabel=label)
    style.log_scale(ax, "y")
    style.title(ax, title)
    style.legend(ax)
