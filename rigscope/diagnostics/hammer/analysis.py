"""Everything that is known of a hammer's run: its blows, their phases, and the model fitted to them."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig.hammer import HammerSpec
from rigscope.diagnostics.hammer.blows import LONGEST_S, find_blows
from rigscope.diagnostics.hammer.fit import POOR_MISFIT, POOR_SHAPE, Fit, fit_model, shape_error
from rigscope.diagnostics.hammer.gauges import ToolGauges, read_gauges
from rigscope.diagnostics.hammer.performance import Estimate, Performance, measured_figures, performance_of
from rigscope.diagnostics.hammer.phases import Phases, as_it_runs, find_phases
from rigscope.diagnostics.hammer.rating import Rating, rating_of
from rigscope.diagnostics.hammer.sensors import sensors_of
from rigscope.diagnostics.hammer.striker import impact_speeds, striker_channels
from rigscope.diagnostics.memo import per_recording
from rigscope.diagnostics.preparation import anonymous
from rigscope.diagnostics.sensors import check_sensors
from rigscope.processing.cycles.cutting import Cycles
from rigscope.processing.cycles.spread import in_run_time
from rigscope.processing.cycles.triggers import TriggeredCycles

_UNITS = ("_mpa", "_m_s", "_j", "_w", "_n")
_CLEAR_SHORTFALL = 1.25  # of the stated flow, over the least that the striker may need
_DISAGREEMENT = 3.0  # standard uncertainties
# What a capture must hold for each of these measures.
_CAPTURED = {"stroke_pa": "the working stroke", "dwell_s": "the pressure's recovery", "lift_pa": "the whole lift"}


@dataclass(frozen=True, eq=False)
class HammerAnalysis:
    """The blows of a recording. All the rest is worked out on first use, and the `warnings` say what is left out.

    `captured` has any captures end to end. `recording` lies in the time of the run, and has the rig as the hammer runs.
    """

    captured: Recording
    recording: Recording
    cycles: Cycles
    gauges: ToolGauges
    notes: tuple[str, ...] = ()

    @property
    def spec(self) -> HammerSpec:
        """The rig's `[hammer]` table, or an empty one."""
        return self.recording.rig.hammer if self.recording.rig else HammerSpec()

    @property
    def repeats(self) -> bool:
        """Whether there is a blow rate. Gauges on the tool also show a single blow."""
        return math.isfinite(self.cycles.rate_hz)

    @property
    @per_recording
    def phases(self) -> Phases | None:
        """The measures of each blow, which need the hammer's geometry and its supply pressure."""
        rig, missing = self.recording.rig, self.spec.missing(*self.spec.geometry_keys)
        return find_phases(self.recording, rig, self.cycles) if rig and not missing else None

    @property
    @per_recording
    def fit(self) -> Fit | None:
        """The fitted model, if it suits the hammer."""
        return fit_model(self.recording.rig, self.phases) if self.recording.rig and self.phases else None

    @property
    def timed(self) -> Cycles:
        """The blows, timed at the impact itself where the phases show it."""
        if self.phases is None or "impact_s" not in self.phases.measures:
            return self.cycles
        lags_s = self.phases.measures["impact_s"] - self.cycles.times_s
        return replace(self.cycles, times_s=self.cycles.times_s + np.nan_to_num(lags_s, nan=np.nanmedian(lags_s)))

    @property
    @per_recording
    def _speeds_by_channel(self) -> dict[str, Floats | None]:
        channels = striker_channels(self.recording) if self.repeats else []
        return {channel.name: impact_speeds(channel, self.timed, self.spec.stroke_mm) for channel in channels}

    @property
    def speeds_m_s(self) -> Floats | None:
        """The impact speed of each blow, from the best sensor that follows the striker."""
        return next((speeds for speeds in self._speeds_by_channel.values() if speeds is not None), None)

    @property
    @per_recording
    def performance(self) -> Performance | None:
        """What the fitted model does, with the measured speed in place of its own if there is one."""
        return performance_of(self.fit, self.phases, self._measured) if self.fit and self.phases else None

    @property
    def _measured(self) -> dict[str, Estimate]:
        return {} if self.speeds_m_s is None else measured_figures(self.speeds_m_s, self.spec, self.cycles.rate_hz)

    @property
    @per_recording
    def rating(self) -> Rating:
        """The run beside the rig's data sheet."""
        return rating_of(self.recording, self.cycles)

    @property
    def _from_oil(self) -> dict[str, Estimate]:
        """Without the geometry, the oil's energy. It gives a rough blow energy too, unless a sensor measures one."""
        energies = self.rating.energies if self.spec.missing(*self.spec.geometry_keys) else {}
        measured = self.gauges.waves or "blow_energy_j" in self._measured
        return {key: each for key, each in energies.items() if not (measured and key == "blow_energy_j")}

    @property
    def metrics(self) -> dict[str, float]:
        """The run's figures. Each estimate has its standard uncertainty under a key with `_sd` before the unit."""
        metrics: dict[str, float] = {"blows": len(self.cycles)}
        if self.repeats:
            missed = "missed_triggers" if self.captured.captures else "missed_blows"
            metrics |= {"blow_rate_hz": self.cycles.rate_hz, missed: self.cycles.missed} | self.rating.metrics
        figures = vars(self.performance) if self.performance else self._from_oil | self._measured
        for key, estimate in {**figures, "stress_wave_energy_j": self.gauges.energy_j}.items():
            if isinstance(estimate, Estimate):
                unit = next((unit for unit in _UNITS if key.endswith(unit)), "")
                metrics[key], metrics[f"{key.removesuffix(unit)}_sd{unit}"] = estimate
        if (performance := self.performance) is None:
            return metrics
        ideal = {f"ideal_{key}": getattr(performance.ideal, key) for key in ("blow_rate_hz", "power_w", "efficiency")}
        return metrics | ideal | {"model_misfit": performance.misfit}

    @property
    def cut_short(self) -> bool:
        """Whether the record is made of captures that leave out part of the cycle."""
        return bool(self.captured.captures) and sum(_capture_span_s(self.captured)) < 1 / self.cycles.rate_hz

    @property
    def warnings(self) -> tuple[str, ...]:
        """The `notes` on the recording, and then those on its blows, its model and its striker's sensors."""
        notes = *self.notes, *self._rig_warnings(), *self.gauges.warnings
        if not len(self.cycles):
            slowest_hz = max(0.5, 2 / self.captured.duration_s)
            return *notes, f"No blows were found: nothing repeats {slowest_hz:.2g} to 100 times a second."
        notes = *notes, *self._count_warnings(), *self.rating.warnings
        if self.gauges.waves and not self.recording.of_sensor("pressure") and not self._speeds_by_channel:
            return notes  # the gauges need neither a whole cycle nor a model
        return *notes, *self._capture_warnings(), *self._model_warnings(), *self._energy_warnings()

    @property
    def shape_warning(self) -> str:
        """What to say if the fitted model does not follow the supply pressure, else nothing."""
        if self.fit and self.phases and (error := shape_error(self.fit, self.phases, self.timed)) > POOR_SHAPE:
            return (
                f"The fitted model misses the shape of the supply pressure by {error:.0%} of its RMS swing. Blow "
                "energy rests on mean pressures and the phases' times, but do not trust the model's circuit or curves."
            )
        return ""

    def _rig_warnings(self) -> Iterator[str]:
        if ignored := self.spec.ignored_keys:
            yield (
                f"The [hammer] table's {', '.join(ignored)} cannot be used: class {self.spec.class_name} has no such "
                "chamber. Check the class. If the hammer does have one, the fitted figures leave out its work."
            )

    def _count_warnings(self) -> Iterator[str]:
        cycles = self.cycles
        count = f"{cycles.missed} of {len(cycles) + cycles.missed} blows"
        if isinstance(cycles, TriggeredCycles) and not cycles.steady:
            yield "The triggers keep to no one period, so the blow rate is unsure. Check the trigger's level."
        elif cycles.missed and self.captured.captures:
            yield f"{count} fired no trigger, or did not come. The blow rate counts them."
        elif cycles.missed:
            yield f"The hammer missed {count}."

    def _capture_warnings(self) -> Iterator[str]:
        cycles, phases = self.cycles, self.phases
        if self.cut_short:
            before_s, after_s = _capture_span_s(self.captured)
            unseen = [what for key, what in _CAPTURED.items() if phases and not phases.shows(key)]
            what = " or ".join(unseen) if unseen and self.spec.is_open_centre else "the whole cycle"
            yield (
                f"The captures hold {(before_s + after_s) * cycles.rate_hz:.0%} of each cycle, from "
                f"{1e3 * before_s:.3g} ms before the trigger to {1e3 * after_s:.3g} ms after it. That is too short to "
                f"show {what}. To see all of it, let --pre and --post add up to {1.1 / cycles.rate_hz:.2g} s."
            )

    def _model_warnings(self) -> Iterator[str]:
        spec, rig = self.spec, self.recording.rig
        measured = self.gauges.waves or (spec.striker_mass_kg and self._speeds_by_channel)
        left_out = f"{'The fitted blow energy and' if measured else 'Blow energy, power and'} efficiency are left out"
        if rough := self._from_oil.get("blow_energy_j"):
            low_j, high_j = (float(f"{rough.value + side * rough.uncertainty:.2g}") for side in (-2, 2))
            yield (
                f"The blow energy is only known to lie between about {low_j:g} and {high_j:g} J: it is the oil's "
                "energy times the efficiency of published hammers. Strain gauges on the tool would measure it, and the "
                f"[hammer] table's {', '.join(spec.missing(*spec.geometry_keys))} would let it be fitted."
            )
        elif (missing := spec.missing(*spec.geometry_keys)) or rig is None:
            remedy = f"For class {spec.class_name}, add {', '.join(missing)} to the [hammer] table"
            if not measured and math.isfinite(self.rating.pressure_mpa):
                remedy += ", or only pump_flow_l_min for a rough blow energy"
            yield f"{left_out}: they need the hammer's geometry. {remedy}."
        elif sensors_of(self.recording, rig) is None:
            yield f'{left_out}: they need a calibrated pressure channel with position = "supply".'
        elif self.phases is None:
            machine = f"the [hammer] table's class {spec.class_name} machine"
            longer = ", or capture more of the cycle" if self.captured.captures else ""
            remedy = f"Check the table and the channel's position{longer}"
            yield f"{left_out}: the supply pressure does not show the cycle of {machine}. {remedy}."
        elif self.fit is None:
            yield f"{left_out}: the model does not fit this cycle. Check the [hammer] table."
        elif self.fit.misfit > POOR_MISFIT:
            yield "The model fits this cycle poorly, so its blow energy and efficiency are rough."
        elif self.shape_warning:
            yield self.shape_warning
        performance = self.performance
        if performance and (performance.weak_pump_efficiency or 0) > _CLEAR_SHORTFALL * performance.efficiency.value:
            yield (
                f"The striker needs less oil than the stated {spec.pump_flow_l_min:g} L/min, and the efficiency counts "
                "the rest as lost in the hammer. If the pump is weak instead, the efficiency may be up to "
                f"{performance.weak_pump_efficiency:.2f}. A flow meter tells which."
            )

    def _energy_warnings(self) -> Iterator[str]:
        blow = self.performance.blow_energy_j if self.performance else self._measured.get("blow_energy_j")
        wave = self.gauges.energy_j
        if blow and wave and wave.value - blow.value > _DISAGREEMENT * math.hypot(wave.uncertainty, blow.uncertainty):
            energies = f"carries {wave.value:.4g} J, but the striker brings only {blow.value:.4g} J"
            yield f"The stress wave {energies}. Check the gauges' calibration and the [hammer] table."
        for name, speeds in self._speeds_by_channel.items():
            if speeds is None:
                remedy = "Check its scale and its position"
                yield f"Channel '{name}' does not show the striker's blow, so it gives no blow energy. {remedy}."
            elif speeds is self.speeds_m_s and self.performance and (fitted := self.performance.fitted_blow_energy_j):
                measured_j, error_j = self.performance.blow_energy_j
                if abs(measured_j - fitted.value) > _DISAGREEMENT * math.hypot(error_j, fitted.uncertainty):
                    energies = f"gives blows of {measured_j:.4g} J, but the pressures give {fitted.value:.4g} J"
                    yield f"Channel '{name}' {energies}. Check the calibrations and the [hammer] table."


