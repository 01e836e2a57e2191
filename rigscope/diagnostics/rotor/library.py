"""The rotor's library: the lines of simulated machines, healthy and faulty, each under several draws of clutter.

Amplitudes are in good amplitudes, which makes them alike at every speed.
"""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Complexes, Floats
from rigscope.core.errors import RigscopeError, RunError
from rigscope.core.progress import map_with_progress
from rigscope.core.rig import ChannelSpec, Rig
from rigscope.core.rig.rotor import AXIAL
from rigscope.core.units import RPM
from rigscope.diagnostics.results import UNKNOWN
from rigscope.diagnostics.rotor.lines import Pair, SensorLayout, read_lines
from rigscope.diagnostics.rotor.spectra import LOWEST_ORDER, SAMPLES_PER_TURN, order_spectra
from rigscope.diagnostics.signatures.cache import cached, key_of
from rigscope.diagnostics.signatures.library import SEED, SEVERITY_RANGE, Signatures
from rigscope.models.model import Fault
from rigscope.models.rotor.clutter import HOUSINGS, PROBES, Canvas, Clutter, Site
from rigscope.models.rotor.faults import afflict, can_whirl, shaft_faults
from rigscope.models.rotor.journal import Film
from rigscope.models.rotor.linear import unbalance_response
from rigscope.models.rotor.machine import FIRST_HOUSING, Machine, Ramp
from rigscope.models.rotor.motion import Effort, move, rest_positions_m
from rigscope.models.rotor.parameters import TYPICAL_MASS_KG, assemble, draw_rig, good_amplitude_m, log_uniform
from rigscope.models.rotor.pickups import Pickup

SINKING = "journal sinking"
NEED_PROBES = ("journal-ovality", "bearing-wear")  # a housing shows them not at all, or as any misalignment
GOOD_VELOCITY_M_S = math.sqrt(2) * 1.8e-3  # the B/C boundary of ISO 10816-1 class I

_TURNS = 24
_SLOW_BINS = slice(math.ceil(LOWEST_ORDER * _TURNS), _TURNS - 1)
_MACHINES = 36
_SMOOTH_RUN = Effort(least_steps_a_turn=64, most_steps_a_turn=1500, step_rad=1.4, settling_turns=14, block_turns=_TURNS)
_STRIKING_RUN = _SMOOTH_RUN._replace(step_rad=0.9)
_VIEWS = 8  # draws of clutter over a machine's runs, of which the first is none
_DESCRIBED_VIEWS = 2  # are enough for the faults of a rig with physical values
_FURTHER_HOUSING_VIEWS = 8  # of each healthy machine, since the clutter of housings varies widely
_MILDER = (0.15, 1.0)  # the share of a fault's effect that reaches the sensors, in a rig without physical values
_LARGEST_EFFECT = 12.0  # over the healthy 1X, before that share is taken
_UNSTABLE = 0.3  # motion below 1X, beside the healthy 1X, that shows a rub or a whirl
_DECOYS = 2  # for each machine
_CURVE_POINTS = 40
_SMOOTH, _QUIET = 0.06, 0.25  # what is left of the usual harmonics and other clutter, where the rig file bounds them
_UNLISTED = 0.12  # the same for the machinery that a rig with physical values does not list
_SUPPORT_ORDERS = (1.6, 7.0)  # the natural frequency of the rotor on supports that the rig file leaves out
_QUARTER_TURN_APART = ((0.5, 0.5j), (0.5, -0.5j))

logger = logging.getLogger(__name__)


class SensorPlace(NamedTuple):
    """Where a sensor sits."""

    bearing: str | None
    angle_deg: float | None
    at_disc: bool = False


class LibraryPlan(NamedTuple):
    """What a library depends on. A rig with physical values has the `speeds_rpm` that it serves, and a `place`."""

    rig: Rig
    on_housing: bool
    paired: bool
    both_ends: bool
    axial: bool
    runout_known: bool
    speeds_rpm: tuple[float, float] | None = None
    place: SensorPlace | None = None


@dataclass(frozen=True, kw_only=True)
class RotorLibrary(Signatures):
    """`cluttered` has the lines of many healthy machines, with all that real ones add.

    For a rig with physical values, `once` and `depths` follow the healthy machine over `speeds_rpm`: its 1X, and how
    low each journal runs, in clearances.
    """

    cluttered: Floats
    speeds_rpm: Floats
    once: Floats
    depths: Floats


