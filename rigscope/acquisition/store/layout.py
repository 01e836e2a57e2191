"""The names and constants of the format, which the reader and the writers share."""

import re
from urllib.parse import unquote

import numpy as np

FORMAT = "rigscope"
VERSION = 1

ABOUT = (
    "A rigscope recording. Each dataset in /channels is one signal, in its stored_unit. Where it has a gain, the "
    "measured value is (sample - offset_v) * gain, in its value_unit. Sample i was taken i / rate_hz - delay_s seconds "
    "after start_time, unless /captures has rows: then the channels hold triggered events end to end. "
    "/rig and /metadata are JSON."
)

CAPTURE = np.dtype(
    [("first_sample", "<i8"), ("samples", "<i8"), ("pre_trigger_samples", "<i8"), ("trigger_time_s", "<f8")]
)


def dataset_name(channel_name: str) -> str:
    """The channel's name, with what HDF5 forbids in a name written as in a URL."""
    if channel_name in ("", "."):
        return "%2E" if channel_name else "%"
    return re.sub(
        "[%/\0\ud800-\udfff]",
        lambda found: "".join(f"%{byte:02X}" for byte in found[0].encode(errors="surrogatepass")),
        channel_name,
    )


def channel_name(dataset_name: str) -> str:
    """The inverse of `dataset_name`."""
    return "" if dataset_name == "%" else unquote(dataset_name, errors="surrogatepass")
