"""A hammer's oil circuit as volumes and the links between them. The ten classes differ only in this wiring.

    pump ─ hose ─ supply line ─ supply gallery ─ valve ─ chamber ─ valve ─ drain gallery ─ drain line ─ tank
            └ relief valve        └ accumulator            └ striker         ├ accumulator
                                                                             └ make-up valve

A chamber that is always on the supply is part of the supply gallery, and an auxiliary one part of the drain gallery.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rigscope.models.hammer.parameters import Hammer

HOSE, SUPPLY, DRAIN, DRIVE_CHAMBER, LIFT_CHAMBER, TANK = range(6)
SUPPLY_LINE = 0  # among the links
RETURNING, ALWAYS, WORKING = -1, 0, 1  # when a link is open
DISCHARGE_COEFFICIENT = 0.7
RELIEF_BAND = 0.05  # the rise above its setting at which the relief valve passes the whole flow
_HOSE_LAG = 3.0  # over that of steel walls
_HEADROOM = 1.6  # the lift, over the stroke, that a chamber on the driving side has room for
_UNDERLAP = 0.3  # the share of its travel after which a valve that shuts off the supply starts to open a port


class Volume(NamedTuple):
    """Oil between walls. It holds `size` with the striker on the tool, and grows by `area` as the striker rises."""

    size: float = 0.0
    area: float = 0.0
    lag: float = 0.0
    accumulator: float = 0.0
    precharge: float = 0.0


class Link(NamedTuple):
    """A path for oil, along which Δp = head + inertia Q′ + friction Q + throttle Q |Q|/opening²."""

    source: int
    sink: int
    head: float = 0.0
    inertia: float = 0.0
    friction: float = 0.0
    throttle: float = 0.0
    one_way: bool = False
    opens: int = ALWAYS
    closed_travel: float = 0.0


class Circuit(NamedTuple):
    """Record arrays of `Volume` and `Link`. `chamber` is the switched volume."""

    volumes: NDArray[np.void]
    links: NDArray[np.void]
    chamber: int


_VOLUME, _LINK = (np.dtype(list(kind.__annotations__.items()), align=True) for kind in (Volume, Link))


def circuit_of(h: Hammer) -> Circuit:
    """The wiring of this machine."""
    drive = DRIVE_CHAMBER if h.drive_switched else SUPPLY
    lift = LIFT_CHAMBER if h.lift_switched and not h.open_centre else SUPPLY
    volumes = [Volume()] * (TANK + 1)
    volumes[HOSE] = Volume(h.hose_volume, lag=_HOSE_LAG * h.wall_lag)
    volumes[SUPPLY] = Volume(h.dead_volume, 0.0, h.wall_lag, h.supply_accumulator, h.supply_precharge)
    volumes[DRAIN] = Volume(h.drain_volume, 0.0, h.wall_lag, h.drain_accumulator, h.drain_precharge)
    for place, area in ((drive, -h.drive_area), (lift, h.oil_area), (DRAIN, -h.auxiliary_area)):
        own = volumes[place]
        swept = area * h.brake_length if area > 0 else -area * _HEADROOM * h.stroke
        volumes[place] = own._replace(size=(own.size or h.dead_volume) + swept, area=own.area + area, lag=h.wall_lag)

    links = [
        _line(h, HOSE, SUPPLY, h.supply_length, h.supply_area),
        Link(HOSE, TANK, h.relief_pressure, friction=RELIEF_BAND * h.relief_pressure / h.pump_flow, one_way=True),
        *([Link(SUPPLY, DRAIN, friction=1 / h.leakage)] if h.leakage > 0 else []),
        *(_ports(h, drive, fed=WORKING) if h.drive_switched else []),
        *(_ports(h, lift, fed=RETURNING) if h.lift_switched else []),
        _line(h, DRAIN, TANK, h.drain_length, h.drain_area)._replace(
            head=h.back_pressure, throttle=_throttle(h, h.outlet_area)
        ),
    ]
    return Circuit(np.array(volumes, _VOLUME), np.array(links, _LINK), drive if h.drive_switched else lift)


def _line(h: Hammer, source: int, sink: int, length: float, area: float) -> Link:
    """A column of oil, whose laminar friction is 128 ν ρ L/(π d⁴)."""
    inertia = h.density * length / area
    return Link(source, sink, inertia=inertia, friction=8 * math.pi * h.viscosity * inertia / area)


def _ports(h: Hammer, chamber: int, *, fed: int) -> list[Link]:
    """The valve's ways into and out of a switched chamber. An open-centre valve never shuts the first."""
    port = Link(chamber, DRAIN, throttle=_throttle(h, h.valve_area), opens=-fed)
    if h.open_centre:
        return [port]
    port = port._replace(closed_travel=_UNDERLAP)
    return [port._replace(source=SUPPLY, sink=chamber, opens=fed), port]


def _throttle(h: Hammer, area: float) -> float:
    """From Q = C_d A √(2 Δp/ρ)."""
    return h.density / (2 * (DISCHARGE_COEFFICIENT * area) ** 2)