class _Care(NamedTuple):
    """A fault is run on one machine in `every`, and read under so many `views`.

    A run that breaks into motion below 1X has a second fault, and is dropped, unless the fault itself is `unsteady`.
    """

    every: int = 4
    views: int = 2
    effort: Effort = _SMOOTH_RUN
    unsteady: bool = False


# The more a fault's lines differ from machine to machine, the more signatures it needs.
_CARE = {
    "rub": _Care(1, _VIEWS, _STRIKING_RUN, unsteady=True),
    "looseness": _Care(1, _VIEWS, _STRIKING_RUN, unsteady=True),
    "misalignment": _Care(1, _VIEWS),
    "crack": _Care(2),
    "journal-ovality": _Care(1, views=1),
    "oil-whirl": _Care(unsteady=True),
    "oil-whip": _Care(unsteady=True),
    "magnetic-low-damping": _Care(1, unsteady=True),
}


class _Response(NamedTuple):
    """One row of complex amplitudes a sensor, and how low the first journal ran."""

    spectrum: Complexes
    depth: float


class _Family(NamedTuple):
    """The readings of one drawn machine. Each faulty one comes with the number of its healthy twin."""

    cluttered: list[dict[str, float]]
    healthy: list[dict[str, float]]
    faulty: list[tuple[int, Fault, dict[str, float]]]


def good_amplitude(speed_rpm: float, *, on_housing: bool) -> float:
    """The largest velocity or displacement amplitude of a machine in good order."""
    return GOOD_VELOCITY_M_S if on_housing else good_amplitude_m(speed_rpm * RPM)


def rotor_library(plan: LibraryPlan) -> RotorLibrary:
    """The plan's library, simulated only if the cache has none."""
    return cached(RotorLibrary, key_of((plan.rig.replace(name="rotor"), plan[1:]), _build), partial(_build, plan))


def _build(plan: LibraryPlan) -> RotorLibrary:
    logger.info("Simulating the shaft of '%s'. Its signatures are kept for the next time.", plan.rig.name)
    families = list(filter(None, map_with_progress("Simulating the shaft", partial(_family, plan), range(_MACHINES))))
    if len(families) < _MACHINES / 2:
        raise RunError(f"Most simulations of the healthy rig '{plan.rig.name}' do not run properly.")
    labels = tuple(families[0].healthy[0])

    def table(readings: Sequence[dict[str, float]]) -> Floats:
        return np.array([[reading[label] for label in labels] for reading in readings])

    faulty = [(_VIEWS * at + twin, *rest) for at, family in enumerate(families) for twin, *rest in family.faulty]
    twins, faults, readings = zip(*faulty, strict=True)
    speeds_rpm = np.geomspace(*plan.speeds_rpm, _CURVE_POINTS) if plan.speeds_rpm else np.empty(0)
    curve = [_healthy_at(plan, speed_rpm) for speed_rpm in speeds_rpm.tolist()]
    return RotorLibrary(
        labels=labels,
        cluttered=table([reading for family in families for reading in family.cluttered]),
        healthy=table([reading for family in families for reading in family.healthy]),
        faulty=table(readings),
        faults=tuple(fault.name for fault in faults),
        severities=np.array([fault.severity for fault in faults]),
        twins=np.array(twins),
        speeds_rpm=speeds_rpm,
        once=np.array([once for once, _ in curve]),
        depths=np.array([depths for _, depths in curve]),
    )


