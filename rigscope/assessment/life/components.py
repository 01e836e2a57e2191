"""What the loads cost in life. It is calculated from loads and ratings, and says nothing of a part's condition."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape

import numpy as np

from rigscope.assessment.life.cylinders import CylinderLoad, cylinder_load
from rigscope.assessment.life.loads import Loads, loads_on
from rigscope.core.arrays import Floats
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.core.rig.life import BearingRating, CylinderRating, ShaftRating
from rigscope.models.life import fatigue, rating

_LONGEST_QUOTED_H = 1e6


@dataclass(frozen=True, kw_only=True)
class LifeRow:
    """One part's life from new, with the first five fields as ready text.

    `life_h` is infinite where the load does no damage, and None where the speed is unknown. A bearing also has its
    `equivalent_load_n` and `life_turns`; a shaft, the `damage` that the record did, which is 1 at failure; and a
    cylinder's tube, its `damage` and the `hoop_stress_pa` in its bore at the highest pressure.
    """

    component: str
    load: str
    source: str
    life: str
    method: str
    life_h: float | None
    equivalent_load_n: float | None = None
    life_turns: float | None = None
    damage: float | None = None
    hoop_stress_pa: float | None = None


@dataclass(frozen=True, kw_only=True)
class LifeAssessment:
    """The life of each rated part. `notes` say what the figures assume, and why any part is missing."""

    rows: tuple[LifeRow, ...]
    notes: tuple[str, ...]

    def _repr_html_(self) -> str:
        header = "".join(f"<th>{name}</th>" for name in ("Component", "Load", "From", "Life", "Method"))
        texts = [(row.component, row.load, row.source, row.life, row.method) for row in self.rows]
        rows = "".join(f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in cells)}</tr>" for cells in texts)
        return f"<table><tr>{header}</tr>{rows}</table>" + "".join(f"<p>{escape(note)}</p>" for note in self.notes)


def assess_life(recording: Recording) -> LifeAssessment | None:
    """The life of the parts that the recording's rig rates, or None if it rates none."""
    return None if recording.rig is None else assess_parts(recording.rig, recording)


def assess_parts(rig: Rig, recording: Recording | None) -> LifeAssessment | None:
    """The same for any rig. Without a recording, only parts whose loads are all stated have a life."""
    parts: list[BearingRating | ShaftRating | CylinderRating] = [
        *rig.life.bearings,
        *rig.life.shafts,
        *rig.life.cylinders,
    ]
    if not parts:
        return None
    rows: list[LifeRow] = []
    notes = [
        "These lives are calculated from loads and ratings, and count from new. They say nothing of a part's present "
        "condition, and are not the remaining life that a trend gives."
    ]
    for part in parts:
        try:
            if isinstance(part, CylinderRating):
                rows += _tube_rows(cylinder_load(part, recording))
            else:
                loads = loads_on(part, rig, recording)
                rows.append(_bearing_row(part, loads) if isinstance(part, BearingRating) else _shaft_row(part, loads))
        except InputError as error:
            notes.append(f"{part.name} has no life here. {error}")
    if recording is not None and any(part.channel for part in parts) and rows:
        origin = "simulated" if recording.simulated else "measured"
        notes.append(f"The {recording.duration_s:.4g} s of {origin} load are taken to repeat without pause.")
    return LifeAssessment(rows=tuple(rows), notes=tuple(notes))


def _bearing_row(bearing: BearingRating, loads: Loads) -> LifeRow:
    if loads.is_torque and bearing.lever_mm is None:
        raise InputError(f"'{bearing.channel}' is a torque. Give lever_mm, the radius at which it becomes a force.")
    lever_m = 1e-3 * (bearing.lever_mm or 0.0) if loads.is_torque else 1.0
    blocks = ((load / lever_m, np.ones(len(load)) if speed is None else speed) for load, speed in loads.blocks())
    duty = rating.equivalent_duty(bearing, blocks)
    if loads.has_speed and not loads.fastest_turns_per_s:
        raise InputError("It does not turn, so it has no rating life. Record the machine while it runs.")
    turns = rating.rating_life_turns(bearing, duty.load_n)
    life_h = turns / duty.turns_per_s / 3600 if loads.has_speed else None
    method = f"Basic rating life L10 = (C/P)^{'3' if bearing.elements == 'ball' else '(10/3)'}"
    method += f", C = {bearing.dynamic_rating_kn:g} kN"
    if bearing.film_load_kn:
        method += f"; a fluid film carries {bearing.film_load_kn:g} kN"
    if bearing.floating_ring_elements:
        method += f"; times {bearing.floating_ring_elements} for the floating outer ring"
    if math.isinf(turns):
        life = "unlimited: the rolling elements carry no load"
    else:
        life = f"{_rounded(turns / 1e6)} million turns"
        life = life if life_h is None else f"{_hours(life_h)} ({life})"
    return LifeRow(
        component=bearing.name,
        load=f"P = {_rounded(duty.load_n / 1e3)} kN"
        + (f" at a mean of {_rounded(60 * duty.turns_per_s)} rpm" if loads.has_speed else ""),
        source=loads.source(stated=bool(bearing.radial_load_kn or bearing.axial_load_kn)),
        life=life,
        method=method,
        life_h=life_h,
        equivalent_load_n=duty.load_n,
        life_turns=turns,
    )


