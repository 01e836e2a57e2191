"""`rigscope diagnose`."""

from typing import Unpack

from rigscope.api.options import ReadOptions
from rigscope.cli.options import Baselines, File, Json
from rigscope.cli.output import print_json, print_warnings


def command(
    file: File,
    baseline: Baselines = None,
    as_json: Json = False,
    **reading: Unpack[ReadOptions],
) -> None:
    """Name the faults that a recording shows, with the evidence."""
    from rigscope.api.diagnosing import diagnose
    from rigscope.cli.verdict import print_diagnosis

    diagnosis = diagnose(file, baseline=baseline, **reading)
    print_warnings(diagnosis.warnings)
    if as_json:
        print_json(diagnosis.to_dict())
    else:
        print_diagnosis(diagnosis)
