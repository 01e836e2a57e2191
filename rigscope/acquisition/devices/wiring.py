"""Fitting a rig's channels to the inputs on offer, and refusing what cannot work before anything runs."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from rigscope.acquisition.devices.device import Device, NoDeviceError
from rigscope.core.errors import InputError, RunError
from rigscope.core.rig import ChannelSpec, Rig

_USUAL_RANGE_V = 10.0
_LOOP_FULL_SCALE_A = 20e-3
_IEPE_BIAS_V = 12.0
_PROBE_GAP_V = 10.0
_VIBRATION_SENSORS = ("accelerometer", "microphone", "velocity")
_HOW_TO_ASK = {
    "voltage": "a voltage takes its sensitivity, and a 4-20 mA loop there needs a resistor and shunt_ohm",
    "current": "a 4-20 mA loop takes full_scale without shunt_ohm",
    "bridge": "a bridge takes its sensitivity in mV/V and full_scale",
    "thermocouple": 'a thermocouple takes its type, such as thermocouple = "K"',
    "rtd": 'an RTD takes rtd = "Pt100" and rtd_wires',
}


@dataclass(frozen=True)
class Wire:
    """One channel on one input, with its coupling and range settled."""

    spec: ChannelSpec
    device: Device
    input: str
    coupling: str
    range_v: float

    @property
    def address(self) -> str:
        """The input as the driver names it."""
        return f"{self.device.name}/{self.input}"

    @property
    def reach_v(self) -> float:
        """The voltage at which it clips."""
        return min(self.range_v, self.device.pin_limit_v)


def reachable(devices: Sequence[Device], chosen: str | None) -> list[Device]:
    """The devices that answer, of all or of those that the name of a device or chassis stands for."""
    named = [
        item
        for item in devices
        if chosen is None or chosen.casefold() in (item.name.casefold(), (item.chassis or "").casefold())
    ]
    if not named:
        raise NoDeviceError(f"There is no NI device '{chosen}'. Choose from: {_listed(devices)}, or sim.")
    if all(item.problem for item in named):
        raise RunError(f"{_listed(named)} cannot be reached: {named[0].problem} Check its cable and power in NI MAX.")
    return [item for item in named if not item.problem]


def plan_wiring(rig: Rig, devices: Sequence[Device], chosen: str | None) -> tuple[Wire, ...]:
    """A wire for each channel of the rig, on the `chosen` device or chassis, or else on any."""
    working = reachable(devices, chosen)
    for spec in rig.channels:
        for device in devices:
            if device.problem and (spec.input or "").strip("/ ").casefold().startswith(f"{device.name}/".casefold()):
                reachable(devices, device.name)
    wires = tuple(_wire(spec, working) for spec in rig.channels)
    address, users = Counter(wire.address for wire in wires).most_common(1)[0]
    if users > 1:
        names = " and ".join(f"'{wire.spec.name}'" for wire in wires if wire.address == address)
        raise InputError(f"Channels {names} share the input {address}. Give each its own.")
    return wires


def check_pins(wires: Sequence[Wire], terminals: Sequence[str]) -> None:
    """Refuse a channel on the second pin of a differential one. `terminals` are those that the driver chose."""
    users = {wire.address: wire.spec.name for wire in wires}
    for wire, terminal in zip(wires, terminals, strict=True):
        address = f"{wire.device.name}/{wire.device.second_pin(wire.input)}"
        if terminal == "differential" and address in users:
            raise InputError(
                f"Channel '{wire.spec.name}' is differential, so it takes {address} as its minus pin, and channel "
                f"'{users[address]}' is there. Move one of them, or set terminal = \"rse\" if both are wired to ground."
            )


def check_rate(wires: Sequence[Wire], rate_hz: float) -> None:
    """Refuse a rate that one of the devices cannot reach with its share of the channels.

    A cold junction is one more channel. So is an autozero, but only the driver knows of that, and refuses it itself.
    """
    for device in {wire.device.name: wire.device for wire in wires}.values():
        specs = [wire.spec for wire in wires if wire.device is device]
        junction = any(spec.thermocouple for spec in specs)
        count = len(specs) + junction
        sharing = 1 if device.simultaneous else count
        top_hz = (device.max_single_rate_hz if count == 1 else None) or device.max_rate_hz
        if top_hz and not device.slow and rate_hz > top_hz / sharing * (1 + 1e-9):
            shared = f" on each of {sharing} channels{', a cold junction included' * junction}" if sharing > 1 else ""
            raise InputError(
                f"sample_rate_hz is {rate_hz:g}, but {device.name} ({device.model}) reaches "
                f"{top_hz / sharing:g} Hz{shared}. Lower it, in the rig file or with --rate."
            )


def cautions(wire: Wire) -> Iterator[str]:
    """What works as wired, but may not be what the user meant."""
    spec = wire.spec
    if spec.calibration is None:
        yield f"Channel '{spec.name}' is recorded in volts. Give it a sensitivity, or full_scale and shunt_ohm."
    if wire.coupling == "ac" and spec.sensor in ("proximity", "pressure"):
        lost = "the probe's gap and the shaft's position" if spec.sensor == "proximity" else "the steady pressure"
        yield f"Channel '{spec.name}' is AC-coupled, which loses {lost}. Only the changing part is recorded."
    if wire.coupling == "dc" and spec.sensor == "proximity" and spec.offset_v is None and wire.reach_v <= _PROBE_GAP_V:
        yield (
            f"Channel '{spec.name}' is DC-coupled to a ±{wire.reach_v:g} V input, which a probe gapped near −10 V "
            "saturates. Give its gap voltage as offset_v to have this checked."
        )
    if wire.reach_v < wire.range_v:
        yield f"Each pin of channel '{spec.name}' clips at ±{wire.reach_v:g} V to ground, so more counts as clipped."
    if spec.sensor in ("accelerometer", "microphone") and spec.iepe_ma is None and wire.device.iepe_ma:
        yield (
            f"Channel '{spec.name}' gets no supply current. If its sensor is IEPE and has no supply of its own, "
            f"set iepe_ma = {wire.device.iepe_ma[0]:g}."
        )


def _wire(spec: ChannelSpec, devices: Sequence[Device]) -> Wire:
    device, line = _find_input(spec, devices)
    if device.measures and spec.measurement not in device.measures:
        raise InputError(
            f"Channel '{spec.name}' needs a {spec.measurement} input, but {device.name} ({device.model}) measures "
            f"{', '.join(device.measures)}. Use another module, or change the channel's keys: "
            f"{'; '.join(_HOW_TO_ASK[each] for each in device.measures)}."
        )
    if spec.terminal is not None and device.inputs[line] and spec.terminal not in device.inputs[line]:
        raise _not_on_offer(spec, "terminal", device, device.inputs[line])
    if spec.iepe_ma is not None and not any(math.isclose(spec.iepe_ma, offer) for offer in device.iepe_ma):
        raise _not_on_offer(spec, "iepe_ma", device, (f"{offer:g}" for offer in device.iepe_ma))
    wire = Wire(spec, device, line, _coupling(spec, device), _range_v(spec, device))
    _check_headroom(wire)
    return wire


def _find_input(spec: ChannelSpec, devices: Sequence[Device]) -> tuple[Device, str]:
    if spec.input is None:
        example = next(iter(devices[0].inputs))
        raise InputError(f"Channel '{spec.name}' has no input. Say where it is wired, such as input = \"{example}\".")
    name, _, line = spec.input.strip("/ ").casefold().rpartition("/")
    candidates = [device for device in devices if name in ("", device.name.casefold())]
    if not candidates:
        raise NoDeviceError(
            f"Channel '{spec.name}' has input = \"{spec.input}\", which is not on {_listed(devices)}. "
            "Change its input, or choose another --device."
        )
    if len(candidates) > 1:
        raise InputError(
            f"Channel '{spec.name}' has input = \"{spec.input}\", which could be on any of {_listed(candidates)}. "
            f'Choose one with --device, or write it as "{candidates[0].name}/{line}".'
        )
    if line not in candidates[0].inputs:
        raise _not_on_offer(spec, "input", candidates[0], candidates[0].inputs)
    return candidates[0], line


def _coupling(spec: ChannelSpec, device: Device) -> str:
    offered = (spec.measurement == "voltage" and device.couplings) or ("dc",)
    if spec.coupling is not None and spec.coupling not in offered:
        raise _not_on_offer(spec, "coupling", device, offered)
    usual = "dc" if spec.iepe_ma is None and spec.sensor not in _VIBRATION_SENSORS else "ac"
    coupling = spec.coupling or (usual if usual in offered else offered[0])
    if coupling == "ac" and spec.shunt_ohm is not None:
        raise InputError(
            f"Channel '{spec.name}' is a 4-20 mA loop, and AC coupling would make it read as an open one. "
            'Use an input with coupling = "dc".'
        )
    return coupling


def _range_v(spec: ChannelSpec, device: Device) -> float:
    """The narrowest range that covers the one asked for, else the widest."""
    if spec.range_v is None:
        return min(max(device.ranges_v, default=_USUAL_RANGE_V), device.pin_limit_v)
    if spec.range_v > device.pin_limit_v and spec.terminal not in (None, "differential"):
        raise InputError(
            f"Channel '{spec.name}' has range_v = {spec.range_v:g}, which {device.name} ({device.model}) offers only "
            f"to a differential input. Use at most {device.pin_limit_v:g}."
        )
    covering = [offer for offer in device.ranges_v or (spec.range_v,) if offer >= spec.range_v * (1 - 1e-9)]
    if not covering:
        raise _not_on_offer(spec, "range_v", device, (f"{offer:g}" for offer in device.ranges_v))
    return min(covering)


def _check_headroom(wire: Wire) -> None:
    spec, saturates = wire.spec, f"saturates the ±{wire.reach_v:g} V range of {wire.address}"
    if wire.coupling == "ac":
        return
    if spec.shunt_ohm is not None and spec.shunt_ohm * _LOOP_FULL_SCALE_A > wire.reach_v:
        raise InputError(
            f"Channel '{spec.name}' gives {spec.shunt_ohm * _LOOP_FULL_SCALE_A:g} V at 20 mA, which {saturates}. "
            f"Use a wider range_v, or a shunt_ohm of at most {wire.reach_v / _LOOP_FULL_SCALE_A:g}."
        )
    if spec.iepe_ma is not None and wire.reach_v <= _IEPE_BIAS_V:
        raise InputError(
            f"Channel '{spec.name}' is a DC-coupled IEPE sensor, whose bias of about {_IEPE_BIAS_V:g} V {saturates}. "
            'Set coupling = "ac".'
        )
    if spec.offset_v is not None and abs(spec.offset_v) >= wire.reach_v:
        raise InputError(
            f"Channel '{spec.name}' rests at offset_v = {spec.offset_v:g}, which {saturates}. Use a wider range_v or "
            'a voltage divider, or set coupling = "ac", which loses the steady part, such as the gap of a probe.'
        )


def _not_on_offer(spec: ChannelSpec, key: str, device: Device, offered: Iterable[str]) -> InputError:
    offer = ", ".join(offered)
    remedy = f"Choose from: {offer}." if offer else "It has none: remove the key, or use another device."
    return InputError(
        f"Channel '{spec.name}' has {key} = {getattr(spec, key)!r}, which {device.name} ({device.model}) does not "
        f"offer. {remedy}"
    )


def _listed(devices: Iterable[Device]) -> str:
    return ", ".join(device.name for device in devices)
