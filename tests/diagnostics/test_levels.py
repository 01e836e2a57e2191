import numpy as np
import pytest

from rigscope import Channel, InputError, Recording
from rigscope.core.rig import parse_rig
from rigscope.diagnostics.limits import check_levels
from rigscope.diagnostics.results import SensorCheck
from rigscope.diagnostics.segment import Segment
from rigscope.diagnostics.zones import housing_zones
from rigscope.processing import Shaft


def rig_with(sensor="accelerometer", kind="rotor", more=""):
    return parse_rig(
        f'name = "r"\nkind = "{kind}"\n[[channels]]\nname = "a"\nsensor = "{sensor}"\n{more}', origin="test"
    )


def checked(rig, *, peak=1.0, hertz=50, offset=0.0, seconds=2.0, rate_hz=8000, rpm=3000, unit=None):
    times = np.arange(round(seconds * rate_hz)) / rate_hz
    values = offset + peak * np.sin(2 * np.pi * hertz * times)
    channel = Channel("a", values, rate_hz, unit=unit or rig.channels[0].unit, sensor=rig.channels[0].sensor)
    shaft = Shaft.steady(rpm, seconds) if rig.kind == "rotor" else None
    return check_levels(Segment(Recording((channel,), rig=rig), shaft, (SensorCheck("b", "clipped", "", False),)))


@pytest.mark.parametrize(("offset", "seconds"), [(0, 2), (9.81, 2), (9.81, 0.31)])
def test_a_sine_gives_its_closed_form_velocity_and_an_indicative_zone(offset, seconds):
    (level,) = checked(rig_with(), offset=offset, seconds=seconds).levels
    assert level.value == pytest.approx(2.251e-3, rel=2e-3)
    assert level.zone == "C"
    assert level.zones.caveat


@pytest.mark.parametrize(
    ("power_kw", "support", "boundaries_mm_s"),
    [
        (5, "rigid", (0.71, 1.8, 4.5)),
        (15, "rigid", (1.4, 2.8, 4.5)),
        (300, "flexible", (2.3, 4.5, 7.1)),
        (301, "rigid", (2.3, 4.5, 7.1)),
        (900, "flexible", (3.5, 7.1, 11.0)),
    ],
)
def test_power_and_support_pick_the_published_row(power_kw, support, boundaries_mm_s):
    zones = housing_zones(rig_with(more=f'[limits]\npower_kw = {power_kw}\nsupport = "{support}"'))
    assert 1e3 * np.array(zones.boundaries) == pytest.approx(boundaries_mm_s)
    assert bool(zones.caveat) == (power_kw < 15)


def test_the_band_reaches_down_to_2_hz_only_for_a_slow_machine():
    slow, fast = (checked(rig_with(), hertz=5, seconds=6, rpm=rpm).levels[0].value for rpm in (300, 1500))
    assert slow == pytest.approx(22.51e-3, rel=5e-3)
    assert fast < 0.02 * slow


def test_shaft_vibration_is_peak_to_peak_against_limits_that_fall_with_speed():
    (level,) = checked(rig_with("proximity"), peak=50e-6, offset=1e-3, rpm=3600).levels
    assert level.value == pytest.approx(100e-6, rel=1e-3)
    assert 1e6 * np.array(level.zones.boundaries) == pytest.approx((80, 150, 220))
    assert level.zone == "B"


@pytest.mark.parametrize(
    ("rig", "options", "reason"),
    [
        (rig_with(kind="hammer"), {}, "not for a hammer"),
        (rig_with(), {"unit": "1"}, "not calibrated"),
        (rig_with(), {"unit": "V"}, "not calibrated"),
        (rig_with(), {"rate_hz": 1000, "peak": 0.5}, "sample rate"),
        (rig_with(), {"seconds": 0.05}, "0.2 s"),
        (rig_with("proximity"), {"rpm": 500}, "known speed"),
        (rig_with("proximity", more='[[bearings]]\nname = "b"\ntype = "magnetic"'), {}, "fluid-film"),
    ],
)
def test_no_zone_is_given_where_the_limits_do_not_apply(rig, options, reason):
    check = checked(rig, **options)
    assert not check.levels
    assert reason in check.without_limits["a"]
    assert "failed" in check.without_limits["b"]


@pytest.mark.parametrize("options", [{"rate_hz": 1000}, {"rate_hz": 1000, "peak": 3}, {"hertz": 1500, "peak": 100}])
def test_a_high_level_gets_its_zone_though_the_standards_band_does_not_hold_it(options):
    (level,) = checked(rig_with(), **options).levels
    peak, hertz = options.get("peak", 1), options.get("hertz", 50)
    assert level.value == pytest.approx(peak / (2 * np.pi * hertz * 2**0.5), rel=0.01)
    assert level.zone == ("C" if peak == 1 else "D")


@pytest.mark.parametrize(
    ("keys", "missing"),
    [("power_kw = 75", "support"), ('support = "rigid"', "power_kw"), ("balance_grade_mm_s = 2.5", "rotor_mass_kg")],
)
def test_half_a_pair_of_limit_keys_is_refused(keys, missing):
    with pytest.raises(InputError, match=missing):
        rig_with(more=f"[limits]\n{keys}")
