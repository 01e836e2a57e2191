"""Components with no faults, which can only show that something has changed since the baseline."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import fft

from rigscope.core.arrays import Floats
from rigscope.core.rig.sources import SourceSpec, known_lines
from rigscope.core.units import UNCALIBRATED, display_unit
from rigscope.diagnostics.component import Component, Measurement
from rigscope.diagnostics.features import Symptom
from rigscope.diagnostics.memo import per_recording
from rigscope.diagnostics.peaks import LOBE_BINS, USABLE_BAND
from rigscope.diagnostics.results import FaultLine, Finding
from rigscope.diagnostics.segment import Segment
from rigscope.diagnostics.sources import Source

# How many times its baseline each measure may be in another run of a healthy machine.
LEVEL_RISE, BAND_RISE, LINE_RISE, KURTOSIS_RISE = 1.5, 2.5, 3.0, 1.8
QUIET_FALL = 3.0

_LEAST_SHARE = 0.3  # of the baseline's RMS, which a band or a line of no described source must reach to matter
_LEAST_KURTOSIS = 4.5  # noise has 3
_LINE_WANDER = 0.015  # the share by which a line may move beside the shaft, as a belt's does
_WEARING = {"gear": "Gears", "belt": "Belts", "blades": "Blades"}

# A symptom of a segment, with its value in each baseline.
_Compared = tuple[str, Symptom, Sequence[float]]


@dataclass(frozen=True)
class Vibration(Component):
    """Any change in the vibration: of a channel's level, of a band, of a line, or in its impacts."""

    name: str = "vibration"

    @property
    def parts(self) -> tuple[str, ...]:
        return ()

    def place(self, finding: Finding) -> Finding:
        return finding

    def measure_alike(self, segment: Segment, baselines: Sequence[Segment]) -> Sequence[Measurement]:
        channels = _shared_channels(segment, baselines)
        series = [each for channel in channels for each in (*channel.levels(), *channel.bands())]
        if segment.is_steady:
            series += [each for channel in channels for each in (*channel.large_lines(), *channel.impacts())]
        if channels and segment.shaft and not segment.speed_verified:
            series.append(_silence(channels))
        return _measurements(series, baselines)


@dataclass(frozen=True)
class ListedSource(Component):
    """One of the rig's `[[sources]]`. It has no model, so only its first lines are followed."""

    specs: tuple[SourceSpec, ...]

    def sources(self, speed_hz: float) -> Iterable[Source]:
        (line,) = (each for each in known_lines(self.specs, 60 * speed_hz) if each.name == self.name)
        return [Source(*line, harmonics=3 if line.frequency_hz > speed_hz else 1)]

    def measure_alike(self, segment: Segment, baselines: Sequence[Segment]) -> Sequence[Measurement]:
        if not (segment.speed_hz and segment.is_steady):
            return _measurements([], baselines)
        (source,) = self.sources(segment.speed_hz)
        series = [each for channel in _shared_channels(segment, baselines) for each in channel.lines_of(source)]
        own, *healthy = _measurements(series, baselines)
        names = segment.vibration
        own = replace(own, lines=tuple(FaultLine(name, "spectrum", self.name, source.frequency_hz) for name in names))
        if parts := _WEARING.get(source.type):
            warning = f"{parts} are not diagnosed. Their lines are only labelled, and compared with a baseline."
            obstacle = "its faults have no model, so it needs a baseline" if names and not series else ""
            own = replace(own, warnings=(warning,), obstacle=obstacle)
        return [own, *healthy]


