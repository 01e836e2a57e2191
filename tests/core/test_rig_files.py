import numpy as np
import pytest

from rigscope import InputError, load_rig
from rigscope.core.rig import ChannelSpec, parse_rig
from rigscope.datasets.builtin import builtin_names

HEAD = 'name = "x"\nkind = "rotor"\n'
CHANNEL = '[[channels]]\nname = "a"\nsensor = "accelerometer"\n'
ROLLING = '[[bearings]]\nname = "b"\ntype = "rolling"\n'


@pytest.mark.parametrize("name", builtin_names())
def test_init_prints_a_rig_file_that_loads(cli, name):
    run = cli("init", name)
    assert run.status == 0
    assert "#" in run.out
    assert parse_rig(run.out) == load_rig(name)


@pytest.mark.parametrize("folder", ["cwru", "ims", "whu", "rock-drill"])
def test_short_rig_files_load_as_they_are(data, folder):
    assert load_rig(data / folder / "rig.toml").sample_rate_hz >= 2048


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "sample_rate = 10\n" + CHANNEL, "unknown key 'sample_rate'. Did you mean 'sample_rate_hz'"),
        (HEAD + "[rotor]\nspeed_rmp = 10\n" + CHANNEL, "in rotor, unknown key 'speed_rmp'. Did you mean 'speed_rpm'"),
        (
            HEAD + ROLLING + "elemnts = 9\n" + CHANNEL,
            r"in bearings\[1\], unknown key 'elemnts'. Did you mean 'elements'",
        ),
        (HEAD + "sample_rate_hz = -5\n" + CHANNEL, "sample_rate_hz is -5, but it should be greater than 0"),
        (HEAD + "sample_rate_hz = nan\n" + CHANNEL, "finite"),
        (HEAD + "sample_rate_hz = true\n" + CHANNEL, "sample_rate_hz"),
        (HEAD + "sample_rate_hz = 1e12\n" + CHANNEL, "sample_rate_hz.*to 1,000,000,000 Hz"),
        (HEAD + "[rotor]\nspeed_rpm = 0.001\n" + CHANNEL, "speed_rpm is 0.001"),
        (HEAD + "[rotor]\nspeed_rpm = 1e9\n" + CHANNEL, "speed_rpm is 1000000000"),
        pytest.param(HEAD + 500 * ROLLING + CHANNEL, "bearings has 500 entries, and the limit is 24", id="bearings"),
        pytest.param(HEAD + 600 * CHANNEL, "channels has 600 entries, and the limit is 512", id="channels"),
        (HEAD, "'channels' is missing"),
        (HEAD + CHANNEL + CHANNEL, "2 channels are named 'a'"),
        (HEAD + CHANNEL + 'bearing = "c"\n', "bearing 'c', which no"),
        (HEAD + CHANNEL + 'source_unit = "bar"\n', "no unit of"),
        (HEAD + CHANNEL + 'sensitivity = "100 mV/bar"\n', "sensitivity has the unit 'bar'"),
        (HEAD + CHANNEL + "shunt_ohm = 240\n", "needs both keys"),
        (HEAD + ROLLING + "elements = 9\n" + CHANNEL, "together"),
        (HEAD + ROLLING + "elements = 9\nelement_diameter_mm = 39\npitch_diameter_mm = 8\n" + CHANNEL, "do not fit"),
        (HEAD + '[[bearings]]\nname = "b"\ntype = "ball"\n' + CHANNEL, "rolling, journal or magnetic"),
        ("name = ", "not valid TOML"),
    ],
)
def test_a_wrong_rig_file_is_refused_in_its_own_terms(text, message):
    with pytest.raises(InputError, match=message):
        parse_rig(text)


@pytest.mark.parametrize(
    ("option", "value", "words"),
    [
        ("--seconds", 1e9, "Give fewer --seconds"),
        ("--rate", 1e12, "--rate"),
        ("--rate", 1e8, "sample_rate_hz is 1e+08"),
        ("--rpm", 1e9, "--rpm"),
        ("--rpm", 0.001, "--rpm"),
        ("--rpm", 900_000, "under two samples a turn"),
    ],
)
def test_a_simulation_beyond_the_limits_is_refused(cli, tmp_path, option, value, words):
    run = cli("simulate", "--rig", "bearing", "--out", tmp_path / "run.h5", option, value)
    assert (run.status, words in run.err, list(tmp_path.iterdir())) == (2, True, [])


def test_a_missing_rig_lists_the_built_in_ones():
    with pytest.raises(InputError, match=r"no rig file 'rotr'.*rotor"):
        load_rig("rotr")


@pytest.mark.parametrize("sensitivity", ["100 mV/g", "0.1 V/g", "10.197 mV/(m/s²)"])
def test_any_spelling_of_a_sensitivity_gives_one_g(sensitivity):
    spec = ChannelSpec(name="a", sensor="accelerometer", sensitivity=sensitivity)
    assert spec.calibration.to_si(np.array([0.1])) == pytest.approx(9.80665, rel=1e-4)
