"""The search for the most probable machine, given its priors and the measures of a cycle."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.rig.hammer import HammerSpec
from rigscope.diagnostics.hammer.priors import SHARES, Point, Stage
from rigscope.diagnostics.hammer.replica import Probe, Replica, measure_replicas, replicate

_FAILED, _UNMEASURED = 1e3, 10.0  # the misfit of a machine that stalls, and of a measure that it does not show
_SOFTENING = 3.0  # misfits beyond this count for ever less, so that one stray measure cannot rule
_FLOW_ERROR = 0.04  # of the most that the pump can give
_REACH = 4.0  # widths of a prior
_STEP, _STEP_RANGE = 0.12, (0.01, 0.15)  # of the differences, large enough to ride over the jitter of the simulation
_LENGTHS, _LONGEST = (0.15, 0.45, 1.0), 1.5  # of a step
_MOST_SLOPES, _MOST_STEPS = 5, 4
_LEAST_GAIN, _LEAST_COST = 0.08, 0.3  # a step must save this share of the cost, and so much more
_CLOSE_ENOUGH = 0.45
MOST_STARTS = 3  # of one kind, to get out of a false minimum
_SCATTERED, _SCATTER = 30, 0.3  # the points for each start, and their spread in widths of a prior
_WELL_MEASURED = ("gas_charge", "pump_flow", "leakage", "tool_gap")  # not scattered, but for a gap that is open


class FitTarget(NamedTuple):
    """A measure's typical values, and the error expected in each."""

    key: str
    values: tuple[float, ...]
    errors: tuple[float, ...]


class Problem(NamedTuple):
    """Everything that a fit depends on, so that a diagnosis and its plots can share one."""

    spec: HammerSpec
    probe: Probe
    targets: tuple[FitTarget, ...]
    stroke_time_s: float
    period_s: float
    supply_pa: float
    healthy: bool
    most_flow: float | None = None  # of the pump


class Trial(NamedTuple):
    """A machine that was tried. `residuals` are its softened misfits, and then its distances from the priors."""

    stage: Stage
    point: Point
    replica: Replica | None
    misfits: Floats
    residuals: Floats

    @property
    def cost(self) -> float:
        """What the search makes least."""
        return float(self.residuals @ self.residuals)

    @property
    def misfit(self) -> float:
        """The RMS difference from the measured cycle, over the error expected."""
        return float(np.sqrt(np.mean(self.misfits**2)))


def try_points(problem: Problem, stage: Stage, points: Sequence[Point]) -> list[Trial]:
    """Simulate the machine at each point, and set it against the measures."""
    points = [{name: point.get(name, 0.0) for name in stage.widths} for point in points]
    machines = [stage.machine(point) for point in points]
    replicas = [replicate(machine, problem.stroke_time_s) for machine in machines]
    wanted = np.concatenate([target.values for target in problem.targets])
    misfits = np.full((len(points), len(wanted)), _FAILED)
    if running := [replica for replica in replicas if replica is not None]:
        measures = measure_replicas(running, problem.spec, problem.probe, problem.stroke_time_s)
        found = np.hstack([measures[target.key] for target in problem.targets])
        errors = np.concatenate([target.errors for target in problem.targets])
        misfits[[each is not None for each in replicas]] = np.nan_to_num((found - wanted) / errors, nan=_UNMEASURED)
    distances = np.array([list(point.values()) for point in points]) / list(stage.widths.values())
    softened = misfits
    if problem.most_flow:
        excesses = [max(machine.pump_flow / problem.most_flow - 1, 0) / _FLOW_ERROR for machine in machines]
        softened = np.column_stack([misfits, excesses])
    residuals = np.hstack([_SOFTENING * np.arcsinh(softened / _SOFTENING), distances])
    return [Trial(stage, *each) for each in zip(points, replicas, misfits, residuals, strict=True)]


