"""`rigscope demo`."""

from itertools import count
from pathlib import Path
from typing import Annotated

from typer import Option

from rigscope.core.errors import InputError

# The built-in rig, the fault put into it, and the seconds to record.
_CASES = (("rotor", "oil-whirl", 4.0), ("hammer", "low-gas-charge", 8.0))


def command(
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the recordings and reports.")] = Path(
        "rigscope-demo"
    ),
) -> None:
    """Record a faulty rotor and a faulty hammer on the simulator, diagnose them and write the reports."""
    from rigscope.api.recording import record
    from rigscope.api.reporting import report
    from rigscope.cli.verdict import headline

    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {out}: {error.strerror}. Choose another with --out.") from error
    for rig, fault, seconds in _CASES:
        path = _unused_name(out, rig)
        print(f"Recording {seconds:g} s of the simulated {rig}, with a fault put in, to {path}", flush=True)
        recording = record(rig, path, seconds=seconds, device="sim", fault=fault, seed=1, paced=False, quiet=True)
        written = report(recording, path.with_suffix(".html"))
        diagnosis = written.diagnosis
        print(f"  State:  {diagnosis.state}")
        print(f"  Status: {diagnosis.status} (simulated data)")
        for finding in diagnosis.findings:
            print(f"  Found:  {headline(finding)}\n          {finding.evidence[0]}")
        print(f"  Report: {written.path}", flush=True)


def _unused_name(folder: Path, stem: str) -> Path:
    """A recording is never overwritten, so a second demo numbers its own."""
    paths = (folder / (f"{stem}.h5" if number == 1 else f"{stem}-{number}.h5") for number in count(1))
    return next(path for path in paths if not path.exists())
