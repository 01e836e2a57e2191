"""What a report adds for a series of records: its verdict, its picture and its table."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from rigscope.diagnostics.trend.results import Trend, TrendRecord
from rigscope.reports.figures import Gallery
from rigscope.reports.plots.trend import draw_trend
from rigscope.reports.provenance import file_hash
from rigscope.reports.verdict import Verdict, finding_name

_MOST_SINGLE_RECORDS = 40
_MOST_SPELLS = 200
_TREND_CAPTION = (
    "Each level as a multiple of its baseline, with the limit at which life is taken to end. Below it, where the "
    "records have them: the early signs that have risen most, how well each fault's simulated signature explains each "
    "record, and the temperatures."
)
_ENDINGS = {
    "stopped": "The series ends with the rig stopped.",
    "sensor-fault": "The last record has a failed sensor, and gives no verdict.",
    "inconclusive": "The last record is inconclusive.",
}

_LEVELS_ONLY = Verdict(
    tone="good",
    status="No alarm",
    headline="No lasting change from the baseline",
    wrong=("No level has moved for long.",),
    confidence="Levels only",
    sure=("These records allow no diagnosis, so a fault that raises no level is not seen.",),
    next=("Go on recording. Longer records would let a fault be named.",),
)


class _Spell(NamedTuple):
    """Consecutive records with one verdict. A spell of one record has that file's `digest`."""

    records: Sequence[TrendRecord]
    names: str
    digest: str


def trend_verdict(trend: Trend, latest: Verdict) -> Verdict:
    """The verdict on a series, given that on its latest running record."""
    verdict = _by_alarm(trend, latest if trend.latest.judged or not trend.latest.levels else _LEVELS_ONLY)
    verdict = replace(verdict, state=trend.state)
    if trend.state == "act now":
        others = (line for line in verdict.next if not line.startswith("Do not wait."))
        return replace(verdict, tone="bad", next=(f"Do not wait. {trend.state_reason}", *others))
    if trend.state == "watch" and verdict.tone == "good":
        return replace(verdict, tone="caution", wrong=(trend.state_reason, *verdict.wrong))
    return verdict


def _by_alarm(trend: Trend, latest: Verdict) -> Verdict:
    alarm, faulty = trend.first_alarm, trend.latest.diagnosis.status == "fault"
    last = trend.records[-1]
    ending = () if last is trend.latest else (_ENDINGS.get(last.diagnosis.status, ""),)
    if alarm is None and faulty:
        return replace(
            latest,
            tone="caution",
            status="No alarm yet",
            headline=f"{latest.headline}, not yet confirmed",
            wrong=(*latest.wrong, *ending),
            confidence="Unconfirmed",
            score=None,
            sure=("The records before it do not show it, and one noisy record is no alarm.",),
            next=("Record again soon. If it is still there:", *latest.next),
        )
    if alarm is None:
        standing = tuple(f"The baseline itself looks like: {finding_name(each)}." for each in trend.standing)
        return replace(
            latest,
            tone="caution" if standing else latest.tone,
            status="No alarm" if trend.latest.judged else latest.status,
            headline="No lasting change from the baseline" if latest.tone == "good" else latest.headline,
            wrong=(*standing, *latest.wrong, *ending),
            next=(*(finding.advice for finding in trend.standing), *latest.next),
        )
    onset = f"First alarm {'on ' * trend.dated}{trend.when(alarm.time)}: {alarm.cause}."
    since = [record for record in trend.records if record.judged and record.time >= alarm.time]
    count = sum(record.diagnosis.status == "fault" for record in since)
    lasting = f"{count} of the {len(since)} running records since the alarm show a fault." if since else ""
    life = trend.remaining_life
    is_near = life and life.high_h and not life.low_h and trend.state != "act now"
    urgent = ("The limit may be reached at any time.",) if is_near else ()
    if faulty:
        wrong, sure = (onset, *latest.wrong, *ending), (lasting, *latest.sure)
        return replace(latest, status="Alarm", wrong=wrong, sure=sure, next=(*urgent, *latest.next))
    if alarm.at_limit:
        headline = "A limit is reached" if trend.state == "act now" else "A limit was reached"
        proof = "A limit needs no second record."
        advice = "Check the machine, and that the limit suits it."
    else:
        headline = finding_name(alarm.finding) + ", earlier in the series" if alarm.finding else "A level has moved"
        proof = f"It was still there {'on ' * trend.dated}{trend.when(alarm.confirmed)}."
        advice = "Record again, and find out what has changed: a repair, the load, the speed or a sensor."
    return replace(
        latest,
        tone="caution",
        status="Alarm",
        headline=headline,
        wrong=(onset, *(["The latest running record shows no fault."] if trend.latest.judged else []), *ending),
        confidence="Confirmed",
        sure=(proof, lasting or latest.sure[0]),
        next=(
            *urgent,
            advice,
            f"If nothing has: {alarm.finding.advice}" if alarm.finding else "",
        ),
    )


def series_values(trend: Trend, gallery: Gallery) -> dict[str, object]:
    """The picture, the table of records with a long series gathered into spells, and one hash for all their files."""
    digests = {record.file: _digest(record.file, _changed(record.file)) for record in trend.records}
    groups = [[record] for record in trend.records]
    if len(groups) > _MOST_SINGLE_RECORDS:
        groups = [list(group) for _, group in groupby(trend.records, _brief)]
    spells = [
        _Spell(group, Path(group[0].file).name, digests[group[0].file])
        if len(group) == 1
        else _Spell(group, f"{len(group)} records, to {Path(group[-1].file).name}", "")
        for group in groups
    ]
    return {
        "trend_picture": gallery.draw("Trend", _TREND_CAPTION, partial(draw_trend, trend=trend)),
        "spells": spells[-_MOST_SPELLS:],
        "records_left_out": sum(len(spell.records) for spell in spells[:-_MOST_SPELLS]),
        "series_digest": hashlib.sha256("".join(digests.values()).encode()).hexdigest()
        if all(digests.values())
        else "",
    }


def _changed(file: str) -> int | None:
    return Path(file).stat().st_mtime_ns if Path(file).is_file() else None


@lru_cache(maxsize=1024)
def _digest(file: str, changed: int | None) -> str:
    """A monitor reports on the same files again and again."""
    return file_hash(Path(file))


def _brief(record: TrendRecord) -> tuple[str, ...]:
    return record.diagnosis.status, *map(finding_name, record.diagnosis.findings[:1])
