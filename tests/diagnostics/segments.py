"""The segment of a whole recording, for tests of one stage of the diagnosis."""

from rigscope.diagnostics.assembly import assembly_of
from rigscope.diagnostics.preparation import anonymous
from rigscope.diagnostics.sensors import check_sensors


def segment_of(recording):
    subject = anonymous(recording, recording.rig)
    return assembly_of(subject.rig).segment(subject, check_sensors(subject))


def component_of(recording, kind):
    return next(each for each in assembly_of(recording.rig).components if isinstance(each, kind))
