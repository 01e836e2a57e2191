"""The viewer in Chromium, worked with the mouse as a user does. Its tests and its benchmark share this."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from playwright.sync_api import Browser, sync_playwright

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)

_OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
HELPERS = """
window.model = (name) => window.Bokeh?.documents[0]?.get_model_by_name(name);
window.column = (name, key = "x") => Array.from(model(name)?.data[key] ?? []);
window.note = (name) => model(name)?.below.at(-1).text ?? "";
window.point = (name, x, y) => {
  const view = Bokeh.index.find_one(model(name)), box = view.el.getBoundingClientRect(), frame = view.frame;
  return [box.left + frame.x_scale.compute(x), box.top + (y == null ? frame.bbox.vcenter : frame.y_scale.compute(y))];
};
"""
_PATIENCE_MS = 120_000


@contextmanager
def chromium() -> Iterator[Browser]:
    """A browser that makes no requests of its own."""
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=_OFFLINE)


class Tab:
    """One page. `trouble` gathers its errors, its warnings and any request that leaves the viewer's link."""

    def __init__(self, browser: Browser, width: int = 1440, height: int = 860) -> None:
        self.page = browser.new_page(viewport={"width": width, "height": height})
        self.page.set_default_timeout(_PATIENCE_MS)
        self.page.add_init_script(HELPERS)
        self.trouble: list[object] = []

    def open(self, url: str) -> None:
        """Go to the link, and wait for the page to be built."""
        own = (url, url.replace("http", "ws", 1), "data:", "blob:")
        self.page.on("console", lambda said: said.type in ("error", "warning") and self.trouble.append(said.text))
        self.page.on("pageerror", lambda error: self.trouble.append(error))
        for event in ("request", "websocket"):
            self.page.on(event, lambda ask: ask.url.startswith(own) or self.trouble.append(ask.url))
        self.page.goto(url)
        self.until("window.Bokeh?.documents[0]?.is_idle")

    def until(self, condition: str) -> None:
        """Wait for an expression, which may use `model`, `column` and `note`."""
        self.page.wait_for_function(f"() => {condition}", polling=50)

    def get(self, expression: str) -> Any:
        """The value of an expression."""
        return self.page.evaluate(expression)

    def click(self, panel: str, x: float) -> None:
        """Click in a panel, at a place on its x axis."""
        self.page.mouse.click(*self._point(panel, x))

    def drag(self, panel: str, start: float, stop: float) -> None:
        """Drag between two places on a panel's x axis."""
        end = self._point(panel, stop)
        self.page.mouse.move(*self._point(panel, start))
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=2)
        self.page.mouse.up()

    def _point(self, panel: str, x: float) -> list[float]:
        return self.get(f"point('{panel}', {x})")
