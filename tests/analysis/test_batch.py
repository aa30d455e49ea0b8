import multiprocessing
import os
import warnings

import pytest

from mmvna.analysis import batch
from mmvna.errors import DataWarning, FileError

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
