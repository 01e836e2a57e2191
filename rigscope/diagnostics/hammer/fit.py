"""Fitting the hammer model to a measured cycle: the most probable machine, given the rig file and the measures."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rigscope.core.channel import Channel
from rigscope.core.progress import task
from rigscope.core.rig import Rig
from rigscope.diagnostics.hammer.bounce import SMOOTH
from rigscope.diagnostics.hammer.phases import Phases
from rigscope.diagnostics.hammer.priors import Point, first_guess, stages
from rigscope.diagnostics.hammer.replica import Probe, Replica
from rigscope.diagnostics.hammer.search import MOST_STARTS, FitTarget, Problem, Trial, descend, escape, try_points
from rigscope.models.hammer.typical import known_within
from rigscope.processing.cycles.cutting import Cycles, cut_cycles, known_mean

# RMS misfits. Under the first the search ends, above the second the fit is poor, and above the third it is none.
GOOD_MISFIT, POOR_MISFIT, WORST_MISFIT = 1.2, 2.5, 6.0
_CLEARLY_BETTER, _BETTER = 0.6, 0.85  # of the cost, for a freer machine to win over the rig's own, and over another
POOR_SHAPE = 0.2  # fits to simulations of the model itself reach two thirds of this
_SHAPE_POINTS = 400
_CLEAR_OVERRUN = 0.008  # of the stroke time

# The error expected in each measure: a share of itself, one of the supply pressure or the stroke time, and a further
# share of those for each unit of the striker's bounce, which no fit follows closely.
_ERRORS = {
    "free_stroke_s": (0.004, 0.0, 0.03),
    "overrun_s": (0.01, 0.002, 0.0),
    "lift_s": (0.005, 0.05, 0.0),
    "bounce_period_s": (0.08, 0.0, 0.0),
    "dwell_s": (0.15, 0.05, 0.0),
    "switch_s": (0.12, 0.005, 0.0),
    "top_pa": (0.03, 0.0, 1.0),
    "mean_lift_pa": (0.004, 0.0, 0.02),  # the striker's momentum balances over the whole lift, however it bounces
    "lift_pa": (0.004, 0.0, 0.8),
    "recovery_pa": (0.0, 0.1, 0.3),
    "stroke_pa": (0.04, 0.006, 0.03),
    "drain_pa": (0.04, 0.005, 0.02),
    "surge_pa": (0.1, 0.015, 0.0),
    "surge_rise_s": (0.25, 0.01, 0.0),
    "drain_rest_pa": (0.05, 0.005, 0.0),
    "flow_m3_s": (0.01, 0.0, 0.0),
    "period_s": (0.004, 0.0, 0.0),
    "supply_mean_pa": (0.006, 0.0, 0.0),
    "supply_shape_pa": (0.03, 0.002, 0.0),
    "drain_mean_pa": (0.04, 0.001, 0.0),
    "drain_shape_pa": (0.15, 0.006, 0.0),
    "drain_steps_pa": (0.2, 0.001, 0.0),
    "chamber_mean_pa": (0.01, 0.0, 0.0),
    "chamber_shape_pa": (0.0, 0.04, 0.0),
}


class Fit(NamedTuple):
    """The fitted machine. It is `as_described` if the rig file's circuit explains the cycle, with a fault or none."""

    replica: Replica
    misfit: float
    as_described: bool
    problem: Problem
    trial: Trial


def fit_model(rig: Rig, phases: Phases, *, healthy: bool = False) -> Fit | None:
    """The model fitted to the typical cycle, or None if no setting of it runs as the measured hammer does."""
    levels = (phases.typical("mean_lift_pa"), 0.65 * phases.typical("top_pa"), phases.typical("supply_mean_pa"))
    if not (supply_pa := next((float(level) for level in levels if level > 0), 0.0)):
        return None
    probe, targets = Probe.of(phases.sensors, rig), tuple(_targets(phases, supply_pa))
    with task("Fitting the hammer"):
        return _solve(Problem(phases.spec, probe, targets, phases.stroke_time_s, phases.period_s, supply_pa, healthy))


def shape_error(fit: Fit, phases: Phases, cycles: Cycles) -> float:
    """The RMS difference between the mean cycles of the measured and the fitted supply, over the former's RMS swing.

    The misfit forgives much of this, since it expects no fit to follow a bouncing striker. NaN without a whole cycle.
    """
    replica = fit.replica
    model = Channel("supply", fit.problem.probe.signal("supply", replica.motion, replica.rate_hz), replica.rate_hz)
    measured = known_mean(cut_cycles(phases.sensors.supply, cycles, points=_SHAPE_POINTS))
    fitted = known_mean(cut_cycles(model, Cycles(replica.impacts_s), points=_SHAPE_POINTS))
    # Without an impact sensor, the two are cut at different landmarks.
    differences = [np.std(measured - np.roll(fitted, shift)) for shift in range(_SHAPE_POINTS)]
    return float(np.min(differences) / measured.std())


