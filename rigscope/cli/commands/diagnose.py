"""`rigscope diagnose`."""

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
    from rigscope.cli.verdict import print_diagnosis

    diagnosis = diagnose(file, baseline=baseline, rig=rig, rate_hz=rate, rpm=rpm, encoding=encoding, decimal=decimal)
    print_warnings(diagnosis.warnings)
    if as_json:
        print_json(diagnosis.to_dict())
    else:
        print_diagnosis(diagnosis)
