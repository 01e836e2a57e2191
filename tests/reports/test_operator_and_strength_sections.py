import re
from dataclasses import replace

import numpy as np
import pytest

import rigscope
from rigscope import Channel, Recording, Rig
from rigscope.reports.figures import Gallery
from rigscope.reports.plots.view import PlotContext
from rigscope.reports.sections import exposure, strength

TUBE = {"fatigue_limit_mpa": 300, "tensile_strength_mpa": 900}
TUBES = [TUBE | {"outer_diameter_mm": 80}, TUBE | {"outer_diameter_mm": 120, "radial_interference_um": 30}]
RIG = Rig(
    name="Stand",
    kind="hammer",
    channels=[
        {"name": "supply", "sensor": "pressure"},
        {"name": "grip", "sensor": "accelerometer", "position": "hand"},
        {"name": "pad", "sensor": "accelerometer", "position": "seat", "axis": "z"},
    ],
    life={"cylinders": [{"name": "Liner", "channel": "supply", "bore_mm": 40, "tubes": TUBES}]},
    limits={"daily_exposure_h": 2.5},
)


@pytest.fixture
def recording():
    wave = np.sin(2 * np.pi * 31.5 * np.arange(5120) / 2560)
    channels = (
        Channel("supply", 8e6 * (1 + wave), 2560, unit="Pa", sensor="pressure"),
        Channel("grip", 7.4 * 2**0.5 / 0.5212 * wave, 2560, unit="m/s^2", sensor="accelerometer"),
        Channel("pad", wave, 2560, unit="V", sensor="accelerometer"),
    )
    return Recording(channels, rig=RIG)


def test_a_report_has_the_operators_exposure_and_the_cylinders_stress(recording, tmp_path):
    rigscope.report(recording, out=tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    operator, cylinder, life = (
        re.search(f'<section id="{name}".*?</section>', page, re.DOTALL)[0] for name in ("exposure", "strength", "life")
    )
    for text in ("A(8) for 2.5 h", "4.14 m/s²", "lower bound", "compared with", "pad&#39; is uncalibrated", "<svg"):
        assert text in operator
    for text in ("−98.4 MPa", "96.0 MPa", "−78.4 MPa", "<svg"):
        assert text in cylinder
    assert "Liner, tube 2" in life
    assert "complian" not in operator.lower()


def test_the_sections_are_left_out_without_their_channels(recording):
    assert exposure.section(PlotContext(recording.select("supply")), Gallery()) is None
    uncalibrated = Recording((replace(recording["supply"], unit="V"),), rig=RIG)
    assert strength.section(PlotContext(uncalibrated), Gallery()) is None
