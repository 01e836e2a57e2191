"""The stress and the fatigue life of a hammer's cylinder."""

from rigscope.reports.figures import Gallery
from rigscope.reports.plots.view import Scene
from rigscope.reports.sections.section import Section


def section(scene: Scene, gallery: Gallery) -> Section | None:
    """The section, if the scene has what it needs."""
    return None
