import os
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import mmvna
from mmvna.calibration import Corrections, TwoXThru, load
from mmvna.sources.recording import Recorder, Recording, is_recording
from tests.calibration.test_two_x_thru import EVEN, line
from tests.reference import random_device

HERE = Path(__file__).parent
DEVICE = random_device(2).replace(pairs=[(2, 1)])
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits and permissions")


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "a #1 %41 Ω&.mmvna"
    with Recorder(path) as recorder:
        recorder.append(DEVICE, note="first")
    return path


def child(path, code):
    start = "import os, sys, mmvna\nfrom mmvna.sources.recording import *\npath = sys.argv[1]\n"
    return subprocess.Popen([sys.executable, "-uc", start + code, path], stdout=subprocess.PIPE, text=True)


def sql(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


@pytest.mark.filterwarnings("ignore::mmvna.DataWarning")
def test_replay_is_bit_identical_and_each_chain_is_stored_once(path):
    calibration = load(HERE.parent / "calibration/solt_v1.mmcal")
    calibrated = random_device(calibration.nports, f=calibration.f), Corrections(calibration)
    split = line(EVEN, 9e-10, 60), Corrections(None, [TwoXThru(line(EVEN, 5e-10, 52))])
    with Recorder(path, append=True) as recorder:
        assert [recorder.append(*one) for one in (calibrated, split, calibrated)] == [1, 2, 3]
    with Recording(path) as recording:
        assert (recording[0].pairs, recording.note(0), len(recording.times)) == (((2, 1),), "first", 4)
        for index, (raw, chain) in enumerate((calibrated, split), 1):
            assert recording.raw(index).s.tobytes() == raw.s.tobytes()
            assert recording[index].s.tobytes() == chain.apply(raw).s.tobytes()
            assert recording[index].corrections == chain.apply(raw).corrections
    assert sql(path, "SELECT count(*) FROM corrections") == [(2,)]
    assert list(path.parent.iterdir()) == [path]


def test_version_1_opens():
    with Recording(HERE / "recording_v1.mmvna") as recording:
        assert recording.note(0) == "25 °C"
        assert np.allclose(recording[0].s, DEVICE.s * np.exp(2j * np.pi * DEVICE.f * 100e-12)[:, None, None])


def test_a_file_is_overwritten_only_when_asked(path):
    with pytest.raises(mmvna.FileError, match="exists already"):
        Recorder(path)
    with Recorder(path, append=True) as one, Recorder(path, append=True) as other:
        assert [recorder.append(DEVICE) for recorder in (one, other, one)] == [1, 2, 3]
    with Recorder(path, overwrite=True) as recorder:
        assert recorder.append(DEVICE) == 0


@pytest.mark.parametrize(
    ("stamp", "cause"), [("user_version", "upgrade"), ("application_id", "not an mmvna")]
)
def test_newer_and_foreign_files_are_refused_untouched(path, stamp, cause):
    sql(path, f"PRAGMA {stamp} = 2")
    before = path.read_bytes()
    for opening in (Recording, lambda path: Recorder(path, append=True)):
        with pytest.raises(mmvna.FileError, match=f"{path.name}.*{cause}"):
            opening(path)
    assert path.read_bytes() == before
    assert not is_recording(__file__)


@pytest.mark.parametrize(
    "damage", ["DELETE FROM sweeps", "UPDATE entries SET entry = 5", "UPDATE sweeps SET archive = 'PK'"]
)
def test_damaged_rows_are_an_error(path, damage):
    sql(path, damage)
    with Recording(path) as recording, pytest.raises(mmvna.FileError, match="damaged"):
        recording[0]


def test_it_is_read_while_written_and_survives_a_kill(path):
    code = "s, r = Recording(path)[0], Recorder(path, append=True)\nwhile True: print(r.append(s))"
    with child(path, code) as writer, Recording(path) as recording:
        try:
            for _ in range(10):
                index = int(writer.stdout.readline())
                assert np.array_equal(recording[index].s, DEVICE.s)
            assert writer.poll() is None
        finally:
            writer.kill()
        last = int([index, *writer.stdout.read().split()][-1])
    with Recording(path) as recording:
        assert sum(np.array_equal(sweep.s, DEVICE.s) for sweep in recording) > last


@posix
def test_a_full_disk_loses_no_saved_sweep(path):
    code = """import resource
s, r = Recording(path)[0], Recorder(path, append=True)
resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))
try:
    while True: print(r.append(s))
except mmvna.FileError as error: print("make room" in str(error))"""
    with child(path, code) as writer:
        *_, last, advised = writer.stdout.read().split()
    assert (advised, list(path.parent.iterdir())) == ("True", [path])
    with Recording(path) as recording:
        assert len(list(recording)) == int(last) + 1


@posix
def test_a_crashed_recording_opens_from_a_read_only_folder(path):
    code = """import sqlite3, encodings.cp437, urllib.parse  # The other user may not reach Python's files.
half = sqlite3.connect(path)
if not os.fork():
    half.execute("PRAGMA cache_size = 1")
    half.execute("UPDATE sweeps SET archive = zeroblob(1000000)")
    os._exit(0)
os.wait()
for name in (path, path + "-journal", os.path.dirname(path)): os.chmod(name, 0o555)
if os.getuid() == 0: os.setuid(65534)
with Recording(path) as r: print(r[0].points, os.path.exists(path + "-journal"))"""
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:  # Where the other user may look
        copy = Path(folder) / "crashed.mmvna"
        copy.write_bytes(path.read_bytes())
        with child(copy, code) as reader:
            assert reader.stdout.read().split() == ["3", "True"]


@posix
def test_a_recorder_whose_file_was_replaced_says_so(path):
    with Recorder(path, append=True) as old, Recorder(path, overwrite=True) as new:
        with pytest.raises(mmvna.FileError, match="replaced"):
            old.append(DEVICE)
        assert new.append(DEVICE) == 0


def test_a_sweep_keeps_its_kind_of_part_and_its_serial(path):
    with Recorder(path, append=True) as recorder:
        recorder.append(DEVICE, part={"device": "choke"}, serial=" e\u0301/1 ")
        for bad in ({"serial": " "}, {"serial": "a\u200bb"}, {"serial": 7}, {"part": {"device": object()}}):
            with pytest.raises(mmvna.InputError):
                recorder.append(DEVICE, **bad)
    with Recording(path) as recording:
        kept = [(recording.part(index), recording.serial(index)) for index in range(len(recording))]
    assert kept == [({}, ""), ({"device": "choke"}, "\u00e9/1")]


def test_a_recording_is_known_under_a_touchstone_name(tmp_path):
    with Recorder(tmp_path / "a.s2p") as recorder:
        recorder.append(random_device(2))
    assert is_recording(tmp_path / "a.s2p")
