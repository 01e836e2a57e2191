import re
import shutil
import struct
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

import rigscope
from benchmarks.viewer_driver import CHROMIUM, Tab, chromium
from rigscope import Channel, Diagnosis, Recording
from rigscope.acquisition.store.growing import growing_file
from rigscope.core.calibration import Calibration
from rigscope.monitoring.folder import read_json, write_json
from rigscope.monitoring.snapshots import _event_path
from rigscope.viewer.launching import live_page
from rigscope.viewer.panels.panel import PURPLE
from tests.monitoring.old_folder import unpack


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("there is no Chromium on the PATH")
    with chromium() as browser:
        yield browser


@pytest.fixture
def tab(browser, caplog):
    tab = Tab(browser)
    yield tab
    tab.page.close()
    assert [record.getMessage() for record in caplog.get_records("call") if record.levelname == "ERROR"] == []


def cursor_rows(tab, first_hz):
    """The readout's hertz, orders and amplitudes, once it shows this line."""
    tab.page.locator("footer tbody tr", has_text=first_hz).first.wait_for()
    return np.array([row.split()[1:] for row in tab.page.locator("footer tbody tr").all_inner_texts()], float)


def test_an_analyst_checks_a_verdict(tab, machine, verdict, monkeypatch):
    monkeypatch.setattr("rigscope.diagnostics.diagnosis.diagnose_recording", lambda *_: verdict)
    quiet = replace(machine, channels=[replace(each, raw=each.values / 4) for each in machine.channels])
    page = tab.page
    with rigscope.view(machine, baseline=quiet, browser=False) as viewer:
        tab.open(viewer.url)
        page.get_by_text("1482.0 rpm, from the vibration").wait_for()

        tab.drag("overview", 0.5, 2.5)
        tab.until("note('spectrum').startsWith('0.50 to 2.50 s') && note('scalogram').startsWith('0.50 to 2.50 s')")
        tab.drag("spectrum", 2, 250)
        tab.until("column('spectrum line').at(-1) < 260")
        assert {"1X", "fan", "BPFO"} <= set(tab.get("column('spectrum marks', 'name')"))
        heights = [np.nanmax(tab.get(f"column('spectrum {curve}', 'y')")) for curve in ("line", "behind")]
        assert heights[0] / heights[1] == pytest.approx(4, rel=0.01)

        page.get_by_role("button", name="Harmonics").click()
        tab.click("spectrum", 26)
        expected = [[24.7 * order, order, 2 / order] for order in (1, 2, 3)]
        assert cursor_rows(tab, "24.70")[:3] == pytest.approx(np.array(expected), rel=2e-3)

        page.get_by_role("button", name="Velocity").click()
        page.locator("footer th", has_text="mm/s RMS").wait_for()
        assert cursor_rows(tab, "24.70")[0, 2] == pytest.approx(2e3 / (2 * np.pi * 24.7) / np.sqrt(2), rel=5e-3)
        page.get_by_role("button", name="Acceleration").click()
        page.get_by_role("button", name="Orders").click()
        page.get_by_role("button", name="dB").click()
        page.locator("footer th", has_text="dB re 1 m/s² peak").wait_for()
        assert cursor_rows(tab, "24.70")[0, 2] == pytest.approx(6.02, abs=0.02)
        assert tab.get("model('spectrum').x_range.end") == pytest.approx(250 / 24.7, rel=0.03)

        before = tab.get("model('scalogram image').data.y[0]")
        page.get_by_label("Wavelet").select_option(label="Haar")
        tab.until(f"note('scalogram').includes('Haar') && model('scalogram image').data.y[0] != {before}")

        page.get_by_role("button", name="outer race line at 88.3 Hz").click()
        assert cursor_rows(tab, "88.30")[0, :2] == pytest.approx([88.3, 88.3 / 24.7], rel=1e-3)
        assert tab.get("note('envelope')").endswith("band 1500 to 2500 Hz · as the diagnosis saw it")

        page.get_by_role("button", name="a knock").click()
        tab.until("note('waveform').startsWith('2.80') && note('scalogram').includes('Mexican hat')")
        tab.drag("waveform", 2.995, 3.005)
        tab.until("column('waveform dots').length")
        samples = np.round(np.array(tab.get("column('waveform dots')")) * 8000).astype(int)
        assert (24_000 in samples, set(np.diff(samples))) == (True, {1})
        assert tab.get("column('waveform dots', 'y')") == pytest.approx(machine["housing"].values[samples])

        with page.expect_download() as download:
            page.locator("#waveform [title='Save the numbers as CSV']").click()
        heading, *rows = download.value.path().read_text(encoding="utf-8-sig").splitlines()
        assert (heading, len(rows), "3,12" in rows) == ("time (s),value (m/s²)", len(samples), True)
        with page.expect_download() as download:
            page.locator("#waveform [title='Save as a picture']").click()
        assert download.value.path().read_bytes().startswith(b"\x89PNG")
        page.locator("#spectrum [title='Copy the Python lines']").click()
        page.locator("dialog[open]").wait_for()
        assert "processing.spectrum(signal, scaling='peak')" in page.locator("dialog textarea").input_value()
        page.keyboard.press("Escape")

        page.locator("#waveform").dblclick()
        tab.until("note('waveform').startsWith('2.80')")
        page.mouse.wheel(0, -100)
        tab.until("note('waveform').startsWith('2.8') && !note('waveform').startsWith('2.80')")

        tab.until("getComputedStyle(document.querySelector('#waveform .bk-Figure')).opacity == '1'")

        page.get_by_label("Channel").select_option(index=1)
        tab.until("model('spectrum').title.text.includes('onerror')")
        assert "$$" not in tab.get("model('spectrum').title.text")
        for text in (machine.rig.name, machine.metadata["notes"]):
            assert page.get_by_text(text).count() == 1
        assert page.locator("img, #loud").count() == 0
        assert tab.trouble == []
    page.get_by_text("The viewer has stopped").wait_for()


