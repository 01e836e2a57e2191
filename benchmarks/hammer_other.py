"""Diagnosis and blow energy on gas-spring hammers whose equations owe nothing to the hammer model.

python -m benchmarks.hammer_other [MACHINES [SEED]]

Each has one volume of oil, a first-order valve, Stribeck friction, a cooling gas and a drain without inertia. Its size
is drawn, and every second one has an accumulator that its rig file does not mention.
"""

import math
import sys
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks.hammer_accuracy import compared, is_right, print_energies
from benchmarks.trials import HEALTHY, Trial, print_scores
from rigscope import Channel, Recording, Rig, diagnose
from rigscope.core.arrays import Floats
from rigscope.core.kernels import compiled
from rigscope.core.rig import validate_rig

RATE_HZ, SUBSTEPS, BLOWS = 20_000.0, 10, 9
BULK_PA, DENSITY, BACK_PA = 1.2e9, 860.0, 2e5


class Machine(NamedTuple):
    """In SI."""

    mass: float
    stroke: float
    oil_area: float
    gas_area: float
    gas_length: float
    charge: float
    flow: float
    volume: float
    valve_area: float
    drain_area: float
    valve_s: float
    friction: float
    cooling_s: float
    rebound: float
    leak: float
    accumulator: float
    precharge: float


@compiled
def _run(m: Machine, pump: Floats) -> Floats:
    """The supply and drain pressures and the impact speed, for a pump that gives these shares of its flow."""
    out, dt = np.zeros((3, len(pump))), 1 / (RATE_HZ * SUBSTEPS)
    x = v = p = valve = command = drained = 0.0
    heat = 1.0
    for sample in range(len(pump)):
        for _ in range(SUBSTEPS):
            heat += dt * (0.4 * heat * v / (m.gas_length - x) - (heat - 1) / m.cooling_s)
            gas = m.charge * heat * m.gas_length / (m.gas_length - x) * m.gas_area
            seals = m.friction * (1 + 0.5 * math.exp(-((v / 0.05) ** 2))) * math.tanh(v / 0.01) + m.friction * v / 20
            v += dt * (p * m.oil_area - gas - seals) / m.mass
            x += dt * v
            if x < 0:
                out[2, sample] += -v * command
                x, v, command = 0.0, -m.rebound * v, 0.0
            command = 1.0 if x >= m.stroke else command
            valve += dt * (command - valve) / m.valve_s
            area = 1 / math.hypot(1 / (m.valve_area * valve + 1e-12), 1 / m.drain_area)
            drained = 0.65 * area * math.sqrt(2 * max(p - BACK_PA, 0.0) / DENSITY)
            give = (m.volume + m.oil_area * x) / BULK_PA
            if p > m.precharge:
                give += m.accumulator * (m.precharge / p) ** (1 / 1.3) / (1.3 * p)
            p = max(p + dt * (m.flow * pump[sample] - m.oil_area * v - drained - m.leak * p) / give, 0.0)
        out[0, sample], out[1, sample] = p, BACK_PA + DENSITY / 2 * (drained / (0.65 * m.drain_area)) ** 2
    return out


