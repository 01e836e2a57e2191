"""A hammer's recoil, and its place among published hammers."""

from rigscope.reports.figures import Gallery
from rigscope.reports.plots.view import Scene
from rigscope.reports.sections.section import Section


def section(scene: Scene, gallery: Gallery) -> Section | None:
    """The section, if the scene has what it needs."""
    return None
