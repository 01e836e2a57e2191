import pytest

from rigscope.core.units import parse_unit


@pytest.mark.parametrize(
    ("text", "si", "factor"),
    [
        ("m/s²", "m/s^2", 1), ("G", "m/s^2", 9.80665), ("ft/s^2", "m/s^2", 0.3048), ("µm", "m", 1e-6),
        ("MPA", "Pa", 1e6), ("mPa", "Pa", 1e-3), ("кгс/см²", "Pa", 9.80665e4), ("psi", "Pa", 6.894757e3),
        ("Pounds", "N", 4.448222), ("MN", "N", 1e6), ("mN", "N", 1e-3), ("lbf·ft", "N*m", 1.355818),
        ("N·m", "N*m", 1), ("об/мин", "rad/s", 0.1047198), ("l/min", "m^3/s", 1.666667e-5), ("Volts", "V", 1),
        ("1/min", "rad/s", 0.1047198), ("min-1", "rad/s", 0.1047198), ("min⁻¹", "rad/s", 0.1047198),
        ("rps", "rad/s", 6.283185), ("daN", "N", 10), ("lb-ft", "N*m", 1.355818), ("in-lb", "N*m", 0.1129848),
        ("µm/m", "1", 1e-6), ("µε", "1", 1e-6), ("mm/s rms", "m/s", 1e-3), ("g pk", "m/s^2", 9.80665),
        ("Vrms", "V", 1), ("mils (p-p)", "m", 25.4e-6),
    ],
)  # fmt: skip
def test_spellings(text, si, factor):
    assert parse_unit(text) == (si, pytest.approx(factor, rel=1e-6), 0)


@pytest.mark.parametrize("text", ["nm", "mn", "s", "ms", "g²/Hz", "amp", "", "rms", "a_rms", "nm pk"])
def test_what_is_unclear_is_no_unit(text):
    assert parse_unit(text) is None