def draw(rng: np.random.Generator, *, accumulator: bool) -> tuple[Machine, Rig]:
    """A machine, and a rig that states only its geometry and its settings."""
    mass, speed, lift_pa, charge = np.exp(rng.uniform(*np.log([[15, 7, 6e6, 1.2e6], [200, 10, 12e6, 2.5e6]])))
    stroke = 0.15 * (mass / 60) ** (1 / 3) * rng.uniform(0.7, 1.3)
    force, stroke_s = mass * speed**2 / (2 * stroke), 2 * stroke / speed
    oil_area, gas_area, length = force / lift_pa, force / (1.4 * charge), stroke * rng.uniform(2, 3.5)
    swept = oil_area * stroke
    flow = swept / (stroke_s * rng.uniform(5, 14))
    drawn = np.exp(rng.uniform(*np.log([[1.5, 0.25, 0.3, 0.04, 0.02, 0.2, 0.08], [7, 0.6, 0.7, 0.12, 0.06, 2, 0.3]])))
    sizes = drawn * [swept, oil_area, oil_area, stroke_s, force, 1, 1]
    extra = 0.02 * flow / lift_pa, accumulator * swept * rng.uniform(0.3, 1.5), lift_pa * rng.uniform(0.4, 0.8)
    machine = Machine(*map(float, (mass, stroke, oil_area, gas_area, length, charge, flow, *sizes, *extra)))
    keys = {"striker_mass_kg": mass, "stroke_mm": 1e3 * stroke, "oil_area_cm2": 1e4 * oil_area}
    keys |= {"gas_piston_mm": 2e3 * math.sqrt(gas_area / math.pi), "gas_length_mm": 1e3 * length}
    keys |= {"gas_charge_mpa": charge / 1e6, "pump_flow_l_min": 6e4 * flow}
    channels = [{"name": name, "sensor": "pressure"} for name in ("supply", "drain")]
    channels.append({"name": "casing", "sensor": "accelerometer"})
    return machine, validate_rig({"name": "Other hammer", "kind": "hammer", "hammer": keys, "channels": channels})


def conditions(m: Machine) -> Iterator[tuple[str, Machine]]:
    """The machine when healthy, and with each fault."""
    force = 1.4 * m.charge * m.gas_area
    yield HEALTHY, m._replace(flow=1.005 * m.flow)
    yield "low-gas-charge", m._replace(charge=0.7 * m.charge)
    yield "low-pump-flow", m._replace(flow=0.7 * m.flow)
    yield "internal-leakage", m._replace(leak=m.leak + 0.2 * m.flow * m.oil_area / force)
    yield "drain-restriction", m._replace(drain_area=0.45 * m.drain_area)
    yield "seal-friction", m._replace(friction=m.friction + 0.07 * force)
    yield "sticking-valve", m._replace(valve_s=4 * m.valve_s)


def record(machine: Machine, rig: Rig, rng: np.random.Generator) -> tuple[Recording, float]:
    """A noisy recording of the settled machine, and its mean blow energy."""
    count = round(1.3 * BLOWS * machine.oil_area * machine.stroke / machine.flow * RATE_HZ)
    wander = np.interp(np.arange(2 * count), np.linspace(0, 2 * count, 20), rng.normal(1, 0.005, 20))
    supply, drain, impacts = _run(machine, wander)[:, count:]
    since_s = np.arange(400) / RATE_HZ
    casing = np.convolve(impacts, 100 * np.exp(-since_s / 0.004) * np.sin(math.tau * 1800 * since_s))[:count]
    signals = zip(rig.channels, (supply, drain, casing), (2e4, 5e3, 3.0), strict=True)
    channels = [
        Channel(spec.name, values + rng.normal(0, noise, count), RATE_HZ, unit=spec.unit, sensor=spec.sensor)
        for spec, values, noise in signals
    ]
    return Recording(tuple(channels), rig=rig), float(machine.mass * np.mean(impacts[impacts > 0] ** 2) / 2)


def main(machines: str = "8", seed: str = "1") -> None:
    """Print the scores."""
    rng, alone, with_baseline, energies_j = np.random.default_rng(int(seed)), [], [], []
    for number in range(int(machines)):
        machine, rig = draw(rng, accumulator=number % 2 == 1)
        baseline, _ = record(machine, rig, rng)
        for truth, today in conditions(machine):
            recording, energy_j = record(today, rig, rng)
            alone.append(Trial(truth, 1.0, diagnose(recording)))
            with_baseline.append(compared(recording, baseline, truth, 1.0))
            energies_j.append(energy_j)
    for title, trials in (("Without a baseline", alone), ("With a baseline", with_baseline)):
        print_scores(title, trials)
        named = [trial for trial in trials if trial.named and trial.said != "unknown"]
        print(f"  with a leak and a weak pump as one: {sum(map(is_right, named))} of {len(named)} names are right")
    print_energies(alone, energies_j)


if __name__ == "__main__":
    main(*sys.argv[1:])