def test_the_live_page_follows_a_recording_with_no_rig(tab, tmp_path):
    path, times_s = tmp_path / "run.h5", np.arange(8000) / 4000
    header = Recording([Channel("probe", np.empty(0), 4000.0, unit="m")])
    with live_page(path) as url, growing_file(path, header, sync=False) as file:
        file.append([1e-5 * np.sin(2 * np.pi * 50 * times_s)[None]])
        tab.open(url)
        tab.until("column('spectrum points', 'name')[0] == '50.0'")
        file.append([1e-5 * np.sin(2 * np.pi * 120 * times_s)[None]])
        tab.until("note('spectrum').startsWith('2.00 to 4.00 s')")
        tab.until("column('spectrum points', 'name')[0] == '120.0'")
        assert tab.get("column('spectrum points', 'y')[0]") == pytest.approx(20, rel=0.01)

        tab.drag("overview", 0.5, 1.5)
        tab.until("column('spectrum points', 'name')[0] == '50.0'")
        file.append([np.zeros((1, 8000))])
        file.finish(complete=True)
        tab.page.get_by_text("need a rig file").wait_for()
        assert re.search(r"6 s at 4000 Hz\W+stretch 0.50 to 1.5", tab.page.locator("header .bk-clearfix").inner_text())
        assert tab.trouble == []


