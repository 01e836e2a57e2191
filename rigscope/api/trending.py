"""Following one machine through a series of records."""

from collections.abc import Iterable
from typing import Unpack

from rigscope.api.loading import Loader, Source, as_list
from rigscope.api.options import ReadOptions, spell_out
from rigscope.api.series import gather_series
from rigscope.diagnostics.component import Component
from rigscope.diagnostics.trend.results import Trend


@spell_out
def trend(
    recordings: Source | Iterable[Source],
    *,
    baseline: Source | Iterable[Source] | None = None,
    every_s: float | None = None,
    limit: str | Iterable[str] | None = None,
    progress: bool = False,
    components: Iterable[Component] = (),
    **reading: Unpack[ReadOptions],
) -> Trend:
    """Put recordings, files or a folder of one machine in time order, and find its alarm, state and remaining life.

    The early records are the baseline unless `baseline` gives one. `every_s` dates numbered files. `limit` is one or
    more absolute limits, such as "20 g", in place of the rig's. `components` are those of `diagnose`, and the other
    options those of `read`.
    """
    series = gather_series(as_list(recordings), Loader.of(**reading), every_s=every_s, limit=limit)
    return series.follow(series.baselines(baseline), tuple(components), progress=progress)
