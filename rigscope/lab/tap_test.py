"""A tap test: from a record of force and response to the structure's modes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.units import UNCALIBRATED
from rigscope.lab.worksheet import ResultTable, Worksheet, figure, provenance
from rigscope.processing.spectral.modal import MOST_MODES, ModalFit
from rigscope.processing.spectral.tapping import (
    FrequencyResponse,
    Mode,
    averaged_responses,
    check_together,
    shared_modes,
)
from rigscope.processing.spectral.taps import find_taps, is_cut_short, tap_fault
from rigscope.processing.statistics import levels

_MOTION_UNITS = ("m/s^2", "m/s", "m")
_LEAST_COHERENCE = 0.8


class TapVerdict(NamedTuple):
    """One tap, counted from 1. `rejected` is the reason why it was left out, if it was."""

    tap: int
    time_s: float
    peak_force: float
    rejected: str | None


@dataclass(frozen=True, kw_only=True, eq=False)
class TapTest(Worksheet):
    """The `modes`, rising, and the verdict on each of the `taps`.

    `responses` are the measured frequency responses, and `fit` has the same as the modes make them up.
    A mode's `magnitude` is that of the first response.
    """

    modes: tuple[Mode, ...]
    taps: tuple[TapVerdict, ...]
    responses: tuple[FrequencyResponse, ...] = field(repr=False)
    fit: ModalFit = field(repr=False)

    def tables(self) -> list[ResultTable]:
        """The modes and the taps."""
        first = self.responses[0]
        modes = [
            (str(number), figure(hertz, 4), figure(100 * damping), figure(1 / (2 * damping)))
            for number, (hertz, _, damping) in enumerate(self.modes, 1)
        ]
        note = f"From {', '.join(each.name for each in self.responses)}, up to {first.usable_hz:.0f} Hz."
        if len(self.fit.weak_hz):
            note += f" Modes too weak to measure here lie near {', '.join(map(figure, self.fit.weak_hz))} Hz."
        taps = [(str(n), f"{time_s:.3f}", figure(peak), why or "used") for n, time_s, peak, why in self.taps]
        force = "Peak force" + ("" if first.force_unit == UNCALIBRATED else f", {first.force_unit}")
        return [
            ResultTable("Modes", ("Mode", "Frequency, Hz", "Damping, %", "Q"), modes, note),
            ResultTable("Taps", ("Tap", "Time, s", force, "Verdict"), taps),
        ]

    def to_dict(self) -> dict[str, Any]:
        """The result as `--json` prints it."""
        return {
            "modes": [mode._asdict() for mode in self.modes],
            "weak_modes_hz": self.fit.weak_hz.tolist(),
            "taps": [tap._asdict() for tap in self.taps],
            "responses": [response.name for response in self.responses],
            "usable_hz": self.responses[0].usable_hz,
            **super().to_dict(),
        }


def analyse_taps(
    recording: Recording, force: str | None, names: Sequence[str], band_hz: tuple[float, float]
) -> TapTest:
    """Average the sound taps, and fit the modes within the band to all the responses at once."""
    hammer, sensors = tap_channels(recording, force, names)
    warnings = [f"'{each.name}' never changes, and is left out." for each in sensors if not np.ptp(each.values)]
    if not (sensors := [each for each in sensors if np.ptp(each.values)]):
        raise InputError("The response never changes. Check the sensor, its cable and its supply.")
    if force is None and hammer.sensor != "force" and hammer.unit != "N":
        warnings.append(f"'{hammer.name}' is taken for the force, by its pulses. If it is not, give --force.")
    check_together(hammer, sensors)
    taps = find_taps(hammer)
    faults = [
        "the record ends too soon" if is_cut_short(tap, taps) else tap_fault(tap, hammer, sensors) for tap in taps
    ]
    verdicts = tuple(TapVerdict(n + 1, tap.time_s, tap.peak, faults[n]) for n, tap in enumerate(taps))
    rejections = [f"Tap {n} at {time_s:.3f} s is left out: {why}." for n, time_s, _, why in verdicts if why]
    if all(faults):
        raise InputError(
            f"No tap can be used. {' '.join(rejections[:5])} Against a double hit, let the hammer spring back or use "
            "a lighter one. Against an overload, tap more gently or use a wider input range."
        )
    responses = averaged_responses(hammer, sensors, [tap for tap, why in zip(taps, faults, strict=True) if not why])
    modes, fit = shared_modes(responses, band_hz)
    warnings += [*rejections, *_doubts(modes, responses)]
    warnings += [
        f"The peak at {hertz:.4g} Hz does not die away: it is hum or a running machine." for hertz in fit.tones_hz
    ]
    if fit.exhausted:
        warnings.append(f"The fit stopped at {MOST_MODES} modes, so some may be missing. Narrow the --band.")
    return TapTest(
        modes=tuple(modes), taps=verdicts, responses=tuple(responses), fit=fit, **provenance([recording], warnings)
    )


def _doubts(modes: Sequence[Mode], responses: Sequence[FrequencyResponse]) -> list[str]:
    if not modes:
        return ["No mode stands out. Move the sensor or the tap off a node, or use a harder tip to reach higher."]
    if responses[0].taps == 1:
        return ["One tap cannot show whether the result repeats. Tap three to five times in one record."]
    return [
        f"The taps disagree at {hertz:.4g} Hz, where the coherence is {coherence:.2f}. Tap the same spot each time."
        for hertz, _, _ in modes
        if (coherence := max(np.interp(hertz, each.frequencies_hz, each.coherence) for each in responses))
        < _LEAST_COHERENCE
    ]


def tap_channels(recording: Recording, force: str | None, names: Sequence[str]) -> tuple[Channel, list[Channel]]:
    """The hammer and the responses: those that are named, or else those that their units and shapes suggest."""
    hammer = recording[force] if force else _hammer([each for each in recording.channels if each.name not in names])
    others = [each for each in recording.channels if each is not hammer and each.sensor in (None, "microphone")]
    motions = [each for each in recording.channels if each is not hammer and each.unit in _MOTION_UNITS]
    sensors = [recording[name] for name in names] or motions or others
    if not sensors or hammer in sensors:
        raise InputError(
            f"A frequency response needs a response beside the force '{hammer.name}'. Record an accelerometer on the "
            "structure together with the hammer."
        )
    return hammer, sensors


def _hammer(channels: Sequence[Channel]) -> Channel:
    """The channel in newtons. In a file without units, the one whose pulses are the most peaked and go one way."""
    if forces := [channel for channel in channels if channel.sensor == "force" or channel.unit == "N"]:
        return forces[0]
    one_sided = []
    for channel in channels:
        if channel.sensor is None and channel.unit not in _MOTION_UNITS:
            level = levels(channel)
            if level.crest_factor > 5 and level.peak > 0.7 * level.peak_to_peak:
                one_sided.append((level.crest_factor, channel))
    if not one_sided:
        raise InputError(
            "A frequency response needs a channel of hammer force. Record an instrumented hammer beside the response, "
            'and mark it sensor = "force" in a rig file.'
        )
    return max(one_sided, key=lambda pair: pair[0])[1]