def analyse(recording: Recording) -> HammerAnalysis:
    """Analyse a recording whose channels all work. With only one capture, it counts as continuous."""
    captured = recording.capture(0) if len(recording.captures) == 1 else recording
    gauges, run = read_gauges(captured), in_run_time(captured)
    cycles = _blows(captured, gauges)
    if math.isfinite(cycles.rate_hz):
        run = as_it_runs(run, cycles)
    return HammerAnalysis(captured, run, cycles, gauges.of_blows(cycles))


def _blows(recording: Recording, gauges: ToolGauges) -> Cycles:
    """Each stress wave is a blow, even in a record too short to show a cycle."""
    if not gauges.waves:
        return find_blows(recording)
    with suppress(InputError):
        if (recording.captures or len(recording.channels) > len(gauges.specs)) and len(cycles := find_blows(recording)):
            return cycles
    return Cycles(gauges.times_s)


def analyse_working_channels(recording: Recording) -> HammerAnalysis:
    """Analyse any recording of a hammer, with or without a rig, leaving out the channels that fail their check."""
    if recording.rig is not None and recording.rig.kind != "hammer":
        raise InputError(f"The rig '{recording.rig.name}' is a {recording.rig.kind}. Blows need a hammer's rig.")
    subject = anonymous(recording, recording.rig) if recording.rig else recording
    checks = check_sensors(subject.between(0, LONGEST_S))
    faults = [f"'{check.channel}' is left out ({check.state}): {check.detail}." for check in checks if not check.usable]
    if len(faults) == len(checks):
        raise InputError(f"The recording has no working channel. {' '.join(faults)}")
    analysis = analyse(subject.select(*(check.channel for check in checks if check.usable)))
    return replace(analysis, notes=(*recording.warnings, *(f"Channel {text}" for text in faults)))


def _capture_span_s(recording: Recording) -> tuple[float, float]:
    """How long the usual capture lasts before its trigger, and after it."""
    _, samples, before, _ = np.median(recording.captures, axis=0) / recording.channels[0].rate_hz
    return float(before), float(samples - before)
