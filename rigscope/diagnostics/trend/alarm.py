"""The alarm, which is trouble that lasts for several records in a row, and how urgent it is."""

from collections.abc import Iterator, Mapping, Sequence

from rigscope.diagnostics.decision import placed
from rigscope.diagnostics.results import UNKNOWN, Finding, State
from rigscope.diagnostics.trend.levels import share_of_limit
from rigscope.diagnostics.trend.results import Alarm, Indicator, TrendRecord

_ALARM_SHARE = 0.6  # of the way to a level's limit; for vibration's default limit, that is twice the baseline
_LONG_SERIES = 50


def _records_to_confirm(count: int) -> int:
    """How many records in a row make an alarm. A long series has more chances of two noisy ones side by side."""
    return 2 if count <= _LONG_SERIES else 3


def first_alarm(records: Sequence[TrendRecord], baseline_levels: Mapping[Indicator, float]) -> Alarm | None:
    """The earliest lasting fault or lasting move of a level, or the first absolute limit that is reached.

    A record of a stopped rig or of failed sensors neither confirms an alarm nor clears it.
    """
    return _earliest(records, baseline_levels, _records_to_confirm(len(records)))


def present_alarm(records: Sequence[TrendRecord], baseline_levels: Mapping[Indicator, float]) -> Alarm | None:
    """The first alarm since the machine was last calm for as many records as it takes to raise one."""

    needed = _records_to_confirm(len(records))
    # Calm levels alone cannot say that a fault has gone.
    faulty = any(record.troubled for record in records)
    witnesses = [record for record in reversed(records) if (record.judged if faulty else record.followed)]
    calm = next(
        (run[0].time for run in _runs(witnesses, needed) if all(is_calm(each, baseline_levels) for each in run)), None
    )
    return _earliest([record for record in records if calm is None or record.time > calm], baseline_levels, needed)


def is_calm(record: TrendRecord, baseline_levels: Mapping[Indicator, float]) -> bool:
    """Whether nothing in it would count towards an alarm."""
    raised = (_is_raised(indicator, record, level) for indicator, level in baseline_levels.items())
    return not (record.troubled or record.excess or any(raised))


def urgency(records: Sequence[TrendRecord], baseline_levels: Mapping[Indicator, float]) -> tuple[State, str]:
    """The state after the last record, with its reason. While an alarm stands, a colon in that leads to its cause."""
    alarm = present_alarm(records, baseline_levels)
    last = next((record for record in reversed(records) if record.followed or record.excess), None)
    if last is None:
        return "watch", "No record is of a running machine with working sensors, so nothing could be checked."
    if last.excess:
        return "act now", f"An absolute limit is reached: {last.excess}."
    beyond = next(
        (_moved(each, last, level) for each, level in baseline_levels.items() if _is_spent(each, last, level)), ""
    )
    if alarm and beyond:
        return "act now", f"A limit is reached: {beyond}."
    if last.diagnosis.state == "act now":
        return "act now", last.diagnosis.state_reason
    if alarm:
        return "watch", f"An alarm stands, and the last record is within the limits. It began with this: {alarm.cause}."
    if beyond or last.diagnosis.status == "fault":
        return (
            "watch",
            f"One record is no alarm, but in the last one {beyond or 'there is a fault'}. Record again soon.",
        )
    if records[-1].diagnosis.status == "sensor-fault":
        return "watch", "A sensor has failed, so part of the machine is not being checked."
    if last.diagnosis.state == "watch" and (last.judged or last.diagnosis.levels.levels):
        return "watch", f"No alarm stands. {last.diagnosis.state_reason}"
    return "normal", "No alarm stands." if last.judged else "No alarm stands, though only the levels were checked."


def _is_raised(indicator: Indicator, record: TrendRecord, baseline: float) -> bool:
    """A peak is too noisy to alarm on its way to its limit."""
    if indicator not in record.levels or indicator.ceiling:
        return False
    return share_of_limit(indicator, record.levels[indicator], baseline) >= (1 if indicator.early else _ALARM_SHARE)


def _is_spent(indicator: Indicator, record: TrendRecord, baseline: float) -> bool:
    if indicator not in record.levels or indicator.early:
        return False
    return share_of_limit(indicator, record.levels[indicator], baseline) >= 1


def _moved(indicator: Indicator, record: TrendRecord, baseline: float) -> str:
    ratio = record.levels[indicator] / baseline
    return f"the {indicator.label} is {float(f'{ratio:.2g}'):g} times its baseline"


def _earliest(records: Sequence[TrendRecord], baseline_levels: Mapping[Indicator, float], needed: int) -> Alarm | None:
    alarms = [_fault_alarm([record for record in records if record.judged], needed)]
    alarms += [_level_alarm(records, indicator, level, needed) for indicator, level in baseline_levels.items()]
    alarms += [Alarm(time=each.time, confirmed=each.time, cause=each.excess) for each in records if each.excess][:1]
    return min(filter(None, alarms), key=lambda alarm: alarm.time, default=None)


def _runs(records: Sequence[TrendRecord], length: int) -> Iterator[Sequence[TrendRecord]]:
    return (records[start : start + length] for start in range(len(records) - length + 1))


def _fault_alarm(records: Sequence[TrendRecord], needed: int) -> Alarm | None:
    """A run that agrees on one fault is preferred to an overlapping one that may begin with a noisy record."""
    runs = [run for run in _runs(records, needed) if all(record.troubled for record in run)]
    if not runs:
        return None
    overlapping = [run for run in runs[:needed] if run[0].time <= runs[0][-1].time]
    run, finding = next(
        ((run, finding) for run in overlapping if (finding := _shared_finding(run))),
        (runs[0], None),
    )
    if run[0].diagnosis.status != "fault":
        return Alarm(time=run[0].time, confirmed=run[-1].time, cause=run[0].diagnosis.state_reason.rstrip("."))
    finding = finding or run[0].diagnosis.findings[0]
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
    """Two records are enough once the second is beyond the limit, since some failures take only minutes."""
    run: list[TrendRecord] = []
    for record in (record for record in records if indicator in record.levels):
        run = [*run, record] if _is_raised(indicator, record, baseline) else []
        if len(run) >= needed or (len(run) > 1 and _is_spent(indicator, record, baseline)):
            return Alarm(time=run[0].time, confirmed=record.time, cause=_moved(indicator, run[0], baseline))
    return None
