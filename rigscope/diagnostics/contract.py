"""Tests a component against the contract, as a stranger would use it."""

import math
from collections.abc import Iterator
from dataclasses import fields, replace

import numpy as np

from rigscope.core.recording import Recording
from rigscope.diagnostics.component import Component, Measurement
from rigscope.diagnostics.results import UNKNOWN
from rigscope.diagnostics.segment import Segment
from rigscope.diagnostics.verdict import judge_component
from rigscope.models.model import Fault

_UNSEEN_DRAWS = range(10_000, 10_003)  # far beyond those that make the signatures


def check_component(component: Component, recording: Recording | None = None) -> None:
    """Check that a component keeps the contract, and that it finds its own simulated faults.

    Parameters
    ----------
    component
        The component to check.
    recording
        A healthy record with its rig, which is measured too. A component with no faults needs one.

    Raises
    ------
    AssertionError
        With a line for each rule that the component breaks.
    """
    problems = list(_declared(component))
    if not problems and recording is not None:
        problems += _measured(component, recording)
    if not problems and component.faults:
        problems += _measured(component, component.simulate(_UNSEEN_DRAWS[0], None)) or _simulated(component)
    elif not problems and recording is None:
        problems.append("It has no faults to simulate, so give a recording to check it on.")
    if problems:
        raise AssertionError("\n- ".join((f"{type(component).__name__} breaks the contract:", *problems)))


def _declared(component: Component) -> Iterator[str]:
    """Its repr is its key in the cache, so that must hold all its state and be the same in every process."""
    if not isinstance(component, Component):
        yield "It must be an instance of a class derived from Component."
        return
    if "__dataclass_fields__" not in vars(type(component)) or vars(component).keys() - {
        each.name for each in fields(component)
    }:
        yield "It must be a frozen dataclass, with all its state in its fields."
    try:
        hash(component)
    except TypeError:
        yield "Its fields must be hashable. Use tuples for lists."
    if " at 0x" in repr(component) or not all(each.repr for each in fields(component)):
        yield "Its repr must show the value of every field, since the cache knows it by that."
    for name, info in component.faults.items():
        if name == UNKNOWN or not (info.meaning and info.advice and info.prior > 0):
            yield f"The fault '{name}' needs a name of its own, a meaning, advice and a positive prior."


def _measured(component: Component, recording: Recording) -> list[str]:
    if recording.rig is None:
        return ["A simulated or given recording must carry its rig."]

    def measure(subject: Recording) -> Measurement:
        segment = Segment.at_stated_speed(subject, component.sources)
        return component.measure_alike(segment, [segment])[0]

    def values(measurement: Measurement) -> dict[str, float]:
        return {label: each.value for label, each in {**measurement.features, **measurement.symptoms}.items()}

    problems, first = [], measure(recording)
    if not values(first):
        problems.append("It measures no feature and no symptom.")
    for label, feature in first.features.items():
        if not (math.isfinite(feature.value) and feature.tolerance > 0 and feature.repeatability > 0 and feature.text):
            problems.append(
                f"The feature '{label}' needs a finite value, a text, and a positive tolerance and repeatability."
            )
        if feature.channel is not None and feature.channel not in recording:
            problems.append(f"The feature '{label}' cites the channel '{feature.channel}', which the record lacks.")
    if values(measure(replace(recording, channels=recording.channels[::-1]))) != values(first):
        problems.append("Its features must be the same each time, whatever the order of the channels.")
    return problems


def _simulated(component: Component) -> Iterator[str]:
    def named(draw: int, fault: Fault | None) -> set[str]:
        segment = Segment.at_stated_speed(component.simulate(draw, fault), component.sources)
        findings = judge_component(component, segment, ()).findings
        return {name for each in findings if each.is_named for name in (each.fault, *each.alternatives)}

    one, again = (component.simulate(_UNSEEN_DRAWS[0], None).channels for _ in range(2))
    if not all(np.array_equal(a.values, b.values) for a, b in zip(one, again, strict=True)):
        yield "One draw must always give the same samples. Seed the random numbers with it."
    if wrong := set().union(*(named(draw, None) for draw in _UNSEEN_DRAWS)):
        yield f"Its healthy simulations are named {' or '.join(sorted(wrong))}. Widen the tolerances or the draws."
    for name in component.likely_faults:
        if not any(name in named(draw, Fault(name, 1.0)) for draw in _UNSEEN_DRAWS):
            yield f"Its severe '{name}' is never named. Add a feature that this fault moves."
