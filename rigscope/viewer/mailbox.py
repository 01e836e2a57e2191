"""The messages between a page and its script."""

from collections.abc import Callable
from uuid import uuid4

from bokeh.core.properties import Bool, Int, List, String
from bokeh.model import DataModel
from bokeh.models import CustomJS


class Mailbox(DataModel):
    """A `request` or a `reply` is a verb, its arguments, and a last item that makes it new.

    The browser sets `drawn` to `sent` once it has drawn all that came before. A `live` page says when it falls behind.
    """

    request = List(String)
    reply = List(String)
    sent = Int(0)
    drawn = Int(0)
    live = Bool(False)

    def connect(self, answer: Callable[..., None], caught_up: Callable[[], None]) -> None:
        """Have each request answered, and hear when the browser has caught up."""
        self.on_change("request", lambda attr, old, new: answer(*new[:-1]))
        self.on_change("drawn", lambda attr, old, new: caught_up())
        self.js_on_change("reply", CustomJS(code="rigscope.receive(...cb_obj.reply)", module=False))
        self.js_on_change("sent", CustomJS(code="rigscope.acknowledge(cb_obj)", module=False))

    def send(self, verb: str, *arguments: str) -> None:
        """Have the script do something."""
        self.update(reply=[verb, *arguments, uuid4().hex])

    def await_browser(self) -> None:
        """Ask the browser to say when it has caught up, unless it has yet to answer."""
        if self.drawn == self.sent:
            self.sent += 1  # type: ignore[assignment, operator]