def test_the_live_page_drops_frames_and_tells_of_its_delay_of_clipping_and_of_its_end(tab, tmp_path):
    path, page, volts = tmp_path / "run.h5", tab.page, np.sin(np.arange(2000) / 7)[None]
    calibration = Calibration(gain=1.0, range_v=(-5.0, 5.0))
    header = Recording([Channel("probe", np.empty(0), 1000.0, unit="m", calibration=calibration)])
    with live_page(path) as url, growing_file(path, header, sync=False) as file:

        def record_until(condition):
            while not condition():
                assert file.samples < 1200 * volts.size, "the page never got there"
                file.append([volts])
                page.wait_for_timeout(100)

        file.append([volts])
        tab.open(url)
        record_until(lambda: tab.get("rigscope.acknowledged.length && note('spectrum').includes('Hann')"))
        assert page.get_by_text("CLIPPED").count() == 0
        # The browser now stands for one that is too busy to draw.
        tab.get("window.late = rigscope.acknowledge, rigscope.acknowledge = () => window.asked = true, 0")
        record_until(lambda: tab.get("window.asked"))
        shown = tab.get(
            "rigscope.mostBehindS = (performance.now() - rigscope.acknowledged[0]) / 1000 + 1, note('spectrum')"
        )
        file.append([np.clip(9 * volts, -5, 5)])
        record_until(page.get_by_text("s behind").is_visible)
        assert tab.get("note('spectrum')") == shown
        tab.get("rigscope.acknowledge = late, rigscope.mostBehindS = 1e9, late(model('mailbox'))")
        tab.until(f"note('spectrum') != '{shown}'")
        assert f"to {file.samples / 1000:.2f} s" in tab.get("note('spectrum')")
        page.get_by_text("CLIPPED: probe").wait_for()
        record_until(page.get_by_text("RECORDING", exact=True).is_visible)
        page.get_by_text("After the run").wait_for()
    page.get_by_text("as it does when the recording ends").wait_for()
    visible = [page.get_by_text(text).is_visible() for text in ("None was made", "After the run", "s behind")]
    assert (visible, page.locator(".live").is_visible()) == ([True, False, False], False)
    assert page.get_by_text(re.compile("connection", re.IGNORECASE)).count() == 0


def test_a_monitors_page_leads_with_its_state_and_opens_what_it_has_kept(tab, tmp_path, monkeypatch):
    monkeypatch.setattr("rigscope.diagnostics.diagnosis.diagnose_recording", lambda *_: Diagnosis(status="healthy"))
    folder, page = unpack(tmp_path / "run"), tab.page
    shutil.copy(folder.snapshot(1), _event_path(folder, rigscope.read(folder.snapshot(1)).start_time, "shock"))
    folder.snapshot(5).unlink()
    (folder.baseline / "000002.hdf5").write_bytes(b"")
    folder.report.write_text("<h1>The trend report</h1>")
    banner, normal = page.locator(".monitor"), read_json(folder.status)
    green, red, grey = "rgb(230, 244, 239)", "rgb(176, 60, 0)", "rgb(237, 240, 243)"

    def click_dot(index):
        page.mouse.click(*tab.get(f"point('trend', column('trend dots')[{index}], column('trend dots', 'y')[{index}])"))

    def expect_colour(locator, colour):
        expect(locator).to_have_css("background-color", colour, timeout=120_000)

    with rigscope.view(folder.root, browser=False) as viewer:
        with folder.taken():
            tab.open(viewer.url)
            banner.get_by_text("Normal", exact=True).wait_for()
            expect_colour(banner, green)
            expect_colour(page.get_by_text("Healthy"), green)
            write_json(folder.status, normal | {"state": "act now", "state_reason": "It is <loud>."})
            banner.get_by_text("It is <loud>.").wait_for()
            assert banner.inner_text().startswith("Act now")
            expect_colour(banner, red)
            expect_colour(page.get_by_text("Healthy"), grey)
            write_json(folder.status, normal)
        banner.get_by_text("Last state: normal").wait_for()
        assert re.match(r"(?s)Not running.*Last snapshot: [\w ,.]+ (ago|ahead)", banner.inner_text())
        expect_colour(banner, grey)

        tab.until("column('trend dots').length == 8")
        levels = [rigscope.read(folder.snapshot(number))["a"].values.std() for number in (1, 2, 3)]
        assert tab.get("column('trend dots', 'y')")[:3] == pytest.approx(levels, rel=1e-4)
        click_dot(2)
        page.get_by_role("heading", name="run, snapshot 3").wait_for()
        tab.until(
            f"Math.abs(column('waveform line', 'y')[0] - {rigscope.read(folder.snapshot(3))['a'].values[0]}) < 1e-6"
        )
        click_dot(4)
        tab.until("model('trend').title.text.includes('000005.h5 has been moved away')")
        click_dot(7)
        page.get_by_role("heading", name="_shock").wait_for()
        page.get_by_role("button", name="Follow").click()
        page.get_by_role("heading", name="run, snapshot 7").wait_for()
        with page.expect_popup() as report:
            page.get_by_role("link", name="Report").click()
        assert report.value.get_by_role("heading").inner_text() == "The trend report"
        assert tab.trouble == []