def _shaft_row(shaft: ShaftRating, loads: Loads) -> LifeRow:
    if shaft.channel and not loads.is_torque and shaft.lever_mm is None:
        raise InputError(f"'{shaft.channel}' is a force. Give lever_mm, the arm at which it bends the shaft.")
    if shaft.bending_moment_nm and not loads.has_speed:
        raise InputError("A steady bending moment tires only a shaft that turns. Give speed_rpm or speed_channel.")
    result, limit_pa = fatigue.fatigue(shaft, _stress_pa(shaft, loads)), fatigue.fatigue_limit_pa(shaft)
    life, life_h = _fatigue_life(result.damage, loads.duration_s, recorded=bool(shaft.channel))
    lowered = f", {shaft.fatigue_limit_mpa:g} MPa without friction" if shaft.friction_stress_mpa else ""
    return LifeRow(
        component=shaft.name,
        load=f"stress amplitudes up to {_rounded(result.largest_amplitude_pa / 1e6)} MPa",
        source=loads.source(stated=bool(shaft.bending_moment_nm)),
        life=life,
        method=f"Rainflow count and Miner's sum; fatigue limit {_rounded(limit_pa / 1e6)} MPa{lowered}",
        life_h=life_h,
        damage=result.damage if shaft.channel else None,
    )


def _tube_rows(load: CylinderLoad) -> Iterator[LifeRow]:
    name, tubes = load.cylinder.name, load.cylinder.tubes
    for index, tube in enumerate(tubes):
        damage, hoop_pa = fatigue.fatigue(tube, load.tiring_stress_pa(index)).damage, load.at_peak.bore_hoop_pa[index]
        life, life_h = _fatigue_life(damage, load.pressure.duration_s, recorded=True)
        yield LifeRow(
            component=f"{name}, tube {index + 1}" if len(tubes) > 1 else name,
            load=f"hoop stress {_rounded(hoop_pa / 1e6)} MPa at the peak of {_rounded(load.peak_pa / 1e6)} MPa",
            source=f"channel '{load.pressure.name}'",
            life=life,
            method=f"Von Mises stress in the bore, rainflow count and Miner's sum; fatigue limit "
            f"{tube.fatigue_limit_mpa:g} MPa",
            life_h=life_h,
            damage=damage,
            hoop_stress_pa=float(hoop_pa),
        )


def _fatigue_life(damage: float, duration_s: float, *, recorded: bool) -> tuple[str, float]:
    """The life in words and in hours."""
    if not damage:
        return "unlimited: no cycle passes the fatigue limit", math.inf
    if math.isinf(damage):
        return "none: the stress reaches the tensile strength", 0.0
    life_h = duration_s / damage / 3600
    return _hours(life_h) + f" (this record uses {damage:.2g} of it)" * recorded, life_h


def _stress_pa(shaft: ShaftRating, loads: Loads) -> Iterator[Floats]:
    """The stress in one fibre, which bending reverses once a turn. Adding torsion to it errs on the safe side."""
    turned = 0.0
    bent = bool(shaft.bending_moment_nm) or not loads.is_torque
    for reading, speed in loads.blocks(resolve_turns=bent):
        load = shaft.load_factor * reading
        moment_nm = shaft.bending_moment_nm + load * (0.0 if loads.is_torque else 1e-3 * (shaft.lever_mm or 0.0))
        if speed is not None and bent:
            turns = turned + np.cumsum(speed) / loads.rate_hz(resolve_turns=True)
            moment_nm, turned = moment_nm * np.cos(math.tau * turns), float(turns[-1])
        yield fatigue.bending_stress_pa(shaft, moment_nm) + fatigue.torsion_stress_pa(shaft, load * loads.is_torque)


def _hours(hours: float) -> str:
    return f"over {_LONGEST_QUOTED_H:,.0f} h" if hours > _LONGEST_QUOTED_H else f"{_rounded(hours)} h"


def _rounded(value: float) -> str:
    """Three significant digits, without an exponent for large values."""
    return f"{float(f'{value:.3g}'):,.0f}" if abs(value) >= 100 else f"{value:.3g}"
