"""Temperature, deflection and stresses in a thin tube along which a heat front travels.

eta is the distance ahead of the front in wall thicknesses h, and tau is the time in units of h²/a. The temperature
obeys T_ηη + Pe T_η − j (T − θ) = T_τ + τ_0 T_ττ, with Pe = v h/a, and the wall obeys w_ηηηη + 4β⁴ w = 4β⁴ α R T.
"""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from scipy import sparse
from scipy.integrate import solve_ivp

from examples.command import run
from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError, RunError
from rigscope.models import checks


@dataclass(frozen=True)
class Tube:
    """The border between two fluids travels along a thin tube, which starts at the temperature ahead."""

    radius_mm: Annotated[float, "the wall's mean radius"] = 100
    wall_mm: Annotated[float, "the wall's thickness"] = 2
    speed_mm_s: Annotated[float, "the front's speed"] = 3
    behind_c: Annotated[float, "the fluids' temperature behind the front"] = 200
    ahead_c: Annotated[float, "the fluids' temperature ahead of it"] = 20
    biot_behind: Annotated[float, "the sum of the inner and outer Biot numbers behind the front"] = 0.1
    biot_ahead: Annotated[float, "the same sum ahead of it"] = 0.02
    diffusivity_mm2_s: Annotated[float, "the wall's thermal diffusivity"] = 12
    relaxation_s: Annotated[float, "the heat flux's relaxation time"] = 0
    modulus_gpa: Annotated[float, "Young's modulus"] = 200
    poisson: Annotated[float, "Poisson's ratio"] = 0.3
    expansion_um_m_k: Annotated[float, "the coefficient of thermal expansion"] = 12
    time_s: Annotated[float, "the last time that is shown"] = 8

    def __post_init__(self) -> None:
        checks.positive(radius_mm=self.radius_mm, wall_mm=self.wall_mm, diffusivity_mm2_s=self.diffusivity_mm2_s)
        checks.positive(biot_behind=self.biot_behind, biot_ahead=self.biot_ahead, time_s=self.time_s)
        checks.positive(modulus_gpa=self.modulus_gpa, expansion_um_m_k=self.expansion_um_m_k)
        checks.not_negative(speed_mm_s=self.speed_mm_s, relaxation_s=self.relaxation_s)
        checks.between(-273.15, np.inf, behind_c=self.behind_c, ahead_c=self.ahead_c)
        checks.between(-1, 0.5, poisson=self.poisson)
        if self.radius_mm < 10 * self.wall_mm:
            raise InputError("The tube is not a thin shell. Give a radius_mm of at least ten times wall_mm.")
        if self.speed_mm_s**2 * self.relaxation_s >= self.diffusivity_mm2_s:
            raise InputError("The front outruns the heat wave in the wall. Lower speed_mm_s or relaxation_s.")

    @property
    def peclet(self) -> float:
        return self.speed_mm_s * self.wall_mm / self.diffusivity_mm2_s

    @property
    def beta(self) -> float:
        return float((3 * (1 - self.poisson**2) * (self.wall_mm / self.radius_mm) ** 2) ** 0.25)


class Wall(NamedTuple):
    """The wall's outward deflection, its mean hoop stress, and the axial bending stress at its inner face."""

    deflection_um: Floats
    hoop_mpa: Floats
    bending_mpa: Floats


def exponents(tube: Tube) -> tuple[float, float]:
    """δ behind and ahead of the front, where the steady T − θ varies as exp(δη)."""
    half = tube.peclet / 2
    return np.sqrt(half**2 + tube.biot_behind) - half, -np.sqrt(half**2 + tube.biot_ahead) - half


def grid(tube: Tube) -> Floats:
    """Values of eta that crowd about the front, with none on it, and reach well past its effects."""
    lengths = 1 / np.abs([*exponents(tube), tube.beta])
    fine = min(lengths.min(), 1)
    end = np.arcsinh(12 * lengths.max() / fine)
    eta: Floats = fine * np.sinh(np.linspace(-end, end, 400))
    return eta


def steady_temperature(tube: Tube, eta: Floats) -> Floats:
    """The closed form in °C, whose value and slope are continuous at the front."""
    behind, ahead = exponents(tube)
    front_c = (behind * tube.behind_c - ahead * tube.ahead_c) / (behind - ahead)
    fluid_c = np.where(eta < 0, tube.behind_c, tube.ahead_c)
    temperature: Floats = fluid_c + (front_c - fluid_c) * np.exp(np.where(eta < 0, behind, ahead) * eta)
    return temperature


