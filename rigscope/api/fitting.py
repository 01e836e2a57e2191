"""Fitting a machine's model to a measurement."""

from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from textwrap import wrap
from typing import Unpack

from rigscope.api.loading import Loader, Source
from rigscope.api.options import ReadOptions, spell_out
from rigscope.core.errors import InputError
from rigscope.core.files import check_output
from rigscope.core.recording import Recording
from rigscope.core.rig.writing import write_rig
from rigscope.lab import rotor_fit
from rigscope.lab.fitting import ModelFit
from rigscope.lab.vector_table import VectorTable
from rigscope.processing.rotating.vectors import Vectors
from rigscope.reports.worksheets import write_fit

_FITS: dict[str, Callable[[Recording, Sequence[str]], ModelFit]] = {"rotor": rotor_fit.fit_recording}


@spell_out
def fit(
    recording: Source | Vectors,
    out: str | PathLike[str] | None = None,
    *,
    channels: Sequence[str] = (),
    page: str | PathLike[str] | None = None,
    **reading: Unpack[ReadOptions],
) -> ModelFit:
    """Identify a rotor's stiffness, damping and unbalance from a run-up or a coast-down.

    Parameters
    ----------
    recording
        A recording or file with a keyphasor, a file with a table of speed, amplitude and phase, or 1X `Vectors`.
        The options that are not listed are those of `read`.
    out
        A new rig file, which gets the values that are identified.
    channels
        The sensors to fit. By default, all the radial ones.
    page
        An HTML page with the model drawn over the measurement.

    Returns
    -------
    ModelFit
        Its `parameters` each have a `name`, `value`, `sd` and `identified`, and its `rig` is the fitted one.

    Examples
    --------
    >>> result = fit("run-up.h5", "fitted.toml")  # doctest: +SKIP
    >>> result["critical_speed_rpm"].value  # doctest: +SKIP
    """
    if out is not None:
        if Path(out).suffix.lower() != ".toml":
            raise InputError(f"{out} is to be the fitted rig file. End its name in .toml; --page writes a page.")
        check_output(Path(out))
    loader, names = Loader.of(**reading), [channels] if isinstance(channels, str) else channels
    if isinstance(recording, Vectors) and (recording.order != 1 or not recording.has_phase):
        raise InputError("Fitting a rotor needs the 1X with its phase. Record a keyphasor.")
    subject = loader.load_run(VectorTable((recording,)) if isinstance(recording, Vectors) else recording)
    rig = loader.rig if isinstance(subject, VectorTable) else subject.rig
    kind = rig.kind if rig else "rotor"
    if kind not in _FITS:
        raise InputError(f"There is no fit for a {kind}. Give the recording of a {' or a '.join(_FITS)}.")
    result = (
        rotor_fit.fit_table(subject, names, rig) if isinstance(subject, VectorTable) else _FITS[kind](subject, names)
    )
    if page is not None:
        write_fit(Path(page), result)
    if out is not None:
        source = ", ".join(file.name for file in result.files) or "a run"
        origin = f"Fitted by rigscope to {source}{', which is simulated' if result.simulated else ''}. {result.basis}"
        values = (f"{each.name}: {each.value:.5g} ± {each.sd:.2g}" for each in result.parameters if each.identified)
        write_rig(Path(out), result.rig, [*wrap(origin, 110), *values])
    return result
