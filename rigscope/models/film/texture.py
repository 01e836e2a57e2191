"""Waviness and roughness. Each is a finite sum of cosines, so that a grid can be chosen that resolves it."""

import cmath
import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from rigscope.core.arrays import Complexes, Floats
from rigscope.models import checks
from rigscope.models.film.form_errors import Imperfection, Part, Surface

_MOST_WAVES = 500
_FRACTAL_RATIO = 1.5


@dataclass(frozen=True, kw_only=True)
class _Texture(Imperfection):
    """Heights of metal that vary around or across a part. Waves are counted over its circumference or its length."""

    on: Part = "bush"
    direction: Literal["around", "across"] = "around"

    def __post_init__(self) -> None:
        checks.one_of("bush", "journal", on=self.on)
        checks.one_of("around", "across", direction=self.direction)

    @abstractmethod
    def _cosines(self) -> tuple[Floats, Complexes]:
        """The number of waves of each cosine, and its complex amplitude in µm."""

    @cached_property
    def _series(self) -> tuple[Floats, Complexes]:
        return self._cosines()

    def gap_um(self, surface: Surface) -> Floats:
        waves, amplitudes_um = self._series
        phase = surface.angle_rad if self.direction == "around" else math.pi * surface.across
        height_um: Floats = (np.exp(1j * phase[..., None] * waves) * amplitudes_um).real.sum(axis=-1)
        return -height_um

    @property
    def turns(self) -> bool:
        return self.on == "journal" and self.direction == "around"

    @property
    def finest(self) -> tuple[int, int]:
        waves = math.ceil(self._series[0].max())
        return (waves, 0) if self.direction == "around" else (0, waves)


@dataclass(frozen=True, kw_only=True)
class Waviness(_Texture):
    """A sinusoid. At a `phase_deg` of zero a crest of metal lies at angle zero, or in the middle of the length."""

    amplitude_um: float
    waves: int
    phase_deg: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.not_negative(amplitude_um=self.amplitude_um)
        checks.whole(1, _MOST_WAVES, waves=self.waves)
        checks.finite(phase_deg=self.phase_deg)

    def _cosines(self) -> tuple[Floats, Complexes]:
        return np.array([self.waves]), np.array([cmath.rect(self.amplitude_um, -math.radians(self.phase_deg))])


@dataclass(frozen=True, kw_only=True)
class _Roughness(_Texture):
    rms_um: float
    waves: int = 24

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.not_negative(rms_um=self.rms_um)
        checks.whole(2, _MOST_WAVES, waves=self.waves)

    def _scaled(self, amplitudes: Floats | Complexes) -> Complexes:
        return np.asarray(amplitudes * self.rms_um * math.sqrt(2) / np.linalg.norm(amplitudes), dtype=np.complex128)


@dataclass(frozen=True, kw_only=True)
class PeriodicRoughness(_Roughness):
    """`waves` tool marks: the parabolic scallops of a round-nosed tool, to their third harmonic."""

    waves: int = 8

    def _cosines(self) -> tuple[Floats, Complexes]:
        harmonics = np.arange(1.0, 4.0)
        return self.waves * harmonics, self._scaled(harmonics**-2)


@dataclass(frozen=True, kw_only=True)
class GaussianRoughness(_Roughness):
    """Random heights, with equal expected power in every order from 2 to `waves`. The same `seed` repeats them."""

    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.whole(0, 2**63, seed=self.seed)

    def _cosines(self) -> tuple[Floats, Complexes]:
        real, imaginary = np.random.default_rng(self.seed).standard_normal((self.waves - 1, 2)).T
        return np.arange(2.0, self.waves + 1), self._scaled(real + 1j * imaginary)


@dataclass(frozen=True, kw_only=True)
class FractalRoughness(_Roughness):
    """The Weierstrass-Mandelbrot profile G^(D−1) Σ cos(2π γⁿ x)/γ^((2−D) n), with γ = 1.5 and D the `dimension`.

    `rms_um` sets G. The γⁿ are rounded to whole orders from 2 to `waves`, so that the profile closes on itself.
    """

    dimension: float = 1.5

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.between(1, 2, dimension=self.dimension)

    def _cosines(self) -> tuple[Floats, Complexes]:
        orders = 2 * _FRACTAL_RATIO ** np.arange(math.log((self.waves + 0.49) / 2, _FRACTAL_RATIO))
        return np.round(orders), self._scaled(orders ** (self.dimension - 2))
