import csv
import operator
import os
import re
import shutil
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import unquote

import psutil
import pytest

import rigscope
from benchmarks.batch import local_cluster
from rigscope.acquisition.store import write_recording
from rigscope.api import batching
from rigscope.archives.finding import find_records
from rigscope.archives.rows import Row, worst_first
from rigscope.core.threads import map_threads, thread_limit
from rigscope.core.workers import local_pool, run_jobs
from tests.diagnostics.machines import Machine

RECORDS = {"a.h5": None, "март #2/a.h5": "clutch-slip:1"}


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archive")
    for seed, (name, fault) in enumerate(RECORDS.items()):
        (folder / name).parent.mkdir(exist_ok=True)
        write_recording(rigscope.simulate("drive", fault, seed=seed), folder / name)
    (folder / "cut.h5").write_bytes((folder / "a.h5").read_bytes()[:3000])
    content = bytearray((folder / "a.h5").read_bytes())
    heap = content.index(b"GCOL") + 16
    content[heap : heap + 16] = bytes(16)  # an entry of no length, over which the HDF5 library loops for ever
    (folder / "март #2/hangs.h5").write_bytes(content)
    (folder / "notes.md").write_text("no record")
    return folder


@pytest.fixture(scope="module", autouse=True)
def short_patience():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batching, "_OPENING", batching._Limit(2))
        yield


@pytest.fixture(scope="module")
def done(archive, tmp_path_factory):
    return rigscope.batch(archive, tmp_path_factory.mktemp("out"), workers=1)


def test_the_table_and_index_put_the_worst_first_and_list_the_bad_file(done):
    with done.table.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["file"], row["status"], row["fault"]) for row in rows] == [
        ("март #2/a.h5", "fault", "clutch-slip"),
        ("a.h5", "healthy", ""),
        ("cut.h5", "error", ""),
        ("март #2/hangs.h5", "error", ""),
    ]
    assert float(rows[1]["dynamic_factor"]) > 1
    assert re.search("time limit|is damaged", rows[3]["error"])  # a later HDF5 may see the damage itself
    index = done.index.read_text(encoding="utf-8")
    links = [unquote(link) for link in re.findall(r'href="(reports/[^"#]*)"', index)]
    assert links == [row["report"] for row in rows[:2]]
    assert all((done.index.parent / link).is_file() for link in links)
    assert "cut.h5" in index


def test_a_harmful_level_leads_the_index_though_no_fault_is_named_and_its_report_links_back(tmp_path):
    machines = {"a.h5": Machine(), "b.h5": Machine(defect="outer-race"), "z.h5": Machine().with_lines({23: 20.0})}
    (tmp_path / "in").mkdir()
    for name, machine in machines.items():
        write_recording(machine.record(), tmp_path / "in" / name)
    done = rigscope.batch(tmp_path / "in", tmp_path / "out", workers=1)
    assert [(row.file, row.state) for row in done.rows] == [("z.h5", "act now"), ("b.h5", "watch"), ("a.h5", "normal")]
    tones = re.findall(r'data-label="State"[^>]*><span class="tag (\w+)"', done.index.read_text(encoding="utf-8"))
    assert tones == ["bad", "caution", "good"]
    report = done.index.parent / done.rows[0].report
    (back,) = re.findall(r'href="([^"]*)">All records', report.read_text(encoding="utf-8"))
    assert (report.parent / back).resolve() == done.index.resolve()


def test_a_second_run_does_only_what_has_changed(cli, archive, done, tmp_path):
    copy, out = shutil.copytree(archive, tmp_path / "archive"), shutil.copytree(done.index.parent, tmp_path / "out")
    with (out / ".done.jsonl").open("a") as ledger:
        ledger.write('\n["cut short by a cra')
    (copy / "cut.h5").unlink()
    (copy / "март #2/hangs.h5").unlink()
    (copy / "a.h5").write_text("damaged since")
    kept = {path: path.stat().st_mtime_ns for path in out.glob("reports/*/*.html")}
    run = cli("batch", copy, "--out", out, "--workers", 1)
    assert run.out.splitlines()[0] == "State: 1 act now."
    assert (run.status, run.out.splitlines()[1]) == (0, "2 files: 1 fault, 1 error. Skipped 1 already done.")
    assert {path: path.stat().st_mtime_ns for path in out.rglob("*.h5.html")} == kept


def test_dask_gives_the_same_rows_though_a_worker_is_killed_and_another_hangs(archive, done, tmp_path):
    archive = shutil.copytree(archive, tmp_path / "archive", ignore=lambda folder, _: ["a.h5"] * ("#" in str(folder)))
    with local_cluster(workers=1) as cluster, ThreadPoolExecutor(1) as pool:
        running = pool.submit(rigscope.batch, archive, tmp_path / "out", scheduler=cluster.scheduler_address)
        while not (busy := [worker for worker in list(cluster.scheduler.workers.values()) if worker.processing]):
            assert not running.done()
            time.sleep(0.05)
        (victim,) = (nanny.pid for nanny in cluster.workers.values() if nanny.worker_address == busy[0].address)
        time.sleep(0.5)
        assert not running.done()
        psutil.Process(victim).kill()
        assert running.result().rows == done.rows[1:]
        assert busy[0].address not in cluster.scheduler.workers


