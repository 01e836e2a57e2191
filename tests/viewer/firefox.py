"""A stock Firefox, worked through Marionette, its own WebDriver protocol. Playwright needs a patched build."""

import json
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager

from benchmarks.viewer_driver import HELPERS

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")

_PATIENCE_S = 120
_PREFERENCES = {
    "marionette.port": 0,
    "network.dns.disabled": True,  # so that it reaches nothing but the loopback address
    "network.proxy.type": 0,
    "browser.download.folderList": 2,
    "browser.download.alwaysOpenPanel": False,
}
_WORDS = """
window.words = (root = document.body) => [...root.childNodes].map((node) =>
  node.nodeType == Node.TEXT_NODE ? node.data : node.matches?.("style, script") ? "" : words(node.shadowRoot ?? node)
).join("");
"""


def wait_for(condition, what):
    """The first true result of a function."""
    deadline = time.monotonic() + _PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return result


@contextmanager
def firefox(profile):
    """A window of a new browser, which saves its downloads in the folder `profile`."""
    preferences = _PREFERENCES | {"browser.download.dir": str(profile)}
    (profile / "user.js").write_text(
        "".join(f"user_pref({json.dumps(list(each))[1:-1]});\n" for each in preferences.items())
    )
    command = [FIREFOX, "--headless", "--marionette", "--no-remote", "--profile", profile]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            announced = profile / "MarionetteActivePort"
            port = wait_for(lambda: announced.exists() and announced.read_text(), "Firefox")
            with socket.create_connection(("127.0.0.1", int(port)), _PATIENCE_S) as link, link.makefile("rwb") as wire:
                yield (window := Window(wire, profile))
                window.ask("Marionette:Quit")
            process.wait(_PATIENCE_S)
        finally:
            process.kill()


class Window:
    """Its expressions may use those of `Tab`, and `words`, which gives all the page's text."""

    def __init__(self, wire, downloads):
        self._wire, self.downloads = wire, downloads
        self._receive()
        self.ask("WebDriver:NewSession")
        self.ask("WebDriver:SetWindowRect", width=1440, height=1050)

    def ask(self, command, **arguments):
        message = json.dumps([0, 0, command, arguments]).encode()
        self._wire.write(b"%d:%s" % (len(message), message))
        self._wire.flush()
        *_, error, result = self._receive()
        assert error is None, error
        return result

    def open(self, url, *, framed=False):
        self.ask("WebDriver:Navigate", url=url)
        if framed:
            self.ask("WebDriver:SwitchToFrame", id=0)
        self.until("window.Bokeh?.documents[0]?.is_idle")
        self.ask("WebDriver:ExecuteScript", script=HELPERS + _WORDS)

    def get(self, expression):
        return self.ask("WebDriver:ExecuteScript", script="return window.eval(arguments[0])", args=[expression])[
            "value"
        ]

    def until(self, condition):
        wait_for(lambda: self.get(condition), condition)

    def press(self, *points):
        """Click at one point, or drag through several. Each is an expression."""
        first, *rest = ({"type": "pointerMove", "x": round(x), "y": round(y)} for x, y in map(self.get, points))
        steps = [first, {"type": "pointerDown", "button": 0}, *rest, {"type": "pointerUp", "button": 0}]
        self.ask("WebDriver:PerformActions", actions=[{"type": "pointer", "id": "mouse", "actions": steps}])

    def _receive(self):
        length = b"".join(iter(lambda: self._wire.read(1) or b":", b":"))
        return json.loads(self._wire.read(int(length)))