def temperature_in_time(tube: Tube, eta: Floats, times_s: Floats) -> Floats:
    """The temperature in °C by finite differences, with a row for each time since the fluid behind arrived."""
    unit_s = tube.wall_mm**2 / tube.diffusivity_mm2_s
    tau, tau_0 = times_s / unit_s, tube.relaxation_s / unit_s
    biot = np.where(eta < 0, tube.biot_behind, tube.biot_ahead)
    identity = np.eye(len(eta))
    slopes = np.diff(identity, axis=0) / np.diff(eta)[:, None]
    widths = (eta[2:] - eta[:-2])[:, None] / 2
    curvature = np.diff(slopes, axis=0) / widths
    transport = curvature + tube.peclet * (identity[2:] - identity[:-2]) / (2 * widths)
    # The two ends are so far from the front that only the fluids heat them.
    system = sparse.csc_array(np.pad(transport, [(1, 1), (0, 0)]) - np.diag(biot))
    heating: Floats = np.where(eta < 0, biot * (tube.behind_c - tube.ahead_c), 0)
    if tau_0 > 0:
        # The state is then the rise in temperature, followed by its rate.
        one = sparse.eye_array(len(eta))
        system = sparse.block_array([[None, one], [system / tau_0, -one / tau_0]], format="csc")
        heating = np.r_[np.zeros_like(eta), heating / tau_0]
    start = np.zeros_like(heating)
    solution = solve_ivp(
        lambda _, y: system @ y + heating, (0, tau[-1]), start, method="Radau", t_eval=tau, jac=system, atol=1e-3
    )
    if not solution.success:
        raise RunError(f"The temperature could not be followed in time. {solution.message}")
    rise: Floats = solution.y[: len(eta)].T
    return tube.ahead_c + rise


def wall_response(tube: Tube, eta: Floats, temperature_c: Floats) -> Wall:
    """The sum of an endless tube's exact responses to the steps in temperature between neighbouring points."""
    expansion = 1e-6 * tube.expansion_um_m_k
    modulus_mpa = 1e3 * tube.modulus_gpa
    steps = expansion * np.diff(temperature_c)
    phase = tube.beta * (eta[:, None] - (eta[1:] + eta[:-1]) / 2)
    decay = np.exp(-np.abs(phase))
    hoop_strain = -(np.sign(phase) * decay * np.cos(phase) / 2) @ steps
    w = tube.radius_mm * (expansion * (temperature_c - tube.ahead_c) + hoop_strain)
    w_eta_eta = -tube.radius_mm * tube.beta**2 * (decay * np.sin(phase)) @ steps
    bending = modulus_mpa * w_eta_eta / (2 * tube.wall_mm * (1 - tube.poisson**2))
    return Wall(1e3 * w, modulus_mpa * hoop_strain, bending)


def study(tube: Tube, figure: Figure) -> None:
    """Print and draw the wall's state at three times, and once it is steady."""
    eta = grid(tube)
    times_s = tube.time_s * np.array([1 / 16, 1 / 4, 1])
    temperatures = [*temperature_in_time(tube, eta, times_s), steady_temperature(tube, eta)]
    names = [*(f"{time:.3g} s" for time in times_s), "Steady"]
    panels = figure.subplots(2, 2, sharex=True).ravel()
    print("Time        At the front   Peak deflection   Peak hoop stress   Peak bending stress")
    for name, temperature in zip(names, temperatures, strict=True):
        wall = wall_response(tube, eta, temperature)
        deflection, hoop, bending = (values[np.abs(values).argmax()] for values in wall)
        front = np.interp(0, eta, temperature)
        print(f"{name:<10} {front:10.2f} °C {deflection:14.1f} µm {hoop:14.1f} MPa {bending:17.1f} MPa")
        for panel, values in zip(panels, [temperature, *wall], strict=True):
            panel.plot(eta * tube.wall_mm, values, label=name)
    labels = ["Temperature (°C)", "Deflection (µm)", "Hoop stress (MPa)", "Bending stress, inner face (MPa)"]
    for panel, label in zip(panels, labels, strict=True):
        panel.set(ylabel=label, xlim=(eta[0] * tube.wall_mm / 2, eta[-1] * tube.wall_mm / 2))
    figure.supxlabel("Ahead of the front (mm)")
    panels[0].legend()


if __name__ == "__main__":
    run(Tube, study, "heat_front.png")
