"""A machine's influence coefficients, kept in a JSON file so that a later trim run needs no trial weights."""

from pathlib import Path
from typing import Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, ValidationError, model_validator

from rigscope.core.arrays import Complexes
from rigscope.core.errors import InputError
from rigscope.core.files import whole_file
from rigscope.processing.rotating.balancing import vector

Polar = tuple[float, float]  # amplitude, and lag in degrees
_MOST_BYTES = 1 << 20


class InfluenceCoefficients(BaseModel):
    """`per_gram` has a row for each sensor: its change for a gram at 0° in each plane. `runout` is its slow roll."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    format: Literal[1] = 1
    planes: tuple[str, ...] = Field(min_length=1)
    sensors: tuple[str, ...]
    unit: str
    speed_rpm: PositiveFloat | None
    per_gram: tuple[tuple[Polar, ...], ...]
    runout: tuple[Polar, ...] | None
    simulated: bool

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        rows = {len(self.per_gram), len(self.runout or self.sensors)}
        if rows != {len(self.sensors)} or {len(row) for row in self.per_gram} != {len(self.planes)}:
            raise ValueError("the coefficients do not match the sensors and planes")
        return self

    @classmethod
    def read(cls, path: Path) -> Self:
        """The coefficients that `write` saved."""
        try:
            with path.open("rb") as file:
                return cls.model_validate_json(file.read(_MOST_BYTES).removeprefix(b"\xef\xbb\xbf"))
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
        except ValidationError as error:
            raise InputError(
                f"{path} holds no influence coefficients ({error.errors()[0]['msg']}). "
                "Give a file that `rigscope balance --save` wrote."
            ) from None

    def write(self, path: Path) -> None:
        """Save them in a new file."""
        with whole_file(path) as scratch:
            scratch.write_text(self.model_dump_json(indent=2), encoding="utf-8")

    @property
    def matrix(self) -> Complexes:
        """The coefficients as complex numbers."""
        return np.array([as_vectors(row) for row in self.per_gram])


def as_vectors(readings: tuple[Polar, ...]) -> Complexes:
    """Amplitudes and lags as complex numbers."""
    return np.array([vector(*reading) for reading in readings])


def as_polar(values: Complexes) -> tuple[Polar, ...]:
    """Complex numbers as amplitudes and lags."""
    return tuple((float(abs(value)), float(-np.angle(value, deg=True) % 360)) for value in values)