def linearise(problem: Problem, trial: Trial) -> tuple[dict[str, float], list[Trial], Floats]:
    """A small step in each free parameter, the trial there, and the residuals' derivatives with a column for each.

    The gap to the tool is free only once it is open. Where a neighbour stalls, only the prior has a slope.
    """
    shut = () if trial.point.get("tool_gap") else ("tool_gap", "brake_length")
    steps = {name: float(np.clip(_STEP * width, *_STEP_RANGE)) for name, width in trial.stage.widths.items()}
    steps = {name: -step if trial.point[name] > 0.9 else step for name, step in steps.items() if name not in shut}
    points = [{**trial.point, name: trial.point[name] + step} for name, step in steps.items()]
    near = try_points(problem, trial.stage, points)
    changes = np.array([other.residuals - trial.residuals for other in near])
    changes[[other.replica is None for other in near], : len(trial.misfits)] = 0
    return steps, near, changes.T / np.array(list(steps.values()))


def descend(problem: Problem, trial: Trial) -> Trial:
    """The best machine near this one, by bounded Gauss-Newton steps.

    The slopes are costly, so they serve for as long as they bring progress, corrected by each step (Broyden's method).
    """
    for _ in range(_MOST_SLOPES if trial.replica else 0):
        (steps, _near, jacobian), first_cost = linearise(problem, trial), trial.cost
        for _ in range(_MOST_STEPS):
            before, trial = trial, _step(problem, trial, list(steps), jacobian)
            if not _gained(before.cost, trial.cost, _LEAST_GAIN):
                break
            moved = np.array([trial.point[name] - before.point[name] for name in steps])
            moved_back = moved / np.array(list(steps.values())) ** 2
            surprise = trial.residuals - before.residuals - jacobian @ moved
            jacobian = jacobian + np.outer(surprise, moved_back) / (moved @ moved_back)
        if trial.misfit < _CLOSE_ENOUGH or not _gained(first_cost, trial.cost, 2 * _LEAST_GAIN):
            break
    return trial


def escape(problem: Problem, trial: Trial, *, until: float) -> Trial:
    """A better machine, if this one lies in a false minimum. A bouncing striker leaves many of those.

    Points are scattered about it and about the priors' centre, always alike, and the search starts again at the best.
    """
    rng, widths = np.random.default_rng(0), trial.stage.widths
    for attempt in range(MOST_STARTS):
        if trial.misfit <= until:
            break
        about = {name: value if attempt % 2 or name in _WELL_MEASURED else 0.0 for name, value in trial.point.items()}
        points = [{name: _moved(name, about[name], widths[name], rng) for name in widths} for _ in range(_SCATTERED)]
        start = min(try_points(problem, trial.stage, points), key=lambda each: each.cost)
        trial = min(trial, descend(problem, start), key=lambda each: each.cost)
    return trial


def _moved(name: str, value: float, width: float, rng: np.random.Generator) -> float:
    if name in _WELL_MEASURED and not (name == "tool_gap" and value):
        return value
    moved = value + _SCATTER * width * rng.standard_normal()
    return min(abs(moved), 1.0) if name in SHARES else moved


def _step(problem: Problem, trial: Trial, names: Sequence[str], jacobian: Floats) -> Trial:
    """The step is tried at several lengths, which gets past the kinks that the simulation's events leave."""
    from scipy import optimize

    here = np.array([trial.point[name] for name in names])
    upper = np.array([1.0 if name in SHARES else _REACH * trial.stage.widths[name] for name in names])
    lower = np.where([name in SHARES for name in names], 0.0, -upper)
    room = np.minimum(np.maximum(lower - here, -_LONGEST), 0), np.clip(upper - here, 1e-9, _LONGEST)
    step = optimize.lsq_linear(jacobian, -trial.residuals, room, method="bvls").x
    points = [{**trial.point, **dict(zip(names, (here + length * step).tolist(), strict=True))} for length in _LENGTHS]
    return min(trial, *try_points(problem, trial.stage, points), key=lambda each: each.cost)


def _gained(before: float, after: float, share: float) -> bool:
    return after < (1 - share) * before - _LEAST_COST
