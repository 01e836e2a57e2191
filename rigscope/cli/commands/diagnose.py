"""`rigscope diagnose`."""

from functools import partial

from rigscope.cli.options import Baselines, Decimal, Encoding, File, Json, OptionalRig, Rate, Rpm
from rigscope.cli.output import print_json, print_warnings


def command(
    file: File,
    baseline: Baselines = None,
    rig: OptionalRig = None,
    rate: Rate = None,
    rpm: Rpm = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    as_json: Json = False,
) -> None:
    """Name the faults that a recording shows, with the evidence."""
    from rigscope.api.diagnosing import diagnose
    from rigscope.api.reading import read
    from rigscope.cli.verdict import print_diagnosis

    load = partial(read, rig=rig, rate_hz=rate, rpm=rpm, encoding=encoding, decimal=decimal)
    diagnosis = diagnose(load(file), baseline=[load(path) for path in baseline or ()])
    print_warnings(diagnosis.warnings)
    if as_json:
        print_json(diagnosis.to_dict())
    else:
        print_diagnosis(diagnosis)
