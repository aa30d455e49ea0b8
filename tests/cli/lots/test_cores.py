"""Whatever the number of processes, and however they start, a command says the same."""

import json
import os
import re
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil
import pytest

import mmvna
from mmvna.calibration import Corrections, PortExtension
from mmvna.views.report import MAX_PLOTTED
from tests.reference import random_device, spiral

F = np.linspace(0.25e9, 20e9, 60)
PROGRAM = """
import sys, threading
from pathlib import Path
from mmvna.analysis import batch
from mmvna.cli import main

way = sys.argv.pop(1)
batch.LONG, batch._cores = 0, lambda: 1 if way == "alone" else 2
if way == "spawn":
    threading.Thread(target=threading.Event().wait, daemon=True).start()
sys.addaudithook(lambda event, _: event == "os.fork" and Path(f"{way}.forked").touch())
main()
"""


@pytest.fixture(autouse=True)
def _scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def each_way(*arguments, output):
    """The status, the streams and the file of the command, which must be the same each way."""
    outcomes = []
    for way in ("alone", "fork", "spawn"):
        command = [sys.executable, "-c", PROGRAM, way, *arguments, output]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=100, check=False)
        written = re.sub("Made by mmvna.*?</p>", "", Path(output).read_text(encoding="utf-8-sig"))
        Path(output).unlink()
        outcomes.append((done.returncode, done.stdout, sorted(done.stderr.splitlines()), written))
    assert [path.stem for path in Path().glob("*.forked")] == ["fork"] * (sys.platform == "linux")
    assert outcomes[1:] == outcomes[:1] * 2
    return outcomes[0]


def test_a_replay_keeps_its_order_its_corrections_and_its_gaps():
    sweeps = [spiral(F).replace(s=spiral(F).s * (1 - k / 1000)) for k in range(120)]
    sweeps[65], sweeps[100] = random_device(3), spiral(F[20:])
    extension = Corrections(steps=[PortExtension(1e-12)])
    with mmvna.Recorder("a.mmvna") as recorder:
        for k, sweep in enumerate(sweeps):
            recorder.append(sweep, extension if k >= 90 else None, note=f"note {k}")
    with closing(sqlite3.connect("a.mmvna")) as connection, connection:
        connection.execute("UPDATE sweeps SET archive = substr(archive, 1, 500) WHERE id = 97")
    asked = "--at", "2.45G", "--drive", "d1", "--load", "c1=open", "--json", "--csv"
    status, out, _, _ = each_way("replay", "a.mmvna", *asked, output="q.csv")
    rows = json.loads(out)
    assert status == 2
    assert [row["note"] for row in rows] == [f"note {k}" for k in range(120)]
    qs = [row["results"][0]["at"][0]["q"] for row in rows]
    assert [k for k, q in enumerate(qs) if q is None] == [65, 97, 100]
    for k, sweep in ((70, sweeps[70]), (119, extension.apply(sweeps[119]))):
        assert qs[k] == mmvna.PureModeVNA(sweep).respond("d1", {"c1": "open"}).at("2.45G").q
        assert len(rows[k]["corrections"]) == len(sweep.corrections)


def test_a_report_plots_the_first_parts_of_files_and_recordings_together():
    Path("lot").mkdir()
    for k in range(10):
        spiral(F).save(f"lot/{k}.s2p")
    Path("lot/10.s2p").write_text("junk")
    with mmvna.Recorder("a.mmvna") as recorder:
        for k in range(MAX_PLOTTED):
            recorder.append(spiral(F), serial=f"N{k}")
    status, _, errors, page = each_way("report", "lot", "a.mmvna", "--drive", "d1", "-o", output="r.html")
    assert (status, sum("10.s2p" in line for line in errors)) == (2, 1)
    plotted = ["<svg" in section for section in page.split("<h2>")[1:]]
    assert plotted == [True] * MAX_PLOTTED + [False] * 10
    assert f"Only the first {MAX_PLOTTED} parts are plotted." in page


@pytest.fixture
def long_replay():
    """Under way in two processes. Its output is more than a pipe holds, so it cannot end unread."""
    with mmvna.Recorder("a.mmvna") as recorder:
        for _ in range(400):
            recorder.append(spiral(F))
    command = [sys.executable, "-c", PROGRAM, "fork", "replay", "a.mmvna", "--at", "2.45G", "--json"]
    buffered, pipe = os.environ | {"PYTHONUNBUFFERED": ""}, subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, env=buffered, start_new_session=True) as process:
        for _ in range(50):
            process.stdout.readline()
        workers = psutil.Process(process.pid).children()
        assert len(workers) >= 2
        yield process
        process.kill()
    assert psutil.wait_procs(workers, 30)[1] == []


def test_a_replay_ends_quietly_when_its_reader_leaves(long_replay):
    long_replay.stdout.close()
    assert long_replay.stderr.read() == b""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no process groups")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_replay_ends_on_a_signal_to_all_its_processes(long_replay, number):
    os.killpg(long_replay.pid, number)
    _, errors = long_replay.communicate(timeout=60)
    assert (long_replay.returncode, b"Traceback" in errors) == (130, False)
