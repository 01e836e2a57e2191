import math

import numpy as np
import pytest

import rigscope
from rigscope import Channel, InputError, Recording, Rig
from rigscope.models import cylinder_stress

STEEL = {"fatigue_limit_mpa": 100, "tensile_strength_mpa": 900}


def pulsing(peak_mpa, *tubes, unit="Pa"):
    """Ten seconds of 20 pressure cycles a second, in a cylinder of 40 mm bore."""
    cylinder = {"name": "Liner", "channel": "supply", "bore_mm": 40, "tubes": [STEEL | tube for tube in tubes]}
    channels = [{"name": "supply", "sensor": "pressure"}]
    rig = Rig(name="Stand", kind="hammer", channels=channels, life={"cylinders": [cylinder]})
    pressure_pa = 1e6 * peak_mpa * np.sin(math.pi * 20 * np.arange(10_001) / 1000) ** 2
    return Recording((Channel("supply", pressure_pa, 1000, unit=unit, sensor="pressure"),), rig=rig)


def test_shrunk_tubes_have_the_computed_stresses():
    steel = cylinder_stress([40, 80, 120], radial_interference_um=30)
    assert steel.contact_pa == pytest.approx([36.914e6], rel=2e-5)
    assert steel.bore_hoop_pa == pytest.approx([-98.44e6, 95.98e6], rel=1e-4)
    bronze = cylinder_stress(
        [40, 80, 120], radial_interference_um=30, modulus_gpa=[110, 210], poisson_ratio=[0.34, 0.3]
    )
    assert bronze.contact_pa == pytest.approx([28.991e6], rel=2e-5)


def test_like_tubes_without_interference_act_as_one_and_the_wall_holds_the_pressure():
    whole, parts = (cylinder_stress(diameters, pressure_mpa=16) for diameters in ([40, 120], [40, 60, 80, 120]))
    assert whole.bore_hoop_pa[0] == pytest.approx(16e6 * (9 + 1) / (9 - 1)) == parts.bore_hoop_pa[0]
    assert np.trapezoid(parts.hoop_pa, parts.radius_m).sum() == pytest.approx(16e6 * 0.02, rel=1e-3)


def test_a_plain_cylinders_life_is_the_one_worked_by_hand():
    (row,) = rigscope.component_life(pulsing(100, {"outer_diameter_mm": 80})).rows
    half_mises_mpa = 100 * math.sqrt((5 / 3) ** 2 + 5 / 3 + 1) / 2
    cycles = 2e6 * (100 * (1 - half_mises_mpa / 900) / half_mises_mpa) ** 6
    assert row.hoop_stress_pa == pytest.approx(100e6 * 5 / 3)
    assert row.life_h == pytest.approx(cycles / 20 / 3600, rel=1e-3)


def test_a_shrink_fit_lengthens_the_life_of_the_bore():
    loose, tight = (
        rigscope.component_life(
            pulsing(100, {"outer_diameter_mm": 60}, {"outer_diameter_mm": 80, "radial_interference_um": fit_um})
        ).rows
        for fit_um in (0, 60)
    )
    assert [row.component for row in tight] == ["Liner, tube 1", "Liner, tube 2"]
    assert tight[0].life_h == pytest.approx(2e6 * (100 / (100 * 7 / 6)) ** 6 / 20 / 3600, rel=1e-3)
    assert tight[0].life_h > 2 * loose[0].life_h
    assert tight[1].hoop_stress_pa > loose[1].hoop_stress_pa


def test_an_uncalibrated_pressure_gives_no_life():
    life = rigscope.component_life(pulsing(100, {"outer_diameter_mm": 80}, unit="V"))
    assert not life.rows
    assert "no calibrated pressure" in life.notes[-1]


def test_tubes_that_do_not_fit_together_are_refused():
    with pytest.raises(ValueError, match="must rise"):
        pulsing(1, {"outer_diameter_mm": 30})
    with pytest.raises(ValueError, match="shrunk on to nothing"):
        pulsing(1, {"outer_diameter_mm": 80, "radial_interference_um": 5})
    with pytest.raises(InputError, match="leaves room for 0"):
        cylinder_stress([40, 80], radial_interference_um=30)
    with pytest.raises(InputError, match="leaves room for 2"):
        cylinder_stress([40, 80, 120], modulus_gpa=[210])
