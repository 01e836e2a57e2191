import numpy as np
import pytest

from rigscope import InputError, load_rig, simulate
from rigscope.core.rig import parse_rig
from rigscope.core.rig.hammer import HammerSpec
from rigscope.models.hammer.faults import faults_of, with_faults
from rigscope.models.hammer.ideal import IdealMechanism, efficiency
from rigscope.models.hammer.kernel import oil_pressure
from rigscope.models.hammer.model import draw
from rigscope.models.hammer.motion import Motion, Run, move
from rigscope.models.hammer.parameters import hammer_of
from rigscope.models.model import Fault

RATE_HZ = 50_000.0
RIGS = ("hammer", "breaker", "hand-hammer")
LOSSLESS = {
    "seal_area_cm2": 0,
    "damping_n_s_m": 0,
    "viscosity_cst": 0,
    "back_pressure_mpa": 0,
    "valve_area_cm2": 1000,
    "valve_time_ms": 0.1,
    "outlet_area_cm2": 1000,
    "drain_length_m": 0.02,
    "drain_bore_mm": 150,
}


def one_cycle(hammer):
    """A settled cycle, from one arrival at the top of the stroke to the next."""
    motion = Run(hammer, RATE_HZ).blows(2 if hammer.cycle_time > 1 else 5)
    tops = np.flatnonzero((motion.lift[:-1] < hammer.stroke) & (motion.lift[1:] >= hammer.stroke))
    return Motion(*(row[tops[-2] : tops[-1]] for row in motion))


def machine(name="hammer", *faults):
    return with_faults(hammer_of(load_rig(name).hammer), [Fault(fault) for fault in faults])


def blow_energy_j(hammer, cycle):
    return hammer.mass * cycle.impact.max() ** 2 / 2


def test_without_losses_the_blow_is_the_work_of_the_gas():
    hammer = hammer_of(load_rig("hammer").hammer.replace(**LOSSLESS))
    stroke = next(move(hammer, RATE_HZ, 15_000))
    assert hammer.gas_energy == pytest.approx(6273.5, abs=0.05)
    assert blow_energy_j(hammer, stroke) == pytest.approx(6273.5, rel=0.005)
    assert stroke.impact.max() == pytest.approx(11.20, rel=0.0025)


@pytest.mark.parametrize("faults", [(), *((fault,) for fault in faults_of(hammer_of(HammerSpec())))])
@pytest.mark.parametrize("name", RIGS)
def test_energy_in_equals_energy_out(name, faults):
    hammer = machine(name, *faults)
    cycle = one_cycle(hammer)
    into_tool_j = hammer.mass * np.sum(cycle.impact**2) / 2 * (1 - hammer.restitution**2)
    assert into_tool_j + cycle.heat.sum() / RATE_HZ == pytest.approx(cycle.pump @ cycle.flow / RATE_HZ, rel=0.01)


def test_the_lift_follows_the_gas_law_and_the_pump():
    hammer = machine()
    cycle = one_cycle(hammer)
    late = len(cycle.lift) * 3 // 4
    pressure, lift = cycle.chamber[late], cycle.lift[late]
    gas_n = 2e6 * (0.5 / (0.5 - lift)) ** 1.4 * np.pi * 0.05**2
    assert pressure * 38e-4 == pytest.approx(gas_n + 0.1 * 0.7 * 38e-4 * (2e6 + pressure), rel=0.005)
    assert 1.02 < len(cycle.lift) / RATE_HZ / (38e-4 * 0.25 / 0.8e-3) < 1.15


def test_the_drain_rings_at_the_frequency_of_its_oil_column():
    hammer = machine()._replace(air_fraction=1e-9, back_pressure=2e6)
    after = one_cycle(hammer).drain[4000:]
    ringing = after[after.argmax() :][:2500] - 2e6
    crossings = np.flatnonzero((ringing[:-1] > 0) & (ringing[1:] <= 0))
    volume = (hammer.drain_area * hammer.drain_length + hammer.dead_volume) / 2
    expected = np.sqrt(hammer.bulk_modulus * hammer.drain_area / (hammer.density * hammer.drain_length * volume))
    assert RATE_HZ / np.diff(crossings)[-1] == pytest.approx(expected / (2 * np.pi), rel=0.04)


@pytest.mark.parametrize("pressure", [-9e4, 0.0, 3e5, 1e7])
def test_aerated_oil_inverts_its_equation_of_state(pressure):
    found, modulus = oil_pressure(pressure / 1.3e9 + 0.02 * pressure / (pressure + 1e5), 1.3e9, 0.02)
    assert found == pytest.approx(pressure, abs=1e-3)
    assert 1 / modulus == pytest.approx(1 / 1.3e9 + 0.02 * 1e5 / (pressure + 1e5) ** 2)


def test_the_relief_valve_holds_a_stalled_hammer():
    motion = next(move(machine()._replace(relief_pressure=8e6), RATE_HZ, 100_000))
    assert not motion.impact.any()
    assert 8e6 < motion.pump[-1] < 8.5e6


def test_the_brake_stops_a_striker_that_meets_no_tool():
    hammer = with_faults(machine(), [Fault("blank-firing", 1)])
    cycle = one_cycle(hammer)
    assert cycle.lift.min() == pytest.approx(-0.04)
    assert blow_energy_j(hammer, cycle) < 0.05 * blow_energy_j(hammer, one_cycle(machine()))


