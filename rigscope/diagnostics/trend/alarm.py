"""The first alarm: trouble that lasts for several records in a row."""

from collections.abc import Iterator, Mapping, Sequence

from rigscope.diagnostics.results import UNKNOWN, Finding
from rigscope.diagnostics.trend.levels import share_of_limit
from rigscope.diagnostics.trend.results import Alarm, Indicator, TrendRecord, placed

_ALARM_SHARE = 0.6  # of the way to a level's limit; for vibration's default limit, that is twice the baseline
_LONG_SERIES = 50


def _records_to_confirm(count: int) -> int:
    """How many records in a row make an alarm. A long series has more chances of two noisy ones side by side."""
    return 2 if count <= _LONG_SERIES else 3


def first_alarm(records: Sequence[TrendRecord], baseline_levels: Mapping[Indicator, float]) -> Alarm | None:
    """The earliest lasting fault or lasting move of a level.

    A record of a stopped rig or of failed sensors neither confirms an alarm nor clears it.
    """
    return _earliest(records, baseline_levels, _records_to_confirm(len(records)))


def present_alarm(records: Sequence[TrendRecord], baseline_levels: Mapping[Indicator, float]) -> Alarm | None:
    """The first alarm since the machine was last calm for as many records as it takes to raise one."""

    def is_calm(record: TrendRecord) -> bool:
        followed = record.levels.keys() & baseline_levels.keys()
        shares = (share_of_limit(each, record.levels[each], baseline_levels[each]) for each in followed)
        return record.diagnosis.status == "healthy" and max(shares, default=0) < _ALARM_SHARE

    needed = _records_to_confirm(len(records))
    calm = [run[-1].time for run in _runs([each for each in records if each.judged], needed) if all(map(is_calm, run))]
    return _earliest([record for record in records if not calm or record.time > calm[-1]], baseline_levels, needed)


def _earliest(records: Sequence[TrendRecord], baseline_levels: Mapping[Indicator, float], needed: int) -> Alarm | None:
    alarms = [_fault_alarm([record for record in records if record.judged], needed)]
    alarms += [_level_alarm(records, indicator, level, needed) for indicator, level in baseline_levels.items()]
    return min(filter(None, alarms), key=lambda alarm: alarm.time, default=None)


def _runs(records: Sequence[TrendRecord], length: int) -> Iterator[Sequence[TrendRecord]]:
    return (records[start : start + length] for start in range(len(records) - length + 1))


def _fault_alarm(records: Sequence[TrendRecord], needed: int) -> Alarm | None:
    """A run that agrees on one fault is preferred to an overlapping one that may begin with a noisy record."""
    runs = [run for run in _runs(records, needed) if all(record.diagnosis.status == "fault" for record in run)]
    if not runs:
        return None
    overlapping = [run for run in runs[:needed] if run[0].time <= runs[0][-1].time]
    run, finding = next(
        ((run, finding) for run in overlapping if (finding := _shared_finding(run))),
        (runs[0], runs[0][0].diagnosis.findings[0]),
    )
    cause = placed("an unexplained change" if finding.fault == UNKNOWN else finding.fault, finding)
    return Alarm(time=run[0].time, confirmed=run[-1].time, cause=cause, finding=finding)


def _shared_finding(run: Sequence[TrendRecord]) -> Finding | None:
    """The first record's best finding that every other record has too."""
    for finding in run[0].diagnosis.findings:
        if all(
            any(finding.fault in (other.fault, *other.alternatives) for other in record.diagnosis.findings)
            for record in run[1:]
        ):
            return finding
    return None


def _level_alarm(records: Sequence[TrendRecord], indicator: Indicator, baseline: float, needed: int) -> Alarm | None:
    for run in _runs([record for record in records if indicator in record.levels], needed):
        if all(share_of_limit(indicator, record.levels[indicator], baseline) >= _ALARM_SHARE for record in run):
            cause = f"the {indicator.label} is {run[0].levels[indicator] / baseline:.2g} times its baseline"
            return Alarm(time=run[0].time, confirmed=run[-1].time, cause=cause)
    return None
