import hashlib
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import rigscope
from rigscope import Channel, Diagnosis, Finding, InputError
from rigscope.acquisition.store import write_recording
from rigscope.diagnostics.results import SensorCheck
from rigscope.diagnostics.zones import LevelCheck, ZoneLevel, Zones
from rigscope.reports.figures import Gallery
from rigscope.reports.plots import style
from rigscope.reports.quantities import number, readings
from rigscope.reports.verdict import verdict_of

FAULTS = {
    "rotor": "oil-whirl",
    "bearing": "outer-race",
    "magnetic": "magnetic-low-damping",
    "hammer": "low-gas-charge",
    "drive": "clutch-slip",
}
AWKWARD = "Вал 轴承 <b>$x_1$</b> & محور"


@pytest.fixture(scope="module")
def browser():
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if chromium is None:
        pytest.skip("there is no Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


def opened(browser, path):
    """The page, once it is sure that it loaded with no error and asked for nothing beyond itself."""
    page, trouble = browser.new_page(viewport={"width": 1280, "height": 720}), []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on("request", lambda ask: ask.url == path.as_uri() or ask.url.startswith("data:") or trouble.append(ask.url))
    page.goto(path.as_uri())
    assert trouble == []
    return page


@pytest.mark.parametrize(("rig", "fault"), FAULTS.items())
def test_each_kind_of_report_opens_offline_and_leads_with_its_verdict(browser, tmp_path, rig, fault):
    written = rigscope.report(rigscope.simulate(rig, fault, seed=1), tmp_path / "report.html")
    page = opened(browser, written.path)

    assert fault.replace("-", " ") in page.inner_text(".headline").lower()
    assert "SIMULATED" in page.inner_text(".simulated")
    verdict = page.locator(".verdict").bounding_box()
    assert verdict["y"] + verdict["height"] < 720
    assert f"simulated {fault}" in page.locator("#findings svg text").all_text_contents()
    assert page.locator("#plots svg").count() >= 3
    assert "Plot:" not in page.inner_text("#unchecked")
    assert bool(page.locator("#levels .tag").count()) == (rig in ("rotor", "bearing"))
    assert written.path.stat().st_size < 5e6

    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_the_users_text_stays_text_in_the_page_and_in_its_plots(browser, tmp_path):
    source = rigscope.simulate("drive", seed=1)
    rig = source.rig.replace(name=AWKWARD, channels=[source.rig.channels[0].replace(name=AWKWARD)], life={})
    recording = replace(source, rig=rig, channels=[replace(source.channels[0], name=AWKWARD)], metadata={"x": AWKWARD})
    page = opened(browser, rigscope.report(recording, tmp_path / "отчёт.html").path)
    assert page.inner_text("h1") == AWKWARD
    assert AWKWARD in page.locator("svg text").all_text_contents()
    assert not page.locator("b", has_text="$x_1$").count()


def test_the_rigs_ratings_are_reported_but_a_dead_torque_sensor_promises_no_life(tmp_path):
    rig = rigscope.load_rig("drive").replace(limits={"balance_grade_mm_s": 2.5, "rotor_mass_kg": 10})
    source = replace(rigscope.simulate(rig, seconds=2, seed=1), speed_rpm=3000)
    dead = [replace(each, raw=np.zeros(len(each))) if each.sensor == "torque" else each for each in source.channels]
    html = rigscope.report(replace(source, channels=dead), tmp_path / "report.html").path.read_text(encoding="utf-8")
    assert "failing the sensor check: gearbox_torque" in html
    assert "unlimited" not in html
    assert "79.6 g·mm" in html


def test_a_real_record_is_reported_as_measured_with_its_hash_and_evidence(cli, data, tmp_path):
    record, out = data / "cwru" / "105.mat", tmp_path / "report.html"
    out.write_text("an older report")
    run = cli("report", record, "--rig", data / "cwru" / "rig.toml", "--rpm", 1797, "--out", out)
    html = out.read_text(encoding="utf-8")
    assert (run.status, "inner-race" in run.out) == (0, True)
    for expected in (
        hashlib.sha256(record.read_bytes()).hexdigest(),
        "BPFI",
        "rpm = 1797",
        "pitch_diameter_mm = 39.04",
    ):
        assert expected in html
    assert "compared with the limits of" in html
    assert not re.search(r"SIMULATED|compliant|https?://", html)


@pytest.mark.parametrize("name", ["run.h5", "run.html", "missing/report.html"])
def test_a_report_never_replaces_a_recording(cli, tmp_path, name):
    write_recording(rigscope.simulate("drive", seconds=0.1), tmp_path / "run.h5")
    shutil.copy(tmp_path / "run.h5", tmp_path / "run.html")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert cli("report", tmp_path / "run.h5", "--out", tmp_path / name).status == 2
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_report_never_replaces_its_own_input(tmp_path):
    table = tmp_path / "samples.html"
    table.write_text("1,2,3\n4,5,6\n")
    with pytest.raises(InputError, match="never replaces"):
        rigscope.report(table, table, rig="drive")


def test_a_plot_that_fails_or_does_not_fit_is_noted_and_the_rest_go_on():
    def noise(figure):
        style.panels(figure, 1)[0].imshow(np.random.default_rng(0).random((400, 1600)), aspect="auto")

    gallery = Gallery(budget_bytes=60_000)
    assert gallery.draw("Broken", "", lambda figure: 1 / 0) is None
    drawn = [gallery.draw(f"Noise {index}", "", noise) for index in range(3)]
    assert sum(len(picture.svg) for picture in drawn if picture) <= 60_000
    assert "ZeroDivisionError" in gallery.failures["Broken"]
    assert "no room" in gallery.failures["Noise 2"]


def test_a_trace_keeps_one_sample_spikes_of_a_long_record_in_a_small_picture():
    values = np.zeros(5_000_003, dtype=np.float32)
    values[[1 << 20, -1]] = 7, -3
    channel = Channel("a", values, 1000.0)
    times_s, lows, highs = style.pooled(channel)
    assert (lows[-1], highs.max(), len(highs)) == (-3, 7, style.TRACE_POINTS)
    assert times_s[highs.argmax()] == pytest.approx(1048.576, abs=2)
    assert len(Gallery().draw("", "", lambda figure: style.trace(style.panels(figure, 1)[0], channel)).svg) < 50_000


def test_high_vibration_is_not_hidden_behind_a_healthy_signature():
    level = ZoneLevel(channel="a", quantity="velocity", value=9e-3, unit="m/s", zones=Zones((1e-3, 2e-3, 4e-3), "ISO"))
    verdict = verdict_of(Diagnosis(status="healthy", levels=LevelCheck((level,))), baselines=0)
    assert (verdict.tone, "zone D" in verdict.wrong[0]) == ("caution", True)


def test_a_verdict_owns_up_to_a_rival_and_to_a_failed_sensor():
    finding = Finding(fault="rub", score=0.95, severity=0.5, channel="a", alternatives=("looseness",))
    diagnosis = Diagnosis(status="fault", findings=(finding,), sensors=(SensorCheck("b", "dead", "flat", False),))
    verdict = verdict_of(diagnosis, baselines=2)
    assert verdict.confidence == "Ambiguous"
    assert "looseness" in verdict.sure[-1]
    assert "Repair b" in verdict.next[-1]


def test_numbers_and_metrics_read_as_an_engineer_writes_them():
    assert [number(value) for value in (0, 1797.3, 0.012345, -2.5, 12.0)] == ["0", "1797", "0.0123", "−2.50", "12"]
    metrics = {"impact_speed_m_s": 8.126, "impact_speed_sd_m_s": 0.2, "probe_x_velocity_mm_s": 1.5}
    assert list(readings(metrics, ["probe_x"]).values()) == [
        ("Impact speed", "8.13", "m/s", "± 0.20"),
        ("probe_x velocity", "1.50", "mm/s", ""),
    ]
