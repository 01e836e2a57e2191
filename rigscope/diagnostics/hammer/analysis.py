"""Everything that is known of a hammer's run: its blows, their phases, and the model fitted to them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.core.rig.hammer import HammerSpec
from rigscope.diagnostics.hammer.blows import find_blows
from rigscope.diagnostics.hammer.fit import POOR_MISFIT, Fit, fit_model
from rigscope.diagnostics.hammer.performance import (
    Estimate,
    Performance,
    measured_figures,
    performance_of,
    with_measured,
)
from rigscope.diagnostics.hammer.phases import Phases, as_it_runs, find_phases
from rigscope.diagnostics.hammer.pickups import sensors_of
from rigscope.diagnostics.hammer.striker import Strikes, measure_strikes, striker_channels
from rigscope.diagnostics.preparation import anonymous
from rigscope.diagnostics.sensors import check_sensors
from rigscope.processing.cycles.cutting import Cycles
from rigscope.processing.cycles.spread import in_run_time
from rigscope.processing.cycles.triggers import TriggeredCycles

LONGEST_S = 60.0
_UNITS = ("_mpa", "_m_s", "_j", "_w", "_n")
_DISAGREEMENT = 3.0  # standard uncertainties
# What a capture must hold for each of these measures.
_CAPTURED = {"stroke_pa": "the working stroke", "dwell_s": "the pressure's recovery", "lift_pa": "the whole lift"}


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """`phases` needs the hammer's geometry and its supply pressure; `fit` needs the model to suit it as well.

    The `recording` lies in the time of its run, and has the rig as the hammer runs. It is `cut_short` if it is made of
    captures that leave out part of the cycle.
    """

    recording: Recording
    cycles: Cycles
    phases: Phases | None = None
    fit: Fit | None = None
    performance: Performance | None = None
    strikes: Strikes | None = None
    cut_short: bool = False
    warnings: tuple[str, ...] = ()

    @property
    def timed(self) -> Cycles:
        """The blows, timed at the impact itself where the phases show it."""
        if self.phases is None or "impact_s" not in self.phases.measures:
            return self.cycles
        lags_s = self.phases.measures["impact_s"] - self.cycles.times_s
        return replace(self.cycles, times_s=self.cycles.times_s + np.nan_to_num(lags_s, nan=np.nanmedian(lags_s)))

    @property
    def figures(self) -> dict[str, Estimate]:
        """The performance, else as much of it as the striker's own sensor shows."""
        if self.performance is not None:
            return {key: value for key, value in vars(self.performance).items() if isinstance(value, Estimate)}
        rig = self.recording.rig
        return measured_figures(self.strikes, rig.hammer, self.cycles.rate_hz) if self.strikes and rig else {}

    @property
    def metrics(self) -> dict[str, float]:
        """The run's figures. Each estimate has its standard uncertainty under a key with `_sd` before the unit."""
        metrics: dict[str, float] = {"blows": len(self.cycles)}
        if len(self.cycles):
            missed = "missed_triggers" if isinstance(self.cycles, TriggeredCycles) else "missed_blows"
            metrics |= {"blow_rate_hz": self.cycles.rate_hz, missed: self.cycles.missed}
        for key, estimate in self.figures.items():
            unit = next((unit for unit in _UNITS if key.endswith(unit)), "")
            metrics[key], metrics[f"{key.removesuffix(unit)}_sd{unit}"] = estimate
        if (performance := self.performance) is None:
            return metrics
        ideal = {f"ideal_{key}": getattr(performance.ideal, key) for key in ("blow_rate_hz", "power_w", "efficiency")}
        return metrics | ideal | {"model_misfit": performance.misfit}


def as_captured(recording: Recording) -> Recording:
    """The recording, which counts as continuous if it has only one capture."""
    return recording.capture(0) if len(recording.captures) == 1 else recording


def analyse(recording: Recording, rig: Rig | None = None) -> Analysis:
    """Analyse a recording whose channels all work. The warnings say what is left out, and why.

    A `rig` is taken as it stands. The recording's own is first completed from what the record shows.
    """
    cycles, run = find_blows(recording), in_run_time(recording)
    if not len(cycles):
        slowest_hz = max(0.5, 2 / recording.duration_s)
        warning = f"No blows were found: nothing repeats {slowest_hz:.2g} to 100 times a second."
        return Analysis(recording=run, cycles=cycles, warnings=(warning,))
    rig = rig or (run.rig and as_it_runs(run, run.rig, cycles))
    analysis = _with_model(Analysis(recording=replace(run, rig=rig), cycles=cycles), triggered=bool(recording.captures))
    if rig is not None:
        analysis = _with_strikes(analysis, rig)
    if isinstance(cycles, TriggeredCycles):
        return _with_captures(analysis, recording, cycles)
    missed = f"The hammer missed {cycles.missed} of {len(cycles) + cycles.missed} blows."
    return replace(analysis, warnings=(missed,) * bool(cycles.missed) + analysis.warnings)


