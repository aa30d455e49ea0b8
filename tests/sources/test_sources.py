from datetime import UTC, datetime, timedelta
from itertools import islice

import numpy as np
import pytest

import mmvna
from mmvna.calibration import Corrections, PortExtension
from mmvna.files.folders import sweep_files
from mmvna.sources.recording import Recorder
from mmvna.sources.source import open_source
from tests.reference import SPIRAL_TABLE, random_device, spiral


def record(path, sweeps, seconds=None, corrections=None, note=""):
    start = datetime(2025, 1, 1, tzinfo=UTC)
    with Recorder(path) as recorder:
        for sweep, offset in zip(sweeps, seconds or range(len(sweeps)), strict=True):
            recorder.append(sweep.replace(time=start + timedelta(seconds=offset)), corrections, note=note)
    return path


def test_one_script_serves_an_instrument_a_recording_and_a_folder(tmp_path):
    def script(name):
        with open_source(name) as source:
            return [mmvna.PureModeVNA(s).drive("d1", c1="open").at("2.45G").q for s in islice(source, 2)]

    with open_source("sim:spiral?ideal") as source:
        sweeps = list(islice(source, 2))
    for k, sweep in enumerate(sweeps):
        sweep.save(tmp_path / f"{k}.s2p")
    live = script("sim:spiral?ideal")
    assert live == script(record(tmp_path / "run.mmvna", sweeps)) == script(tmp_path)
    assert live == pytest.approx([SPIRAL_TABLE["d1", "open"][1]] * 2, rel=1e-3)


def test_the_simulators_pairs_follow_the_order_of_the_ports():
    with open_source("sim:choke?ideal") as source:
        assert next(iter(source)).pairs == ((1, 2), (3, 4))
        source.analyzer.configure(ports=(1, 3, 2, 4))
        assert next(iter(source)).pairs == ((1, 3), (2, 4))


def test_a_folder_is_in_natural_order_without_other_files(tmp_path):
    for name in ("t10.s2p", "T2.S2P", "t1.ts", "._t1.s2p", "notes.txt", "a.mmvna", "t3.mdm"):
        (tmp_path / name).touch()
    (tmp_path / "old.s2p").mkdir()
    (tmp_path / "log.csv").write_text("time,temperature\n0,25\n")
    (tmp_path / "t4.csv").write_text("Freq(Hz),S11(REAL),S11(IMAG)\n1,0,0\n", encoding="utf-16")
    assert [p.name for p in sweep_files(tmp_path)] == ["t1.ts", "T2.S2P", "t3.mdm", "t4.csv", "t10.s2p"]


def test_a_folder_is_read_lazily_and_a_bad_file_spoils_only_itself(tmp_path):
    for name in ("1.s2p", "2.s2p"):
        (tmp_path / name).write_text("nonsense")
    with open_source(tmp_path) as source:
        random_device(2).save(tmp_path / "2.s2p")
        np.testing.assert_array_equal(source[-1].s, random_device(2).s)
        assert (len(source), source.time(1), source.elapsed(1)) == (2, None, 1.0)
        with pytest.raises(mmvna.FileError, match=r"1\.s2p"):
            source[0]
        with pytest.raises(IndexError):
            source[2]


def test_given_corrections_replace_the_recorded_ones(tmp_path):
    raw = spiral()
    path = record(tmp_path / "a.mmvna", [raw], corrections=Corrections(steps=[PortExtension(1e-12)]))
    for given, delay in (None, 1e-12), (Corrections(), 0), (Corrections(steps=[PortExtension(3e-12)]), 3e-12):
        with open_source(path, corrections=given) as source:
            np.testing.assert_allclose(source[0].s, raw.s * np.exp(4j * np.pi * raw.f * delay)[:, None, None])
            np.testing.assert_array_equal(source.raw(0).s, raw.s)


def test_what_holds_no_sweeps_is_refused(tmp_path):
    with pytest.raises(mmvna.FileError, match="holds no Touchstone"):
        open_source(tmp_path)
    (tmp_path / "a.mmvna").write_text("text")
    with pytest.raises(mmvna.FileError, match="not an mmvna recording"):
        open_source(tmp_path / "a.mmvna")
