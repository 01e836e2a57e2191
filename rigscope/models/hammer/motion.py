"""Running the hammer's equations: the starting state, the time step and the variation from blow to blow."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError
from rigscope.models.hammer.circuit import DRAIN, DRIVE_CHAMBER, HOSE, RETURNING, SUPPLY, SUPPLY_LINE, TANK, circuit_of
from rigscope.models.hammer.kernel import ACCUMULATOR_INDEX, ATMOSPHERE, LUCK, MACHINE, OIL, advance
from rigscope.models.hammer.parameters import Hammer

STEPS_PER_STROKE = 800
_SHORTEST_STEP_S = 1e-7
_STEP_RAD = 0.4  # of the striker's ringing on the oil
_SUPPLY_TAP = 0.1  # the supply transmitter sits this share of the line's length from the hammer
_BLOW_SCATTER = (0.005, 0.03, 0.08, 0.4)  # in the order of LUCK
_LUCK_ROWS = 256
_NO_LUCK = np.ones(1, LUCK)
_SETTLING_BLOWS, _HASTENED_BLOWS, _MOST_HASTE = 10, 2.0, 30.0
_NEARLY_EMPTY = 0.1
_SLOWEST = 3.0  # periods, over the lossless one, beyond which the machine counts as stalled
_NEVER = 1 << 62


class Motion(NamedTuple):
    """A stretch of the machine's true behaviour, in SI.

    `gallery` is the supply's pressure inside the hammer, and `chamber` that in the switched chamber. `valve` runs from
    0 on the return to 1 on the working stroke. `recoil` is the chambers' push on the housing, away from the tool.
    `heat` is the power lost to friction and throttling. `impact` is the striker's speed in each sample in which it
    hits the tool. `blow` is the share of the sample after which a working stroke ends. Both are 0 elsewhere.
    """

    pump: Floats
    gallery: Floats
    chamber: Floats
    drain: Floats
    gas: Floats
    lift: Floats
    velocity: Floats
    flow: Floats
    valve: Floats
    recoil: Floats
    heat: Floats
    impact: Floats
    blow: Floats

    @property
    def supply(self) -> Floats:
        """The pressure in the supply line near the hammer."""
        return self.gallery + _SUPPLY_TAP * (self.pump - self.gallery)


class Run:
    """A machine at work, from late in a lift. Without `rng`, every blow is alike."""

    def __init__(
        self, hammer: Hammer, rate_hz: float, rng: np.random.Generator | None = None, *, steps: int = STEPS_PER_STROKE
    ) -> None:
        self._hammer, self._circuit, self._rate_hz, self._rng = hammer, circuit_of(hammer), rate_hz, rng
        self._substeps = math.ceil(1 / (rate_hz * _longest_step_s(hammer, steps)) - 1e-9)
        self._machine, self._oils = np.zeros(1, MACHINE)[0], np.zeros(TANK + 1, OIL)
        self._flows = np.zeros(len(self._circuit.links))
        self._start(0.9 if rng is None else rng.uniform(0.8, 0.9))
        if not hammer.open_centre:
            self._settle()

    def stretch(self, samples: int) -> Motion:
        """The next samples."""
        out = np.zeros((samples, len(Motion._fields)))
        self._advance(out)
        return Motion(*out.T)

    def blows(self, count: int, tail_s: float = 0.0) -> Motion | None:
        """The run until `tail_s` after so many more blows, or None if the machine stalls."""
        last_turn, tail = 2 * (int(self._machine["turns"]) // 2 + count), math.ceil(tail_s * self._rate_hz)
        most = math.ceil(_SLOWEST * count * self._hammer.cycle_time * self._rate_hz)
        out = np.zeros((most + tail, len(Motion._fields)))
        done = self._advance(out[:most], last_turn)
        if self._machine["turns"] < last_turn:
            return None
        if tail:
            done += self._advance(out[done : done + tail])
        return Motion(*out[:done].T) if np.isfinite(out[done - 1]).all() else None

    def _advance(self, out: Floats, last_turn: int = _NEVER) -> int:
        luck = _NO_LUCK
        if self._rng is not None:
            luck = (
                np.exp(self._rng.standard_normal((_LUCK_ROWS, len(_BLOW_SCATTER))) * _BLOW_SCATTER).view(LUCK).ravel()
            )
        state, step_s = (self._machine, self._oils, self._flows), 1 / (self._rate_hz * self._substeps)
        return advance(self._hammer, *self._circuit, *state, luck, step_s, self._substeps, last_turn, out)

    def _start(self, share: float) -> None:
        """The striker rises steadily through this share of its run-up, and the gas has had a cycle in which to cool."""
        h, machine = self._hammer, self._machine
        machine["lift"], machine["command"] = share * h.switch_lift, RETURNING
        cooled = min(h.gas_cooling * h.cycle_time, 1.0)
        machine["warmth"] = (1 - h.stroke / (2 * h.gas_length)) ** ((h.polytropic_index - 1) * cooled)
        supply_pa = h.working_pressure
        if h.open_centre:
            load = machine["warmth"] * h.gas_force(share * h.switch_lift) + h.seal_friction * h.seal_preload
            load += h.back_pressure * h.auxiliary_area
            supply_pa = min(load / max(h.oil_area - h.seal_friction, 1e-12), h.relief_pressure)
            self._flows[SUPPLY_LINE] = h.pump_flow - h.pump_slip * supply_pa
            machine["speed"] = (self._flows[SUPPLY_LINE] - h.leakage * supply_pa) / h.oil_area
        volumes, pressures = self._circuit.volumes, np.full(TANK + 1, supply_pa)
        pressures[[DRAIN, DRIVE_CHAMBER, TANK]] = h.back_pressure, h.back_pressure, 0.0
        squeezes = pressures / h.bulk_modulus + h.air_fraction * pressures / (pressures + ATMOSPHERE)
        gas = np.minimum((volumes["precharge"] + ATMOSPHERE) / (pressures + ATMOSPHERE), 1) ** (1 / ACCUMULATOR_INDEX)
        sizes = volumes["size"] + volumes["area"] * machine["lift"]
        self._oils["pressure"], self._oils["fill"] = pressures, sizes * squeezes + volumes["accumulator"] * (1 - gas)

    def _settle(self) -> None:
        """Run until the supply has found its pressure.

        The flow goes as the pressure's root, which makes the time constant 2 C p/Q, or many blows. So whatever oil the
        accumulator gains over a blow is multiplied, which leaves the settled cycle as it is.
        """
        h, fills = self._hammer, self._oils["fill"]
        gas = h.supply_accumulator * min(h.supply_precharge / h.working_pressure, 1) ** (1 / ACCUMULATOR_INDEX)
        slow_blows = 2 * gas / (ACCUMULATOR_INDEX * h.pump_flow * h.cycle_time)
        haste = min(max(slow_blows / _HASTENED_BLOWS, 1.0), _MOST_HASTE)
        rng, self._rng = self._rng, None
        for blow in range(_SETTLING_BLOWS):
            before = fills[HOSE] + fills[SUPPLY]
            if self.blows(1) is None:
                break
            if blow > 1 and fills[SUPPLY] > _NEARLY_EMPTY * h.supply_accumulator:
                gain = (haste - 1) * (fills[HOSE] + fills[SUPPLY] - before)
                fills[SUPPLY] += min(max(gain, -fills[SUPPLY] / 2), gas / 4)
        self._rng = rng
        self.stretch(math.ceil(h.cycle_time * self._rate_hz * (0.2 if rng is None else rng.uniform(0.1, 0.5))))


def move(hammer: Hammer, rate_hz: float, samples: int, rng: np.random.Generator | None = None) -> Iterator[Motion]:
    """Consecutive stretches for ever."""
    run = Run(hammer, rate_hz, rng)
    while True:
        yield run.stretch(samples)


def _longest_step_s(h: Hammer, steps: int) -> float:
    """A time step that resolves the working stroke, and the striker's ringing on the least oil that it meets."""
    least_volume = min(h.dead_volume, h.drain_volume) if h.auxiliary_area else h.dead_volume
    ringing_rad_s = math.sqrt(h.bulk_modulus / (least_volume * h.mass)) * math.hypot(h.oil_area, h.drive_area)
    step_s = min(h.stroke_time / steps, _STEP_RAD / ringing_rad_s, _STEP_RAD / (h.wall_lag * ringing_rad_s**2 + 1e-9))
    if step_s < _SHORTEST_STEP_S:
        raise InputError(
            f"This hammer would need time steps of {step_s:.1g} s, so a value in [hammer] is far too small or large. "
            "Check each against the unit in its key."
        )
    return step_s
