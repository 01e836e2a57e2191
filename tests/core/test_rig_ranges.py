"""Every number in a rig file has a range."""

import json
import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rigscope import InputError, load_rig
from rigscope.core.rig import Rig, parse_rig, validate_rig
from rigscope.core.rig.rolling import RollingSpec, defect_orders
from rigscope.core.rig.sources import known_lines
from rigscope.datasets.builtin import builtin_names

SCHEMA = Rig.model_json_schema()
TABLES = {"Rig": SCHEMA, **SCHEMA["$defs"]}
HEAD = 'name = "x"\nkind = "rotor"\n[[channels]]\nname = "a"\nsensor = "accelerometer"\n'
METAL = {"fatigue_limit_mpa": 300, "tensile_strength_mpa": 900}
CLUTCH = {"friction_pairs": 4, "spring_force_n": 900, "mean_radius_mm": 80, "friction_min": 0.1, "friction_max": 0.4}
# The tables that no built-in rig has.
FURTHER = {
    "sources": [
        {"name": "fan", "type": "shaft", "order": 0.6},
        {"name": "belt", "type": "belt", "on": "fan", "pulley_diameter_mm": 100, "belt_length_mm": 900},
        {"name": "pump", "type": "other", "frequency_hz": 17},
    ],
    "drive": {"safety_clutch": CLUTCH},
    "limits": {},
    "life": {
        "bearings": [{"name": "b", "elements": "ball", "dynamic_rating_kn": 14, "radial_load_kn": 1}],
        "shafts": [{"name": "s", "diameter_mm": 30, "bending_moment_nm": 50, **METAL}],
        "cylinders": [{"name": "c", "channel": "a", "bore_mm": 50, "tubes": [{"outer_diameter_mm": 70, **METAL}]}],
    },
}
RIGS = [load_rig(name) for name in builtin_names()] + [load_rig("bearing").replace(**FURTHER)]


def numbers(schema):
    """The forms of a key that are numbers, also within a list."""
    if schema.get("type") in ("number", "integer") and not {"enum", "const"} & schema.keys():
        return [schema]
    return [
        found for form in (*schema.get("anyOf", ()), *filter(None, [schema.get("items")])) for found in numbers(form)
    ]


def places(table, path=()):
    """The path to each number that a table and those within it could have."""
    for key, schema in TABLES[type(table).__name__]["properties"].items():
        value = getattr(table, key, None)
        if numbers(schema) and schema.get("type") != "array":
            yield (*path, key)
        for step, inner in enumerate(value) if isinstance(value, tuple) else [(None, value)]:
            if type(inner).__name__ in TABLES:
                yield from places(inner, (*path, key) if step is None else (*path, key, step))


PLACES = [(rig, path) for rig in RIGS for path in places(rig)]


def changed(rig, path, value):
    tables = table = json.loads(rig.to_json())
    for step in path[:-1]:
        table = table[step] if isinstance(step, int) else table.setdefault(step, {})
    table[path[-1]] = value
    return validate_rig(tables)


def test_every_number_is_bounded_on_both_sides():
    forms = {
        f"{name}.{key}": form
        for name, table in TABLES.items()
        for key, schema in table["properties"].items()
        for form in numbers(schema)
    }
    del forms["Rig.sample_rate_hz"]  # its own check is shared with --rate
    assert len(forms) > 150
    assert [key for key, form in forms.items() if not {"maximum", "exclusiveMaximum"} & form.keys()] == []
    assert [key for key, form in forms.items() if "minimum" not in form and not form.get("exclusiveMinimum")] == []


@settings(max_examples=300, deadline=None, database=None)
@given(st.sampled_from(PLACES), st.floats(min_value=1.1e13) | st.integers(min_value=10**14), st.sampled_from([1, -1]))
def test_an_absurd_value_is_refused_by_its_key(place, size, sign):
    rig, path = place
    with pytest.raises(InputError, match=path[-1]):
        changed(rig, path, sign * size)


@settings(max_examples=300, deadline=None, database=None)
@given(st.sampled_from(PLACES), st.floats() | st.integers() | st.floats(-320, 13).map(lambda power: 10**power))
def test_any_value_is_refused_or_gives_finite_scales_and_frequencies(place, value):
    try:
        rig = changed(*place, value)
    except InputError:
        return
    rolling = [spec for spec in rig.bearings if isinstance(spec, RollingSpec) and spec.has_geometry]
    derived = [order for spec in rolling for order in defect_orders(spec)]
    derived += [line.frequency_hz for line in known_lines(rig.sources, 1500)]
    derived += [spec.calibration.gain for spec in rig.channels if spec.calibration]
    assert all(math.isfinite(each) and each for each in derived)


ROLLING = '[[bearings]]\nname = "b"\ntype = "rolling"\nelements = 9\n'
SHAFT = '[[sources]]\nname = "{}"\ntype = "shaft"\norder = {}\n'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (ROLLING + "element_diameter_mm = 8\npitch_diameter_mm = 1e300", "pitch_diameter_mm is 1e+300"),
        (ROLLING + "element_diameter_mm = 1e-300\npitch_diameter_mm = 39", "element_diameter_mm is 1e-300"),
        ("angle_deg = " + "9" * 5000, "thousands of digits"),
        ("angle_deg = 0x" + "f" * 5000, "thousands of digits"),
        ("source = 99999999999", "less than or equal to 1000000"),
        (SHAFT.format("a", 1e-9), "order is 1e-09"),
        (SHAFT.format("a", 1e-4) + SHAFT.format("b", 1e-4) + 'on = "a"', "'b' comes to 1e-08"),
        ('sensitivity = "1e-320 mV/g"', "out of range"),
        ('[limits]\nabsolute = "1e999 g"', "out of range"),
        ('[limits]\nabsolute = "7 mm/s rms"', "applies to each sample"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_slip_of_the_keyboard_is_named(text, words):
    with pytest.raises(InputError, match=re.escape(words)):
        parse_rig(HEAD + text)
