"""`rigscope view`."""

import gc
import sys
from pathlib import Path
from typing import Annotated, Unpack

from typer import Argument, Option

from rigscope.api.options import ReadOptions
from rigscope.cli.options import Baselines


def command(
    file: Annotated[
        Path, Argument(metavar="FILE", help="A recording, also one that is being recorded, or a monitor's folder.")
    ],
    baseline: Baselines = None,
    port: Annotated[
        int | None, Option("--port", metavar="N", help="The port on this computer; else a free one.")
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the link.")] = False,
    **reading: Unpack[ReadOptions],
) -> None:
    """Explore a recording in the browser: zoom, put cursors on the lines, and check the evidence."""
    gc.disable()  # Bokeh's classes live for ever, and searching them for garbage would delay the first picture
    try:
        from rigscope.api.viewing import view
    finally:
        gc.freeze()
        gc.enable()

    viewer = view(file, baseline=baseline, port=port, browser=not no_browser, **reading)
    print(viewer.url, flush=True)
    print("Open this link in a browser on this computer. Ctrl-C ends the viewer.", file=sys.stderr)
    viewer.wait()
