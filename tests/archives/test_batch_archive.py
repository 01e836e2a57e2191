import csv
import operator
import os
import re
import shutil
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from urllib.parse import unquote

import psutil
import pytest

import rigscope
from benchmarks.batch import local_cluster
from rigscope.acquisition.store import write_recording
from rigscope.archives.finding import find_records
from rigscope.core.threads import map_threads, thread_limit
from rigscope.core.workers import local_crew, run_jobs

RECORDS = {"a.h5": None, "март #2/a.h5": "clutch-slip:0.5", "март #2/b.h5": "clutch-slip:1"}


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archive")
    for seed, (name, fault) in enumerate(RECORDS.items()):
        (folder / name).parent.mkdir(exist_ok=True)
        write_recording(rigscope.simulate("drive", fault, seed=seed), folder / name)
    (folder / "cut.h5").write_bytes((folder / "a.h5").read_bytes()[:3000])
    (folder / "notes.md").write_text("no record")
    return folder


@pytest.fixture(scope="module")
def done(archive, tmp_path_factory):
    return rigscope.batch(archive, tmp_path_factory.mktemp("out"), workers=1)


def test_the_table_and_index_put_the_worst_first_and_list_the_bad_file(done):
    with done.table.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["file"], row["status"], row["fault"]) for row in rows] == [
        ("март #2/b.h5", "fault", "clutch-slip"),
        ("март #2/a.h5", "fault", "clutch-slip"),
        ("a.h5", "healthy", ""),
        ("cut.h5", "error", ""),
    ]
    assert float(rows[2]["dynamic_factor"]) > 1
    index = done.index.read_text(encoding="utf-8")
    links = [unquote(link) for link in re.findall(r'href="(reports/[^"#]*)"', index)]
    assert links == [row["report"] for row in rows[:3]]
    assert all((done.index.parent / link).is_file() for link in links)
    assert "cut.h5" in index


def test_a_second_run_does_only_what_has_changed(cli, archive, done, tmp_path):
    copy, out = shutil.copytree(archive, tmp_path / "archive"), shutil.copytree(done.index.parent, tmp_path / "out")
    with (out / ".done.jsonl").open("a") as ledger:
        ledger.write('\n["cut short by a cra')
    (copy / "cut.h5").unlink()
    (copy / "a.h5").write_text("damaged since")
    kept = {path: path.stat().st_mtime_ns for path in out.glob("reports/*/*.html")}
    run = cli("batch", copy, "--out", out, "--workers", 1)
    assert (run.status, run.out.splitlines()[0]) == (0, "3 files: 2 fault, 1 error. Skipped 2 already done.")
    assert {path: path.stat().st_mtime_ns for path in out.rglob("*.h5.html")} == kept


def test_dask_gives_the_same_table_though_a_worker_is_killed(archive, done, tmp_path):
    with local_cluster() as cluster, ThreadPoolExecutor(1) as pool:
        running = pool.submit(rigscope.batch, archive, tmp_path, scheduler=cluster.scheduler_address)
        while not (busy := [worker for worker in list(cluster.scheduler.workers.values()) if worker.processing]):
            assert not running.done()
            time.sleep(0.05)
        (victim,) = (nanny.pid for nanny in cluster.workers.values() if nanny.worker_address == busy[0].address)
        time.sleep(0.5)
        assert not running.done()
        psutil.Process(victim).kill()
        assert running.result().table.read_bytes() == done.table.read_bytes()
        assert busy[0].address not in cluster.scheduler.workers


def test_a_scheduler_that_does_not_answer_is_bad_input(cli, archive, tmp_path, monkeypatch):
    monkeypatch.setattr("rigscope.core.workers.CONNECT_WITHIN_S", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        run = cli("batch", archive, "--out", tmp_path, "--scheduler", f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert (run.status, "No Dask scheduler answers" in run.err) == (2, True)


def test_a_job_that_kills_its_worker_is_singled_out():
    jobs = [partial(pow, 2, 3), partial(os._exit, 1), partial(pow, 3, 2), partial(pow, 5, 2)]
    results = dict(run_jobs(operator.call, jobs, partial(local_crew, 1)))
    assert [results[job] for job in jobs] == [8, None, 9, 25]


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
