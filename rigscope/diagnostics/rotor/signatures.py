"""The library stores raw order amplitudes. Here they are rescaled to the baseline, or else to the record."""

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.diagnostics.results import UNKNOWN
from rigscope.diagnostics.rotor.features import LINE_FAULTS, ONCE, TWICE, RotorFeatures, grouped, proportions
from rigscope.diagnostics.rotor.library import SINKING
from rigscope.diagnostics.rotor.limits import Sizes
from rigscope.diagnostics.rotor.lines import ABOVE, HARMONICS, PARTS
from rigscope.diagnostics.signatures.library import Signatures
from rigscope.models.rotor.faults import shaft_faults


def fitted_signatures(rotor: RotorFeatures) -> Signatures:
    """The simulated faults about the machine at hand, which is their one healthy twin."""
    library, features = rotor.library, rotor.runs[0]
    twins, faulty = rotor.simulated(library.healthy[library.twins]), rotor.simulated(library.faulty)
    if len(rotor.readings) > 1:
        before = {label: sizes[1:].mean(keepdims=True) for label, sizes in rotor.amplitudes.items()}
        twin, rows = grouped(before), grouped(_about_baseline(rotor, before, twins, faulty))
        twin, rows = twin | proportions(twin), rows | proportions(rows)
    else:
        twin, rows = dict.fromkeys(features, np.zeros(1)), _about_record(rotor, twins, faulty)
    column = library.labels.index(SINKING)
    twin[SINKING], rows[SINKING] = np.zeros(1), (library.faulty - library.healthy[library.twins])[:, column]

    possible = {*shaft_faults(rotor.rig), UNKNOWN} - (set() if SINKING in features else {"bearing-wear"})
    kept = np.flatnonzero([fault in possible for fault in library.faults])
    # A fault whose main line cannot be judged earns no name, and its other lines must not pass for another fault's.
    unseen = {LINE_FAULTS[label] for label in (ONCE, TWICE) if label not in features}
    return Signatures(
        labels=tuple(features),
        healthy=np.column_stack([twin[label] for label in features]),
        faulty=np.column_stack([rows[label] for label in features])[kept],
        faults=tuple(UNKNOWN if library.faults[row] in unseen else library.faults[row] for row in kept),
        severities=library.severities[kept],
        twins=np.zeros(len(kept), dtype=np.int64),
    )


def _about_baseline(rotor: RotorFeatures, before: Sizes, twins: Sizes, faulty: Sizes) -> dict[str, Floats]:
    """The baseline with each simulated fault.

    The 1X is multiplied as in the simulation. The power that the fault adds to any other line is added, in proportion
    to how much the two machines shake. A housing may also pass on more of everything as its 1X grows.
    """

    def shaking(sizes: Sizes) -> Floats:
        others = [sizes[label] for label in (*HARMONICS[1:], ABOVE) if label in sizes]
        return np.asarray(np.linalg.norm([rotor.limits.own(sizes), *others], axis=0))

    growth = np.maximum(faulty[ONCE] / np.maximum(twins[ONCE], 1e-30), 1)
    following = growth ** (np.arange(len(growth)) % 3 / 2) if rotor.sensors.on_housing else 1.0
    rows = {}
    for label, size in before.items():
        if PARTS.get(label, label) == ONCE:
            gain = before[ONCE] / np.maximum(twins[ONCE], 1e-30)
        else:
            gain, size = shaking(before) / shaking(twins), size * following
        rows[label] = np.sqrt(np.maximum(size**2 + gain**2 * (faulty[label] ** 2 - twins[label] ** 2), 0))
    return rows


def _about_record(rotor: RotorFeatures, twins: Sizes, faulty: Sizes) -> dict[str, Floats]:
    """Each simulated line, as far above the record's floor as it is above its own."""
    measured = grouped(rotor.amplitudes)
    if not rotor.sensors.calibrated:
        gain = np.hypot(measured[ONCE], measured[ABOVE]) / np.maximum(faulty[ONCE], twins[ONCE])
        faulty = {label: gain * sizes for label, sizes in faulty.items()}
    rows = grouped(faulty)
    own, floors = (rotor.limits.by_simulations(sizes, measured) for sizes in (rows, measured))
    return proportions(rows) | {label: rows[label] * floor / own[label] for label, floor in floors.items()}
