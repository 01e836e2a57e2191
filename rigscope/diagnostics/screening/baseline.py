"""Sets every vibration channel beside its baselines, over the whole spectrum."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rigscope.core.channel import Channel
from rigscope.core.recording import Recording
from rigscope.core.rig.sources import known_lines
from rigscope.diagnostics.memo import per_recording
from rigscope.diagnostics.preparation import VIBRATION_SENSORS, rig_of
from rigscope.diagnostics.screening.changes import (
    Comparison,
    impact_signs,
    kept_share_of_lines,
    level_signs,
    line_signs,
)
from rigscope.diagnostics.screening.portrait import Portrait, portray
from rigscope.diagnostics.survey import Sign
from rigscope.processing.rotating.shaft import Shaft

MOST_SPEED_GAP = 0.15
QUIET_RATIO = 1 / 3  # of the baseline's level
_LEAST_KEPT_SHARE = 0.5  # of the baseline's lines, in a machine that still runs
_USABLE_BAND = 0.45  # of the sample rate
_BINS_AN_ORDER = 48
_BINS_WITH_NO_SHAFT = 512
_FEWEST_BINS = 16


@dataclass(frozen=True, kw_only=True)
class Screening:
    """`compared` tells whether any channel had a baseline to be set beside."""

    compared: bool = False
    stopped: bool = False
    signs: tuple[Sign, ...] = ()
    warnings: tuple[str, ...] = ()


def screen(
    recording: Recording, baselines: Sequence[Recording], shaft_of: Callable[[Recording], Shaft | None]
) -> Screening:
    """What has changed since the baselines. Lines and impacts are followed where a shaft turns steadily."""
    shaft = shaft_of(recording) if baselines else None
    speedups = {each: speedup for each in baselines if (speedup := _speedup(shaft, shaft_of(each)))}
    speed_hz = shaft.speed_rpm / 60 if shaft and shaft.is_steady else None
    seen = shaft is not None and shaft.source != "stated speed"
    pairs = [
        pair
        for channel in recording.of_sensor(*VIBRATION_SENSORS)
        if (pair := _compare(recording, channel, speedups, speed_hz, seen=seen))
    ]
    if baselines and not speedups:
        return Screening(warnings=("No baseline runs at the speed of this record, so the levels were not compared.",))

    quiet = [pair for pair in pairs if pair.level_ratio < QUIET_RATIO / max(1.0, 1 / min(pair.speedups)) ** 2]
    measured_speed = shaft is not None and shaft.source in ("keyphasor", "speed channel")
    if pairs and not measured_speed and all(p in quiet and kept_share_of_lines(p) < _LEAST_KEPT_SHARE for p in pairs):
        warning = "The baseline's lines are gone and little vibration is left, so the machine was taken to be stopped."
        return Screening(compared=True, stopped=True, warnings=(warning,))

    signs = [sign for pair in pairs for sign in level_signs(pair)]
    if speed_hz:
        known = known_lines(rig_of(recording).sources, 60 * speed_hz)
        signs += [sign for pair in pairs for sign in (*line_signs(pair, known), *impact_signs(pair))]
    warnings = (
        f"'{pair.channel.name}' shows only {100 * pair.level_ratio:.0f} % of its baseline's level. Unless the machine "
        "was repaired, check its load and the sensor's mounting and gain."
        for pair in quiet
    )
    return Screening(compared=bool(pairs), signs=tuple(signs), warnings=tuple(warnings))


def _speedup(now: Shaft | None, before: Shaft | None) -> float | None:
    """The present speed over a baseline's, or None if their slowest or fastest turns differ too much."""
    if now is None or before is None:
        return 1.0
    if now.is_steady and before.is_steady:
        ratios = [now.speed_rpm / before.speed_rpm]
    else:
        ratios = [float(pick(now.speeds_rpm) / pick(before.speeds_rpm)) for pick in (max, min)]
    return ratios[0] if all(abs(ratio - 1) <= MOST_SPEED_GAP for ratio in ratios) else None


def _compare(
    recording: Recording, channel: Channel, speedups: dict[Recording, float], speed_hz: float | None, *, seen: bool
) -> Comparison | None:
    """Unless the shaft was `seen`, a line at the mains frequency is hum, however close to one of its harmonics."""
    if not (speedups := {each: speedup for each, speedup in speedups.items() if channel.name in each}):
        return None
    channels = [channel, *(each[channel.name] for each in speedups)]
    top_hz = _USABLE_BAND * min(each.rate_hz for each in channels)
    seconds = min(each.duration_s for each in channels)
    wanted_hz = speed_hz / _BINS_AN_ORDER if speed_hz else top_hz / _BINS_WITH_NO_SHAFT
    # Rounded, so that a series of records shares the portraits of its baselines.
    step_hz = float(f"{max(wanted_hz, 2 / seconds):.1g}")
    if top_hz < _FEWEST_BINS * step_hz:
        return None
    turning_hz = speed_hz if seen else None
    return Comparison(
        channel=channel,
        now=_portrait(recording, channel.name, step_hz, top_hz, turning_hz),
        before=[
            _portrait(each, channel.name, step_hz, top_hz, turning_hz and round(turning_hz / speedup, 6))
            for each, speedup in speedups.items()
        ],
        speedups=list(speedups.values()),
        seconds=seconds,
        speed_hz=speed_hz,
    )


@per_recording
def _portrait(recording: Recording, name: str, step_hz: float, top_hz: float, speed_hz: float | None) -> Portrait:
    mains_hz = rig_of(recording).possible_mains_hz
    return portray(recording[name], step_hz=step_hz, top_hz=top_hz, mains_hz=mains_hz, speed_hz=speed_hz)