@pytest.mark.parametrize(
    ("fault", "softer", "slower"),
    [
        ("low-gas-charge", True, False),
        ("drain-restriction", True, False),
        ("seal-friction", True, False),
        ("internal-leakage", False, True),
        ("low-pump-flow", False, True),
    ],
)
def test_a_fault_costs_energy_or_rate(fault, softer, slower):
    healthy, faulty = one_cycle(machine()), one_cycle(machine("hammer", fault))
    assert (faulty.impact.max() < 0.95 * healthy.impact.max()) == softer
    assert (len(faulty.lift) > 1.2 * len(healthy.lift)) == slower


@pytest.mark.parametrize(("name", "rate_hz"), [("hammer", 0.75), ("breaker", 11), ("hand-hammer", 25)])
def test_the_example_rigs_run_as_real_hammers_do(name, rate_hz):
    hammer = machine(name)
    cycle = one_cycle(hammer)
    assert RATE_HZ / len(cycle.lift) == pytest.approx(rate_hz, rel=0.1)
    assert 0.5 < blow_energy_j(hammer, cycle) / (cycle.pump @ cycle.flow / RATE_HZ) < 0.8


def test_blows_vary_a_little():
    motion = next(move(machine("breaker"), RATE_HZ, 100_000, np.random.default_rng(0)))
    periods = np.diff(np.flatnonzero((motion.lift[:-1] < 0.08) & (motion.lift[1:] >= 0.08)))
    assert 0.002 < periods.std() / periods.mean() < 0.04


def test_the_sound_arrives_after_the_shock():
    recording = simulate("hammer", seconds=0.5, seed=1)
    sound, shock = (np.abs(recording[name].values) for name in ("microphone", "casing"))
    lag = np.argmax(sound > 0.2 * sound.max()) - np.argmax(shock > 0.2 * shock.max())
    assert lag == pytest.approx(0.3 / 343 * RATE_HZ, abs=1.5)


def test_a_draw_keeps_stated_keys_close_and_lets_the_others_roam():
    rig, rng = load_rig("hammer"), np.random.default_rng(0)
    drawn = [draw(rig, rng).hammer for _ in range(40)]
    assert max(abs(spec.stroke_mm / 250 - 1) for spec in drawn) < 0.006
    assert np.ptp([spec.drain_length_m for spec in drawn]) > 0.8


def test_the_ideal_mechanism_has_the_published_proportions():
    ideal = IdealMechanism(blow_energy_j=60, recoil_force_n=400, impact_speed_m_s=8, oil_mass_ratio=0.2)
    unit_s = 60 / (400 * 8)
    assert ideal.stroke_m == pytest.approx(0.15)
    assert (ideal.run_up_s, ideal.working_stroke_s) == pytest.approx((2**0.5 * unit_s, 2 * unit_s))
    assert 1 / ideal.blow_rate_hz == pytest.approx(4.83 * unit_s, rel=1e-3)
    assert ideal.power_w == pytest.approx(0.207 * 400 * 8, rel=1e-3)
    assert ideal.efficiency == pytest.approx(2 / 2.6)
    assert IdealMechanism(**vars(ideal) | {"auxiliary_chamber": True}).efficiency == pytest.approx(2 / 2.2)


@pytest.mark.parametrize(
    ("per_minute", "joules", "l_min", "mpa", "published"),
    [
        (2400, 18, 18, 7, 0.34),
        (1600, 65, 18, 9, 0.64),
        (1450, 85, 18, 10.5, 0.65),
        (1450, 95, 20, 12, 0.57),
        (2520, 32, 40, 10.5, 0.19),
    ],
)
def test_the_published_hand_hammers_efficiencies(per_minute, joules, l_min, mpa, published):
    found = efficiency(blow_energy_j=joules, blow_rate_hz=per_minute / 60, pump_power_w=l_min / 6e4 * mpa * 1e6)
    assert found == pytest.approx(published, abs=0.005)


def test_a_rig_with_only_channels_is_simulated_as_the_published_hammer():
    assert hammer_of(HammerSpec()).gas_energy == pytest.approx(6273.5, abs=0.05)
    text = 'name = "h"\nkind = "hammer"\nsample_rate_hz = 5000\n[[channels]]\nname = "Return line"\nsensor = "pressure"'
    drain = simulate(parse_rig(text, origin="test"), seconds=1, seed=0)["Return line"].values
    assert np.median(drain) == pytest.approx(3e5, rel=0.05)


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("[hammer]\nstroke_mm = 300\ngas_length_mm = 300", "no room for the gas"),
        ("[hammer]\ndead_volume_cm3 = 1e-9", "dead_volume_cm3"),
        ("[hammer]\nbulk_modulus_mpa = 1e14", "bulk_modulus_mpa .* less than or equal to"),
        ("[hammer]\nbulk_modulus_mpa = 1e5\nstriker_mass_kg = 1e-3\ndead_volume_cm3 = 0.01", "far too small or large"),
        ('[hammer]\nclass = "XI"', "no class of hammer"),
        ('[hammer]\nclas = "III"', "Did you mean 'class'"),
        ('[hammer]\nclass = "III"\nopen_centre = true', "cannot be open_centre"),
        ('[hammer]\nclass = "III"\noil_area_cm2 = 5\ndrive_area_cm2 = 4', "drive_area_cm2 must exceed oil_area_cm2"),
        ('[hammer]\nclass = "V"\noil_area_cm2 = 4\ndrive_area_cm2 = 5', "oil_area_cm2 must exceed drive_area_cm2"),
    ],
)
def test_an_impossible_rig_is_refused(extra, message):
    text = f'name = "h"\nkind = "hammer"\nsample_rate_hz = 5000\n[[channels]]\nname = "p"\nsensor = "pressure"\n{extra}'
    with pytest.raises(InputError, match=message):
        simulate(parse_rig(text, origin="test"), seconds=0.1)
