"""Where a hammer's tool puts a rock ledge into tension, by finite elements in plane strain.

Lengths are in mm and stresses in MPa. x runs from the edge into the rock, and y up from the ledge's top.
The source paper's geometry is not available, so its figures are not reproduced.
"""

from dataclasses import dataclass, replace
from typing import Annotated, NamedTuple

import numpy as np
import skfem
from matplotlib.figure import Figure
from skfem.helpers import sym_grad
from skfem.models.elasticity import lame_parameters, linear_elasticity, linear_stress

from examples.command import run
from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError
from rigscope.models import checks


@dataclass(frozen=True)
class Ledge:
    """A chisel presses on top of a rock ledge, with its blade along the edge."""

    force_kn: Annotated[float, "the tool's force"] = 200
    blade_mm: Annotated[float, "the length of the contact, along the edge"] = 100
    contact_mm: Annotated[float, "the width of the contact"] = 20
    distance_mm: Annotated[float, "from the edge to the tool's axis"] = 150
    height_mm: Annotated[float, "the height of the ledge's face"] = 500
    strength_mpa: Annotated[float, "the rock's tensile strength"] = 5
    modulus_gpa: Annotated[float, "the rock's Young's modulus"] = 20
    poisson: Annotated[float, "the rock's Poisson's ratio"] = 0.2

    def __post_init__(self) -> None:
        checks.positive(**{name: value for name, value in vars(self).items() if name != "poisson"})
        checks.between(-1, 0.5, poisson=self.poisson)
        if self.distance_mm < self.contact_mm / 2:
            raise InputError("The tool overhangs the edge. Give a distance_mm of at least half of contact_mm.")
        if self.height_mm < self.contact_mm:
            raise InputError("The ledge is lower than the contact is wide. Give a height_mm of at least contact_mm.")

    @property
    def load_n_mm(self) -> float:
        return 1e3 * self.force_kn / self.blade_mm


class Stresses(NamedTuple):
    """The stresses at the nodes of a mesh. Tension is positive."""

    mesh: skfem.MeshTri
    xx: Floats
    yy: Floats
    xy: Floats

    @property
    def principal(self) -> Floats:
        """The larger principal stress in the plane."""
        return (self.xx + self.yy) / 2 + np.hypot((self.xx - self.yy) / 2, self.xy)


def point_load(ledge: Ledge, radius_mm: float) -> tuple[float, float]:
    """Boussinesq's tension in MPa and sinking in mm, on the surface of a half-space under a point load."""
    force_n, nu = 1e3 * ledge.force_kn, ledge.poisson
    tension = (1 - 2 * nu) * force_n / (2 * np.pi * radius_mm**2)
    return tension, force_n * (1 - nu**2) / (np.pi * 1e3 * ledge.modulus_gpa * radius_mm)


def graded_mesh(ledge: Ledge, half_plane: bool) -> skfem.MeshTri:
    """Triangles that grow from the tool out to far boundaries. A half-plane has rock before the face too."""

    def lines(length: float, scale: float) -> Floats:
        """From 0 to `length`, at gaps of a third of `scale` at first and of a third of the distance later."""
        end = np.arcsinh(length / scale)
        spread: Floats = np.sinh(np.linspace(0, end, 1 + int(np.ceil(3 * end))))
        return length * (spread / float(spread[-1]))

    tool, height, fine = ledge.distance_mm, ledge.height_mm, ledge.contact_mm / 4
    far = 30 * max(tool, height)
    x = np.r_[-lines(far, tool), tool - lines(tool, fine), tool + lines(far, fine)]
    y = np.r_[-lines(height, fine), -height - lines(far, height)]
    mesh = skfem.MeshTri.init_tensor(np.unique(x), np.unique(y))
    if half_plane:
        return mesh
    return mesh.remove_elements(lambda x: (x[0] < 0) & (x[1] > -height))


def solve(ledge: Ledge, half_plane: bool = False) -> Stresses:
    """The stresses under a bell-shaped contact pressure, with the far boundaries fixed."""

    def pressure(x: Floats) -> Floats:
        across = np.clip((x - ledge.distance_mm) / ledge.contact_mm, -0.5, 0.5)
        bell: Floats = np.cos(np.pi * across) ** 2
        return 2 * ledge.load_n_mm / ledge.contact_mm * bell

    mesh = graded_mesh(ledge, half_plane)
    lame = lame_parameters(1e3 * ledge.modulus_gpa, ledge.poisson)
    basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementTriP2()), intorder=2)
    top = basis.boundary(lambda x: x[1] == 0, intorder=8)
    load = skfem.LinearForm(lambda v, w: -pressure(w.x[0]) * v[1]).assemble(top)
    far = basis.get_dofs(lambda x: np.isin(x[0], [mesh.p[0].min(), mesh.p[0].max()]) | (x[1] == mesh.p[1].min()))
    system = skfem.condense(linear_elasticity(*lame).assemble(basis), load, D=far)
    displacement = skfem.solve(*system, permc_spec="MMD_AT_PLUS_A")  # This ordering suits a symmetric matrix.
    stress = linear_stress(*lame)(sym_grad(basis.interpolate(displacement)))
    nodes = basis.with_element(skfem.ElementTriP1())
    return Stresses(mesh, nodes.project(stress[0, 0]), nodes.project(stress[1, 1]), nodes.project(stress[0, 1]))


