"""Opening a page in the browser, and the viewer of `record --live`. The recorder loads nothing else of the viewer."""

import logging
import os
import subprocess
import sys
import webbrowser
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Thread

START_TIMEOUT_S = 30.0
COMMAND = (sys.executable, "-P", "-m", "rigscope.viewer")

_WINDOWS_FLAGS = ("CREATE_NEW_PROCESS_GROUP", "BELOW_NORMAL_PRIORITY_CLASS")
_log = logging.getLogger(__name__)


def open_browser(url: str) -> None:
    """Open a link without waiting. On Linux without a display, a text browser would take over the terminal."""
    if sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))):
        Thread(target=webbrowser.open, args=(url,), daemon=True).start()


@contextmanager
def live_page(path: Path) -> Iterator[str | None]:
    """Serve a file that is about to be recorded, and yield the link. Enter it before the device is started.

    The viewer is a process of low priority that only reads the file. Nothing is sent to it, so it cannot hold up a run.
    """
    process = subprocess.Popen(
        (*COMMAND, path.absolute()),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
        start_new_session=True,  # Ctrl-C is for the recorder
        creationflags=sum(getattr(subprocess, flag, 0) for flag in _WINDOWS_FLAGS),
    )
    assert process.stdout is not None
    with process, ThreadPoolExecutor(1) as listener:
        try:
            url = ""
            with suppress(TimeoutError):
                url = listener.submit(process.stdout.readline).result(START_TIMEOUT_S).strip()
            if url:
                _log.warning(f"The live page is at {url}")
                open_browser(url)
            else:
                _log.warning("Warning: The live page did not start. The recording goes on without it.")
            yield url or None
        finally:
            process.kill()
