"""The plots of a balancing job: where the weights go, and how each run moved the 1X."""

import math
from typing import cast

import numpy as np
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator

from rigscope.lab.balancing import Balancing, Correction
from rigscope.reports.plots import style

_COLUMNS = 4
_TRIAL_MARKERS = "s^Dv"


def draw_balancing(figure: Figure, result: Balancing) -> None:
    """A dial for each plane, and below them a polar plot for each sensor."""
    planes, sensors = len(result.corrections), len(result.coefficients.sensors)
    columns = min(_COLUMNS, max(2, sensors))
    plane_rows = math.ceil(planes / columns)
    grid = figure.add_gridspec(plane_rows + math.ceil(sensors / columns), columns)
    figure.set_figheight(2.6 * grid.nrows + 0.6)
    figure.set_layout_engine("constrained", h_pad=0.18)  # which leaves the angles' labels their room
    for place, correction in enumerate(result.corrections):
        _draw_plane(_dial(figure, grid[place]), correction)
    for sensor in range(sensors):
        _draw_sensor(_dial(figure, grid[plane_rows * columns + sensor]), result, sensor)
    figure.legend(*figure.axes[-1].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)


def _dial(figure: Figure, place: SubplotSpec) -> PolarAxes:
    """Polar axes with 0° up, and angles that run clockwise."""
    ax = cast(PolarAxes, style.dress(figure.add_subplot(place, polar=True)))
    ax.set_theta_zero_location("N")
    ax.set_theta_direction(-1)
    ax.set_thetagrids(range(0, 360, 90))
    return ax


def _draw_plane(ax: PolarAxes, correction: Correction) -> None:
    angle = math.radians(correction.angle_deg)
    ax.plot([angle, angle], [0, 1], "-o", color=style.VERMILION, markevery=[1], markersize=9)
    for weight in correction.split:
        ax.plot(math.radians(weight.angle_deg), 1, "o", color=style.INK, markerfacecolor="none")
    ax.set(ylim=(0, 1.15), yticks=[])
    style.title(ax, f"Plane {correction.plane}: {correction.mass_g:.3g} g at {correction.angle_deg:.0f}°")


def _draw_sensor(ax: PolarAxes, result: Balancing, sensor: int) -> None:
    unit, factor = result.quoted_unit
    (name, before), *trials = ((name, factor * values[sensor]) for name, values in result.runs.items())
    ax.plot([-np.angle(before)] * 2, [0, abs(before)], "-o", color=style.INK, markevery=[1], label=name)
    for number, (name, moved) in enumerate(trials):
        ends, marker = np.array([before, moved]), _TRIAL_MARKERS[number % len(_TRIAL_MARKERS)]
        ax.plot(-np.angle(ends), abs(ends), "--", marker=marker, markevery=[1], linewidth=1, label=style.literal(name))
    after = factor * result.expected[sensor]
    ax.plot(-np.angle(after), abs(after), "*", color=style.GREEN, markersize=11, label="Expected after")
    ax.set_ylim(0, 1.15 * factor * max(abs(values).max() for values in result.runs.values()) or 1)
    ax.yaxis.set_major_locator(MaxNLocator(3, prune="both"))
    ax.set_rlabel_position(180 - np.angle(before, deg=True))
    style.title(ax, f"{result.coefficients.sensors[sensor]}, {unit}")
