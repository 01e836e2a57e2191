import socket
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest

import rigscope
from rigscope import Channel, InputError, Recording
from rigscope.acquisition.store import write_recording
from rigscope.viewer import launching

NOISE = Recording([Channel("noise", np.random.default_rng(0).normal(size=600), 1000.0)])
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "cmlnc2NvcGUgdGVzdCBrZQ==",
}


@pytest.fixture(scope="module")
def link():
    with rigscope.view(NOISE, browser=False) as viewer:
        yield urlsplit(viewer.url)


def ask(link, path, **headers):
    connection = HTTPConnection(link.hostname, link.port, timeout=60)
    try:
        connection.request("GET", path, headers=headers)
        return connection.getresponse()
    finally:
        connection.close()


def test_it_listens_on_loopback_and_answers_to_its_link(link):
    listening = [each.laddr.ip for each in psutil.Process().net_connections() if each.laddr.port == link.port]
    assert set(listening) == {"127.0.0.1"}
    page = ask(link, link.path, Host=f"localhost:{link.port}")
    assert (page.status, page.headers["Referrer-Policy"]) == (200, "no-referrer")
    assert "default-src 'self'" in page.headers["Content-Security-Policy"]
    assert ask(link, f"{link.path}ws", Origin=f"http://{link.netloc}", **UPGRADE).status == 101


@pytest.mark.parametrize(
    "path",
    [
        "/",
        "/ws",
        "/static/js/bokeh.min.js",
        "/{wrong}/",
        "/{wrong}/ws",
        "/{secret}/autoload.js",
        "/{secret}/metadata",
        "/{secret}/static/js/compiler.js",
        "/{secret}/static/js/../../server.py",
        "/{secret}/pyproject.toml",
    ],
)
def test_any_other_path_is_refused(link, path):
    secret = link.path.strip("/")
    path = path.format(secret=secret, wrong=secret[:-1])
    assert (ask(link, path).status, ask(link, path, **UPGRADE).status) == (403, 403)


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.invalid:{port}"},
        {"Host": "rebound.invalid:{port}", "Origin": "http://rebound.invalid:{port}"},
        {"Origin": "http://other.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_another_host_name_or_origin_is_refused_even_with_the_link(link, headers):
    headers = {name: value.format(port=link.port) for name, value in headers.items()}
    assert ask(link, link.path, **headers).status == 403
    assert ask(link, f"{link.path}ws", **headers, **UPGRADE).status == 403


def test_a_tunnel_on_another_port_is_told_what_to_do_and_not_the_secret(link):
    with closing(HTTPConnection(link.hostname, link.port, timeout=60)) as connection:
        connection.request("GET", link.path, headers={"Host": "localhost:9"})
        answer = connection.getresponse()
        advice = answer.read().decode()
    assert (answer.status, link.path.strip("/") in advice) == (403, False)
    assert f"ssh -L {link.port}:127.0.0.1:{link.port}" in advice


def test_a_port_is_held_until_the_viewer_closes_and_each_link_is_new(link):
    with rigscope.view(NOISE, browser=False) as first:
        port = urlsplit(first.url).port
        assert f'<iframe src="{first.url}"' in first._repr_html_()
        with pytest.raises(InputError, match=f"Cannot use port {port}"):
            rigscope.view(NOISE, port=port, browser=False)
    with rigscope.view(NOISE, port=port, browser=False) as second:
        assert (urlsplit(second.url).port, second.url != first.url, len(urlsplit(second.url).path)) == (port, True, 34)


@pytest.mark.parametrize(
    ("name", "message"), [("absent.h5", "There is no file"), ("bad.wav", "bad.wav"), (".", "did not write")]
)
def test_a_bad_file_is_refused_before_any_server_starts(cli, tmp_path, monkeypatch, name, message):
    (tmp_path / "bad.wav").write_bytes(b"RIFF")
    monkeypatch.setattr(socket.socket, "bind", lambda *_: pytest.fail("a server was started"))
    run = cli("view", tmp_path / name, "--no-browser")
    assert (run.status, run.out, message in run.err) == (2, "", True)


def test_the_command_prints_its_link_first(tmp_path):
    write_recording(NOISE, tmp_path / "run.h5")
    command = [sys.executable, "-m", "rigscope", "view", tmp_path / "run.h5", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            link = urlsplit(process.stdout.readline().strip())
            assert ask(link, link.path).status == 200
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("viewer", "message"),
    [("print('link', flush=True); import time; time.sleep(600)", "The live page is at link"), ("", "did not start")],
    ids=["frozen", "crashed"],
)
def test_a_broken_live_page_does_not_hold_up_the_run(cli, tmp_path, monkeypatch, viewer, message):
    monkeypatch.setattr(launching, "COMMAND", (sys.executable, "-c", viewer))
    monkeypatch.setattr(launching, "open_browser", lambda url: None)
    write_recording(NOISE, tmp_path / "old.h5")
    run = cli("record", "--device", f"replay:{tmp_path / 'old.h5'}", "--out", tmp_path / "new.h5", "--live")
    assert (run.status, message in run.err) == (0, True)
    assert rigscope.read(tmp_path / "new.h5").duration_s == 0.6
