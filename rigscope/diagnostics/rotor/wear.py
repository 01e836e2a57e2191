"""How low a journal runs, which shows the wear of its bush."""

from collections.abc import Sequence

import numpy as np

from rigscope.core.rig import Rig
from rigscope.core.rig.journal import JournalSpec
from rigscope.diagnostics.features import Feature
from rigscope.diagnostics.rotor.library import SINKING, RotorLibrary
from rigscope.diagnostics.rotor.reading import OrderLines
from rigscope.diagnostics.signatures.matching import ALARM

_TYPICAL_CLEARANCE_M = 80e-6
_CLEARANCE_TOLERANCE = 0.06  # of the healthy depth, since the true clearance is not quite the stated one
# All in clearances.
_LEAST_TOLERANCE, _REPEATABILITY = 0.03, 0.06
_BELOW_THE_BUSH = 1.1  # no healthy journal runs this low
_BEYOND_BELIEF = 3.0  # such a depth shows that the probes' zero is wrong


def sinking_features(rig: Rig, library: RotorLibrary, readings: Sequence[OrderLines]) -> list[Feature]:
    """How far the lowest journal runs below its healthy depth, in a reading and then in its baselines.

    There are none unless there is a baseline, or the probes' zero is the centre of a bush of known clearance.
    """
    (now, *earlier), simulated = readings, library.healthy[:, library.labels.index(SINKING)]
    candidates = []
    for index, spec in enumerate(rig.bearings):
        if not isinstance(spec, JournalSpec) or any(spec.name not in each.depths_m for each in readings):
            continue
        clearance_m = 1e-6 * spec.radial_clearance_um if spec.radial_clearance_um else _TYPICAL_CLEARANCE_M
        depths = np.array([each.depths_m[spec.name] for each in readings]) / clearance_m
        if earlier:
            healthy = float(depths[1:].mean())
        elif not (spec.probes_centred and spec.radial_clearance_um and abs(depths[0]) < _BEYOND_BELIEF):
            continue
        elif len(library.speeds_rpm):
            healthy = float(np.interp(now.shaft.speed_rpm, library.speeds_rpm, library.depths[:, index]))
        else:
            healthy = float(np.median(simulated))
        candidates.append((depths, healthy, clearance_m, spec.name))
    if not candidates:
        return []
    depths, healthy, clearance_m, bearing = max(candidates, key=lambda each: each[0][0] - each[1])
    tolerance = max(
        _LEAST_TOLERANCE,
        min(np.hypot(simulated.std(), _CLEARANCE_TOLERANCE * healthy), (_BELOW_THE_BUSH - healthy) / ALARM),
    )
    return [
        Feature(
            depth - healthy,
            tolerance=tolerance,
            repeatability=_REPEATABILITY,
            text=f"the journal in {bearing} runs {1e6 * depth * clearance_m:.0f} µm below the probes' zero",
            show=lambda value: f"{1e6 * (value + healthy) * clearance_m:.0f} µm",
            channel=next(spec.name for spec in rig.channels if spec.bearing == bearing and spec.sensor == "proximity"),
            domain="waveform",
            bearing=bearing,
            rises_only=True,
        )
        for depth in depths.tolist()
    ]
