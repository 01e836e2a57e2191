"""Everything that is known of a hammer's run: its blows, their phases, and the model fitted to them."""

from dataclasses import dataclass, replace

import numpy as np

from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig.hammer import GEOMETRY_KEYS
from rigscope.diagnostics.hammer.blows import find_blows
from rigscope.diagnostics.hammer.fit import Estimate, Fit, fit_model
from rigscope.diagnostics.hammer.phases import Phases, find_phases, sensors_of
from rigscope.diagnostics.preparation import anonymous
from rigscope.diagnostics.sensors import check_sensors
from rigscope.processing.cycles.cutting import Cycles

LONGEST_S = 60.0
_LEFT_OUT = "Blow energy, power and efficiency are left out"
_POOR_MISFIT = 2.5
_UNITS = ("_mpa", "_m_s", "_j", "_w")


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """`phases` needs the hammer's geometry and its supply pressure; `fit` needs the model to suit it as well."""

    recording: Recording
    cycles: Cycles
    phases: Phases | None = None
    fit: Fit | None = None
    warnings: tuple[str, ...] = ()

    @property
    def timed(self) -> Cycles:
        """The blows, timed at the impact itself where the phases show it."""
        if self.phases is None:
            return self.cycles
        lags_s = self.phases.measures["impact_s"] - self.cycles.times_s
        return Cycles(self.cycles.times_s + np.where(np.isfinite(lags_s), lags_s, np.nanmedian(lags_s)))

    @property
    def metrics(self) -> dict[str, float]:
        """The run's figures. Each fitted one has its standard uncertainty under a key with `_sd` before the unit."""
        metrics: dict[str, float] = {"blows": len(self.cycles)}
        if len(self.cycles):
            metrics |= {"blow_rate_hz": self.cycles.rate_hz, "missed_blows": self.cycles.missed}
        if self.fit is None:
            return metrics
        performance = self.fit.performance
        for key, estimate in vars(performance).items():
            if isinstance(estimate, Estimate):
                unit = next((unit for unit in _UNITS if key.endswith(unit)), "")
                metrics[key], metrics[f"{key.removesuffix(unit)}_sd{unit}"] = estimate
        ideal = {f"ideal_{key}": getattr(performance.ideal, key) for key in ("blow_rate_hz", "power_w", "efficiency")}
        return metrics | ideal | {"model_misfit": performance.misfit}


def analyse(recording: Recording) -> Analysis:
    """Analyse a recording whose channels are all sound. The warnings say what is left out, and why."""
    analysis = Analysis(recording=recording, cycles=find_blows(recording))
    rig, cycles = recording.rig, analysis.cycles
    if not len(cycles):
        slowest_hz = max(0.5, 2 / recording.duration_s)
        return _warned(analysis, f"No blows were found: nothing repeats {slowest_hz:.2g} to 100 times a second.")
    if cycles.missed:
        analysis = _warned(analysis, f"The hammer missed {cycles.missed} of {len(cycles) + cycles.missed} blows.")
    if missing := rig.hammer.missing(*GEOMETRY_KEYS) if rig else GEOMETRY_KEYS:
        needed = f"a gas-spring hammer's geometry. Add {', '.join(missing)} to the rig file's [hammer] table"
        return _warned(analysis, f"{_LEFT_OUT}: they need {needed}.")
    if rig is None or sensors_of(recording, rig) is None:
        return _warned(analysis, f'{_LEFT_OUT}: they need a calibrated pressure channel with position = "supply".')
    if (phases := find_phases(recording, rig, cycles)) is None:
        cause = "the supply pressure does not collapse at each blow as that of the [hammer] table's machine would"
        return _warned(analysis, f"{_LEFT_OUT}: {cause}. Check the table and the channel's position.")

    period_s = float(np.nanmedian(cycles.periods_s))
    analysis = replace(analysis, phases=phases, fit=fit_model(rig.hammer, phases, period_s))
    if analysis.fit is None:
        return _warned(analysis, f"{_LEFT_OUT}: the model does not fit this cycle. Check the [hammer] table.")
    if analysis.fit.performance.misfit > _POOR_MISFIT:
        return _warned(analysis, "The model fits this cycle poorly, so blow energy and efficiency are rough.")
    return analysis


def analyse_sound_channels(recording: Recording) -> Analysis:
    """Analyse any recording of a hammer, with or without a rig, leaving out the channels that fail their check."""
    if recording.rig is not None and recording.rig.kind != "hammer":
        raise InputError(f"The rig '{recording.rig.name}' is a {recording.rig.kind}. Blows need a hammer's rig.")
    if len(recording.captures) > 1:
        raise InputError(
            f"The recording holds {len(recording.captures)} triggered captures, and blows are timed in one continuous "
            "stretch. Record without a trigger, or pick one in Python with recording.capture(index)."
        )
    subject = anonymous(recording, recording.rig) if recording.rig else recording
    checks = check_sensors(subject.between(0, LONGEST_S))
    faults = [f"'{check.channel}' is left out ({check.state}): {check.detail}." for check in checks if not check.usable]
    if len(faults) == len(checks):
        raise InputError(f"The recording has no working channel. {' '.join(faults)}")
    analysis = analyse(subject.select(*(check.channel for check in checks if check.usable)))
    return replace(
        analysis, warnings=(*recording.warnings, *(f"Channel {text}" for text in faults), *analysis.warnings)
    )


def _warned(analysis: Analysis, warning: str) -> Analysis:
    return replace(analysis, warnings=(*analysis.warnings, warning))
