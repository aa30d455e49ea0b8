"""A process that is killed cannot put its instrument back, so the next connection does."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import mmvna
from mmvna.drivers.journal import Change, Journal
from mmvna.errors import InstrumentNotice
from mmvna.sim_instrument import Simulator
from tests.drivers.bench import front_panel
from tests.drivers.program import killed_afterwards
from tests.reference import random_device

F = np.linspace(1e9, 3e9, 21)
DEVICE = random_device(2, 0, F)
WORK = "analyzer.configure(start=1.5e9, stop=2e9, points=6, ifbw=3000); analyzer.measure()"


def notice_on_connecting(simulator):
    with pytest.warns(InstrumentNotice, match="an earlier mmvna ended") as caught:
        mmvna.connect(simulator.address).close()
    return str(caught[0].message)


@pytest.mark.parametrize("model", ["pna", "pna-legacy", "ena", "znb", "zva", "cmt", "siglent", "anritsu"])
def test_traces_trigger_and_sweep_are_put_back_and_that_is_said_once(model):
    with Simulator(DEVICE, model=model, ideal=True) as simulator:
        before = simulator.state()
        with killed_afterwards(simulator.address, WORK):
            assert simulator.state() != before
        assert "Not put back" not in notice_on_connecting(simulator)
        assert simulator.state() == before
        mmvna.connect(simulator.address).close()


@pytest.mark.parametrize("model", ["pna", "znb"])
def test_named_traces_are_known_without_the_journal(model, monkeypatch, tmp_path):
    with Simulator(DEVICE, model=model, ideal=True) as simulator:
        catalog = front_panel(simulator, "CALC1:PAR:CAT?")
        with killed_afterwards(simulator.address, WORK):
            assert front_panel(simulator, "CALC1:PAR:CAT?") != catalog
        monkeypatch.setenv("MMVNA_CONFIG", str(tmp_path))
        assert "of its traces are now removed" in notice_on_connecting(simulator)
        assert front_panel(simulator, "CALC1:PAR:CAT?") == catalog


def test_the_power_is_not_raised_and_what_the_user_has_set_since_stays():
    with Simulator(DEVICE, model="ena", ideal=True) as simulator:
        with killed_afterwards(simulator.address, f"analyzer.configure(power=-30); {WORK}"):
            front_panel(simulator, "SENS1:BWID 70")
        assert "check at the front panel: SOUR1:POW" in notice_on_connecting(simulator)
        power, ifbw, points = front_panel(simulator, "SOUR1:POW?;:SENS1:BWID?;:SENS1:SWE:POIN?").split(";")
        assert (float(power), float(ifbw), int(points)) == (-30, 70, 21)


@pytest.mark.parametrize(
    ("model", "choice"), [("pna", "CORR 0"), ("ena", "CORR:STAT 0"), ("znb", "SWE:TYPE LOG")]
)
def test_what_mmvna_might_have_changed_and_the_user_did_stays(model, choice):
    header, value = choice.split()
    with Simulator(DEVICE, model=model, ideal=True) as simulator:
        with killed_afterwards(simulator.address, WORK):
            front_panel(simulator, f"SENS1:{choice}")
        notice_on_connecting(simulator)
        assert front_panel(simulator, f"SENS1:{header}?").lstrip("+") == value


def test_a_journal_of_version_1_opens(tmp_path):
    changes = Journal(Path(shutil.copy(Path(__file__).with_name("journal_v1.json"), tmp_path))).changes
    assert changes == {
        "SENS1:CORR": Change({"SENS1:CORR?": ["OFF"]}, ["SENS1:CORR 1"]),
        "SOUR1:POW1": Change({"SOUR1:POW1?": ["-30.0"]}, []),
    }


@pytest.mark.parametrize(
    ("old", "new"), [("}", ""), ('"version": 1', '"version": 2'), ("SENS1:CORR 1", "SENS1:CORR 1;*RST")]
)
def test_nothing_is_sent_from_a_journal_that_is_damaged_or_newer(old, new, tmp_path):
    text = Path(__file__).with_name("journal_v1.json").read_text()
    (path := tmp_path / "journal.json").write_text(text.replace(old, new))
    assert Journal(path).changes == {}
