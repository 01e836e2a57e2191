"""The features of one rolling bearing in one channel."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import signal

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig.rolling import RollingSpec
from rigscope.core.units import UNCALIBRATED, display_unit
from rigscope.diagnostics.rotor.rolling.envelope import SEGMENT_TURNS, EnvelopeView, envelope_views
from rigscope.diagnostics.rotor.rolling.series import HARMONICS, Reading, Series, read_series
from rigscope.diagnostics.rotor.turning import shaft_of
from rigscope.diagnostics.survey import Feature, Features
from rigscope.models.rotor.rolling import defect_orders

LEAST_TURNS = 8
MOST_TURNS = 400
SLIP = 0.02
SPEED_DOUBT = 0.05
_LONE_RATIO = 3.0  # over the sharpest step in all the other turns

NAMES = {"outer_race": "outer race", "inner_race": "inner race", "element": "element", "cage": "cage"}

# Healthy bearings are not clean. The load passes from element to element at the outer-race frequency, and elements of
# slightly unequal size show the cage's. So a first harmonic proves less than the higher ones, which take an impact.
_TOLERANCES_DB = {
    "outer_race": (3.0, 1.8, 1.3, 1.3),
    "inner_race": (1.6, 1.3, 1.3, 1.3),
    "element": (1.6, 1.3, 1.3, 1.3),
    "cage": (3.0, 3.0, 2.5, 2.0),
}


@dataclass(frozen=True, kw_only=True)
class Turning:
    """The shaft's count of turns at each sample, and within what `span` of its nominal order a defect may lie."""

    turns: Floats
    speed_hz: float
    span: tuple[float, float]
    steady: bool


@dataclass(frozen=True, kw_only=True)
class BearingReading:
    """What one channel says of one bearing. `level` is the power of the strongest series, to compare channels by.

    `knock_s` is the time of a lone knock that was left out.
    """

    features: Features
    speed_hz: float
    frequencies_hz: dict[str, float]
    band_hz: tuple[float, float]
    level: float
    knock_s: float | None


def find_turning(recording: Recording, channel: Channel) -> Turning | None:
    """The recording's shaft at this channel's samples, or None if the speed is unknown."""
    if (shaft := shaft_of(recording)) is None:
        return None
    marks = np.arange(-2, shaft.turns + 3)
    slow, fast = 1.0, 1.0
    if shaft.source == "stated speed":
        slow, fast = 1 + SLIP - SPEED_DOUBT, 1 - SLIP + SPEED_DOUBT
    elif shaft.source == "vibration" and shaft.is_steady and recording.stated_speed_rpm:
        # The shaft's lines can mislead as well as the nameplate, so the search covers both.
        slow, fast = sorted((1.0, recording.stated_speed_rpm / shaft.speed_rpm))
    return Turning(
        turns=np.interp(channel.times_s, shaft.time_at(marks), marks),
        speed_hz=shaft.speed_rpm / 60,
        span=(slow - SLIP, fast + SLIP),
        steady=bool(np.ptp(shaft.speeds_rpm) < 0.01 * shaft.speed_rpm),
    )


def read_bearing(channel: Channel, bearing: RollingSpec, turning: Turning) -> BearingReading:
    """The strength of each defect's lines in the channel's envelope, and how impulsive the channel is."""
    first = int(np.searchsorted(turning.turns, turning.turns[-1] - MOST_TURNS))  # a defect does not heal
    values, turns = channel.read(first, len(channel)), turning.turns[first:]
    if (made := float(turns[-1] - turns[0])) < LEAST_TURNS:
        raise InputError(
            f"The record is too short: it holds {made:.1f} turns of the shaft, and bearing '{bearing.name}' needs "
            f"{LEAST_TURNS}. Record for at least {SEGMENT_TURNS / turning.speed_hz:.2g} s."
        )
    values, knock = _without_lone_knock(values, turns)
    orders = defect_orders(bearing)
    views = envelope_views(values, channel.rate_hz, turns, (HARMONICS[-1] * max(orders) + 2) * turning.span[1])
    reading = read_series(views, orders, turning.span, turning.speed_hz if turning.steady else None)

    # In a short record a few chance impacts pass for a series, above all in lines that repeat with the cage.
    doubt = {name: math.sqrt(1 + (100 if name in ("element", "cage") else 10) / made) for name in NAMES}
    features: dict[str, Feature] = {}
    for name in NAMES:
        series = reading.series[name]
        features |= _series_features(name, series, views[series.view], turning.speed_hz, doubt[name])
    features |= _other_features(channel, values, reading, turning.speed_hz, math.sqrt(1 + 40 / made))

    strongest = max(reading.series.values(), key=lambda series: series.score)
    view = views[strongest.view]
    return BearingReading(
        features=features,
        speed_hz=turning.speed_hz,
        frequencies_hz={
            name: turning.speed_hz * (series.order if series is strongest and series.score else getattr(orders, name))
            for name, series in reading.series.items()
        },
        band_hz=view.band_hz,
        level=max(
            other.band_power * float(other.depth[round(strongest.order / other.step)])
            for other in views
            if other.band_hz[0] >= view.band_hz[0] or other.band_hz[0] > 0.1 * channel.rate_hz
        ),
        knock_s=None if knock is None else (first + knock) / channel.rate_hz,
    )


