"""The vibration and noise that reach the operator."""

from rigscope.reports.figures import Gallery
from rigscope.reports.plots.view import Scene
from rigscope.reports.sections.section import Section


def section(scene: Scene, gallery: Gallery) -> Section | None:
    """The section, if the scene has what it needs."""
    return None
