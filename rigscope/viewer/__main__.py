"""The process behind `record --live`. It prints its link, and ends when the recorder closes its standard input."""

import os
import sys
from pathlib import Path

from rigscope.acquisition.store import open_recording
from rigscope.viewer.feeds import FileFeed
from rigscope.viewer.open_recording import OpenRecording
from rigscope.viewer.server import Viewer

_NICENESS = 10


def _opened(path: Path) -> OpenRecording:
    return OpenRecording(
        title=path.name, recording=open_recording(path), opening=f"recording = rigscope.read({str(path)!r})"
    )


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    with Viewer(FileFeed(Path(sys.argv[1]), _opened, awaited=True)) as viewer:
        print(viewer.url, flush=True)
        sys.stdin.read()