@dataclass(frozen=True)
class _SharedChannel:
    """One channel in a segment and then in its baselines, over the band that they all hold."""

    name: str
    runs: Sequence[Segment]
    top_hz: float
    step_hz: float

    def levels(self) -> Iterator[_Compared]:
        now, *before = (float(_rms(run, self.name, 0.0, self.top_hz)) for run in self.runs)
        yield self._series("overall level", now, before, rise=self._with_chance(LEVEL_RISE, 0.0, self.top_hz))
        text = (
            f"'{self.name}' shows only {100 * now / (min(before) or math.inf):.0f} % of its baseline's level. Unless "
            "the machine was repaired, check its load and the sensor's mounting and gain."
        )
        if now and min(before):
            symptom = Symptom(1 / now, rise=QUIET_FALL, text=text, warns=True)
            yield f"quietness of {self.name}", symptom, [1 / min(before)] * len(before)

    def bands(self) -> Iterator[_Compared]:
        """Octaves that overlap by half. A baseline's are wider, so that a line that only crosses an edge is no rise."""
        spectrum, high_hz = self.runs[0].spectrum(self.name), self.top_hz
        while (low_hz := high_hz / 2) > max(2 * LOBE_BINS * self.step_hz, spectrum.velocity_from_hz / 2):
            now, before = float(_rms(self.runs[0], self.name, low_hz, high_hz)), []
            for run in self.runs[1:]:
                reach = max(ratio := self._speedup(run), 1 / ratio) + _LINE_WANDER
                before.append(
                    float(_rms(run, self.name, low_hz / reach - self.step_hz, high_hz * reach + self.step_hz))
                )
            inside = spectrum.peak_rms * (
                abs(spectrum.peak_hz - 0.75 * high_hz) < high_hz / 4 + LOBE_BINS * self.step_hz
            )
            yield self._series(
                f"a rise from {low_hz:.0f} to {high_hz:.0f} Hz",
                now,
                before,
                rise=self._with_chance(BAND_RISE, low_hz, high_hz),
                limit=float(self._notable(np.array([0.75 * high_hz]))[0]),
                band_hz=(low_hz, high_hz),
                frequency_hz=float(spectrum.peak_hz[inside.argmax()]) if inside.max(initial=0) > 0.6 * now else None,
            )
            high_hz /= math.sqrt(2)

    def large_lines(self) -> Iterator[_Compared]:
        segment = self.runs[0]
        hertz, rms = (spectrum := segment.spectrum(self.name)).peak_hz, spectrum.peak_rms
        large = segment.machine_lines(self.name) & (hertz < self.top_hz) & (rms > self._notable(hertz))
        return (self._line("line", line_hz) for line_hz in hertz[large].tolist())

    def lines_of(self, source: Source) -> Iterator[_Compared]:
        """The first lines of a source, however small they are beside the rest."""
        spectrum = self.runs[0].spectrum(self.name)
        numbers = source.harmonic_at(spectrum.peak_hz, spectrum.reach_hz(spectrum.peak_hz))
        for number in range(1, min(1 if source.type == "shaft" else 3, int(self.top_hz / source.frequency_hz)) + 1):
            what = f"{'line' if number == 1 else f'harmonic {number}'} of '{source.name}' ({source.type})"
            if (heights := spectrum.peak_rms * (numbers == number) * self.runs[0].machine_lines(self.name)).any():
                yield self._line(what, float(spectrum.peak_hz[heights.argmax()]))
            else:
                yield self._series(what, 0.0, [0.0] * len(self.runs[1:]), rise=LINE_RISE)

    def impacts(self) -> Iterator[_Compared]:
        for low_hz in (0.1 * self.top_hz, 0.5 * self.top_hz):
            now, *before = (_kurtosis(run, self.name, self.top_hz)[low_hz] for run in self.runs)
            symptom = Symptom(
                now,
                limit=_LEAST_KURTOSIS,
                rise=KURTOSIS_RISE,
                text=f"impacts in {self.name}: kurtosis {now:.1f} above {low_hz:.0f} Hz",
                show="{:.1f}".format,
                channel=self.name,
                domain="waveform",
                band_hz=(low_hz, self.top_hz),
            )
            yield f"kurtosis of {self.name} above {low_hz:.0f} Hz", symptom, before

    def _line(self, what: str, line_hz: float) -> _Compared:
        """A baseline counts with its strongest line that could now lie here, whether or not that follows the speed."""
        half_hz = max(LOBE_BINS * self.step_hz, _LINE_WANDER / 5 * line_hz)
        now, before = float(_rms(self.runs[0], self.name, line_hz - half_hz, line_hz + half_hz)), []
        for run in self.runs[1:]:
            places = np.outer([line_hz, line_hz / self._speedup(run)], 1 + np.linspace(-1, 1, 7) * _LINE_WANDER)
            before.append(float(_rms(run, self.name, places - half_hz, places + half_hz).max()))
        what = f"{what} at {self.runs[0].describe(line_hz)}"
        return self._series(what, now, before, rise=LINE_RISE, frequency_hz=line_hz)

    def _series(
        self,
        what: str,
        now: float,
        before: Sequence[float],
        *,
        rise: float,
        limit: float = 0.0,
        band_hz: tuple[float, float] | None = None,
        frequency_hz: float | None = None,
    ) -> _Compared:
        unit = self.runs[0].recording[self.name].unit
        show = partial(_in_display_unit, unit)
        symptom = Symptom(
            now,
            limit=limit,
            rise=rise,
            text=f"{what} in {self.name}, {show(now)} RMS",
            show=show,
            unit=unit,
            channel=self.name,
            domain="spectrum",
            band_hz=band_hz,
            frequency_hz=frequency_hz,
        )
        return f"{what} in {self.name}", symptom, before

    def _speedup(self, run: Segment) -> float:
        return (self.runs[0].speed_hz or 1.0) / (run.speed_hz or 1.0)

    def _notable(self, hertz: Floats) -> Floats:
        """The RMS from which something at these frequencies matters. Acceleration is weighed as velocity too."""
        plain, velocity = np.mean([_wholes(run, self.name, self.top_hz) for run in self.runs[1:]], axis=0)
        spectrum = self.runs[0].spectrum(self.name)
        as_velocity = velocity / spectrum.as_velocity(hertz, np.ones(len(hertz)))
        whole: Floats = np.where(hertz >= spectrum.velocity_from_hz, np.minimum(plain, as_velocity), plain)
        return _LEAST_SHARE * whole

    def _with_chance(self, rise: float, low_hz: float, high_hz: float) -> float:
        """A wider rise for a short record, in which the RMS of noise varies by luck: here by four deviations."""
        spectrum, seconds = self.runs[0].spectrum(self.name), min(run.recording.duration_s for run in self.runs)
        inside = slice(int(low_hz / spectrum.step_hz), int(high_hz / spectrum.step_hz) + 1)
        power, noise = spectrum.power[inside], spectrum.floor[inside]
        width_hz = spectrum.step_hz * noise.sum() ** 2 / (noise @ noise or math.inf)
        luck = 4 * min(1.0, noise.sum() / (power.sum() or math.inf)) / math.sqrt(2 * max(width_hz * seconds, 1.0))
        return math.exp(math.hypot(math.log(rise), luck))


