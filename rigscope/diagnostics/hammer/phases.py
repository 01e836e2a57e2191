"""A hammer's cycle, measured blow by blow. Real and simulated cycles both come through here."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rigscope.core.arrays import Bools, Floats
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.core.rig.hammer import HammerSpec
from rigscope.diagnostics.hammer import release, ripple
from rigscope.diagnostics.hammer.bounce import SMOOTH
from rigscope.diagnostics.hammer.sensors import Measures, Sensors, find_impacts, part_means, sensors_of
from rigscope.models.hammer.parameters import hammer_of
from rigscope.processing.cycles.cutting import Cycles, known_mean

_BLOWS_AVERAGED, _POINTS = 30, 200
_LEAST_MEASURED = 0.3  # of the blows
_LONGEST_STROKE = 0.6  # of the period
_HELD_SHARE = 0.45  # of its median, above which a supply stays all through the cycle if the valve shuts it off
_BOUNCING, _USUAL_BOUNCE = 15, 0.2  # a cycle of fewer stroke times is taken to bounce so much, if that is not seen
_IMPACT_SPAN = (-0.5, 0.4)  # periods about a blow's mark, where there is no release to go by


@dataclass(frozen=True, kw_only=True)
class Phases:
    """What was measured at each blow of the machine that `spec` describes, on the time scale `stroke_time_s`."""

    spec: HammerSpec
    sensors: Sensors
    stroke_time_s: float
    period_s: float
    measures: Measures

    def typical(self, key: str) -> Floats:
        """A measure's trimmed mean over the blows, or NaN if it could not be taken."""
        rows = self.measures.get(key, np.empty(0))
        known = np.sort(rows[np.isfinite(rows).all(axis=tuple(range(1, rows.ndim)))], axis=0)
        kept = known[len(known) // 5 : len(known) - len(known) // 5]
        return np.asarray(kept.mean(axis=0) if len(kept) else np.full(rows.shape[1:], np.nan))

    @property
    def bounce(self) -> float:
        """The RMS share by which the pressure swings during the lift, or during as much of its end as was captured."""
        quick = self.spec.is_open_centre and self.period_s < _BOUNCING * self.stroke_time_s
        sizes = (float(self.typical(key)) for key in ("bounce", "late_bounce"))
        return next((size for size in sizes if math.isfinite(size)), _USUAL_BOUNCE if quick else 0.0)

    @property
    def shows_leak(self) -> bool:
        """Whether a leak can be told from a weak pump: by a flow meter, or by the shape of a smooth lift."""
        return self.shows("flow_m3_s") or bool(self.typical("bounce") < SMOOTH)

    def shows(self, key: str) -> bool:
        """Whether this measure could be taken."""
        return bool(np.isfinite(self.typical(key)).all())


def as_it_runs(recording: Recording, cycles: Cycles) -> Recording:
    """The recording with a rig that says whether the valve is open-centre. It is not if the pressure never falls."""
    rig = recording.rig
    if rig is None or rig.hammer.open_centre is not None or not rig.hammer.is_open_centre:
        return recording
    cycle = _mean_cycle(sensors, cycles) if (sensors := sensors_of(recording, rig)) else np.array([np.nan])
    held = np.isfinite(cycle).all() and cycle.min() > _HELD_SHARE * np.median(cycle)
    return replace(recording, rig=rig.model_copy(update={"hammer": rig.hammer.replace(open_centre=not held)}))


def find_phases(recording: Recording, rig: Rig, cycles: Cycles) -> Phases | None:
    """The measures of each blow, or None if the supply pressure does not show the cycle of the rig's machine."""
    sensors, spec = sensors_of(recording, rig), rig.hammer
    if sensors is None or not math.isfinite(cycles.rate_hz):
        return None
    hammer, period_s, times_s = hammer_of(spec), 1 / cycles.rate_hz, cycles.times_s
    stroke_time_s = period_s * hammer.stroke_time / hammer.cycle_time
    if spec.is_open_centre:
        cycle = _mean_cycle(sensors, cycles)
        force_n = max(float(np.median(known)) if len(known := cycle[np.isfinite(cycle)]) else 0, 1.0) * hammer.oil_area
        stroke_time_s = math.sqrt(2 * hammer.mass * hammer.stroke / force_n)
        if stroke_time_s > _LONGEST_STROKE * period_s:
            return None
        offset_s = release.release_offset_s(sensors.supply, times_s[:_BLOWS_AVERAGED], period_s, stroke_time_s)
        if offset_s is None:
            return None
        times_s = times_s + offset_s
    follows = np.roll(np.isfinite(cycles.periods_s), 1)
    needed = "stroke_pa" if spec.is_open_centre else "supply_mean_pa"
    measures = measure(spec, sensors, times_s, follows, period_s, stroke_time_s)
    measured = np.isfinite(measures[needed].reshape(len(cycles), -1)).all(axis=1).sum()
    if measured >= max(1, _LEAST_MEASURED * follows.sum()):
        return Phases(spec=spec, sensors=sensors, stroke_time_s=stroke_time_s, period_s=period_s, measures=measures)
    if marker := sensors.shock or sensors.drain:  # it may be this channel that shows no impact
        return find_phases(recording.select(*(name for name in recording.names if name != marker.name)), rig, cycles)
    return None


def measure(
    spec: HammerSpec,
    sensors: Sensors,
    near_s: Floats,
    follows: Bools,
    period_s: float,
    stroke_time_s: float,
    impact_s: Floats | None = None,
) -> Measures:
    """Measure the blows whose releases, or else impacts, lie near these times. A simulation knows its `impact_s`."""
    measures: Measures = {}
    start_s, stop_s = (near_s + share * period_s for share in _IMPACT_SPAN)
    if spec.is_open_centre:
        measures = release.measure_releases(sensors.supply, near_s, stroke_time_s)
        start_s, stop_s = (measures["release_s"] + share * stroke_time_s for share in release.IMPACT_SPAN)
    if impact_s is not None:
        measures["impact_s"] = impact_s
    elif sensors.shock is not None:
        measures |= find_impacts(sensors.shock, start_s, stop_s, stroke_time_s)
    if spec.is_open_centre:
        measures = _with_stroke(spec, sensors, measures, stroke_time_s)
    marks_s = measures["impact_s"] if "impact_s" in measures else ripple.trough_times_s(sensors, near_s, period_s)
    previous_s = np.where(follows, np.roll(marks_s, 1), np.nan)
    if sensors.flow is not None:
        measures["flow_m3_s"] = part_means(sensors.flow, previous_s, marks_s, 1).ravel()
    if spec.is_open_centre:
        return measures | release.measure_phases(sensors, previous_s, measures["release_s"], marks_s, stroke_time_s)
    return measures | ripple.measure_ripples(sensors, previous_s, marks_s)


def _with_stroke(spec: HammerSpec, sensors: Sensors, found: Measures, stroke_time_s: float) -> Measures:
    """The stroke ends where the impact is heard, or else with the discharge, or else after its usual time."""
    measures, release_s = dict(found), found["release_s"]
    if sensors.drain is not None:
        measures |= release.measure_drain(sensors.drain, release_s, stroke_time_s)
    if spec.layout.auxiliary:  # its oil leaves on the return
        measures.pop("discharge_s", None)
    if "impact_s" in measures:
        measures["stroke_s"] = measures["impact_s"] - release_s
        if "discharge_s" in measures:
            measures["overrun_s"] = measures["stroke_s"] - measures["discharge_s"]
    elif "discharge_s" in measures:
        measures["stroke_s"] = measures["discharge_s"]
    if "stroke_s" in measures:
        measures["free_stroke_s"] = measures["stroke_s"] - measures["carry_s"]
    measures["impact_s"] = release_s + measures.get("stroke_s", release.USUAL_STROKE * stroke_time_s)
    return measures


def _mean_cycle(sensors: Sensors, cycles: Cycles) -> Floats:
    times_s, half_s = cycles.times_s[:_BLOWS_AVERAGED], 0.5 / cycles.rate_hz
    return known_mean(part_means(sensors.supply, times_s - half_s, times_s + half_s, _POINTS))
