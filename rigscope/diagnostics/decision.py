"""The one place where findings, parts, sensors and levels become a status and a state."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from rigscope.diagnostics.component import FaultInfo
from rigscope.diagnostics.results import Diagnosis, Finding, Part, State, Status

# Indicative zones are those of the smallest machines. This is where zone D begins for most others.
_HARMS_MOST_MACHINES_M_S = 7.1e-3


def decide(diagnosis: Diagnosis, faults: Mapping[str, FaultInfo]) -> Diagnosis:
    """The diagnosis with its status and state, whatever it had before."""
    status = _status(diagnosis)
    state, reason = _state(diagnosis, status, faults)
    return replace(diagnosis, status=status, state=state, state_reason=reason)


def is_fault(finding: Finding) -> bool:
    """Against simulations alone, a difference that fits no fault may be the model's shortcoming."""
    return finding.is_named or finding.changed


def worst_parts(diagnoses: Sequence[Diagnosis]) -> tuple[Part, ...]:
    """Each part as it fares worst in several diagnoses of one record."""
    order = ("fault", "inconclusive", "unchecked", "healthy", "stopped")
    ranked = sorted((part for each in diagnoses for part in each.parts), key=lambda part: order.index(part.status))
    return tuple(next(part for part in ranked if part.name == own.name) for own in diagnoses[0].parts)


def placed(name: str, finding: Finding) -> str:
    """A finding's name with its place. A sensor is no place for a named fault, but it is all that an unknown has."""
    if finding.bearing:
        return f"{name} at {finding.bearing}"
    return f"{name} in {finding.channel}" if not finding.is_named and finding.channel else name


def _status(diagnosis: Diagnosis) -> Status:
    statuses = {part.status for part in diagnosis.parts}
    if any(finding.is_named for finding in diagnosis.findings):
        return "fault"
    if not all(check.usable for check in diagnosis.sensors):
        return "sensor-fault"
    if any(map(is_fault, diagnosis.findings)):
        return "fault"
    if "stopped" in statuses:
        return "stopped"
    return (
        "inconclusive" if diagnosis.findings or "inconclusive" in statuses or "healthy" not in statuses else "healthy"
    )


def _state(diagnosis: Diagnosis, status: Status, faults: Mapping[str, FaultInfo]) -> tuple[State, str]:
    """The most urgent of the reasons."""
    if diagnosis.excess:
        return "act now", f"An absolute limit is reached: {diagnosis.excess}."
    for level in diagnosis.levels.levels:
        indicative = level.zones.caveat and level.unit == "m/s" and level.value < _HARMS_MOST_MACHINES_M_S
        if level.zone == "D" and not indicative:
            return "act now", level.sentence
    for finding in diagnosis.findings:
        if finding.is_strong and faults[finding.fault].urgent:
            return "act now", f"Running on with {placed(finding.fault, finding)} can wreck the machine."
    worst = diagnosis.levels.worst
    reasons = [_found(finding) for finding in diagnosis.findings[:1]]
    if worst and worst.zone in "CD":
        reasons.append(worst.sentence)
    if failed := [check.channel for check in diagnosis.sensors if not check.usable]:
        reasons.append(f"The sensor check failed for {', '.join(failed)}.")
    if not reasons and status != "healthy":
        reasons.append(_why_unjudged(diagnosis.parts))
    return ("watch", " ".join(reasons)) if reasons else ("normal", "No fault was found, and no limit is reached.")


def _found(finding: Finding) -> str:
    if finding.is_named:
        return f"The record shows {placed(finding.fault, finding)}."
    return f"There is {placed('an unexplained change' if finding.changed else 'something unusual', finding)}."


def _why_unjudged(parts: tuple[Part, ...]) -> str:
    if any(part.status == "stopped" for part in parts):
        return "The machine was not running, so nothing could be checked."
    part = min(parts, key=lambda part: part.status != "inconclusive", default=None)
    return f"'{part.name}' was not judged: {part.reason}." if part else "Nothing could be checked."
