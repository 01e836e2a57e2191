"""Trying other values of a rig's keys on its model."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path

from rigscope.core.errors import InputError
from rigscope.core.rig import Rig
from rigscope.datasets.builtin import load_rig
from rigscope.lab.rotor_sweep import ROTOR_SWEEP
from rigscope.lab.sweeping import Sweep, sweep_rig
from rigscope.reports.worksheets import write_sweep

_MODELS = {"rotor": ROTOR_SWEEP}


def sweep(
    rig: Rig | str | PathLike[str],
    vary: Mapping[str, Iterable[float]] | str | Sequence[str],
    *,
    out: str | PathLike[str] | None = None,
) -> Sweep:
    """Calculate what a rotor would do with other values of its keys, such as another clearance or viscosity.

    Parameters
    ----------
    rig
        A Rig, a rig file or a built-in name.
    vary
        The values of each key, as a mapping or as texts "KEY=V1,V2". Every combination is run. A bearing's key is set
        in all the bearings, unless it is written BEARING.key.
    out
        An HTML page for the result.

    Returns
    -------
    Sweep
        Its `runs` each have their `conditions` and `metrics`.

    Examples
    --------
    >>> thin, thick = sweep("rotor", {"viscosity_pa_s": [0.01, 0.04]}).runs
    >>> thin.metrics["thinnest_film_um"] < thick.metrics["thinnest_film_um"]
    True
    """
    loaded = load_rig(rig)
    if loaded.kind not in _MODELS:
        raise InputError(f"There is no sweep for a {loaded.kind}. Give the rig of a {' or a '.join(_MODELS)}.")
    if not isinstance(vary, Mapping):
        vary = _parsed([vary] if isinstance(vary, str) else vary)
    result = sweep_rig(loaded, {key: list(map(float, values)) for key, values in vary.items()}, _MODELS[loaded.kind])
    if out is not None:
        write_sweep(Path(out), result)
    return result


def _parsed(texts: Sequence[str]) -> dict[str, list[float]]:
    vary = {}
    for text in texts:
        key, _, values = (part.strip() for part in text.partition("="))
        if key in vary:
            raise InputError(f"{key} is varied twice. List all its values in one --vary.")
        try:
            vary[key] = [float(value) for value in values.split(",")]
        except ValueError:
            raise InputError(f"Cannot read '{text}'. Write KEY=V1,V2, such as radial_clearance_um=60,80.") from None
    return vary
