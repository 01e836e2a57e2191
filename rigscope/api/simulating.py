"""Simulating a rig."""

from collections.abc import Iterable
from os import PathLike

from rigscope.api.opening import adjusted
from rigscope.api.reading import check_rate_and_speed
from rigscope.api.recording import simulate_to_file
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
    rate_hz: float | None = None,
    rpm: float | None = None,
    out: str | PathLike[str] | None = None,
) -> Recording:
    """Simulate a rig, healthy or with faults.

    Parameters
    ----------
    rig
        A Rig, a rig file or a built-in name.
    fault
        One or more faults, each written as NAME[:SEVERITY][@BEARING].
    seconds
        The length. By default, one that suits the machine.
    seed
        The same seed gives the same samples.
    rate_hz, rpm
        The sample rate and a rotor's speed, in place of the rig's.
    out
        A new HDF5 file to write the samples to, so that they need not fit in memory.

    Returns
    -------
    Recording
        It is marked as simulated.

    Examples
    --------
    >>> simulate("rotor", "unbalance:0.5", seconds=1, rpm=1500).stated_speed_rpm
    1500.0
    """
    if out is not None:
        return simulate_to_file(rig, out, fault, seconds=seconds, seed=seed, rate_hz=rate_hz, rpm=rpm)
    check_rate_and_speed(rate_hz, rpm)
    loaded = adjusted(load_rig(rig), rate_hz, rpm)
    faults = [Fault.parse(text) for text in ([fault] if isinstance(fault, str) else fault or ())]
    return run_simulation(model_of(loaded), loaded, faults, seconds=seconds, seed=seed)