def _family(plan: LibraryPlan, draw: int) -> _Family | None:
    """One machine, healthy and with each fault at one severity, or None if it does not run."""
    rng, site, layout = np.random.default_rng([SEED, draw]), _site(plan), _layout(plan)
    try:
        rig = _drawn(plan, rng)
        healthy = _run(plan, rig, [], draw)
    except RigscopeError as error:
        logger.debug("Draw %d does not run: %s", draw, error)
        return None
    canvas = Canvas(healthy.spectrum.shape, _TURNS, rng, axial=plan.axial)

    def once(run: _Response) -> float:
        return float(np.abs(run.spectrum[: layout.radial, _TURNS]).max())

    def drawn_gain() -> float:
        return log_uniform(rng, *site.level) / once(healthy) if site.level and once(healthy) else 1.0

    def read(run: _Response, clutter: Clutter, gain: float) -> dict[str, float]:
        spectrum = gain * clutter.added_to(run.spectrum, once(run), once(healthy))
        lines = read_lines(order_spectra(np.fft.irfft(spectrum, norm="forward") / 2), layout)
        return {label: line.amplitude for label, line in lines.items()} | {SINKING: run.depth}

    views = [(canvas.shaft_clutter(site) if view else Clutter(), drawn_gain()) for view in range(_VIEWS)]
    twins = [read(healthy, *view) for view in views]
    shaft_alone = twins[1 : _VIEWS // 2 if plan.on_housing else _VIEWS]
    further = [canvas.machine_clutter(site) for _ in range(_FURTHER_HOUSING_VIEWS * plan.on_housing)]
    family = _Family([*shaft_alone, *(read(healthy, clutter, drawn_gain()) for clutter in further)], twins, [])
    severity = float(np.interp(draw, (0, _MACHINES - 1), SEVERITY_RANGE))
    for fault in (Fault(name, severity) for name in shaft_faults(rig) if not (plan.on_housing and name in NEED_PROBES)):
        if (draw + 1) % (care := _CARE.get(fault.name, _Care())).every:
            continue
        try:
            run = _run(plan, rig, [fault], draw, care.effort)
        except RigscopeError as error:
            logger.debug("Draw %d does not run with %s: %s", draw, fault, error)
            continue
        if not care.unsteady and np.abs(run.spectrum[:, _SLOW_BINS]).max() > _UNSTABLE * once(healthy):
            continue
        for twin, view in enumerate(views[: min(care.views, _DESCRIBED_VIEWS) if plan.speeds_rpm else care.views]):
            seen, share = (
                _milder(run, healthy, rng, bows=fault.name == "rub") if twin and not plan.speeds_rpm else (run, 1.0)
            )
            family.faulty.append((twin, replace(fault, severity=share * severity), read(seen, *view)))
    for _ in range(_DECOYS):
        intruder, size = canvas.intruder(site)
        family.faulty.append((0, Fault(UNKNOWN, size), read(healthy, intruder, views[0][1])))
    return family


def _milder(faulty: _Response, healthy: _Response, rng: np.random.Generator, *, bows: bool) -> tuple[_Response, float]:
    """A run with only a share of its fault's effect, and that share.

    Where its heat `bows` the shaft, more of the change in 1X is kept, since even a light touch does that.
    Real contacts also lose more energy than the model's, which leaves less chaos between the harmonics.
    """
    effect, order = faulty.spectrum - healthy.spectrum, np.arange(healthy.spectrum.shape[1]) / _TURNS
    largest = _LARGEST_EFFECT * np.abs(healthy.spectrum[:, _TURNS]).max()
    share = log_uniform(rng, *_MILDER) * min(1.0, float(largest / (np.abs(effect).max() or 1.0)))
    chaos = np.where((order > 1) & (order % 1 > 0), log_uniform(rng, *_MILDER), 1.0)
    spectrum = healthy.spectrum + np.where((order == 1) & bows, math.sqrt(share), share) * chaos * effect
    return _Response(spectrum, healthy.depth + share * (faulty.depth - healthy.depth)), share


def _site(plan: LibraryPlan) -> Site:
    """A rig with physical values has the 1X that they give, and a frame that holds them. Its sources are listed."""
    site = HOUSINGS if plan.on_housing else PROBES
    if plan.speeds_rpm:
        site = site._replace(
            level=None, structure=_QUIET * site.structure, machinery=_UNLISTED * site.machinery, rattling=0
        )
    if plan.runout_known:
        site = site._replace(harmonics=_SMOOTH * site.harmonics, stray=_QUIET * site.stray, noise=_QUIET * site.noise)
    return site


def _layout(plan: LibraryPlan) -> SensorLayout:
    """The rows that `_drawn` gives its sensors."""
    per_end = 2 if plan.paired else 1
    ends = tuple(tuple(range(end * per_end, (end + 1) * per_end)) for end in range(2 if plan.both_ends else 1))
    return SensorLayout(
        radial=len(ends) * per_end,
        can_whirl=can_whirl(plan.rig),
        pairs=tuple(Pair((rows[0], rows[1]), _QUARTER_TURN_APART) for rows in ends if plan.paired),
        ends=ends if plan.both_ends else (),
    )


def _drawn(plan: LibraryPlan, rng: np.random.Generator) -> Rig:
    """A rig that the real one might be, with its sensors. Its runout is left to the clutter."""
    rig = plan.rig
    names: list[str | None] = [bearing.name for bearing in rig.bearings] or [None]
    if plan.on_housing and rig.rotor.support_stiffness_n_per_um is None:
        mass_kg, natural = (
            rig.rotor.mass_kg or TYPICAL_MASS_KG,
            log_uniform(rng, *_SUPPORT_ORDERS) * assemble(rig).speed_rad_s,
        )
        stiffness = 1e-6 * mass_kg * natural**2
        rig = rig.replace(rotor=rig.rotor.replace(mass_kg=mass_kg, support_stiffness_n_per_um=stiffness))
    rig = draw_rig(rig, rng)
    place = plan.place or SensorPlace(names[-1] if rng.random() < 1 / 3 else names[0], rng.uniform(0, 180))
    sensor = "accelerometer" if plan.on_housing else "proximity"
    spots = [
        {"bearing": bearing, "angle_deg": angle_deg, "position": "disc" if place.at_disc else None}
        for bearing in ((names[0], names[-1]) if plan.both_ends else (place.bearing,))
        for angle_deg in ((0.0, 90.0) if plan.paired else (place.angle_deg,))
    ]
    if plan.axial:
        spots.append({"bearing": place.bearing, "position": AXIAL})
    channels = tuple(ChannelSpec.model_validate({"name": "sensor", "sensor": sensor, **spot}) for spot in spots)
    return rig.model_copy(update={"channels": channels, "rotor": rig.rotor.model_copy(update={"runout_um": 0.0})})


def _run(plan: LibraryPlan, rig: Rig, faults: Sequence[Fault], draw: int, effort: Effort = _SMOOTH_RUN) -> _Response:
    """The machine is sampled in step with its shaft, so there is no angle to find."""
    machine, causes = afflict(assemble(rig), rig, faults, rng := np.random.default_rng([SEED, draw, 1]))
    rate_hz = SAMPLES_PER_TURN * machine.speed_rad_s / math.tau
    motion = next(move(machine, causes, rate_hz=rate_hz, rng=rng, effort=effort))
    rows = np.array([Pickup(spec, rig, machine, causes, rate_hz).read(motion) for spec in rig.channels])
    spectrum = 2 * np.fft.rfft(rows[:, : _TURNS * SAMPLES_PER_TURN], norm="forward")
    spectrum[:, 0] = 0
    if plan.on_housing:
        spectrum[:, 1:] /= 1j * machine.speed_rad_s * np.arange(1, spectrum.shape[1]) / _TURNS
    depths = _depths(machine, motion.coordinates_m.mean(axis=0))
    good = good_amplitude(machine.speed_rad_s / RPM, on_housing=plan.on_housing)
    return _Response(spectrum / good, next((depth for depth in depths if math.isfinite(depth)), 0.0))


def _depths(machine: Machine, coordinates_m: Complexes) -> list[float]:
    """How low each bearing's journal runs under its probes, in clearances, with NaN where there is no film."""
    return [
        -float((rest_m + coordinates_m @ machine.probe_shape(index)).imag) / bearing.clearance_m
        if isinstance(bearing, Film)
        else math.nan
        for index, (bearing, rest_m) in enumerate(zip(machine.bearings, rest_positions_m(machine), strict=True))
    ]


def _healthy_at(plan: LibraryPlan, speed_rpm: float) -> tuple[float, list[float]]:
    """The largest 1X and the journals' depths at one speed, by the linear model."""
    speed = speed_rpm * RPM
    machine = replace(assemble(plan.rig), speed_rad_s=speed, ramp=Ramp(speed, speed, 1.0))
    motion_m = machine.eccentricity_m * unbalance_response(machine)
    shapes = np.transpose([machine.probe_shape(index) for index in range(len(machine.bearings))])
    seen = speed * motion_m[:, FIRST_HOUSING:] if plan.on_housing else motion_m @ shapes
    good = good_amplitude(speed_rpm, on_housing=plan.on_housing)
    return float(np.abs(seen).max()) / good, _depths(machine, np.zeros(machine.size, dtype=np.complex128))
