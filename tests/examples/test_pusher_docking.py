from itertools import groupby

import pytest

from examples.command import run
from examples.pusher_docking import Approach, State, next_state, simulate, speed_km_h, study
from rigscope.core.errors import InputError


def test_the_reference_count_of_ticks_gives_four_km_h():
    assert speed_km_h(pulse_m=0.1, ticks=900, tick_ms=0.1) == pytest.approx(4)


@pytest.mark.parametrize(
    ("before", "zones", "after"),
    [
        (State.APPROACH, "......", State.APPROACH),
        (State.APPROACH, "...xxx", State.STEER_LEFT),
        (State.STEER_LEFT, "..xxxx", State.EASE_LEFT),
        (State.APPROACH, "x.....", State.STEER_RIGHT),
        (State.PUSH, "xxxxx.", State.EASE_RIGHT),
        (State.EASE_LEFT, "xxxxxx", State.PUSH),
        (State.PUSH, "......", State.STOP),
        (State.STOP, "......", State.STOP),
        (State.STOP, "xxxxxx", State.PUSH),
        (State.PUSH, "xx.xxx", State.STOP),
        (State.APPROACH, "..xx..", State.STOP),
    ],
)
def test_the_controller_follows_its_table(before, zones, after):
    assert next_state(before, [zone == "x" for zone in zones]) is after


@pytest.mark.parametrize("pusher_km_h", [2, 7])
@pytest.mark.parametrize(
    ("offset_mm", "steering"),
    [(1050, [State.STEER_LEFT, State.EASE_LEFT]), (-700, [State.STEER_RIGHT, State.EASE_RIGHT]), (50, [])],
)
def test_the_pusher_touches_gently_and_is_steered_to_full_contact(pusher_km_h, offset_mm, steering):
    samples = simulate(Approach(pusher_km_h=pusher_km_h, offset_mm=offset_mm))
    assert [state for state, _ in groupby(sample.state for sample in samples)] == [
        State.APPROACH,
        *steering,
        State.PUSH,
    ]
    assert next(sample for sample in samples if sample.gap_m == 0).closing_km_h == pytest.approx(0.5, abs=0.01)
    assert abs(samples[-1].offset_mm) <= 1200 / 12


def test_the_program_says_when_the_gap_is_too_short_to_slow_down(tmp_path, capsys):
    # Braking at 0.3 m/s² over 0.5 m brings 3 km/h down to 2.26 km/h.
    run(Approach, study, str(tmp_path / "docking.png"), ["--gap-m", "0.5"])
    line = capsys.readouterr().out.partition("Closing speed at contact: ")[2]
    assert float(line.split()[0]) == pytest.approx(2.26, abs=0.03)
    assert "too fast for the margin of 1 km/h" in line
    assert (tmp_path / "docking.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ({"margin_km_h": 0}, "margin_km_h is 0"),
        ({"offset_mm": 1150}, "miss every zone"),
        ({"tick_ms": 10}, "clock is too coarse"),
        ({"gap_m": 100}, "Shorten gap_m"),
        ({"steering_mm_s": 0.1}, "Suit steering_mm_s"),
    ],
)
def test_an_impossible_approach_is_refused(inputs, cause):
    with pytest.raises(InputError, match=cause):
        simulate(Approach(**inputs))
