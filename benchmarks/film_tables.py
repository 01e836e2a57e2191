"""The journal-bearing solver against published tables. Run as `python -m benchmarks.film_tables [--rows]`.

The tables are read from the folder that RIGSCOPE_DATA names.
"""

import argparse
import math
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from rigscope.models.film import Equilibrium, JournalBearing, LemonBore, equilibrium, pressure_field

SPEED_RPM, CLEARANCE_M = 3000.0, 100e-6
COEFFICIENTS = ["Kxx", "Kxy", "Kyx", "Kyy", "Bxx", "Bxy", "Byx", "Byy"]
_TO_TABLE_AXES = np.array([[0, -1], [1, 0]])  # x along the load, y a quarter turn on


def table_bearing(length_ratio: float, **options) -> JournalBearing:
    """A laminar bearing of this L/D."""
    sizes = {"diameter_mm": 100, "length_mm": 100 * length_ratio, "radial_clearance_um": 1e6 * CLEARANCE_M}
    return JournalBearing(**sizes, viscosity_pa_s=0.02, **{"flow": "laminar"} | options)


def unit_load_n(bearing: JournalBearing) -> float:
    """The load at a Sommerfeld number of 1."""
    radius_ratio = 500 * bearing.diameter_mm / bearing.radial_clearance_um
    return bearing.viscosity_pa_s * SPEED_RPM / 60 * 1e-6 * bearing.length_mm * bearing.diameter_mm * radius_ratio**2


def load_and_attitude(bearing: JournalBearing, eccentricity: float) -> tuple[float, float]:
    """The load in newtons that holds a round, ungrooved bearing at this eccentricity, and the attitude in degrees."""
    x_n, y_n = pressure_field(bearing, position_m=(0, -eccentricity * CLEARANCE_M), speed_rpm=SPEED_RPM).force_n
    return math.hypot(x_n, y_n), math.degrees(math.atan2(x_n, y_n))


def dimensionless(point: Equilibrium, load_n: float) -> np.ndarray:
    """The eight coefficients as tables give them: k c/W and b c ω/W, with x along the load."""
    matrices = np.array([point.stiffness_n_m, point.damping_n_s_m * point.speed_rpm * math.tau / 60])
    return (_TO_TABLE_AXES @ matrices @ _TO_TABLE_AXES.T).ravel() * CLEARANCE_M / load_n


def plain_deviations(folder: Path) -> pd.DataFrame:
    """The deviations in Sommerfeld number and attitude, at each row's eccentricity."""
    table = pd.read_csv(folder / "plain_360_sommerfeld.csv")
    for row in table.itertuples():
        bearing = table_bearing(row.L_D)
        load_n, attitude_deg = load_and_attitude(bearing, row.eps)
        table.loc[row.Index, "S_percent"] = 100 * (unit_load_n(bearing) / load_n / row.S - 1)
        table.loc[row.Index, "attitude_deg"] = attitude_deg - row.phi_deg
    return table


def coefficient_deviations(table: pd.DataFrame, *, groove_width_deg: float) -> pd.DataFrame:
    """The deviations at each row's Sommerfeld number. Those of the coefficients are in allowances of 10 % + 0.1."""
    rows = []
    for _, row in table.iterrows():
        lobes = [LemonBore(preload=row.preload)]
        bearing = table_bearing(row.L_D, grooves=2, groove_width_deg=groove_width_deg, form_errors=lobes)
        load_n = unit_load_n(bearing) / row.S
        point = equilibrium(bearing, load_n=load_n, speed_rpm=SPEED_RPM)
        published = row[COEFFICIENTS].to_numpy(float)
        misses = (dimensionless(point, load_n) - published) / (0.1 * np.abs(published) + 0.1)
        position = {"eccentricity": point.eccentricity - row.eps, "attitude_deg": point.attitude_deg - row.phi_deg}
        rows.append({**row[["bearing", "L_D", "S", "eps"]], **position, **dict(zip(COEFFICIENTS, misses, strict=True))})
    return pd.DataFrame(rows)


def lund_deviations(folder: Path) -> pd.DataFrame:
    """Against Lund and Thomsen, whose damping is symmetric."""
    table = pd.read_csv(folder / "lund_thomsen_1978.csv")
    return coefficient_deviations(table.assign(Byx=table.Bxy), groove_width_deg=20)


def someya_deviations(folder: Path, *, groove_width_deg: float) -> pd.DataFrame:
    """Against Someya's fixed-geometry rows, whose eccentricity is in assembled clearances."""
    table = pd.read_csv(folder / "someya_1989.csv").query("bearing in ('two_axial_groove', 'two_lobe')")
    return coefficient_deviations(table.assign(eps=table.eps * (1 - table.preload)), groove_width_deg=groove_width_deg)


def _report(name: str, deviations: pd.DataFrame, every_row: bool) -> None:
    print(f"\n{name}")
    if every_row:
        print(deviations.round(3).to_string(index=False))
    for (kind, length_ratio), rows in deviations.groupby(["bearing", "L_D"]):
        misses = rows[COEFFICIENTS].abs().to_numpy()
        print(
            f"  {kind}, L/D {length_ratio:g}: eccentricity within {rows.eccentricity.abs().max():.3f}, attitude "
            f"{rows.attitude_deg.abs().max():.1f}°; {(misses <= 1).sum()} of {misses.size} coefficients within "
            f"10 % + 0.1, the worst at {misses.max():.2f} of that"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", action="store_true", help="list every row")
    every_row = parser.parse_args().rows
    if "RIGSCOPE_DATA" not in os.environ:
        sys.exit("Set RIGSCOPE_DATA to the folder that holds reference/.")
    folder = Path(os.environ["RIGSCOPE_DATA"]) / "reference"
    plain = plain_deviations(folder)
    print("Plain bearing (target for raimondi_boyd up to eccentricity 0.9: 3 % and 2°)")
    if every_row:
        print(plain.round(3).to_string(index=False))
    for (source, length_ratio, above), rows in plain.groupby(["source", "L_D", plain.eps > 0.9]):
        print(
            f"  {source}, L/D {length_ratio:g}, eccentricity {'above' if above else 'up to'} 0.9: Sommerfeld number "
            f"within {rows.S_percent.abs().max():.1f} %, attitude {rows.attitude_deg.abs().max():.2f}°"
        )
    _report("Lund and Thomsen (target for two_axial_groove: every coefficient)", lund_deviations(folder), every_row)
    for width_deg in (10, 20):
        someya = someya_deviations(folder, groove_width_deg=width_deg)
        _report(f"Someya, taking the grooves as {width_deg}°", someya, every_row)


if __name__ == "__main__":
    main()
