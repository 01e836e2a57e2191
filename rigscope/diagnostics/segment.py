"""A stationary part of a record: its samples, its speed, and its peaks with all their possible sources."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from rigscope.core.arrays import Bools
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.diagnostics.hum import hum_peaks, supplies
from rigscope.diagnostics.memo import per_recording
from rigscope.diagnostics.peaks import PeakSpectrum
from rigscope.diagnostics.preparation import VIBRATION_SENSORS, rig_of
from rigscope.diagnostics.results import SensorCheck
from rigscope.diagnostics.sources import Source
from rigscope.processing.rotating.shaft import Shaft

ROTOR = "rotor"
_SURELY_A_LINE = 6.0  # times the noise, which no peak of noise reaches


@dataclass(frozen=True, eq=False)
class Segment:
    """The working channels over a time in which the machine is in one state.

    It has no file name, notes or other label. `shaft` is None for a machine that does not turn steadily, such as a
    hammer. `sensors` has the check of every channel, including those that were left out.
    """

    recording: Recording
    shaft: Shaft | None = None
    sensors: tuple[SensorCheck, ...] = ()
    _sources_at: Callable[[float], Iterable[Source]] = field(default=lambda _: (), repr=False)

    @classmethod
    def at_stated_speed(cls, recording: Recording, sources_at: Callable[[float], Iterable[Source]]) -> Self:
        """A simulated run, whose speed is exactly the stated one."""
        speed_rpm = recording.stated_speed_rpm
        shaft = replace(Shaft.steady(speed_rpm, recording.duration_s), source="speed channel") if speed_rpm else None
        return cls(recording, shaft, (), sources_at)

    @property
    def rig(self) -> Rig:
        """The rig, with the working channels only."""
        return rig_of(self.recording)

    @property
    def vibration(self) -> tuple[str, ...]:
        """The names of the channels that measure vibration or sound."""
        return tuple(channel.name for channel in self.recording.of_sensor(*VIBRATION_SENSORS))

    @property
    def speed_hz(self) -> float | None:
        """The shaft's mean speed."""
        return self.shaft.speed_rpm / 60 if self.shaft else None

    @property
    def speed_verified(self) -> bool:
        """Whether pulses or lines show the speed. If not, the stated one was taken on trust."""
        return self.shaft is not None and self.shaft.source != "stated speed"

    @property
    def is_steady(self) -> bool:
        """Whether a shaft turns at one speed, so that its lines are peaks."""
        return self.shaft is not None and self.shaft.is_steady

    @cached_property
    def sources(self) -> tuple[Source, ...]:
        """Everything but the rotor that may make a line: the other components, and the electrical supply."""
        if self.speed_hz is None:
            return ()
        spectra = [(self.spectrum(name), self.hum(name)) for name in self.vibration]
        return *self._sources_at(self.speed_hz), *supplies(spectra, self.rig.possible_mains_hz, self.speed_hz)

    @per_recording
    def spectrum(self, channel: str) -> PeakSpectrum:
        """A channel's spectrum and peaks."""
        return PeakSpectrum.of(self.recording[channel], self.speed_hz)

    @per_recording
    def harmonics(self, channel: str) -> Bools:
        """Which of a channel's peaks lie on a harmonic of the rotor."""
        spectrum = self.spectrum(channel)
        if self.shaft is None or not (self.speed_verified and self.is_steady):
            return np.zeros(len(spectrum.peak_hz), dtype=np.bool_)
        wander = float(self.shaft.speeds_rpm.std()) / self.shaft.speed_rpm
        rotor = Source(ROTOR, "shaft", self.shaft.speed_rpm / 60, wander)
        return rotor.harmonic_at(spectrum.peak_hz, spectrum.step_hz / 2 + spectrum.reach_hz(spectrum.peak_hz)) > 0

    @per_recording
    def hum(self, channel: str) -> Bools:
        """Which of a channel's peaks can only be mains hum."""
        return hum_peaks(self.spectrum(channel), self.rig.possible_mains_hz, self.harmonics(channel))

    @per_recording
    def claims(self, channel: str) -> dict[Source, Bools]:
        """For each source, the peaks of a channel that it can account for. A peak may have several sources."""
        spectrum, others = self.spectrum(channel), ~self.harmonics(channel)  # the rotor's lines bear out no other comb
        hertz, reach_hz = spectrum.peak_hz, spectrum.reach_hz(spectrum.peak_hz)
        return {
            source: source.share(hertz, reach_hz, lambda at: spectrum.height_at(at, others)) >= spectrum.peak_rms
            for source in self.sources
        }

    def sources_near(self, channel: str, frequency_hz: float, within_hz: float) -> list[Source]:
        """The sources, beside the rotor, that can account for the highest peak near a frequency."""
        spectrum = self.spectrum(channel)
        heights = spectrum.peak_rms * (abs(spectrum.peak_hz - frequency_hz) <= within_hz) * ~self.hum(channel)
        claims = self.claims(channel) if heights.any() and self.is_steady else {}
        return [source for source, claimed in claims.items() if claimed[heights.argmax()]]

    def machine_lines(self, channel: str) -> Bools:
        """Which of a channel's peaks are surely neither noise nor hum."""
        spectrum = self.spectrum(channel)
        return (spectrum.clearness > _SURELY_A_LINE) & ~self.hum(channel) & (spectrum.peak_hz > 2)

    def shows_machine(self, channel: str) -> bool:
        """Whether a channel holds any line of a machine."""
        return bool(self.machine_lines(channel).any())

    def describe(self, frequency_hz: float) -> str:
        """A frequency in hertz and, where a shaft turns, in orders."""
        return f"{frequency_hz:.1f} Hz" + (f" ({frequency_hz / self.speed_hz:.2f}X)" if self.speed_hz else "")
