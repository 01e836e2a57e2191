"""A hammer's recoil, and its place among published hammers."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from rigscope.reports.figures import Gallery
from rigscope.reports.plots.view import PlotContext
from rigscope.reports.sections.section import Section

METRICS = ("mean_recoil_", "peak_recoil_", "ideal_")  # how the keys begin that this section shows, and no other
_HAND_HAMMER_J = 150.0  # a blow under this is set beside hand hammers
_CARRIER_RATIOS = (10, 12)  # a carrier's mass over its hammer's


class _Published(NamedTuple):
    """A range from Oryol State Technical University's Izvestiya, 2004, no. 5-6, in `unit`."""

    label: str
    low: float
    high: float
    unit: str
    among: str


_SURVEYED, _FIVE = "over 60 % of surveyed models", "five published hand hammers"
_BREAKERS = {
    "energy": _Published("Blow energy", 250, 3000, "J", _SURVEYED),
    "power": _Published("Power of the blows", 5, 25, "kW", _SURVEYED),
    "mass per energy": _Published("Mass per joule", 0.3, 0.6, "kg/J", _SURVEYED),
    "efficiency": _Published("Efficiency", 0.5, 0.8, "", "most hammers; 32.3 % of surveyed models exceed 0.7"),
    "speed": _Published("Impact speed", 8, 10, "m/s", "usual strikers"),
}
_HAND_HAMMERS = {
    "energy": _Published("Blow energy", 18, 95, "J", _FIVE),
    "rate": _Published("Blow rate", 1450, 2520, "a minute", _FIVE),
    "mass per power": _Published("Mass per watt", 0.006, 0.019, "kg/W", "hand hammers"),
    "efficiency": _Published("Efficiency", 0.19, 0.65, "", _FIVE),
    "speed": _BREAKERS["speed"],
}


def section(context: PlotContext, gallery: Gallery) -> Section | None:
    """The section, if the diagnosis found the blows' energy."""
    rig, metrics = context.recording.rig, context.diagnosis.metrics if context.diagnosis else {}
    if rig is None or rig.kind != "hammer" or "mean_recoil_n" not in metrics:
        return None
    mass_kg, by_hand = rig.hammer.hammer_mass_kg, metrics["blow_energy_j"] < _HAND_HAMMER_J
    values = {
        "metrics": metrics,
        "rows": list(_beside(_HAND_HAMMERS if by_hand else _BREAKERS, metrics, mass_kg)),
        "has_mass": mass_kg is not None,
        "carrier_kg": [ratio * mass_kg for ratio in _CARRIER_RATIOS] if mass_kg and not by_hand else None,
    }
    return Section("recoil.html", values)


def _beside(
    ranges: Mapping[str, _Published], metrics: Mapping[str, float], mass_kg: float | None
) -> Iterator[tuple[_Published, float, str]]:
    """Each range for which this hammer has a figure, that figure, and where it lies."""
    energy_j, power_w = metrics["blow_energy_j"], metrics["power_w"]
    own = {"energy": energy_j, "power": power_w / 1e3, "rate": 60 * metrics["blow_rate_hz"]}
    own |= {"speed": metrics["impact_speed_m_s"]} | {key: metrics[key] for key in ("efficiency",) if key in metrics}
    own |= {"mass per energy": mass_kg / energy_j, "mass per power": mass_kg / power_w} if mass_kg else {}
    for key, published in ranges.items():
        if (value := own.get(key)) is not None:
            yield (
                published,
                value,
                "below" if value < published.low else "above" if value > published.high else "within",
            )
