"""A rolling bearing in its housing: Hertzian elements, load zone, slip, defects and the ringing that they cause.

The shaft model gives the angle and the bearing's load. This model resolves what happens within one element's pass,
which is far faster than anything the shaft does, so it has its own finer time step and does not act back on the shaft.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from rigscope.core.arrays import Complexes, Floats
from rigscope.core.rig.rolling import RollingSpec
from rigscope.core.rig.rolling import defect_orders as defect_orders
from rigscope.core.sections import elliptic_sections
from rigscope.models.model import Fault
from rigscope.models.rotor.rolling_kernel import MOTION_SIZE, POCKETS, Contact, Defects, integrate

ROLLING_FAULTS = ("outer-race", "inner-race", "rolling-element", "cage")

# A small deep-groove bearing stands in where a rig gives no geometry. Its elements' size serves one given by orders.
_TYPICAL_ELEMENT_MM = 8.0
_TYPICAL_GEOMETRY = {"elements": 9, "element_diameter_mm": _TYPICAL_ELEMENT_MM, "pitch_diameter_mm": 38.5}
_STEPS_PER_RING = 16
_ROUGHNESS_SAMPLES = 1 << 16


def draw_rolling(spec: RollingSpec, rng: np.random.Generator) -> RollingSpec:
    """A bearing that the real one might be. Its geometry is taken as exact."""
    plausible = {
        "clearance_um": rng.uniform(-2, 8),
        "slip_percent": rng.uniform(-0.3, 1.2),
        "housing_resonance_hz": rng.uniform(1500, 4500),
        "housing_damping_ratio": rng.uniform(0.01, 0.06),
    }
    stated = spec.model_dump(include=set(plausible), exclude_none=True)
    return spec.model_copy(update=plausible | {key: value * rng.uniform(0.8, 1.2) for key, value in stated.items()})


@cache
def _roughness() -> Floats:
    """One surface serves every bearing, since each sample reads it at a place of chance."""
    return np.random.default_rng(0).standard_normal(_ROUGHNESS_SAMPLES)


class RollingBearing:
    """One bearing through a run. `rng` settles what no rig file knows, such as where in the load zone a pit lies.

    `skidding` scales how far the elements' spin strays.
    """

    def __init__(
        self,
        spec: RollingSpec,
        faults: Sequence[Fault],
        *,
        rate_hz: float,
        rng: np.random.Generator,
        skidding: float = 1.0,
    ) -> None:
        self._spec = spec if spec.has_geometry else spec.replace(**_TYPICAL_GEOMETRY)
        self._orders = defect_orders(self._spec)
        self._count = round(self._orders.outer_race + self._orders.inner_race)
        self._severities = {fault.name: fault.severity for fault in faults}
        self._rng, self._skidding = rng, skidding
        self._ring_hz = spec.housing_resonance_hz or 3000.0
        self._substeps = math.ceil(_STEPS_PER_RING * max(self._ring_hz, 3000.0) / rate_hz)
        self._step_s = 1 / (rate_hz * self._substeps)
        cutoff_hz = min(0.42 * rate_hz, 0.4 / self._step_s)
        self._anti_alias = elliptic_sections(cutoff_hz, 1 / self._step_s)
        self._filter_state = np.zeros((len(self._anti_alias), 2), dtype=np.complex128)
        self._motion = np.zeros(MOTION_SIZE, dtype=np.complex128)
        self._wander = np.zeros(POCKETS + self._count)
        self._pockets = np.exp(1j * (math.tau * np.arange(self._count) / self._count))
        self._settled: tuple[Contact, Defects] | None = None
        self._last_angle = 0.0

    def advance(self, angle_rad: Floats, load_n: Complexes) -> Complexes:
        """The housing's acceleration as x + iy, given the shaft's angle and its force on the bearing at each sample."""
        angle_rad, load_n = np.asarray(angle_rad, dtype=np.float64), np.ascontiguousarray(load_n, dtype=np.complex128)
        if self._settled is None:
            self._settled = self._settle(float(angle_rad[0]), complex(load_n.mean()))
        return self._run(*self._settled, angle_rad, load_n)

    def _run(self, contact: Contact, defects: Defects, angle_rad: Floats, load_n: Complexes) -> Complexes:
        angles = np.concatenate(([self._last_angle], angle_rad))
        self._last_angle = float(angles[-1])
        chance = self._rng.standard_normal((len(angle_rad), POCKETS + 1))
        out = np.empty(len(angle_rad), dtype=np.complex128)
        integrate(
            contact, defects, self._motion, self._wander, angles, load_n, chance, _roughness(), self._pockets,
            self._anti_alias, self._filter_state, self._substeps, out,
        )  # fmt: skip
        return out

    def _settle(self, angle_rad: float, mean_load_n: complex) -> tuple[Contact, Defects]:
        """Size the bearing for its load, and let the shaft sink into it before the record starts."""
        contact, approach_m = self._contact(mean_load_n)
        defects = self._defects(approach_m, float(np.angle(mean_load_n + contact.belt_load_n)))
        self._last_angle = angle_rad
        count = math.ceil(0.06 / (self._step_s * self._substeps))
        self._run(contact, defects, np.full(count, angle_rad), np.full(count, mean_load_n))
        return contact, defects

    def _contact(self, mean_load_n: complex) -> tuple[Contact, float]:
        spec, rng = self._spec, self._rng
        count, diameter_mm = self._count, spec.element_diameter_mm or _TYPICAL_ELEMENT_MM
        hertz = 3.4e9 * math.sqrt(diameter_mm)  # N/m^1.5, steel on steel
        # Elements skid below a least load, which a belt or a spring provides where the rotor is light.
        load_n = max(abs(mean_load_n), 0.5 * count * diameter_mm**2)
        approach_m = (4.37 * load_n / count / hertz) ** (2 / 3)  # of the most loaded element, after Stribeck
        stiffness = 1.5 * load_n / approach_m
        shaft_kg = stiffness / (math.tau * 0.15 * self._ring_hz) ** 2
        housing_kg, ring = max(load_n / 150, 30 * stiffness / (math.tau * self._ring_hz) ** 2), math.tau * self._ring_hz
        slip = 1 - (0.4 if spec.slip_percent is None else spec.slip_percent) / 100
        direction = mean_load_n / abs(mean_load_n) if mean_load_n else -1j
        contact = Contact(
            step_s=self._step_s,
            hertz=hertz,
            play_m=0.5e-6 * (2.0 if spec.clearance_um is None else spec.clearance_um),
            cage_order=self._orders.cage * slip,
            spin_order=self._orders.element / 2 * slip,
            shaft_kg=shaft_kg,
            film_damping=0.15 * math.sqrt(stiffness * shaft_kg),
            housing_kg=housing_kg,
            housing_stiffness=housing_kg * ring**2,
            housing_damping=2 * (spec.housing_damping_ratio or 0.04) * housing_kg * ring,
            belt_load_n=complex(direction * load_n - mean_load_n),
            runout_load_n=load_n * rng.uniform(0, 0.5),
            roughness_m=approach_m * 2e-3 * math.sqrt(2e-5 / self._step_s),
            jitter=(jitter := 0.11 * rng.uniform(0.1, 1) ** 1.5),
            spin_jitter=2 * jitter * self._skidding,
        )
        return contact, approach_m

    def _defects(self, approach_m: float, load_angle_rad: float) -> Defects:
        def depth_m(name: str) -> float:
            severity = self._severities.get(name, 0.0)
            return float(approach_m * 0.012 * (80**severity - 1))

        rng, turning = self._rng, self._spec.turning_ring
        return Defects(
            still_race_m=depth_m("outer-race" if turning == "inner" else "inner-race"),
            turning_race_m=1.5 * depth_m(f"{turning}-race"),
            element_m=2 * depth_m("rolling-element"),
            cage_m=2 * depth_m("cage"),
            still_angle_rad=load_angle_rad + rng.uniform(-0.7, 0.7),
            length_rad=0.12 * math.tau / self._count,
            inner_path=rng.uniform(0.3, 1.0),
            tumbling=rng.uniform(0, 0.8),
        )
