"""A diagnosis as terminal text."""

import textwrap

from rigscope.diagnostics.results import Diagnosis, Finding
from rigscope.processing.events.event import period

_MOST_EVENTS = 12


def print_diagnosis(diagnosis: Diagnosis) -> None:
    """Print the state and status, each finding, the parts, the events, the metrics and what could not be checked."""
    _print_wrapped(f"{diagnosis.state}. {diagnosis.state_reason}", "State: ")
    print(f"Status: {diagnosis.status}{' (simulated data)' if diagnosis.simulated else ''}")
    for finding in diagnosis.findings:
        print(f"\n{headline(finding)}")
        for line in finding.evidence:
            _print_wrapped(line, "  - ")
        _print_wrapped(finding.advice, "  Next: ")
    print("\nParts")
    for part in diagnosis.parts:
        _print_wrapped(f"{part.name}: {part.status}" + ("" if part.status == "healthy" else f"; {part.reason}"), "  - ")
    if diagnosis.events:
        print("\nEvents")
        for event in diagnosis.events[:_MOST_EVENTS]:
            _print_wrapped(f"{event.kind} {event.when} in {event.channel}: {event.text}", "  - ")
        if more := len(diagnosis.events[_MOST_EVENTS:]):
            print(f"  and {more} more, which --json lists")
    if diagnosis.metrics:
        print()
        width = max(map(len, diagnosis.metrics))
        for key, value in diagnosis.metrics.items():
            print(f"{key:<{width}}  {value:.5g}")
    for reason in dict.fromkeys(diagnosis.unchecked.values()):
        faults = ", ".join(fault for fault, why in diagnosis.unchecked.items() if why == reason)
        print()
        _print_wrapped(f"{faults}: {reason}", "Not checked: ")


def headline(finding: Finding) -> str:
    """A finding in one line."""
    place = finding.bearing or finding.channel
    alternatives = f", or {' or '.join(finding.alternatives)}" if finding.alternatives else ""
    name = f"{finding.fault} at {place}" if place else finding.fault
    if finding.start_s is not None and finding.stop_s is not None:
        name += f" {period(finding.start_s, finding.stop_s)}"
    return f"{name} (score {finding.score:.2f}, severity {finding.severity:.2f}){alternatives}"


def _print_wrapped(text: str, prefix: str) -> None:
    print(textwrap.fill(text, 110, initial_indent=prefix, subsequent_indent=" " * len(prefix), break_on_hyphens=False))
