"""The pages' main path in Firefox: in a tab of its own, and as the output of a notebook's cell."""

import struct
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import nbformat
import pytest
from nbclient import NotebookClient

import rigscope
from rigscope.acquisition.store import write_recording
from tests.monitoring.old_folder import unpack
from tests.viewer.firefox import FIREFOX, firefox, wait_for


@pytest.fixture(scope="module")
def window(tmp_path_factory):
    if FIREFOX is None:
        pytest.skip("there is no Firefox on the PATH")
    with firefox(tmp_path_factory.mktemp("firefox")) as window:
        yield window


def test_a_monitors_page(window, tmp_path):
    with rigscope.view(unpack(tmp_path / "run").root, browser=False) as viewer:
        window.open(viewer.url)
        window.until("words().includes('Not running') && column('trend dots').length == 7")
        window.press("point('trend', column('trend dots')[2], column('trend dots', 'y')[2])")
        window.until("words().includes('run, snapshot 3')")
        window.get("rigscope.ask('picture', 'trend')")
        (picture,) = wait_for(
            lambda: [each for each in window.downloads.glob("*_trend.png") if each.stat().st_size], "it"
        )
        assert struct.unpack(">I", picture.read_bytes()[16:20])[0] >= 2200
    window.until("!document.getElementById('stopped').hidden")


def test_the_page_in_a_notebook(window, machine, tmp_path):
    write_recording(rigscope.Recording([machine["housing"]]), tmp_path / "run.h5")
    cell = nbformat.v4.new_code_cell("import rigscope\nrigscope.view('run.h5')")
    client = NotebookClient(nbformat.v4.new_notebook(cells=[cell]), resources={"metadata": {"path": tmp_path}})
    # Like Jupyter, this server shows the cell's output in a page of another origin.
    site = ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    Thread(target=site.serve_forever, daemon=True).start()
    with site, client.setup_kernel():
        (tmp_path / "index.html").write_text(client.execute_cell(cell, 0).outputs[-1].data["text/html"])
        window.open(f"http://127.0.0.1:{site.server_port}/", framed=True)
        site.shutdown()
        window.until("note('spectrum').startsWith('0.00 to 4.00 s')")
        window.press("point('overview', 0.5)", "point('overview', 1.5)", "point('overview', 2.5)")
        window.until("note('spectrum').startsWith('0.50 to 2.50 s') && note('scalogram').startsWith('0.50 to 2.50 s')")
        window.press("point('spectrum', 2000)")
        window.until("words(document.querySelector('footer')).includes('2000.00')")
        window.until("words(document.querySelector('aside')).includes('3.00 s, shock')")
        assert window.get("column('spectrum points', 'y').at(-1)") == pytest.approx(1, rel=0.01)
