"""A hammer's blows, one by one, and how hard and how efficiently it strikes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike

import pandas as pd

from rigscope.api.loading import Loader, Source
from rigscope.core.rig import Rig
from rigscope.diagnostics.hammer.analysis import analyse_working_channels
from rigscope.diagnostics.hammer.performance import Performance
from rigscope.diagnostics.hammer.table import blow_columns


@dataclass(frozen=True, kw_only=True, eq=False)
class HammerRun:
    """`blows` has a row for each blow. `performance` is None where the model could not be fitted; `warnings` say why.

    `metrics` holds the run's figures as a diagnosis gives them.
    """

    blows: pd.DataFrame = field(repr=False)
    performance: Performance | None = field(repr=False)
    metrics: Mapping[str, float]
    warnings: tuple[str, ...]
    simulated: bool


def analyse_hammer(recording: Source, *, rig: Rig | str | PathLike[str] | None = None) -> HammerRun:
    """Find the blows in a recording, or a file, and fit the hammer model if the rig gives the geometry."""
    subject = Loader.of(rig=rig).load(recording)
    analysis = analyse_working_channels(subject)
    return HammerRun(
        blows=pd.DataFrame(blow_columns(analysis), index=pd.RangeIndex(1, len(analysis.cycles) + 1, name="blow")),
        performance=analysis.performance,
        metrics=analysis.metrics,
        warnings=analysis.warnings + (("The data are simulated, not measured.",) if subject.simulated else ()),
        simulated=subject.simulated,
    )
