import os
from pathlib import Path
from typing import NamedTuple

import pytest

from rigscope.cli import main

os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the test processes already fill the cores
# Signatures are keyed by the source that made them, so the tests can keep theirs between runs.
os.environ.setdefault("RIGSCOPE_CACHE", str(Path(__file__).parents[1] / ".signature_cache"))


@pytest.fixture(scope="session")
def data():
    """The folder of real measurements, which cannot be redistributed."""
    folder = os.environ.get("RIGSCOPE_DATA")
    if not folder:
        pytest.skip("RIGSCOPE_DATA does not point to the real measurements")
    return Path(folder)


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Runs a command in this process."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run