def test_a_scheduler_that_does_not_answer_is_bad_input(cli, archive, tmp_path, monkeypatch):
    monkeypatch.setattr("rigscope.core.workers.CONNECT_WITHIN_S", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        run = cli("batch", archive, "--out", tmp_path, "--scheduler", f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert (run.status, "No Dask scheduler answers" in run.err) == (2, True)


def test_a_job_that_kills_its_worker_is_singled_out():
    jobs = [partial(pow, 2, 3), partial(os._exit, 1), partial(pow, 3, 2)]
    results = dict(run_jobs(operator.call, jobs, partial(local_pool, 1)))
    assert [results[job] for job in jobs] == [8, None, 9]


def test_the_worst_is_a_named_fault_of_the_highest_severity():
    cases = [
        ("healthy", "", 0),
        ("fault", "unknown", 0.9),
        ("fault", "rub", 0.2),
        ("error", "", 0),
        ("fault", "rub", 0.7),
    ]
    rows = [Row(file=str(at), status=case[0], fault=case[1], severity=case[2]) for at, case in enumerate(cases)]
    assert [row.file for row in worst_first(rows)] == ["4", "2", "1", "0", "3"]


def test_a_time_limit_waits_for_a_bank_and_then_ends_a_call_that_holds_the_interpreter(tmp_path):
    script = (
        "import pathlib, re, sys, time\n"
        "from rigscope.core.deadline import off_the_clock, time_limit\n"
        "with time_limit(0.5, pathlib.Path(sys.argv[1])):\n"
        "    with off_the_clock():\n"
        "        time.sleep(0.7)\n"
        "        print('built', flush=True)\n"
        "    re.match('(a+)+b', 60 * 'a')\n"
    )
    run = subprocess.run([sys.executable, "-c", script, tmp_path / "note"], capture_output=True, text=True, timeout=60)
    assert (run.stdout, run.returncode, (tmp_path / "note").stat().st_size > 0) == ("built\n", 1, True)


def test_windows_gets_no_more_workers_than_it_can_wait_for(monkeypatch):
    for module in ("concurrent.futures.process", "rigscope.core.workers"):
        monkeypatch.setattr(f"{module}.sys", SimpleNamespace(platform="win32"), raising=False)
    with local_pool(128) as pool:
        assert pool.size() == 61


def test_a_table_that_excel_has_locked_costs_neither_the_new_table_nor_the_index(
    cli, archive, done, tmp_path, monkeypatch
):
    copy, out = shutil.copytree(archive, tmp_path / "archive"), shutil.copytree(done.index.parent, tmp_path / "out")
    for path in (copy / "cut.h5", copy / "март #2/hangs.h5", out / "index.html"):
        path.unlink()
    replace = Path.replace

    def locked(path, target):
        if target.name == "summary.csv":
            raise PermissionError(13, "Access is denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", locked)
    run = cli("batch", copy, "--out", out)
    assert (run.status, "summary.csv is open in another program" in run.err) == (0, True)
    assert 'href="summary-2.csv"' in (out / "index.html").read_text(encoding="utf-8")
    assert len((out / "summary-2.csv").read_text(encoding="utf-8").splitlines()) == 3


def test_records_get_the_nearest_rig_file_and_no_output_is_taken_for_one(tmp_path):
    names = (
        "rig.toml",
        "a/2004.02.12.10",
        "a/.hidden",
        "b/rig.toml",
        "b/c/x.csv",
        "old/.done.jsonl",
        "old/summary.csv",
    )
    for name in (*names, "out/y.csv"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    assert list(find_records(tmp_path, tmp_path / "out")) == [
        (tmp_path / "a/2004.02.12.10", tmp_path / "rig.toml"),
        (tmp_path / "b/c/x.csv", tmp_path / "b/rig.toml"),
    ]


def test_a_batch_that_would_replace_the_users_files_or_has_no_records_is_refused(cli, archive, tmp_path):
    assert "no recordings" in cli("batch", tmp_path, "--out", tmp_path / "out").err
    (tmp_path / "summary.csv").write_text("mine")
    assert [cli("batch", archive, "--out", out).status for out in (archive, tmp_path)] == [2, 2]
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("summary.csv", "mine")]


def test_a_worker_held_to_one_thread_starts_no_others():
    with thread_limit(1):
        assert set(map_threads(lambda _: threading.get_ident(), range(4))) == {threading.get_ident()}
