"""`rigscope balance`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, TypeVar, Unpack

from typer import Argument, Option

from rigscope.api.options import ReadOptions
from rigscope.cli.options import Channels, Json, Page
from rigscope.cli.output import print_worksheet
from rigscope.core.errors import InputError

Value = TypeVar("Value")


def command(
    file: Annotated[Path, Argument(metavar="FILE", help="The original run, or its readings, such as 85@60,65@205.")],
    trial: Annotated[
        list[str] | None,
        Option(metavar="PLANE:GRAMS@DEG=FILE", help="A trial weight, and the run or readings with it; one a plane."),
    ] = None,
    coefficients: Annotated[
        Path | None, Option(metavar="F.json", help="Trim with the coefficients of an earlier job, in place of trials.")
    ] = None,
    slow_roll: Annotated[Path | None, Option(metavar="FILE", help="A slow run, or readings, of the runout.")] = None,
    channel: Channels = None,
    trials_left_on: Annotated[bool, Option("--trials-left-on", help="Each trial weight stayed on.")] = False,
    holes: Annotated[
        list[str] | None, Option(metavar="[PLANE:]N", help="The number of holes from 0°, or their angles: 0,90,200.")
    ] = None,
    radius: Annotated[list[str] | None, Option(metavar="[PLANE:]MM", help="The weights' radius, for a grade.")] = None,
    rotor_mass: Annotated[float | None, Option(metavar="KG", help="For the grade; by default the rig's.")] = None,
    service_rpm: Annotated[float | None, Option(metavar="N", help="For the grade; by default the rig's.")] = None,
    save: Annotated[Path | None, Option(metavar="F.json", help="Save the influence coefficients.")] = None,
    out: Page = None,
    as_json: Json = False,
    **reading: Unpack[ReadOptions],
) -> None:
    """Find the weights that balance a rotor, from a trial run for each plane."""
    from rigscope.api.balancing import balance

    result = balance(
        file,
        trial or (),
        coefficients=coefficients,
        slow_roll=slow_roll,
        channels=channel or (),
        trials_left_on=trials_left_on,
        holes=_by_plane("--holes", holes, _holes),
        radius_mm=_by_plane("--radius", radius, float),
        rotor_mass_kg=rotor_mass,
        service_rpm=service_rpm,
        save=save,
        out=out,
        **reading,
    )
    print_worksheet(result, as_json, written=(out, save))


def _holes(text: str) -> int | list[float]:
    return [float(angle) for angle in text.split(",")] if "," in text else int(text)


def _by_plane(flag: str, texts: list[str] | None, parse: Callable[[str], Value]) -> Value | dict[str, Value] | None:
    try:
        values = {plane: parse(value) for plane, _, value in (text.rpartition(":") for text in texts or ())}
    except ValueError:
        raise InputError(f"Cannot read {flag} {' '.join(texts or ())}. Give numbers, such as 12 or 1:12.") from None
    if len(values) < len(texts or ()) or ("" in values and len(values) > 1):
        raise InputError(f"Give {flag} once for all planes, or once for each as PLANE:VALUE.")
    return values.get("", values or None)
