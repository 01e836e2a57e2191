"""What a rotor's linear model says of one design: its critical speed, its 1X and its stability."""

import math

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.rig import Rig
from rigscope.core.rig.journal import JournalSpec
from rigscope.core.units import RPM
from rigscope.lab.rotor_models import CRITICAL, SUPPORT, unstated_keys
from rigscope.lab.sweeping import SweepModel
from rigscope.models.rotor.journal import Film, rest_position
from rigscope.models.rotor.linear import free_coordinates, least_stable_mode, onset_speed_rad_s
from rigscope.models.rotor.machine import Machine
from rigscope.models.rotor.parameters import assemble
from rigscope.models.rotor.synchronous import linearised, phasors
from rigscope.processing.rotating.resonance import critical_speeds
from rigscope.processing.rotating.vectors import Vectors

_SPEEDS = 2000
_PHYSICAL_KEYS = ("speed_rpm", "mass_kg", CRITICAL, "damping_ratio", SUPPORT, "unbalance_g_mm")


def _settled(rig: Rig) -> tuple[Rig, list[str]]:
    """The model picks what a rig leaves open to suit the rest, which would undo the change that is being tried."""
    machine = assemble(rig)
    typical = {
        "speed_rpm": machine.speed_rad_s / RPM,
        CRITICAL: machine.critical_rad_s and machine.critical_rad_s / RPM,
        SUPPORT: 1e-6 * machine.support_n_m,
        "unbalance_g_mm": 1e6 * machine.mass_kg * abs(machine.eccentricity_m),
    }
    rotor = rig.rotor.replace(**{key: value for key, value in typical.items() if getattr(rig.rotor, key) is None})
    unstated = unstated_keys(rig, *(key for key in _PHYSICAL_KEYS if key != CRITICAL or machine.critical_rad_s))
    bearings = list(rig.bearings)
    for place, (spec, film) in enumerate(zip(rig.bearings, machine.bearings, strict=False)):
        if isinstance(spec, JournalSpec) and isinstance(film, Film) and not spec.outer_films_mm:
            bearings[place] = spec.replace(
                radial_clearance_um=1e6 * film.clearance_m, viscosity_pa_s=film.viscosity_pa_s
            )
            if spec.viscosity_pa_s is None:
                unstated.append("viscosity_pa_s")
    note = f"Typical values stand in for {', '.join(dict.fromkeys(unstated))}. State them, or run `rigscope fit` first."
    return rig.replace(rotor=rotor, bearings=bearings), [note] if unstated else []


def _metrics(rig: Rig) -> dict[str, float]:
    machine = assemble(rig)
    speed = machine.speed_rad_s
    top = max(1.5 * speed, 1.5 * (machine.critical_rad_s or 2 * speed), machine.ramp.top_rad_s)
    speeds = np.geomspace(0.02 * min(top, 5 * speed), top, _SPEEDS)
    probe = max(_probes(machine, speeds), key=lambda vectors: vectors.amplitudes.max())
    metrics = {}
    if critical := max(critical_speeds(probe), key=lambda each: each.amplitude, default=None):
        metrics["critical_speed_rpm"] = critical.speed_rpm
        metrics["amplification_factor"] = critical.amplification_factor
        metrics["critical_1x_pp_um"] = 2e6 * critical.amplitude
    metrics["running_1x_pp_um"] = 2e6 * max(each.amplitudes[0] for each in _probes(machine, np.array([speed])))
    films = [
        (film, load_n) for film, load_n in zip(machine.bearings, machine.loads_n, strict=True) if isinstance(film, Film)
    ]
    if films:
        growth_per_s, frequency_rad_s = least_stable_mode(machine, speed)
        if onset_rad_s := onset_speed_rad_s(machine):
            metrics["whirl_threshold_rpm"] = onset_rad_s / RPM
        metrics["least_damping_ratio"] = -growth_per_s / math.hypot(growth_per_s, frequency_rad_s)
        metrics["thinnest_film_um"] = 1e6 * min(
            film.clearance_m - abs(rest_position(film, load_n, speed)) for film, load_n in films
        )
    return {name: float(value) for name, value in metrics.items()}


def _probes(machine: Machine, speeds_rad_s: Floats) -> list[Vectors]:
    """The steady 1X under a horizontal and a vertical probe beside each bearing."""
    places = phasors(linearised(machine, speeds_rad_s, machine.unbalance_kg_m), speeds_rad_s)[0]
    shapes = [machine.probe_shape(bearing) for bearing in range(len(machine.bearings))]
    rows = np.kron(np.eye(2), shapes)[:, free_coordinates(machine)]
    return [Vectors(speeds_rpm=speeds_rad_s / RPM, values=places @ row, unit="m") for row in rows]


ROTOR_SWEEP = SweepModel(
    _settled,
    _metrics,
    "The figures are those of small, steady orbits, at the probe beside a bearing that sees the most. The critical "
    "speed is that of its highest peak.",
)
