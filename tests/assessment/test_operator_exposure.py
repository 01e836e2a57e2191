import json
import math
from dataclasses import replace

import numpy as np
import pytest

import rigscope
from rigscope import Channel, InputError, Recording, Rig
from rigscope.processing import weighting_gain


def tones(rate_hz, seconds, unit="m/s^2", **channels):
    """Each channel is a sum of sines, given as {frequency: RMS}."""
    times_s = np.arange(round(seconds * rate_hz)) / rate_hz
    return tuple(
        Channel(
            name,
            sum(rms * 2**0.5 * np.sin(math.tau * hz * times_s + 1) for hz, rms in lines.items()),
            rate_hz,
            unit=unit,
        )
        for name, lines in channels.items()
    )


def hand(level_m_s2=7.4, rate_hz=2560, seconds=8):
    each = level_m_s2 / math.sqrt(3) / 0.5212
    return Recording(tones(rate_hz, seconds, **{axis: {31.5: each} for axis in "xyz"}))


def seat(**channels):
    return Recording(tones(200, 60, **channels))


def rig_with(*channels):
    return Rig(name="Stand", kind="hammer", channels=[{"sensor": "accelerometer", **keys} for keys in channels])


def test_the_command_gives_the_computed_a8_from_a_plain_file(cli, tmp_path):
    columns = [hand().channels[0].times_s, *(channel.values / 9.80665 for channel in hand().channels)]
    np.savetxt(
        tmp_path / "grip.csv", np.transpose(columns), "%.9f", ",", header="time [s],a [g],b [g],c [g]", comments=""
    )
    result = json.loads(cli("exposure", tmp_path / "grip.csv", "--at", "hand", "--hours", 2.5, "--json").out)
    assert result["weighted_m_s2"] == pytest.approx(7.4, rel=1e-3)
    assert result["a8_m_s2"] == pytest.approx(4.137, rel=1e-3)
    assert [result["hours_to_action"], result["hours_to_limit"]] == pytest.approx([0.9131, 3.652], rel=2e-3)
    assert result["warnings"] == []
    text = cli("exposure", tmp_path / "grip.csv", "--at", "hand", "--hours", 2.5).out
    assert "above the action value" in text
    assert "compared with" in text
    assert "complian" not in text.lower()


def test_the_seat_takes_its_largest_axis_and_the_dose_grows_as_the_fourth_root_of_time():
    result = rigscope.exposure(seat(Z={4: 0.6}, acc_x={1: 0.5}, ay={8: 1}), at="seat", hours=4)
    level = 1.4 * 0.5 * 1.0110
    assert [axis.weighted_m_s2 for axis in result.axes] == pytest.approx([0.5055, 0.2531, 0.5803], rel=1e-3)
    assert result.a8_m_s2 == pytest.approx(level / math.sqrt(2), rel=1e-3)
    assert result.hours_to_limit == pytest.approx(8 * (1.15 / level) ** 2, rel=1e-3)
    assert result.vdv_m_s1_75 == pytest.approx(level * (1.5 * 4 * 3600) ** 0.25, rel=1e-3)
    assert result.vdv_hours_to_action == pytest.approx(4 * (9.1 / result.vdv_m_s1_75) ** 4)
    assert result.warnings == ()


def test_a_days_tasks_are_summed_along_each_axis_before_the_largest_is_taken():
    along, upright = (
        rigscope.exposure(seat(**channel), at="seat", hours=4) for channel in ({"x": {1: 1}}, {"z": {8: 1}})
    )
    assert along.a8_with(upright) == pytest.approx(along.a8_m_s2)
    assert upright.a8_with(upright) == pytest.approx(1.0364, rel=1e-3)
    with pytest.raises(InputError, match="same place"):
        along.a8_with(rigscope.exposure(hand(), at="hand", hours=1))


@pytest.mark.parametrize(
    ("levels_db", "total", "seat_value"), [((125, 116, 100, 98), 1.131, 1.54), ((116, 112, 99, 96), 0.521, 0.71)]
)
def test_the_graders_published_octaves_give_its_seat_values(levels_db, total, seat_value):
    def octaves(decibels):
        return {hertz: 1e-6 * 10 ** (level / 20) for hertz, level in zip((2, 4, 8, 16), decibels, strict=True)}

    rig = rig_with({"name": "a", "position": "floor", "axis": "z"}, {"name": "b", "position": "seat", "axis": "z"})
    result = rigscope.exposure(seat(a=octaves((120, 114, 100, 103)), b=octaves(levels_db)), rig=rig, at="seat", hours=8)
    (isolation,) = result.to_dict()["isolation"]
    assert result.weighted_m_s2 == pytest.approx(total, abs=1e-3)
    assert isolation["seat_value"] == pytest.approx(seat_value, abs=0.005)
    at_2_hz = isolation["transmissibility"][isolation["frequencies_hz"].index(2)]
    assert at_2_hz == pytest.approx(10 ** ((levels_db[0] - 120) / 20), rel=1e-3)


