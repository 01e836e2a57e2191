"""A hydrostatic thrust bearing, and one sector of it as a network of nodes and links."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError
from rigscope.models import checks
from rigscope.models.film.fluids import Air, Oil

SUPPLY, CHAMBER = 0, 1  # nodes
_STEPS = 16  # across each land and each chamber


@dataclass(frozen=True, kw_only=True)
class ThrustBearing:
    """A flat ring whose groove, or each of whose `chambers`, a pump feeds through a capillary.

    `radii_mm` are those of the inner rim, the two edges of the groove or the chambers, and the outer rim.
    `supply_mpa` counts from the drain's pressure.
    """

    radii_mm: tuple[float, float, float, float]
    supply_mpa: float
    capillary_bore_mm: float
    capillary_length_mm: float
    fluid: Oil | Air
    chambers: int = 0
    chamber_deg: float | None = None

    def __post_init__(self) -> None:
        if len(checks.rising(radii_mm=self.radii_mm)) != 4:
            raise InputError(f"radii_mm is {self.radii_mm!r}. Give four: a rim, the chamber's two edges and a rim.")
        checks.positive(
            **{key: getattr(self, key) for key in ("supply_mpa", "capillary_bore_mm", "capillary_length_mm")}
        )
        checks.whole(0, 36, chambers=self.chambers)
        if self.chambers:
            checks.between(0, 360 / self.chambers, chamber_deg=self.chamber_deg)
        elif self.chamber_deg is not None:
            raise InputError("chamber_deg is for separate chambers. Give their number, or leave it out for a groove.")
        if not isinstance(self.fluid, Oil | Air):
            raise InputError(f"fluid is {self.fluid!r}. Give Oil(viscosity_pa_s=...) or Air().")


class Ring:
    """One sector on a grid in ln r and θ, in which the film's equation is Laplace's. A chamber is a single node.

    Each cell of land gives four links, two outwards and two in the direction of rotation, from `start` to `end`.
    A link's `shape` is its width over its length, and its `sweep_m2` is ∫ r dr across it if the runner drags along it.
    Each node has its `area_m2`, and the `moment_m4` of its land, ∫ r² dA.
    """

    def __init__(self, bearing: ThrustBearing) -> None:
        self.sectors = max(1, bearing.chambers)
        self.radius_m = np.exp(_graded(np.log(1e-3 * np.array(bearing.radii_mm))))
        edges_rad = 0, math.radians(bearing.chamber_deg or 0), math.tau / self.sectors
        self.angle_rad = _graded(edges_rad) if bearing.chambers else np.array([0, math.tau])
        cells = len(self.radius_m) - 1, len(self.angle_rad) - 1

        labels = CHAMBER + 1 + np.arange((cells[0] + 1) * cells[1]).reshape(-1, cells[1])
        labels[_STEPS : 2 * _STEPS + 1, : _STEPS + 1] = CHAMBER
        nodes = CHAMBER + np.unique(labels, return_inverse=True)[1].reshape(labels.shape)
        self.nodes = np.column_stack((nodes, nodes[:, 0]))
        self.rims = nodes[[0, -1]].ravel()
        self.size = int(nodes.max()) + 1
        land = np.ones(cells, dtype=bool)
        land[_STEPS : 2 * _STEPS, :_STEPS] = False

        row, column = np.indices(cells)
        log_step, step_rad = np.diff(np.log(self.radius_m))[row], np.diff(self.angle_rad)[column]
        # Dividing a cell at this radius makes the load exact where the pressure is linear in ln r.
        middle_m = np.sqrt(np.diff(self.radius_m**2)[row] / (2 * log_step))
        self.area_m2, self.moment_m4 = np.zeros((2, self.size))
        outward, onward = [], []
        for side in (0, 1):
            edge_m, corners = self.radius_m[row + side], [self.nodes[row + side, column + ahead] for ahead in (0, 1)]
            sweep_m2 = np.abs(middle_m**2 - edge_m**2) / 2
            for corner in corners:
                np.add.at(self.area_m2, corner, sweep_m2 * step_rad / 2)
                np.add.at(self.moment_m4, corner, land * np.abs(middle_m**4 - edge_m**4) * step_rad / 8)
            onward.append((*corners, log_step / (2 * step_rad), edge_m, sweep_m2))
            ends = (self.nodes[row + out, column + side] for out in (0, 1))
            outward.append((*ends, step_rad / (2 * log_step), middle_m, np.zeros(cells)))
        self.start, self.end, self.shape, self.link_radius_m, self.sweep_m2 = (
            np.concatenate([part[land] for part in parts]) for parts in zip(*outward, *onward, strict=True)
        )


def _graded(edges: ArrayLike) -> Floats:
    """Nodes that crowd towards each edge, since the pressure bends sharply at a chamber's corners."""
    shares, stops = (1 - np.cos(np.linspace(0, math.pi, _STEPS + 1)[1:])) / 2, np.asarray(edges, dtype=np.float64)
    return np.concatenate([stops[:1], *(low + (high - low) * shares for low, high in pairwise(stops))])
