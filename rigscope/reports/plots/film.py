"""Plots of a journal bearing's oil film: its pressure, and its stiffness and damping against speed."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from rigscope.core.arrays import Floats
from rigscope.models.film import PressureField, SpeedSweep
from rigscope.reports.plots import style


def plot_pressure(result: PressureField, ax: Axes | None = None) -> Axes:
    """The pressure over the unrolled bearing, with the thinnest film marked. Grooves and ruptured film are blank."""
    ax = style.axes_or_new(ax)
    rows = np.r_[-1, : len(result.angle_deg), 0]
    angle_deg = np.r_[result.angle_deg[-1] - 360, result.angle_deg, result.angle_deg[0] + 360]
    if peak_pa := float(result.pressure_pa.max()):
        label, factor = ("Pressure (MPa)", 1e-6) if peak_pa >= 1e6 else ("Pressure (kPa)", 1e-3)
        levels = np.array(MaxNLocator(14).tick_values(0, peak_pa * factor))
        levels[0] = 1e-9 * levels[1]
        pressure = factor * result.pressure_pa[rows].T
        image = ax.contourf(angle_deg, 1e3 * result.axial_m, pressure, levels=levels, cmap=style.COLORMAP)
        style.colorbar(ax, image, label).formatter = FuncFormatter(lambda value, _: f"{round(value, 6):g}")
    # Of equally thin places across the bearing, mark the one nearest the middle.
    inside_out = np.argsort(np.abs(result.axial_m))
    row, column = np.unravel_index(result.thickness_m[:, inside_out].argmin(), result.thickness_m.shape)
    thinnest = f"Thinnest film, {1e6 * result.thickness_m.min():.3g} µm"
    place = result.angle_deg[row], 1e3 * result.axial_m[inside_out[column]]
    ax.plot(*place, "o", color=style.VERMILION, markeredgecolor="white", clip_on=False, label=thinnest)
    ax.set_xticks(range(0, 361, 90), ["0\nright", "90\ntop", "180\nleft", "270\nbottom", "360\nright"])
    ax.set(xlim=(0, 360), ylim=1e3 * result.axial_m[[0, -1]], xlabel="Angle (°)", ylabel="Axial position (mm)")
    style.legend(ax)
    return ax


def plot_stiffness(result: SpeedSweep, ax: Axes | None = None) -> Axes:
    """The four stiffness coefficients against speed."""
    return _plot_matrix(ax, result.speed_rpm, 1e-6 * result.stiffness_n_m, "K", "Stiffness (N/µm)")


def plot_damping(result: SpeedSweep, ax: Axes | None = None) -> Axes:
    """The four damping coefficients against speed. The two cross terms are equal, or nearly so."""
    return _plot_matrix(ax, result.speed_rpm, 1e-3 * result.damping_n_s_m, "B", "Damping (N·s/mm)")


def _plot_matrix(ax: Axes | None, speed_rpm: Floats, matrices: Floats, symbol: str, label: str) -> Axes:
    ax, order = style.axes_or_new(ax), np.argsort(speed_rpm)
    ax.axhline(0, color=style.GREY, linewidth=0.7)
    for row, column, line in ((0, 0, ".-"), (1, 1, ".-"), (0, 1, ".--"), (1, 0, ".:")):
        name = f"${symbol}_{{{'xy'[row]}{'xy'[column]}}}$"
        ax.plot(speed_rpm[order], matrices[order, row, column], line, markersize=4, label=name)
    ax.set(xlabel="Speed (rpm)", ylabel=label)
    style.legend(ax)
    return ax
