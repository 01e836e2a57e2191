"""The stress that a measured pressure puts in a cylinder's wall."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from rigscope.assessment.life.loads import load_channel
from rigscope.core.arrays import Floats
from rigscope.core.channel import BLOCK_SAMPLES, Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig.life import CylinderRating
from rigscope.models.life.cylinder import CylinderStress, cylinder_stress
from rigscope.processing.signal import finite_values


@dataclass(frozen=True, kw_only=True)
class CylinderLoad:
    """A cylinder's stress from its fit alone, and at the record's highest pressure."""

    cylinder: CylinderRating
    pressure: Channel
    peak_pa: float
    at_rest: CylinderStress
    at_peak: CylinderStress

    def tiring_stress_pa(self, tube: int) -> Iterator[Floats]:
        """The stress that tires a tube's bore: the fit's hoop stress, plus the pressure's von Mises stress."""
        hoop_pa = self.at_peak.bore_hoop_pa[tube] - self.at_rest.bore_hoop_pa[tube]
        radial_pa = self.at_peak.radial_pa[tube, 0] - self.at_rest.radial_pa[tube, 0]
        per_pa = math.sqrt(hoop_pa**2 - hoop_pa * radial_pa + radial_pa**2) / self.peak_pa
        return (self.at_rest.bore_hoop_pa[tube] + per_pa * block for block in self.pressure.blocks())


def cylinder_load(cylinder: CylinderRating, recording: Recording | None) -> CylinderLoad:
    """The cylinder under the pressure that its channel reads."""
    pressure = load_channel(recording, cylinder.channel, ("Pa",), "pressure")
    blocks = (finite_values(pressure, start, start + BLOCK_SAMPLES) for start in range(0, len(pressure), BLOCK_SAMPLES))
    if (peak_pa := max(float(block.max()) for block in blocks)) <= 0:
        raise InputError(f"'{pressure.name}' never rises above zero. Record the machine while it runs.")
    at_rest, at_peak = (
        cylinder_stress(
            cylinder.diameters_mm,
            pressure_mpa=pressure_mpa,
            radial_interference_um=[tube.radial_interference_um for tube in cylinder.tubes[1:]],
            modulus_gpa=[tube.modulus_gpa for tube in cylinder.tubes],
            poisson_ratio=[tube.poisson_ratio for tube in cylinder.tubes],
        )
        for pressure_mpa in (0.0, 1e-6 * peak_pa)
    )
    return CylinderLoad(cylinder=cylinder, pressure=pressure, peak_pa=peak_pa, at_rest=at_rest, at_peak=at_peak)
