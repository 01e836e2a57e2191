"""`rigscope view` on 1e8 samples, timed in Chromium: the first picture, zooms of all sizes, and memory.

A zoom is timed from the release of the mouse to the frame that shows the new data. It writes 400 MB to the temporary
folder.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from threading import Event, Thread

import numpy as np
import psutil

from benchmarks.scalogram import RATE_HZ, NoiseWithOneBlow
from benchmarks.viewer_driver import Tab, chromium
from rigscope import Channel, Recording, load_rig
from rigscope.acquisition.store import write_recording

SAMPLES = 10**8
SOURCES = {"waveform": "waveform outline,waveform line", "spectrum": "spectrum line", "scalogram": "scalogram image"}
ALL = tuple(SOURCES)

_WATCH = """([sources]) => {
  window.took = {};
  document.addEventListener("pointerup", (event) => { window.released = event.timeStamp; }, true);
  for (const [panel, names] of Object.entries(sources)) {
    const times = took, painted = () => setTimeout(() => { times[panel] ??= (performance.now() - released) / 1000; });
    for (const source of names.split(",").map(model)) {
      source.properties.data.change.connect(() => requestAnimationFrame(painted));
    }
  }
}"""


def cpu_s(server: psutil.Process) -> np.ndarray:
    """The CPU time so far of the server and of the browser, which tells more than the clock on a busy machine."""
    browser = [each for each in psutil.Process().children(recursive=True) if "chrom" in each.name()]
    return np.array([sum(sum(each.cpu_times()[:2]) for each in group) for group in ([server], browser)])


def spent(times_s: np.ndarray) -> str:
    return f"(CPU: server {times_s[0]:.2f} s, browser {times_s[1]:.2f} s)"


def zoom(tab: Tab, server: psutil.Process, panel: str, span: tuple[float, float], answers: tuple[str, ...]) -> None:
    """Drag over a panel, and print how soon each of these panels answers."""
    tab.page.evaluate(_WATCH, [{name: SOURCES[name] for name in answers}])
    before_s = cpu_s(server)
    tab.drag(panel, *span)
    tab.until(f"Object.keys(took).length == {len(answers)}")
    took = ", ".join(f"{name} {seconds:.2f} s" for name, seconds in tab.get("took").items())
    print(f"{panel} {span[0]:g} to {span[1]:g}: {took} {spent(cpu_s(server) - before_s)}")
    time.sleep(1.5)


def explore(tab: Tab, path: Path) -> None:
    """Start the command, as a user with an open browser does, and zoom from the whole record down to samples."""
    started = time.perf_counter()
    command = [sys.executable, "-m", "rigscope", "view", str(path), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        server, peak, done = psutil.Process(process.pid), [0], Event()

        def watch_memory() -> None:
            while not done.wait(0.02):
                peak[0] = max(peak[0], server.memory_info().rss)

        Thread(target=watch_memory, daemon=True).start()
        try:
            before_s = cpu_s(server)
            url = process.stdout.readline().strip()
            print(f"Link: {time.perf_counter() - started:.1f} s {spent(cpu_s(server) - before_s)}")
            tab.open(url)
            tab.until("column('waveform outline').length && column('spectrum line').length")
            print(f"First picture: {time.perf_counter() - started:.1f} s (target: 5) {spent(cpu_s(server) - before_s)}")
            tab.until("model('overview').title.text.includes('drag')")
            print(f"The whole overview: {time.perf_counter() - started:.1f} s")
            tab.until("column('envelope line').length && !note('scalogram').includes('Preview')")
            print("Zooms (targets: waveform and spectrum 0.3 s, scalogram 1 s). Over 5e5 samples, previews count.")
            zoom(tab, server, "overview", (100, 1900), ALL)
            zoom(tab, server, "overview", (1200, 1400), ALL)
            zoom(tab, server, "overview", (1320, 1350), ALL)
            for half_s in (4, 0.5, 0.05, 0.005, 0.0005):
                zoom(tab, server, "waveform", (1333.3333 - half_s, 1333.3333 + half_s), ("waveform", "scalogram"))
            for band_hz in ((2000, 8000), (4000, 4200)):
                zoom(tab, server, "spectrum", band_hz, ("spectrum",))
            if "--diagnosis" in sys.argv:
                tab.page.get_by_text("Working on it").wait_for(state="hidden", timeout=0)
                print(f"The diagnosis: {time.perf_counter() - started:.0f} s")
            print(f"The server's peak memory: {peak[0] / 1e6:.0f} MB (target: under 1000). Trouble: {tab.trouble}")
        finally:
            done.set()
            process.kill()


def main() -> None:
    """With --diagnosis, the memory is watched until the diagnosis in the background has ended."""
    rig = load_rig("bearing")
    spec = next(spec for spec in rig.channels if spec.sensor == "accelerometer")
    channel = Channel(spec.name, NoiseWithOneBlow(SAMPLES), RATE_HZ, unit="m/s^2", sensor=spec.sensor)
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        path = Path(folder) / "long.h5"
        write_recording(Recording((channel,), rig=rig.replace(channels=(spec,)), simulated=True), path)
        explore(Tab(browser), path)


if __name__ == "__main__":
    main()
