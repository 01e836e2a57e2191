"""The stress through the wall of a hammer's cylinder. Its life stands in the report's table of lives."""

from contextlib import suppress
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from rigscope.assessment.life.cylinders import CylinderLoad, cylinder_load
from rigscope.core.errors import InputError
from rigscope.diagnostics.preparation import rig_of
from rigscope.reports.figures import Gallery
from rigscope.reports.plots import style
from rigscope.reports.plots.view import PlotContext
from rigscope.reports.sections.section import Section

_CAPTION = "Hoop stress from the bore to the outside. Tension is positive, and a grey line marks each joint."


def section(context: PlotContext, gallery: Gallery) -> Section | None:
    """The section, if a rated cylinder has a working pressure channel."""
    failed = [check.channel for check in context.diagnosis.sensors if not check.usable] if context.diagnosis else []
    cylinders = []
    for cylinder in rig_of(context.recording).life.cylinders:
        with suppress(InputError):  # the table of lives gives the reason
            if cylinder.channel not in failed:
                load = cylinder_load(cylinder, context.recording)
                cylinders.append((load, gallery.draw(cylinder.name, _CAPTION, partial(_draw, load=load))))
    return Section("strength.html", {"cylinders": cylinders}) if cylinders else None


def _draw(figure: Figure, load: CylinderLoad) -> None:
    (ax,) = style.panels(figure, 1, height_in=2.3)
    radius_mm = 1e3 * np.ravel(load.at_rest.radius_m)
    ax.plot(radius_mm, 1e-6 * np.ravel(load.at_peak.hoop_pa), label=f"At {1e-6 * load.peak_pa:.3g} MPa")
    ax.plot(radius_mm, 1e-6 * np.ravel(load.at_rest.hoop_pa), "--", label="Without pressure")
    for joint_m in load.at_rest.radius_m[1:, 0]:
        ax.axvline(1e3 * joint_m, color=style.GREY, linewidth=0.7, zorder=1)
    ax.set(xlim=radius_mm[[0, -1]], xlabel="Radius (mm)", ylabel="Hoop stress (MPa)")
    style.legend(ax)
