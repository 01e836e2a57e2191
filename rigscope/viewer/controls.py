"""The row of switches above the panels."""

from collections.abc import Callable, Sequence
from typing import Any, get_args

from bokeh.layouts import row
from bokeh.models import InlineStyleSheet
from bokeh.models.widgets.buttons import Button, Toggle
from bokeh.models.widgets.groups import CheckboxButtonGroup, RadioButtonGroup
from bokeh.models.widgets.inputs import NumericInput, Select

from rigscope.core.rig.bounds import FASTEST_RPM, SLOWEST_RPM
from rigscope.core.units import UNCALIBRATED
from rigscope.viewer.choice import QUANTITIES, WAVELETS, Choice, CursorMode

_BANDS = {"kurtogram": "Most impulsive", "zoom": "The spectrum's zoom", "diagnosis": "The diagnosis's"}
_SHOWN = {"marks": "Rig's lines", "baseline": "Baseline"}
_SPEED = "Speed (rpm)"
_MOTION_SENSORS = (None, "accelerometer", "velocity")
_CURSORS = get_args(CursorMode)
_STYLE = """
:host { margin: 2px 4px; --font-size: 12px; }
.bk-btn, .bk-input { padding-top: 0; padding-bottom: 0; height: 26px; min-height: 26px; }
.bk-btn { padding-left: 8px; padding-right: 8px; }
.bk-btn.bk-active,
.bk-btn.bk-active:hover { background: #0072b2; border-color: #0072b2; color: #fff; box-shadow: none; }
label { color: #58636f; font-size: 11px; }
"""


class Controls:
    """Each switch calls `change` with one field of the choice. `show` sets them all from a choice."""

    def __init__(self, choice: Choice, change: Callable[..., None], show_all: Callable[[], None]) -> None:
        self._change, self._showing, self._units = change, False, choice.units
        self._channel = self._select("channel", "Channel", {name: name for name in choice.opened.recording.names})
        self._wavelet = self._select("wavelet", "Wavelet", WAVELETS)
        self._band = self._select("band", "Envelope's band", _BANDS)
        self._unit = self._switch("unit", [], lambda index: self._units[index])
        self._decibels = self._switch("decibels", ["Linear", "dB"], bool)
        self._orders = self._switch("orders", ["Hz", "Orders"], bool)
        self._cursor = self._switch("cursor", [mode.capitalize() for mode in _CURSORS], _CURSORS.__getitem__)
        self._shown = CheckboxButtonGroup(labels=list(_SHOWN.values())[: 1 + bool(choice.opened.baselines)])
        self._on(self._shown, "active", lambda on: {field: index in on for index, field in enumerate(_SHOWN)})
        self._rpm = NumericInput(title=_SPEED, mode="float", width=84)
        self._on(self._rpm, "value", self._typed)
        self._needs_unit = Button(label="Velocity needs a unit: give one in a rig file", disabled=True)
        self._follow = Toggle(label="Follow", visible=choice.follow)
        self._on(self._follow, "active", lambda on: {"follow": on})
        whole = Button(label="Whole record")
        whole.on_click(show_all)
        widgets: list[Any] = [
            self._channel,
            self._unit,
            self._needs_unit,
            self._decibels,
            self._orders,
            self._rpm,
            self._cursor,
        ]
        widgets += [self._shown, self._wavelet, self._band, whole, self._follow]
        rig = choice.opened.recording.rig
        self._orders.visible = self._rpm.visible = rig is None or rig.kind != "hammer"
        style = InlineStyleSheet(css=_STYLE)
        for widget in widgets:
            widget.update(stylesheets=[style], align="end")
        self.layout = row(*widgets, name="controls", sizing_mode="stretch_width", styles={"flex-wrap": "wrap"})

    def show(self, choice: Choice) -> None:
        """Set the switches, which then do not report back."""
        self._showing, self._units = True, choice.units
        self._channel.value, self._wavelet.value = choice.channel, choice.wavelet
        seen = choice.outcome and choice.outcome.diagnosis and choice.outcome.diagnosis.envelopes
        bands = [each for each in _BANDS.items() if seen or each[0] != "diagnosis" or choice.band == "diagnosis"]
        self._band.update(options=bands, value=choice.band)
        labels = [QUANTITIES.get(unit, "") for unit in choice.units]
        self._unit.update(labels=labels, active=choice.units.index(choice.unit), visible=choice.unit in QUANTITIES)
        self._needs_unit.visible = choice.unit in (UNCALIBRATED, "V") and choice.measured.sensor in _MOTION_SENSORS
        self._decibels.active, self._orders.active = int(choice.decibels), int(choice.orders)
        self._cursor.active = _CURSORS.index(choice.cursor)
        self._shown.active = [index for index, field in enumerate(_SHOWN) if getattr(choice, field)]
        self._rpm.value = choice.typed_rpm
        self._rpm.placeholder = f"{choice.speed.rpm:.0f}" if choice.speed else "unknown"
        self._follow.update(active=choice.follow, visible=self._follow.visible or choice.opened.growing)
        self._showing = False

    def _typed(self, rpm: float | None) -> dict[str, object]:
        """An impossible speed changes nothing, so `show` puts the last one back in the box."""
        possible = rpm is None or SLOWEST_RPM <= rpm <= FASTEST_RPM
        self._rpm.title = _SPEED if possible else f"Not {rpm:g} rpm"
        return {"typed_rpm": rpm} if possible else {}

    def _select(self, field: str, title: str, options: dict[str, str]) -> Select:
        pairs: list[str | tuple[Any, str]] = list(options.items())
        select = Select(title=title, options=pairs, max_width=220)
        self._on(select, "value", lambda value: {field: value})
        return select

    def _switch(self, field: str, labels: Sequence[str], meaning: Callable[[int], object]) -> RadioButtonGroup:
        switch = RadioButtonGroup(labels=list(labels))
        self._on(switch, "active", lambda index: {field: meaning(index)})
        return switch

    def _on(self, widget: Any, attribute: str, changes: Callable[[Any], dict[str, object]]) -> None:
        widget.on_change(attribute, lambda attr, old, new: None if self._showing else self._change(**changes(new)))
