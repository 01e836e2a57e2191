"""The live window's process. It says when its window is open, and then draws the frames on its standard input."""

import os
import sys
from collections import deque
from threading import Thread

from matplotlib import pyplot

from rigscope.reports.live.frames import READY, Frame, receive
from rigscope.reports.live.scope import Scope


def main() -> None:
    """Run until the window is closed or the recorder has gone."""
    if hasattr(os, "nice"):
        os.nice(10)
    pyplot.rcParams["toolbar"] = "none"
    figure = pyplot.figure("rigscope", figsize=(12, 7.5))
    if figure.canvas.required_interactive_framework is None:
        return
    pyplot.show(block=False)
    print(READY.decode(), flush=True)
    latest: deque[Frame] = deque(maxlen=1)

    def listen() -> None:
        while (frame := receive(sys.stdin.buffer)) is not None:
            latest.append(frame)

    listener = Thread(target=listen, daemon=True)
    listener.start()
    scope = None
    while listener.is_alive() and pyplot.fignum_exists(figure.number):
        if latest:
            frame = latest.pop()
            scope = scope or Scope(figure, len(frame.channels))
            scope.show(frame)
            figure.canvas.draw_idle()
        figure.canvas.start_event_loop(0.1)


if __name__ == "__main__":
    main()
    os._exit(0)  # the listener may be blocked in a read, which an orderly exit would trip over
