"""The health report: gathers what its template shows."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from rigscope.assessment.life.components import LifeAssessment, assess_life
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.diagnostics.preparation import rig_of
from rigscope.diagnostics.results import UNKNOWN, Diagnosis, Finding, SensorCheck
from rigscope.diagnostics.trend.results import Trend
from rigscope.diagnostics.zones import LevelCheck
from rigscope.processing.events.event import period
from rigscope.processing.rotating.balancing import permitted_unbalance_g_mm
from rigscope.processing.statistics import Levels, levels
from rigscope.reports.figures import Gallery, Picture
from rigscope.reports.page import write_page
from rigscope.reports.plots import comparison, signature
from rigscope.reports.plots.catalog import VIEWS
from rigscope.reports.plots.selection import has_vibration
from rigscope.reports.plots.view import PlotContext
from rigscope.reports.provenance import file_hash, rig_lines, source_name
from rigscope.reports.quantities import decibels, number, readings
from rigscope.reports.sections import exposure, recoil, strength
from rigscope.reports.sections.section import Section
from rigscope.reports.series import series_values, trend_verdict
from rigscope.reports.timeline import Scenes, timeline_of
from rigscope.reports.verdict import finding_name, has_simulated_fit, verdict_of

_KEY_METRICS = (
    *("speed_rpm", "blow_rate_hz", "blow_energy_j", "efficiency"),
    *("critical_speed_rpm", "amplification_factor", "peak_1x_pp_um", "peak_1x_mm_s", "peak_1x_m_s2"),
    *("engagement_time_s", "peak_torque_nm", "dynamic_factor"),
)
_MOST_GAPS = 20
_SECTIONS = {"Recoil": recoil.section, "Cylinder stress": strength.section, "Operator exposure": exposure.section}


class _Sensor(NamedTuple):
    """A row of the sensor table. A channel that the rig does not describe has no `check`."""

    channel: Channel
    check: SensorCheck | None
    levels: Levels | None
    decibels: str


def write_report(
    path: Path,
    recording: Recording,
    diagnosis: Diagnosis,
    *,
    baselines: Sequence[Recording],
    settings: Mapping[str, object],
    trend: Trend | None = None,
    index: str = "",
) -> None:
    """Write the report on a recording, with a link to any `index` that lists it.

    With a `trend`, the recording is that series' latest running one.
    """
    rig = rig_of(recording)
    context = PlotContext(recording, diagnosis)
    scenes = Scenes(context, diagnosis)
    level_check = diagnosis.levels
    early = [record for record in trend.records if record.in_baseline] if trend else []
    verdict = verdict_of(diagnosis, baselines=len(baselines) or len(early), recording=recording)

    metrics = {key: value for key, value in diagnosis.metrics.items() if not key.startswith(recoil.METRICS)}
    measurements = readings(metrics, recording.names)
    key_figures = [measurements[key] for key in _KEY_METRICS if key in measurements]

    gallery = Gallery()
    series = series_values(trend, gallery) if trend else {}
    signatures = [_picture_of(finding, scenes.unbroken, baselines, gallery) for finding in diagnosis.findings]
    timeline = timeline_of(context, diagnosis, gallery)
    sections: list[Section] = []
    for title, section in _SECTIONS.items():
        with gallery.noting_failure(title):
            sections += filter(None, [section(context, gallery)])
    pictures = [picture for view in VIEWS if (picture := gallery.draw_view(view, scenes.for_view(view)))]
    write_page(
        path,
        "report.html",
        rig=rig,
        recording=recording,
        source=source_name(recording),
        diagnosis=diagnosis,
        simulated=trend.simulated if trend else recording.simulated,
        verdict=trend_verdict(trend, verdict) if trend else verdict,
        key_figures=key_figures,
        findings=list(zip(diagnosis.findings, signatures, strict=True)),
        period=period,
        has_simulated_fit=has_simulated_fit,
        level_check=level_check,
        permitted_unbalance=_permitted_unbalance(recording, diagnosis),
        measurements=list(measurements.values()) if len(measurements) > len(key_figures) else [],
        life=None if recording.captures else _life(recording, diagnosis),
        sections=sections,
        timeline=timeline,
        pictures=pictures,
        pictures_note=scenes.note,
        sensors=[_sensor(channel, diagnosis) for channel in recording.channels],
        gaps=_gaps(recording, diagnosis, level_check, gallery),
        warnings=trend.warnings if trend else diagnosis.warnings,
        digest=file_hash(recording.path),
        baselines=[(source_name(baseline), file_hash(baseline.path)) for baseline in baselines],
        settings=settings,
        rig_lines=rig_lines(rig),
        trend=trend,
        index=index,
        **series,
    )


def _picture_of(
    finding: Finding, context: PlotContext, baselines: Sequence[Recording], gallery: Gallery
) -> Picture | None:
    """A finding's signature. An unexplained change that has none is shown against the first baseline."""
    name, channel = finding_name(finding), finding.channel or ""
    if finding.signature and (finding.fault == UNKNOWN or has_simulated_fit(finding)):
        return gallery.draw(name, signature.CAPTION, partial(signature.draw_findings, findings=(finding,)))
    healthy = next((each for each in baselines if channel in each), None)
    if finding.fault != UNKNOWN or healthy is None or not has_vibration(context):
        return None
    before = (healthy.capture(0) if healthy.captures else healthy)[channel]
    draw = partial(comparison.draw_comparison, channel=context.recording[channel], baseline=before)
    return gallery.draw(name, comparison.CAPTION, draw)


