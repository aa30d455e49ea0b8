import multiprocessing
import os
import sys
import warnings
from itertools import islice
from pathlib import Path

import pytest

import mmvna
from mmvna.analysis import batch
from mmvna.errors import DataWarning, FileError
from tests.reference import random_device

PATHS = [str(k) for k in range(20)]


def job(path):
    warnings.warn(path, DataWarning, stacklevel=1)
    if path == "7":
        raise FileError("bad")
    return os.getpid()


def dying_job(path):
    if multiprocessing.parent_process():
        os._exit(1)
    return path


@pytest.mark.parametrize("long", [False, True])
def test_order_warnings_and_errors_are_kept(monkeypatch, long):
    monkeypatch.setattr(batch, "LONG", 0 if long else 3600)
    shares = []
    with pytest.warns(DataWarning) as caught:
        results = dict(batch.run_batch(job, PATHS, 2, shares.append))
    assert list(results) == [str(each.message) for each in caught] == PATHS
    assert isinstance(results["7"], FileError)
    assert (results["19"] != os.getpid()) == long
    assert shares == [k / 20 for k in range(1, 21)]


def test_the_batch_outlives_its_processes(monkeypatch):
    monkeypatch.setattr(batch, "LONG", 0)
    with pytest.warns(RuntimeWarning, match="one process"):
        assert [result for _, result in batch.run_batch(dying_job, PATHS, 2)] == PATHS


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot replace an open file")
def test_a_recording_that_is_replaced_meanwhile_is_not_mixed_with_the_new_one(monkeypatch, tmp_path):
    monkeypatch.setattr(batch, "LONG", 0)
    for name in ("old", "new"):
        with mmvna.Recorder(tmp_path / name) as recorder:
            for _ in range(6):
                recorder.append(random_device(2), note=name)
    with mmvna.Recording(tmp_path / "old") as recording:
        (tmp_path / "new").replace(tmp_path / "old")
        with pytest.warns(RuntimeWarning, match="one process"):
            assert [note for _, note in batch.run_batch(recording.note, range(6), 2)] == ["old"] * 6


def test_work_stops_with_its_reader(monkeypatch, tmp_path):
    monkeypatch.setattr(batch, "LONG", 0)
    monkeypatch.setattr(batch, "_SHARE", 0)
    results = batch.run_batch(Path.touch, [tmp_path / str(k) for k in range(1000)], 2)
    assert len(list(islice(results, 10))) == 10
    results.close()
    assert multiprocessing.active_children() == []
    assert len(list(tmp_path.iterdir())) < 20