def analyse_working_channels(recording: Recording) -> Analysis:
    """Analyse any recording of a hammer, with or without a rig, leaving out the channels that fail their check."""
    if recording.rig is not None and recording.rig.kind != "hammer":
        raise InputError(f"The rig '{recording.rig.name}' is a {recording.rig.kind}. Blows need a hammer's rig.")
    subject = as_captured(anonymous(recording, recording.rig) if recording.rig else recording)
    checks = check_sensors(subject.between(0, LONGEST_S))
    faults = [f"'{check.channel}' is left out ({check.state}): {check.detail}." for check in checks if not check.usable]
    if len(faults) == len(checks):
        raise InputError(f"The recording has no working channel. {' '.join(faults)}")
    analysis = analyse(subject.select(*(check.channel for check in checks if check.usable)))
    return replace(
        analysis, warnings=(*recording.warnings, *(f"Channel {text}" for text in faults), *analysis.warnings)
    )


def _with_model(analysis: Analysis, *, triggered: bool) -> Analysis:
    recording, rig = analysis.recording, analysis.recording.rig
    spec = rig.hammer if rig else HammerSpec()
    measured = rig is not None and spec.striker_mass_kg and striker_channels(recording, rig)
    left_out = f"{'The fitted blow energy and' if measured else 'Blow energy, power and'} efficiency are left out"
    if (missing := spec.missing(*spec.geometry_keys)) or rig is None:
        needed = f"the hammer's geometry. For class {spec.class_name}, add {', '.join(missing)} to the [hammer] table"
        return _warned(analysis, f"{left_out}: they need {needed}.")
    if sensors_of(recording, rig) is None:
        return _warned(analysis, f'{left_out}: they need a calibrated pressure channel with position = "supply".')
    if (phases := find_phases(recording, rig, analysis.cycles)) is None:
        cause = f"the supply pressure does not show the cycle of the [hammer] table's class {spec.class_name} machine"
        longer = ", or capture more of the cycle" * triggered
        return _warned(analysis, f"{left_out}: {cause}. Check the table and the channel's position{longer}.")

    analysis = replace(analysis, phases=phases)
    if (fit := fit_model(rig, phases)) is None:
        return _warned(analysis, f"{left_out}: the model does not fit this cycle. Check the [hammer] table.")
    analysis = replace(analysis, fit=fit, performance=performance_of(fit, phases))
    if fit.misfit > POOR_MISFIT:
        return _warned(analysis, "The model fits this cycle poorly, so its blow energy and efficiency are rough.")
    return analysis


def _with_strikes(analysis: Analysis, rig: Rig) -> Analysis:
    """Put the measured speed of the blows in place of the fitted one, if a sensor follows the striker."""
    for channel in striker_channels(analysis.recording, rig):
        if (strikes := measure_strikes(channel, analysis.timed, rig.hammer.stroke_mm)) is None:
            cause = "does not show the striker's blow, so it gives no blow energy. Check its scale and its position"
            analysis = _warned(analysis, f"Channel '{channel.name}' {cause}.")
            continue
        analysis = replace(analysis, strikes=strikes)
        if (fitted := analysis.performance) is None:
            return analysis
        performance = with_measured(fitted, measured_figures(strikes, rig.hammer, analysis.cycles.rate_hz))
        (measured_j, error_j), (fitted_j, doubt_j) = performance.blow_energy_j, fitted.blow_energy_j
        if abs(measured_j - fitted_j) > _DISAGREEMENT * math.hypot(error_j, doubt_j):
            energies = f"'{channel.name}' gives blows of {measured_j:.4g} J, but the pressures give {fitted_j:.4g} J"
            analysis = _warned(analysis, f"Channel {energies}. Check the calibrations and the [hammer] table.")
        return replace(analysis, performance=performance)
    return analysis


def _with_captures(analysis: Analysis, recording: Recording, cycles: TriggeredCycles) -> Analysis:
    """Say what the triggers missed, and what the captures were too short to show."""
    warnings = []
    if not cycles.steady:
        warnings.append("The triggers keep to no one period, so the blow rate is unsure. Check the trigger's level.")
    elif cycles.missed:
        count = f"{cycles.missed} of {len(cycles) + cycles.missed} blows"
        warnings.append(f"{count} fired no trigger, or did not come. The blow rate counts them.")
    _, samples, before, _ = np.median(recording.captures, axis=0)
    before_s, after_s = np.array([before, samples - before]) / recording.channels[0].rate_hz
    period_s, phases = 1 / cycles.rate_hz, analysis.phases
    if cut_short := bool(before_s + after_s < period_s):
        unseen = [what for key, what in _CAPTURED.items() if not (phases and phases.shows(key))]
        what = " or ".join(unseen) if phases and phases.spec.is_open_centre and unseen else "the whole cycle"
        warnings.append(
            f"The captures hold {(before_s + after_s) / period_s:.0%} of each cycle, from {1e3 * before_s:.3g} ms "
            f"before the trigger to {1e3 * after_s:.3g} ms after it. That is too short to show {what}. To see all of "
            f"it, let --pre and --post add up to {1.1 * period_s:.2g} s."
        )
    return replace(analysis, cut_short=cut_short, warnings=(*warnings, *analysis.warnings))


def _warned(analysis: Analysis, warning: str) -> Analysis:
    return replace(analysis, warnings=(*analysis.warnings, warning))