def _without_lone_knock(values: Floats, turns: Floats) -> tuple[Floats, int | None]:
    """The values with a glitch or a dropped tool bridged, and its sample. Any defect would have struck again."""
    steps = np.abs(np.diff(values))
    peak = int(steps.argmax())
    usual = steps[np.abs(turns[1:] - turns[peak]) > 1].max()
    if steps[peak] <= _LONE_RATIO * usual:
        return values, None
    first, last = np.flatnonzero(steps > usual)[[0, -1]]
    bridged = values.copy()
    bridged[first : last + 2] = np.median(values[max(0, 2 * first - last - 8) : 2 * last - first + 10])
    return bridged, peak + 1


def simulated_features(recording: Recording) -> Features:
    """The features of a simulated rig that has one bearing and one channel."""
    channel = recording.channels[0]
    bearing, turning = recording.rig and recording.rig.bearings[0], find_turning(recording, channel)
    return read_bearing(channel, bearing, turning).features if isinstance(bearing, RollingSpec) and turning else {}


def _series_features(
    name: str, series: Series, view: EnvelopeView, speed_hz: float, doubt: float
) -> dict[str, Feature]:
    features = {}
    band = f"{view.band_hz[0] / 1000:.1f}-{view.band_hz[1] / 1000:.1f} kHz"
    for harmonic, strength, tolerance in zip(HARMONICS, series.strengths, _TOLERANCES_DB[name], strict=True):
        order = harmonic * series.order
        at = round(order / view.step)
        which = f"{NAMES[name]} line" if harmonic == 1 else f"harmonic {harmonic} of the {NAMES[name]}"
        text = (
            f"{which} at {order * speed_hz:.1f} Hz ({order:.2f}X) in the {band} envelope, "
            f"{view.excess_db[at]:.0f} dB clear of the noise, {100 * view.depth[at]:.0f} % modulation"
        )
        features[f"{NAMES[name]} ×{harmonic}"] = _line(strength, tolerance * doubt, text if strength else f"no {which}")
    if modulator := {"inner_race": "shaft", "element": "cage"}.get(name):
        text = f"sidebands at {modulator} speed about the {NAMES[name]} lines, as the defect passes the load zone"
        features[f"{NAMES[name]} sidebands"] = _line(series.sidebands, 2.0 * doubt, text)
    return features


def _other_features(
    channel: Channel, values: Floats, reading: Reading, speed_hz: float, doubt: float
) -> dict[str, Feature]:
    """What shows that something is off when no series does."""
    cutoff_hz = min(30 * speed_hz, 0.2 * channel.rate_hz)
    ringing = signal.sosfilt(
        signal.butter(4, cutoff_hz, "highpass", fs=channel.rate_hz, output="sos"), values - values[0]
    )
    power = ringing[len(ringing) // 50 :] ** 2
    kurtosis, rms = float(np.mean(power**2) / power.mean() ** 2), math.sqrt(power.mean())
    label, factor = display_unit(channel.unit)
    unit = "" if channel.unit == UNCALIBRATED else f" {label}"
    stray = f"{reading.stray_order * speed_hz:.1f} Hz ({reading.stray_order:.2f}X)"
    return {
        "other line": _line(reading.stray_strength, 1.5 * doubt, f"envelope line at {stray}, which fits no defect"),
        "kurtosis": Feature(
            min(math.log(kurtosis), math.log(40)),
            tolerance=0.35,
            repeatability=0.3,
            text=f"impacts: kurtosis {kurtosis:.1f} above {cutoff_hz:.0f} Hz",
            show=lambda value: f"{math.exp(value):.1f}",
            rises_only=True,
            vague=True,
        ),
        "ringing level": Feature(
            20 * math.log10(rms),
            tolerance=math.inf,
            repeatability=2.5,
            text=f"{factor * rms:.3g}{unit} RMS above {cutoff_hz:.0f} Hz",
            show=lambda value: f"{factor * 10 ** (value / 20):.3g}{unit}",
            rises_only=True,
            vague=True,
        ),
    }


def _line(strength: float, tolerance: float, text: str) -> Feature:
    return Feature(
        float(strength),
        tolerance=tolerance,
        repeatability=0.8 * tolerance,
        text=text,
        show=lambda value: "absent" if value < 2 else f"{value:.0f} dB",
        rises_only=True,
    )
