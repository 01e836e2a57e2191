"""Simulating a rig."""

from collections.abc import Iterable
from os import PathLike

from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.datasets.builtin import load_rig
from rigscope.models.catalog import model_of
from rigscope.models.model import Fault
from rigscope.models.simulation import run_simulation


def simulate(
    rig: Rig | str | PathLike[str],
    fault: str | Iterable[str] | None = None,
    *,
    seconds: float | None = None,
    seed: int | None = None,
) -> Recording:
    """Simulate a rig, healthy or with one or more faults written as NAME[:SEVERITY][@BEARING].

    `seconds` defaults to a length that suits the machine. The same `seed` gives the same samples.
    """
    loaded = load_rig(rig)
    faults = [Fault.parse(text) for text in ([fault] if isinstance(fault, str) else fault or ())]
    return run_simulation(model_of(loaded), loaded, faults, seconds=seconds, seed=seed)
