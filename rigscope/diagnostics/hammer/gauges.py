"""The stress wave's energy from strain gauges on the tool, and how far it can be trusted."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.recording import Recording
from rigscope.core.rig import ChannelSpec
from rigscope.core.units import UNCALIBRATED
from rigscope.diagnostics.hammer.performance import Estimate
from rigscope.processing.cycles.cutting import Cycles
from rigscope.processing.impacts import LEAST_SAMPLES, StressWave, stress_waves

_STRAINS = (1e-5, 1e-2)  # the peaks that a steel tool may show
_SCALE_ERROR = 0.025  # of the gauge factor, which counts twice, and of the steel
_FRONT_ERROR = 0.5  # samples
# What may be wrong with a wave: the relative error that it brings, and what to say.
_FLAWS = {
    "overlapped": (0.3, "a reflection runs into the pulse. Put the gauges more than a striker's length from the tip"),
    "stepped": (0.2, "the pulse has a step: an overlapping reflection, unless the striker is thicker than the tool"),
    "clipped": (0.3, "the pulse is clipped, so its energy is too low. Use a wider input range"),
    "spiked": (0.01, "a spike in the pulse was bridged. Check the gauges' leads and their screen"),
    "bent": (0.065, "bending is not cancelled. Use two working gauges, on opposite sides of the tool"),
    "coarse": (0.02, f"the pulse spans under {LEAST_SAMPLES} samples, so the sample rate is too low. Record faster"),
}


@dataclass(frozen=True)
class ToolGauges:
    """The rig's gauges on the tool and the waves that they felt, in the time of the run, or the `obstacle` to that."""

    specs: tuple[ChannelSpec, ...] = ()
    waves: tuple[StressWave, ...] = ()
    obstacle: str = ""

    @property
    def times_s(self) -> Floats:
        """When each wave arrived."""
        return np.array([wave.time_s for wave in self.waves])

    def of_blows(self, cycles: Cycles) -> "ToolGauges":
        """With only the strongest wave of each blow, since a striker that rebounds may touch the tool again."""
        by_blow = {_nearest(cycles, wave): wave for wave in sorted(self.waves, key=lambda wave: wave.energy_j)}
        return replace(self, waves=tuple(by_blow[blow] for blow in sorted(by_blow)))

    def energies_j(self, cycles: Cycles) -> Floats:
        """The energy at each blow, or NaN where no whole pulse was recorded."""
        energies_j = np.full(len(cycles), np.nan)
        energies_j[[_nearest(cycles, wave) for wave in self.waves]] = [wave.energy_j for wave in self.waves]
        return energies_j

    @property
    def energy_j(self) -> Estimate | None:
        """The mean over the blows."""
        if not self.waves:
            return None
        energies_j = np.array([wave.energy_j for wave in self.waves])
        errors = [
            math.hypot(_SCALE_ERROR, _FRONT_ERROR / wave.samples, *(_FLAWS[flaw][0] for flaw in self._flaws(wave)))
            for wave in self.waves
        ]
        scatter_j = energies_j.std() / math.sqrt(len(energies_j))
        return Estimate(float(energies_j.mean()), math.hypot(np.mean(errors * energies_j), scatter_j))

    @property
    def warnings(self) -> Iterator[str]:
        """Why there is no energy, or what is wrong with the waves."""
        if self.obstacle:
            yield f"The stress wave's energy is left out: {self.obstacle}."
        for flaw, (_, text) in _FLAWS.items():
            if count := sum(flaw in self._flaws(wave) for wave in self.waves):
                yield f"In {count} of {len(self.waves)} stress waves {text}."

    def _flaws(self, wave: StressWave) -> list[str]:
        bent = not _cancel_bending([spec for spec in self.specs if spec.name in wave.gauges])
        found = {**vars(wave), "bent": bent, "coarse": wave.samples < LEAST_SAMPLES}
        return [flaw for flaw in _FLAWS if found[flaw]]


def read_gauges(recording: Recording) -> ToolGauges:
    """The waves in a continuous recording, or in each capture of a triggered one."""
    rig = recording.rig
    strains = [spec for spec in rig.channels if spec.sensor == "strain" and spec.name in recording] if rig else []
    if rig is None or not strains:
        return ToolGauges()
    if not (specs := tuple(spec for spec in strains if (spec.position or "").casefold() == "tool")):
        return ToolGauges(obstacle='no strain channel has position = "tool"')
    if (diameter_mm := rig.hammer.tool_diameter_mm) is None:
        return ToolGauges(obstacle="it needs tool_diameter_mm, at the gauges, in the [hammer] table")
    if in_volts := [spec.name for spec in specs if recording[spec.name].unit != UNCALIBRATED]:
        return ToolGauges(obstacle=f"channel '{in_volts[0]}' is no strain yet. Give its sensitivity")
    waves = tuple(
        replace(wave, time_s=start_s + wave.time_s)
        for start_s, part in _parts(recording)
        for wave in stress_waves([part[spec.name] for spec in specs], diameter_mm=diameter_mm)
    )
    if not waves:
        remedy = "Check the gauges, record at 100 kHz or more, and let a capture start 1 ms before the blow"
        return ToolGauges(obstacle=f"the tool shows no whole pulse. {remedy}")
    if not _STRAINS[0] < (peak := np.median([wave.peak_strain for wave in waves])) < _STRAINS[1]:
        remedy = 'Check the sensitivity, or give the source_unit, such as "um/m"'
        return ToolGauges(obstacle=f"a strain of {peak:.2g} m/m is no blow's in steel. {remedy}")
    return ToolGauges(specs, waves)


def _parts(recording: Recording) -> Iterator[tuple[float, Recording]]:
    """Each unbroken part, and when it starts in the run."""
    if not recording.captures:
        yield 0.0, recording
    for index, (_, _, before, trigger_s) in enumerate(recording.captures):
        yield trigger_s - before / recording.channels[0].rate_hz, recording.capture(index)


def _nearest(cycles: Cycles, wave: StressWave) -> int:
    return int(np.abs(cycles.times_s - wave.time_s).argmin())


def _cancel_bending(specs: list[ChannelSpec]) -> bool:
    """A full bridge does so itself. Gauges that state no angles are taken to be spaced evenly."""
    angles = np.radians([spec.angle_deg for spec in specs if spec.angle_deg is not None])
    even = len(angles) < len(specs) or abs(np.exp(1j * angles).mean()) < 0.1
    return all(spec.bridge == "full" for spec in specs) or (len(specs) > 1 and bool(even))
