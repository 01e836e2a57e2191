"""`rigscope devices`."""

from rigscope.cli.options import Json


def command(as_json: Json = False) -> None:
    """List the devices to record from, and what each offers."""
    from dataclasses import asdict

    from rigscope.api.recording import devices
    from rigscope.cli.output import print_json

    found = devices()
    if as_json:
        print_json({"devices": [asdict(device) for device in found]})
        return
    for device in found:
        facts = [device.model, device.serial and f"serial {device.serial}", device.chassis and f"in {device.chassis}"]
        print(f"{device.name}: {', '.join(filter(None, facts))}{' (simulated)' if device.simulated else ''}")
        sharing = "on every input" if device.simultaneous else "shared among the inputs"
        sharing += "; in a faster run it repeats its readings" * device.slow
        offers = {
            "problem": [device.problem] if device.problem else [],
            "input": list(device.inputs),
            "measures": list(device.measures),
            "terminal": sorted({mode for modes in device.inputs.values() for mode in modes}),
            "range_v": [f"{volts:g}" for volts in device.ranges_v],
            "coupling": list(device.couplings),
            "iepe_ma": [f"{milliamps:g}" for milliamps in device.iepe_ma],
            "sample_rate_hz": [f"up to {device.max_rate_hz:.0f}, {sharing}"] if device.max_rate_hz else [],
        }
        for key, values in offers.items():
            if values:
                print(f"  {key:<15} {', '.join(values)}")
