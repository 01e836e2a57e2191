"""Hammer-like signals built from plain formulas, with known blow times. They owe nothing to the hammer model."""

from collections.abc import Callable

import numpy as np
from scipy import signal

from rigscope import Channel
from rigscope.core.arrays import Floats

PATTERNS = ("steady", "jitter", "drift", "missed", "every-fifth-missed", "start-stop", "pause")


def blow_times(pattern: str, blow_hz: float, count: int, rng: np.random.Generator) -> tuple[Floats, Floats, float]:
    """The blows' times, the period of each, and the length of the record."""
    periods = 1 + (0.035 if pattern == "jitter" else 0.008) * rng.standard_normal(count)
    if pattern == "drift":
        periods *= np.linspace(1.15, 0.85, count)
    times = np.cumsum(periods) - periods[0] * rng.uniform(0.2, 0.8)
    struck = np.ones(count, dtype=bool)
    if pattern == "missed":
        struck[rng.choice(np.arange(2, count - 2), count // 8, replace=False)] = False
    elif pattern == "every-fifth-missed":
        struck[4::5] = False
    elif pattern == "start-stop":
        struck[: count // 4] = struck[-count // 4 :] = False
    elif pattern == "pause":
        struck[count // 3 : 2 * count // 3] = False
    return times[struck] / blow_hz, periods[struck] / blow_hz, (times[-1] + 0.4) / blow_hz


def _bursts(t: Floats, times: Floats, periods: Floats, rng: np.random.Generator, *, tone_hz: float = 0.0) -> Floats:
    values, decay_s = np.zeros(len(t)), min(0.02, 0.1 * periods.mean())
    for time in times:
        span = slice(*np.searchsorted(t, [time, time + 8 * decay_s]))
        since = t[span] - time
        carrier = np.sin(2 * np.pi * tone_hz * since) if tone_hz else rng.standard_normal(len(since))
        values[span] += rng.uniform(0.8, 1.2) * np.exp(-since / decay_s) * carrier
    return values


def _shaped(shape: Callable[[Floats], Floats]) -> Callable[..., Floats]:
    """A signal that takes this shape in the cycle before each blow, and rests at 0."""

    def build(t: Floats, times: Floats, periods: Floats, rng: np.random.Generator) -> Floats:
        coming = np.minimum(np.searchsorted(times, t), len(times) - 1)
        phase = 1 + (t - times[coming]) / periods[coming]
        return np.where((phase >= 0) & (phase <= 1), shape(phase), 0.0)

    return build


def _sines(*amplitudes: float) -> Callable[..., Floats]:
    return _shaped(lambda phase: sum(a * np.sin(2 * np.pi * k * phase) for k, a in enumerate(amplitudes, 1)) / 3)


def _with_click(t: Floats, times: Floats, periods: Floats, rng: np.random.Generator) -> Floats:
    return _bursts(t, times, periods, rng) + 0.4 * _bursts(t, times - 0.5 * periods, periods, rng)


def _ringing(t: Floats, times: Floats, periods: Floats, rng: np.random.Generator) -> Floats:
    return _bursts(t, times, periods, rng, tone_hz=max(90.0, 12 / periods.mean()))


SHAPES: dict[str, tuple[str, Callable[..., Floats]]] = {
    "noise bursts": ("microphone", _bursts),
    "tone bursts": ("accelerometer", lambda *given: _bursts(*given, tone_hz=2300.0)),
    "bursts and valve click": ("microphone", _with_click),
    "sawtooth": ("pressure", _shaped(lambda phase: phase)),
    "square": ("pressure", _shaped(lambda phase: 1.0 * (phase > 0.4))),
    "ringing only": ("pressure", _ringing),
    "strong second harmonic": ("pressure", _sines(1, 3, 0.5)),
    "strong third harmonic": ("pressure", _sines(1, 0.6, 2.5)),
}


def hammer_like(
    shape: str, pattern: str, blow_hz: float, *, count: int = 24, noise: float = 0.04, seed: int = 0
) -> tuple[Channel, Floats, Floats]:
    """An uncalibrated channel with noise and mains hum, and the true time and period of each blow."""
    rng = np.random.default_rng(seed)
    times, periods, seconds = blow_times(pattern, blow_hz, count, rng)
    rate_hz = 10_000.0 if blow_hz < 10 else 50_000.0
    t = np.arange(int(seconds * rate_hz)) / rate_hz
    sensor, build = SHAPES[shape]
    values = build(t, times, periods, rng) + noise * (rng.standard_normal(len(t)) + np.sin(2 * np.pi * 50 * t))
    return Channel("signal", values, rate_hz, sensor=sensor), times, periods


def at_rest(kind: str, sensor: str, seconds: float, seed: int = 0) -> Channel:
    """What a sensor gives on a hammer that does not strike."""
    rng, rate_hz = np.random.default_rng(seed), 20_000.0
    t = np.arange(int(seconds * rate_hz)) / rate_hz
    white = rng.standard_normal(len(t))
    values = {
        "white": lambda: white,
        "drift": lambda: np.cumsum(white),
        "rumble": lambda: signal.sosfilt(signal.butter(2, 15, fs=rate_hz, output="sos"), white),
        "hum": lambda: 0.2 * white + np.sin(2 * np.pi * 50.03 * t) + 0.2 * np.sin(2 * np.pi * 150.09 * t),
        "pump ripple": lambda: 0.2 * white + np.sin(2 * np.pi * 225 * t) + 0.4 * np.sin(2 * np.pi * 450 * t),
        "pump start": lambda: 0.01 * white + (t > seconds / 3),
        "one knock": lambda: white * (0.02 + np.exp(-np.abs(t - seconds / 2) / 0.005)),
    }[kind]()
    return Channel("signal", values, rate_hz, sensor=sensor)


RESTS = ("white", "drift", "rumble", "hum", "pump ripple", "pump start", "one knock")
