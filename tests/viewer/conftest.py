import numpy as np
import pytest

import rigscope
from rigscope import Channel, Diagnosis, Event, Finding, Recording, processing
from rigscope.core.rig import validate_rig
from rigscope.diagnostics.results import Evidence, FaultLine

RATE_HZ = 8000.0


@pytest.fixture(scope="session")
def machine():
    """A shaft at 24.7 Hz with 3 harmonics, a ringing at 2 kHz that swells at 88.3 Hz, and a shock at 3 s."""
    times_s = np.arange(32_000) / RATE_HZ
    shaft = sum(2 / order * np.sin(2 * np.pi * 24.7 * order * times_s) for order in (1, 2, 3))
    ringing = (1 + 0.5 * np.cos(2 * np.pi * 88.3 * times_s)) * np.sin(2 * np.pi * 2000 * times_s)
    housing = shaft + ringing + np.random.default_rng(0).normal(0, 0.01, len(times_s))
    housing[24_000] = 12
    name = "<img src=x onerror=alert(1)> $$x$$"
    specs = [{"name": each, "sensor": "accelerometer"} for each in ("housing", name)]
    geometry = {"elements": 9, "element_diameter_mm": 7.94, "pitch_diameter_mm": 39.04}
    rig = {
        "name": "<script>alert(2)</script>",
        "kind": "rotor",
        "rotor": {"speed_rpm": 1500},
        "channels": specs,
        "bearings": [{"name": "front", "type": "rolling", **geometry}],
        "sources": [{"name": "fan", "type": "blades", "count": 7}],
    }
    return Recording(
        [
            Channel(spec["name"], values, RATE_HZ, unit="m/s^2", sensor="accelerometer")
            for spec, values in zip(specs, (housing, shaft), strict=True)
        ],
        rig=validate_rig(rig, origin="The rig"),
        metadata={"notes": "<b id=loud>oil</b> \\(x\\)"},
    )


@pytest.fixture(scope="session")
def verdict(machine):
    """What a diagnosis of `machine` could say."""
    evidence = (
        Evidence(
            "outer race line at 88.3 Hz (3.57X) in the 1.5-2.5 kHz envelope", domain="envelope", frequency_hz=88.3
        ),
        Evidence("a rise from 1800 to 2200 Hz", domain="spectrum", band_hz=(1800, 2200)),
    )
    return Diagnosis(
        status="fault",
        findings=(Finding(fault="outer-race", score=0.9, severity=0.5, channel="housing", evidence=evidence),),
        metrics={"speed_rpm": 1482.0},
        lines=(FaultLine("housing", "envelope", "BPFO", 88.3, "outer-race"),),
        envelopes={"housing": processing.envelope_spectrum(machine["housing"], band_hz=(1500, 2500))},
        events=(Event(kind="shock", start_s=3.0, stop_s=3.001, channel="housing", text="a knock", wavelet="mexh"),),
    )


@pytest.fixture(scope="session")
def hammer():
    """Five blows a second, each of which rings at 5 kHz with a phase of its own."""
    rate_hz, rng = 20_000.0, np.random.default_rng(0)
    since_s = np.arange(4000) / rate_hz
    blows = [
        1580 * np.exp(-since_s / 0.004) * np.cos(2 * np.pi * 5000 * since_s + rng.uniform(0, 1)) for _ in range(10)
    ]
    casing = np.roll(np.hstack(blows), 1000) + rng.normal(0, 1, 40_000)
    specs = [{"name": "casing", "sensor": "accelerometer"}]
    rig = rigscope.load_rig("hammer").model_dump(mode="json", exclude_unset=True) | {"channels": specs}
    channel = Channel("casing", casing, rate_hz, unit="m/s^2", sensor="accelerometer")
    return Recording([channel], rig=validate_rig(rig, origin="The rig"))