def _shared_channels(segment: Segment, baselines: Sequence[Segment]) -> list[_SharedChannel]:
    shared = []
    for name in segment.vibration:
        if len(runs := [run for run in (segment, *baselines) if name in run.recording]) > 1:
            spectra = [run.spectrum(name) for run in runs]
            top_hz = USABLE_BAND * min(each.channel.rate_hz for each in spectra)
            shared.append(_SharedChannel(name, runs, top_hz, max(each.step_hz for each in spectra)))
    return [channel for channel in shared if channel.top_hz > 16 * channel.step_hz]


def _measurements(series: Sequence[_Compared], baselines: Sequence[Segment]) -> list[Measurement]:
    healthy = [
        {label: Symptom(values[row], text="") for label, _, values in series if row < len(values)}
        for row in range(len(baselines))
    ]
    return [Measurement(symptoms=each) for each in ({label: symptom for label, symptom, _ in series}, *healthy)]


def _silence(channels: Sequence[_SharedChannel]) -> _Compared:
    """With no line of a shaft, a machine has stopped if even its loudest channel has become quiet."""
    ratios = []
    for channel in channels:
        now, *before = (float(_rms(run, channel.name, 0.0, channel.top_hz)) for run in channel.runs)
        ratios.append(min(before) / (now or math.inf))
    text = "The shaft's lines are gone and little vibration is left, so the machine was taken to be stopped."
    return "silence", Symptom(min(ratios), rise=QUIET_FALL, text=text, stops=True), [1.0] * len(channels[0].runs[1:])


def _in_display_unit(unit: str, value: float) -> str:
    label, factor = display_unit(unit)
    return f"{factor * value:.3g}" + ("" if unit == UNCALIBRATED else f" {label}")


@per_recording
def _power(segment: Segment, name: str) -> Floats:
    """A channel's power in each bin, without drift and mains hum."""
    spectrum = segment.spectrum(name)
    power = spectrum.power.copy()
    for line_hz in spectrum.peak_hz[segment.hum(name)]:
        lobe = abs(spectrum.hertz - line_hz) <= (LOBE_BINS + 1) * spectrum.step_hz + 0.001 * line_hz
        power[lobe] = np.minimum(power, spectrum.floor)[lobe]
    power[spectrum.hertz < max(LOBE_BINS * spectrum.step_hz, (segment.speed_hz or 0) / 24)] = 0
    return power


@per_recording
def _cumulative(segment: Segment, name: str) -> tuple[Floats, Floats]:
    spectrum = segment.spectrum(name)
    return spectrum.hertz + spectrum.step_hz / 2, np.cumsum(_power(segment, name))


def _rms(segment: Segment, name: str, low_hz: Floats | float, high_hz: Floats | float) -> Floats:
    edges_hz, total = _cumulative(segment, name)
    return np.asarray(np.sqrt(np.abs(np.interp(high_hz, edges_hz, total) - np.interp(low_hz, edges_hz, total))))


@per_recording
def _wholes(segment: Segment, name: str, top_hz: float) -> tuple[float, float]:
    """A channel's RMS, as it is and as velocity."""
    spectrum = segment.spectrum(name)
    held = (spectrum.hertz >= spectrum.velocity_from_hz) & (spectrum.hertz < top_hz)
    velocities = spectrum.as_velocity(spectrum.hertz[held], np.sqrt(_power(segment, name)[held]))
    return float(_rms(segment, name, 0.0, top_hz)), float(np.linalg.norm(velocities))


@per_recording
def _kurtosis(segment: Segment, name: str, top_hz: float) -> dict[float, float]:
    """By the frequency above which it is taken. Two twelfths of the record are left out: a lone knock is no state."""
    channel = segment.recording[name]
    count = fft.prev_fast_len(len(channel), real=True)
    values = channel.read(0, count)
    # Without the line from its first value to its last, the record joins up with itself and shows no false impact.
    lines = fft.rfft((values - np.linspace(values[0], values[-1], count)).astype(np.float32))
    hertz, found = fft.rfftfreq(count, 1 / channel.rate_hz), {}
    for low_hz in (0.1 * top_hz, 0.5 * top_hz):
        band = fft.irfft(lines * ((hertz >= low_hz) & (hertz < top_hz)), count).astype(np.float64)
        squares = band[: count - count % 12].reshape(12, -1) ** 2
        kept = squares[np.argsort(squares.max(axis=1))[:-2]]
        found[low_hz] = float(np.mean(kept**2) / kept.mean() ** 2) if kept.any() else 0.0
    return found
