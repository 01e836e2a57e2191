"""The ranges beyond which a value belongs to no real machine, and is a slip of the unit or the keyboard."""

from typing import Annotated

from pydantic import AfterValidator, Field

from rigscope.core.errors import InputError

SLOWEST_RPM, FASTEST_RPM = 0.1, 1e6
LOWEST_RATE_HZ, HIGHEST_RATE_HZ = 1e-4, 1e9
MOST_CHANNELS, MOST_BEARINGS, MOST_SOURCES = 512, 24, 100
LONGEST_RUN_S = 366 * 86_400


def within(key: str, value: float, low: float, high: float, unit: str) -> float:
    """The value, or a refusal that names its key and its range."""
    if not low <= value <= high:
        raise InputError(f"{key} is {value:g}. Give a value from {low:,.10g} to {high:,.10g} {unit}.")
    return value


def checked_rate(rate_hz: float, key: str = "the rate") -> float:
    """A sample rate that some instrument could have."""
    return within(key, rate_hz, LOWEST_RATE_HZ, HIGHEST_RATE_HZ, "Hz")


SpeedRpm = Annotated[float, Field(ge=SLOWEST_RPM, le=FASTEST_RPM)]
RateHz = Annotated[float, Field(gt=0), AfterValidator(lambda rate_hz: checked_rate(rate_hz))]

# Each kind of quantity, from a watch's movement to a hydro turbine.
Millimetres = Annotated[float, Field(ge=1e-3, le=1e6)]
SquareCentimetres = Annotated[float, Field(ge=1e-6, le=1e6)]
Kilograms = Annotated[float, Field(ge=1e-6, le=1e7)]
Inertia = Annotated[float, Field(ge=1e-12, le=1e10)]
Stiffness = Annotated[float, Field(ge=1e-12, le=1e13)]
Load = Annotated[float, Field(ge=1e-6, le=1e9)]  # a force or a torque
Megapascals = Annotated[float, Field(ge=1e-6, le=1e5)]
Seconds = Annotated[float, Field(ge=1e-6, le=LONGEST_RUN_S)]
Hertz = Annotated[float, Field(ge=1e-3, le=HIGHEST_RATE_HZ)]
Degrees = Annotated[float, Field(ge=-3600, le=3600)]
ColumnNumber = Annotated[int, Field(ge=1, le=1_000_000)]
# Any other size or ratio, in the unit of its key.
Positive = Annotated[float, Field(ge=1e-6, le=1e6)]
NotNegative = Annotated[float, Field(ge=0, le=1e9)]
Signed = Annotated[float, Field(ge=-1e6, le=1e6)]