def _sensor(channel: Channel, diagnosis: Diagnosis) -> _Sensor:
    check = next((check for check in diagnosis.sensors if check.channel == channel.name), None)
    try:
        overall = levels(channel)
    except InputError:  # an open loop has no reading
        return _Sensor(channel, check, None, "")
    quoted = channel.sensor in ("accelerometer", "microphone")
    return _Sensor(channel, check, overall, decibels(overall.rms, channel.unit) if quoted else "")


def _life(recording: Recording, diagnosis: Diagnosis) -> LifeAssessment | None:
    """Life from working channels only, since a dead torque sensor would promise an unlimited one."""
    failed = [check.channel for check in diagnosis.sensors if not check.usable]
    sound = [name for name in recording.names if name not in failed]
    life = assess_life(recording.select(*sound)) if sound else None
    if life and failed:
        return replace(life, notes=(f"Left out for failing the sensor check: {', '.join(failed)}.", *life.notes))
    return life


def _permitted_unbalance(recording: Recording, diagnosis: Diagnosis) -> str:
    limits = rig_of(recording).limits
    speed_rpm = recording.stated_speed_rpm or diagnosis.metrics.get("speed_rpm")
    if not (limits.balance_grade_mm_s and limits.rotor_mass_kg and speed_rpm):
        return ""
    permitted = permitted_unbalance_g_mm(
        limits.balance_grade_mm_s, rotor_mass_kg=limits.rotor_mass_kg, speed_rpm=speed_rpm
    )
    return (
        f"{number(permitted)} g·mm (G{limits.balance_grade_mm_s:g}, {limits.rotor_mass_kg:g} kg, {speed_rpm:.0f} rpm)"
    )


def _gaps(
    recording: Recording, diagnosis: Diagnosis, level_check: LevelCheck, gallery: Gallery
) -> list[tuple[str, str]]:
    """What could not be checked and why, with those that share a reason put together."""
    times = {period(gap.start_s, gap.stop_s): gap.reason for gap in diagnosis.unjudged[:_MOST_GAPS]}
    rated = recording.captures and rig_of(recording).life.model_fields_set
    gaps = []
    for prefix, reasons in (
        ("The run ", times),
        ("", {"Life": "captures are not the whole of the loading; record without a trigger"} if rated else {}),
        ("", diagnosis.unchecked),
        ("Limits for ", level_check.without_limits),
        ("", {title: why for title, why in gallery.failures.items() if title in _SECTIONS}),
        ("Plot: ", {title: why for title, why in gallery.failures.items() if title not in _SECTIONS}),
    ):
        for reason in dict.fromkeys(reasons.values()):
            subjects = ", ".join(name for name, why in reasons.items() if why == reason)
            gaps.append((prefix + subjects, reason[:1].upper() + reason[1:].rstrip(".") + "."))
    return gaps