def test_a_hammers_cycle_keeps_its_peaks_and_a_low_window_scrolls_to_its_last_row(tab, hammer, monkeypatch):
    monkeypatch.setattr("rigscope.diagnostics.diagnosis.diagnose_recording", lambda *_: Diagnosis(status="healthy"))
    page = tab.page
    page.set_viewport_size({"width": 1366, "height": 650})
    with rigscope.view(hammer, browser=False) as viewer:
        tab.open(viewer.url)
        page.get_by_text("5 blows a second (300 a minute)").wait_for()
        tab.until("column('cycle extremes').length")
        assert np.nanmax(tab.get("column('cycle extremes', 'y')")) == pytest.approx(
            hammer["casing"].values.max(), rel=0.02
        )

        page.mouse.move(*tab.get("point('waveform', 1)"))
        page.mouse.wheel(0, 2000)
        tab.until("document.querySelector('#envelope').getBoundingClientRect().bottom <= innerHeight")
        assert tab.get("note('waveform')").startswith("0.00 to 2.00 s")

        tab.drag("cycle", 2, 8)
        tab.until("column('cycle line').at(-1) < 9")
        signs = np.sign(tab.get("column('cycle line', 'y')"))
        assert np.count_nonzero(np.diff(signs)) == pytest.approx(2 * 5000 * 0.006, rel=0.2)

        with page.expect_download() as download:
            page.locator("#cycle [title='Save as a picture']").click()
        width, height = struct.unpack(">II", download.value.path().read_bytes()[16:24])
        box = page.locator("#cycle .bk-Figure").bounding_box()
        assert (width >= 2200, tab.get("devicePixelRatio")) == (True, 1)
        assert width / height == pytest.approx(box["width"] / box["height"], rel=0.02)
        assert tab.trouble == []


def test_double_clicks_the_wheel_a_typed_speed_and_a_channel_with_gaps(tab, machine):
    page, housing = tab.page, machine["housing"]
    gappy = Channel("gappy", np.where(np.arange(len(housing)) % 999, housing.values, np.nan), housing.rate_hz)
    with rigscope.view(Recording([housing, gappy], speed_rpm=1482), browser=False) as viewer:
        tab.open(viewer.url)
        page.get_by_text("The scan for events leaves out gappy").wait_for()
        assert page.get_by_role("button", name="3.00 s, shock").count() == 1

        tab.drag("overview", 0.5, 2.5)
        tab.until("note('envelope').startsWith('0.50 to 2.50 s')")
        page.mouse.dblclick(*tab.get("point('overview', 3.5)"))
        page.mouse.dblclick(*tab.get("point('envelope', 88.3)"))
        tab.click("spectrum", 2000)  # its answer comes after any to the double clicks
        cursor_rows(tab, "2000.0")
        assert page.get_by_text("stretch 0.50 to 2.50 s").count() == 1
        assert tab.get("model('envelope').x_range.end") == pytest.approx(20 * 24.7)
        assert PURPLE not in tab.get("column('envelope points', 'color')")

        page.get_by_role("button", name="Orders").click()
        speed = page.locator("header input")
        speed.fill("1200")
        speed.press("Enter")
        assert cursor_rows(tab, "100.000")[0] == pytest.approx([2000, 100, 1], rel=0.01)
        speed.fill("-5")
        speed.press("Enter")
        page.get_by_text("Not -5 rpm").wait_for()
        expect(speed).to_have_value("1200", timeout=120_000)

        tab.drag("waveform", 1.0, 1.1)
        tab.until("note('waveform').startsWith('1.0')")
        page.keyboard.down("Control")
        for _ in range(8):
            page.mouse.wheel(0, -250)
        page.keyboard.up("Control")
        tab.until("Math.round(8000 * (model('waveform').x_range.end - model('waveform').x_range.start)) == 8")

        assert not page.get_by_text("Velocity needs a unit").is_visible()
        page.get_by_label("Channel").select_option("gappy")
        page.get_by_text("There is nothing to read").wait_for()
        assert (page.locator("footer tbody tr").count(), tab.get("model('spectrum').left[0].visible")) == (0, False)
        page.get_by_text("Velocity needs a unit").wait_for()
        assert tab.trouble == []
