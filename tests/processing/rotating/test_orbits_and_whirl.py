from dataclasses import replace

import numpy as np
import pytest

from rigscope import Channel, InputError, Recording, Rig
from rigscope.processing import (
    Shaft,
    centreline,
    full_order_spectrum,
    full_spectrum,
    keyphasor_shaft,
    orbit,
    probe_pair,
    probe_pairs,
)

RATE = 5000.0
TIMES = np.arange(10_000) / RATE
OMEGA = 2 * np.pi * 31.3
SHAFT = keyphasor_shaft(np.tanh(3 * np.sin(OMEGA * TIMES)), RATE, edge="rising")


def seen(path, angles_deg, rotation, delays_s=(0, 0)):
    """The probes' view of a path, given as right + i × up against time."""
    first, second = (
        Channel(name, (path(TIMES - delay_s) * np.exp(-1j * np.radians(angle))).real, RATE, unit="m", delay_s=delay_s)
        for name, angle, delay_s in zip("ab", angles_deg, delays_s, strict=True)
    )
    return probe_pair(first, second, angles_deg=angles_deg, rotation=rotation)


@pytest.mark.parametrize("angles_deg", [(45, -45), (-45, 45), (45, 135), (10, 70)])
@pytest.mark.parametrize(("rotation", "flipped", "sense"), [("ccw", "cw", 1), ("cw", "ccw", -1)])
def test_a_forward_circle_of_25_um_reads_50_um_and_backward_if_the_rotation_is_flipped(
    angles_deg, rotation, flipped, sense
):
    pair = seen(lambda times: 25e-6 * np.exp(1j * sense * OMEGA * times) + 1e-3, angles_deg, rotation)
    for declared, direction, other in ((rotation, "forward", "backward"), (flipped, "backward", "forward")):
        pair = replace(pair, rotation=declared)
        for path in (orbit(pair), orbit(pair, shaft=SHAFT), orbit(pair, shaft=SHAFT, order=1)):
            assert path.peak_to_peak == pytest.approx(50e-6, rel=2e-3)
            assert path.direction == direction
        for full, place in (
            (full_spectrum(pair, scaling="peak-to-peak"), 31.3),
            (full_order_spectrum(pair, shaft=SHAFT, scaling="peak-to-peak"), 1),
        ):
            assert getattr(full, direction).peaks(1)[0] == pytest.approx((place, 50e-6), rel=1e-3)
            assert getattr(full, other).values.max() < 0.05e-6


def test_channel_delays_do_not_squash_a_circle():
    pair = seen(lambda times: np.exp(1j * OMEGA * times), (0, 90), "ccw", delays_s=(0.0007, 0.0041))
    assert full_spectrum(pair).backward.values.max() < 5e-3  # 0.33 if the delays were ignored
    assert full_order_spectrum(pair, shaft=SHAFT).backward.values.max() < 1e-3
    for path in (orbit(pair), orbit(pair, shaft=SHAFT, order=1)):
        np.testing.assert_allclose(np.hypot(path.x, path.y), 1, atol=0.01)


def test_filtered_orbits_separate_the_orders_and_start_at_the_mark():
    pair = seen(
        lambda t: 3j * np.exp(1j * OMEGA * t) + np.exp(-1j * OMEGA * t) * 1j + np.exp(-2j * OMEGA * t), (45, 135), "ccw"
    )
    first, second = (orbit(pair, shaft=SHAFT, order=order) for order in (1, 2))
    assert (np.ptp(first.x), np.ptp(first.y), first.peak_to_peak) == pytest.approx((4, 8, 8), rel=2e-3)
    assert (first.x[first.marks[0]], first.y[first.marks[0]]) == pytest.approx((0, 4), abs=0.01)
    assert (first.direction, second.direction) == ("forward", "backward")
    assert second.peak_to_peak == pytest.approx(2, rel=2e-3)


def test_without_a_keyphasor_a_slightly_wrong_speed_keeps_the_size_and_gives_no_marks():
    path = orbit(
        seen(lambda t: np.exp(1j * OMEGA * t), (0, 90), "ccw"), shaft=Shaft.steady(1.01 * 60 * 31.3, 2), order=1
    )
    assert path.peak_to_peak == pytest.approx(2, rel=0.02)
    assert not path.marks


def test_a_straight_line_is_half_forward_and_half_backward():
    pair = seen(lambda times: (1 + 1j) / 2**0.5 * np.cos(OMEGA * times), (0, 90), "cw")
    full = full_spectrum(pair)
    assert [half.peak_near(31.3).amplitude for half in (full.forward, full.backward)] == pytest.approx([0.5, 0.5])
    assert orbit(pair).direction is None


def test_the_centreline_is_the_path_without_its_whirl():
    pair = seen(lambda times: (3 + 4j) * times + 20 * np.exp(1j * OMEGA * times) + 2**0.5 * 7j, (45, 135), None)
    line = centreline(pair, shaft=SHAFT, reference=(7, 7))
    np.testing.assert_allclose(line.x + 1j * line.y, (3 + 4j) * line.times_s, atol=0.01)
    np.testing.assert_allclose(line.speeds_rpm, 60 * 31.3, rtol=1e-3)


def test_nothing_is_guessed():
    pair = seen(lambda times: np.exp(1j * OMEGA * times), (0, 90), None)
    assert orbit(pair).direction is None
    with pytest.raises(InputError, match="sense of rotation"):
        full_spectrum(pair)
    with pytest.raises(InputError, match="nearly on one line"):
        replace(pair, angles_deg=(0, 180))
    with pytest.raises(InputError, match="share a unit"):
        replace(pair, second=replace(pair.second, unit="m/s"))


def test_pairs_come_from_the_rig():
    probes = [("x1", "near", 45), ("x2", "far", 0), ("y1", "near", 135), ("y2", "far", None)]
    rig = Rig(
        name="kit",
        kind="rotor",
        rotor={"rotation": "cw"},
        bearings=[{"name": name, "type": "journal"} for name in ("near", "far")],
        channels=[{"name": name, "sensor": "proximity", "bearing": at, "angle_deg": deg} for name, at, deg in probes],
    )
    channels = [Channel(name, TIMES, RATE, unit="m") for name, *_ in probes]
    (pair,) = probe_pairs(Recording(channels, rig=rig))
    assert (pair.name, pair.first.name, pair.second.name) == ("near", "x1", "y1")
    assert (pair.angles_deg, pair.rotation) == ((45, 135), "cw")
    assert probe_pairs(Recording(channels)) == ()