def peak_tension(ledge: Ledge, stresses: Stresses) -> tuple[float, float, float]:
    """The greatest tension and its x and y, away from the tool, where the rock crushes and the mesh errs most."""
    x, y = stresses.mesh.p
    near_mm = max(ledge.contact_mm, ledge.distance_mm / 5)
    tension = np.where(np.hypot(x - ledge.distance_mm, y) > near_mm, stresses.principal, -np.inf)
    node = tension.argmax()
    return tension[node], x[node], y[node]


def advice(distances_mm: Floats, tensions_mpa: Floats, strength_mpa: float) -> str:
    """How far back the tool may stand and still crack the rock, which takes off the largest piece."""
    cracking = np.flatnonzero(tensions_mpa >= strength_mpa)
    if not cracking.size:
        return f"The rock does not crack, even with the tool {distances_mm[0]:.0f} mm from the edge."
    if cracking[-1] == len(distances_mm) - 1:
        return f"The rock still cracks at {distances_mm[-1]:.0f} mm from the edge, the farthest that was tried."
    pair = [cracking[-1] + 1, cracking[-1]]
    reach = np.exp(np.interp(np.log(strength_mpa), np.log(tensions_mpa[pair]), np.log(distances_mm[pair])))
    return f"The rock cracks with the tool up to {reach:.0f} mm from the edge."


def study(ledge: Ledge, figure: Figure) -> None:
    """Print and draw the tension for this position of the tool, and its peak for other positions."""
    stresses = solve(ledge)
    peak, peak_x, peak_y = peak_tension(ledge, stresses)
    distances = np.geomspace(ledge.contact_mm, 2 * ledge.height_mm, 6)
    moved = [replace(ledge, distance_mm=distance) for distance in distances]
    peaks = np.array([peak_tension(each, solve(each))[0] for each in moved])
    tension, sinking = point_load(ledge, ledge.distance_mm)
    print(f"Peak tension: {peak:.3g} MPa, {peak_x:.0f} mm behind the face and {abs(peak_y):.0f} mm below the top")
    print(advice(distances, peaks, ledge.strength_mpa))
    print(
        f"A point load on flat rock, {ledge.distance_mm:g} mm away: "
        f"{tension:.4g} MPa of tension and {1e3 * sinking:.4g} µm of sinking"
    )

    section, sweep = figure.subplots(1, 2, width_ratios=[3, 2])
    x, y = stresses.mesh.p
    levels = np.linspace(peak / 4, peak, 13)
    section.tripcolor(x, y, np.zeros_like(x), triangles=stresses.mesh.t.T, cmap="Greys", vmin=-1, vmax=6)
    filled = section.tricontourf(x, y, stresses.mesh.t.T, stresses.principal, levels, cmap="YlOrRd", extend="max")
    figure.colorbar(
        filled, label="Tension (MPa); grey is under a quarter of the peak", format="%.2g", location="bottom"
    )
    size = max(ledge.height_mm, ledge.distance_mm)
    section.annotate("Tool", (ledge.distance_mm, 0), (ledge.distance_mm, size / 7), ha="center", arrowprops={})
    section.plot(peak_x, peak_y, "kx")
    section.set(xlim=(-0.3 * size, 1.7 * size), ylim=(-1.3 * size, 0.25 * size), aspect="equal")
    section.set(xlabel="Behind the face (mm)", ylabel="Height (mm)", title="Larger principal stress; × marks the peak")
    sweep.loglog(distances, peaks, "o-", label="Peak tension")
    sweep.axhline(ledge.strength_mpa, color="k", linestyle="--", label="Tensile strength")
    sweep.set(xlabel="Tool's distance from the edge (mm)", ylabel="Stress (MPa)")
    sweep.set_xticks(distances, [f"{distance:.0f}" for distance in distances])
    sweep.set_xticks([], minor=True)
    sweep.legend()


if __name__ == "__main__":
    run(Ledge, study, "rock_ledge.png")