def _targets(phases: Phases, supply_pa: float) -> Iterator[FitTarget]:
    bounce = phases.bounce
    clear = {"overrun_s": phases.typical("overrun_s") > _CLEAR_OVERRUN * phases.stroke_time_s}
    clear["bounce_period_s"] = phases.typical("bounce") > 2 * SMOOTH
    for key, (own_share, share, bounce_share) in _ERRORS.items():
        if phases.shows(key) and clear.get(key, True):
            values, scale = np.atleast_1d(phases.typical(key)), supply_pa if "_pa" in key else phases.stroke_time_s
            errors = np.hypot(own_share * values, math.hypot(share, bounce_share * bounce) * scale)
            yield FitTarget(key, tuple(values), tuple(errors))
    if phases.shows("stroke_s") and not phases.shows("free_stroke_s"):
        yield FitTarget("stroke_s", (stroke_s := float(phases.typical("stroke_s")),), (0.01 * stroke_s,))
    if phases.spec.is_open_centre and not phases.shows("lift_s"):
        yield FitTarget("cycle_s", (phases.period_s,), (0.01 * phases.period_s,))


@lru_cache(maxsize=8)
def _solve(problem: Problem) -> Fit | None:
    guess = first_guess(problem.spec, problem.supply_pa, problem.period_s, problem.stroke_time_s)
    best: Trial | None = None
    latest: Point = {"leakage": 0.025, "tool_gap": _first_gap(problem, guess.brake_length / guess.stroke)}
    for stage in stages(problem.spec, guess, healthy=problem.healthy):
        points = [{**latest, **start} for start in stage.starts]
        if stage.as_described and not guess.open_centre and not problem.healthy:
            points.append({**latest, "tool_gap": 0.5})
        starts = sorted(try_points(problem, stage, points), key=lambda trial: trial.cost)
        found = descend(problem, starts[0])
        for start in starts[1:MOST_STARTS] if stage.as_described else ():
            if GOOD_MISFIT < found.misfit < WORST_MISFIT:  # it may be a false minimum
                found = min(found, descend(problem, start), key=lambda trial: trial.cost)
        if stage.as_described and latest.get("tool_gap"):  # the brake makes the misfit rugged
            found = escape(problem, found, until=GOOD_MISFIT)
        elif not stage.as_described:
            # A fit must be close if faults are simulated about it, or if it may show that a fault is only the circuit.
            # The energy gains nothing from that: a free circuit can trade it for the details of another machine.
            thorough = problem.healthy or (best is not None and _is_described(best))
            found = escape(problem, found, until=GOOD_MISFIT if thorough else POOR_MISFIT)
        if best is None or found.cost < best.cost * (_CLEARLY_BETTER if _is_described(best) else _BETTER):
            best = found
        if best.misfit <= (GOOD_MISFIT if stage.as_described else GOOD_MISFIT / 2):
            break
        if not stage.as_described:  # a larger hose may have stood in for an accumulator
            latest = {name: value for name, value in found.point.items() if name not in ("hose_volume", "dead_volume")}
    if best is None or best.replica is None or best.misfit > WORST_MISFIT:
        return None
    return _within_stated_flow(Fit(best.replica, best.misfit, _is_described(best), problem, best))


def _within_stated_flow(fit: Fit) -> Fit:
    """The fit, drawn back if its pump gives more than the rig file's. A pump may weaken, but it does not grow.

    A flow meter speaks for itself. A baseline's fit stays, since its faults need its cycle and not its flow.
    """
    spec, point = fit.problem.spec, fit.trial.point
    most_flow = (spec.pump_flow_l_min or math.inf) / 6e4 * known_within(spec, "pump_flow_l_min")
    if fit.replica.hammer.pump_flow <= most_flow or fit.problem.healthy or "flow" in fit.problem.probe.parts:
        return fit
    problem = fit.problem._replace(most_flow=most_flow)
    starts = try_points(problem, fit.trial.stage, [point, {**point, "leakage": 0.0}])
    found = min((descend(problem, start) for start in starts), key=lambda trial: trial.cost)
    if found.replica is None or found.misfit > max(fit.misfit, POOR_MISFIT):
        return fit
    return Fit(found.replica, found.misfit, fit.as_described, problem, found)


def _is_described(trial: Trial) -> bool:
    return trial.stage.as_described and trial.misfit < POOR_MISFIT


def _first_gap(problem: Problem, brake_share: float) -> float:
    """The share of the brake that the striker crosses while it overruns, if it slows steadily; 0 if it does not.

    The energy hangs on the gap to the tool, so that gap is opened only where the striker clearly overruns.
    """
    overrun = next((each.values[0] for each in problem.targets if each.key == "overrun_s"), 0) / problem.stroke_time_s
    return 1 - max(1 - overrun / (1.25 * brake_share), 0.2) ** 2 if overrun else 0.0