def test_a_microphone_gives_its_weighted_levels_and_its_peak():
    result = rigscope.exposure(Recording(tones(24_000, 1, "Pa", mic={100: 1})), at="hand", hours=0.8)
    (noise,) = result.noise
    levels_db = [noise.a_weighted_db, noise.c_weighted_db, noise.c_peak_db, noise.daily_db]
    assert levels_db == pytest.approx(93.98 + np.array([-19.14, -0.3, 2.71, -29.14]), abs=0.02)
    assert result.a8_m_s2 is None
    assert "no figure for vibration" in result.warnings[0]


def changed(recording, name, **changes):
    return Recording(tuple(replace(each, **changes) if each.name == name else each for each in recording.channels))


@pytest.mark.parametrize(
    ("recording", "cause", "effect"),
    [
        (hand(rate_hz=1000), "rate of 1000 Hz is too low", "may be too low"),
        (hand(seconds=1), "1 s is too short", "far off"),
        (hand().select("x", "y"), "axis is missing at the hand (z)", "lower bound"),
        (changed(hand(), "y", raw=hand()["y"].values.clip(-9, 9)), "clipped", "may be too low"),
        (changed(hand(), "y", raw=np.full(20480, 9.81)), "'y' never changes", "no figure"),
        (changed(hand(), "y", unit="V"), "'y' is uncalibrated", "no figure"),
    ],
)
def test_a_flaw_of_the_record_is_named_with_its_effect(recording, cause, effect):
    result = rigscope.exposure(recording, at="hand", hours=1)
    assert any(cause in warning and effect in warning for warning in result.warnings)
    assert ("y" in (level.axis for level in result.axes)) == (effect != "no figure")


def test_a_further_column_beside_x_y_and_z_is_left_out():
    result = rigscope.exposure(Recording(tones(2560, 8, total={8: 99}) + hand().channels), at="hand", hours=8)
    assert result.a8_m_s2 == pytest.approx(7.4, rel=1e-3)
    assert result.warnings == ("'total' is left out, as it is none of x, y and z.",)


def test_shocks_at_the_seat_point_to_the_dose():
    jolt = np.exp(-(((np.arange(12_000) - 9000) / 4) ** 2))
    result = rigscope.exposure(Recording((Channel("z", 20 * jolt, 200, unit="m/s^2"),)), at="seat", hours=1)
    assert result.vdv_hours_to_action < result.hours_to_action
    assert any("Go by the VDV" in warning for warning in result.warnings)


def test_only_the_channels_that_the_rig_places_at_the_operator_count():
    recording = Recording(tones(2560, 8, casing={16: 100}, left_x={16: 1}, right_x={16: 2}))
    rig = rig_with({"name": "casing"}, {"name": "left_x", "position": "hand"}, {"name": "right_x", "position": "hand"})
    result = rigscope.exposure(recording, rig=rig, at="hand", hours=8)
    assert result.weighted_m_s2 == pytest.approx(2 * weighting_gain("Wh", 16), rel=1e-3)
    assert "highest of them" in result.warnings[0]


@pytest.mark.parametrize(
    ("recording", "options", "message"),
    [
        (Recording(tones(2560, 1, "1", x={16: 1})), {}, "uncalibrated"),
        (hand(), {"hours": 25}, "25 hours"),
        (hand(), {"hours": math.nan}, "above zero"),
        (hand(), {"at": "foot"}, "foot"),
        (hand(), {"rig": rig_with({"name": "x", "position": "seat"})}, 'position = "hand"'),
        (seat(pad={4: 1}), {"at": "seat", "rig": rig_with({"name": "pad", "position": "seat"})}, "axis of 'pad'"),
        (seat(a={4: 1}, b={4: 1}, c={4: 1}, d={4: 1}), {}, "axis of 'a'"),
        (changed(hand(), "x", raw=np.full(20480, np.nan)), {}, "NaN"),
    ],
)
def test_what_can_give_no_figure_is_refused(recording, options, message):
    with pytest.raises(InputError, match=message):
        rigscope.exposure(recording, **{"at": "hand", "hours": 1} | options)
