"""Somebody else uses the same instrument."""

import multiprocessing
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import mmvna
from mmvna.sim_instrument import Simulator
from tests.drivers.bench import Cable, front_panel, override, rewire
from tests.drivers.program import killed_afterwards
from tests.reference import random_device

F = np.linspace(1e9, 3e9, 21)
OLD, NEW = (random_device(2, seed, F) for seed in range(2))
FAMILIES = ["pna", "ena", "znb", "cmt", "siglent", "anritsu"]


def test_another_process_is_refused_by_name_before_it_sends_anything():
    with Simulator(OLD, model="ena", ideal=True) as simulator:
        with killed_afterwards(simulator.address) as other:
            sent = len(simulator.transcript)
            for spelling in (simulator.address, simulator.address.replace("127.0.0.1", "localhost")):
                with pytest.raises(mmvna.InstrumentError, match=rf"another mmvna .* process {other.pid},"):
                    mmvna.connect(spelling)
            assert len(simulator.transcript) == sent
        with mmvna.connect(simulator.address) as analyzer:
            np.testing.assert_allclose(analyzer.measure().s, OLD.s, atol=1e-9)


def test_the_serial_number_gives_it_away_at_another_address():
    with Simulator(OLD, model="ena", ideal=True) as simulator:
        override(simulator, "*IDN?", lambda: "Agilent Technologies,E5071C,MY0000001,B.13.01")
        cable = Cable(simulator)
        with (
            killed_afterwards(simulator.address),
            pytest.raises(mmvna.InstrumentError, match="another mmvna"),
        ):
            mmvna.connect(cable.address)
        cable.close()


@pytest.mark.parametrize("model", FAMILIES)
def test_two_connections_of_one_process_take_turns(model):
    with Simulator(OLD, model=model) as simulator, ThreadPoolExecutor(1) as worker:
        before, sweeping = simulator.state(), threading.Event()
        with mmvna.connect(simulator.address) as first:
            first.configure(ifbw=100)
            first.measure()
            simulator.connect_device(NEW)
            running = worker.submit(first.measure, progress=lambda share: sweeping.set())
            assert sweeping.wait(30)
            with mmvna.connect(simulator.address) as second:
                sweeps = [second.measure(), running.result(30)]
        assert simulator.state() == before
    for sweep in sweeps:
        np.testing.assert_allclose(sweep.s, NEW.s, atol=3e-3)


@pytest.mark.parametrize("model", FAMILIES)
def test_each_connection_keeps_its_settings_and_they_close_in_any_order(model):
    with Simulator(OLD, model=model, ideal=True) as simulator:
        before = simulator.state()
        first, second = mmvna.connect(simulator.address), mmvna.connect(simulator.address)
        first.configure(start=F[0], stop=F[10], points=11, power=-30)
        first.measure()
        second.configure(start=F[0], stop=F[4], points=5, power=-20)
        second.measure()
        sweeps = [first.measure()]
        first.close()
        sweeps.append(second.measure())
        second.close()
        assert [(sweep.points, sweep.settings.power) for sweep in sweeps] == [(11, -30), (5, -20)]
        assert simulator.state() == before


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_is_another_process():
    with Simulator(OLD, ideal=True) as simulator:
        with mmvna.connect(simulator.address):
            pool = multiprocessing.get_context("fork").Pool(1)
            with pytest.raises(mmvna.InstrumentError, match="another mmvna"):
                pool.apply(points_at, [simulator.address])
        with pool:
            assert pool.apply(points_at, [simulator.address]) == len(F)


def points_at(address):
    with mmvna.connect(address) as analyzer:
        return analyzer.measure().points


def test_a_power_that_was_turned_down_from_the_last_one_set_is_not_raised():
    with Simulator(OLD, ideal=True) as simulator:
        analyzer = mmvna.connect(simulator.address)
        for power in (-30, -10):
            analyzer.configure(power=power)
        front_panel(simulator, "SOUR:POW -25")
        with pytest.warns(mmvna.DataWarning, match="not raised"):
            analyzer.close()
        assert float(front_panel(simulator, "SOUR:POW?")) == -25


SLOW_SEGMENTS = "SENS1:SEGM:DATA 5,0,1,0,0,0,2,1e9,1.5e9,6,10,2e9,3e9,11,10;:SENS1:SWE:TYPE SEGM"


@pytest.mark.parametrize(
    ("model", "segments"),
    [*((model, "") for model in FAMILIES), ("ena", SLOW_SEGMENTS), ("cmt", SLOW_SEGMENTS)],
)
def test_a_sweep_that_another_computer_cuts_short_is_not_returned(model, segments):
    """Its abort comes on the heels of our trigger, and leaves the last device's data on the instrument."""
    with Simulator(OLD, model=model) as simulator, mmvna.connect(simulator.address) as analyzer:
        analyzer.measure()
        front_panel(simulator, f"FORM:DATA ASC;:{segments}") if segments else analyzer.configure(ifbw=10)
        simulator.connect_device(NEW)
        instrument, done = simulator._analyzer, threading.Event()

        def abort():
            while not done.wait(0.02):
                with instrument.locked():
                    if any(channel.triggered or channel.owed for channel in instrument.channels.values()):
                        instrument.abort()

        with ThreadPoolExecutor(1) as worker:
            other = worker.submit(abort)
            try:
                with pytest.raises(mmvna.InstrumentError, match=r"its data is old|not swept yet"):
                    analyzer.measure()
            finally:
                done.set()
                other.result()


def stray_reply(simulator, query, turn, reply):
    """Gives a list that gets an item when `reply` has taken the place of that answer to the query."""
    asked, struck = [], []

    def execute(message, usual):
        answers = usual(message)
        queries = [part for part in message.decode().strip().split(";") if "?" in part]
        if (place := next((k for k, q in enumerate(queries) if q.lstrip(":") == query), None)) is None:
            return answers
        asked.append(message)
        if len(asked) != turn:
            return answers
        parts = answers.strip().split(b";")
        struck.append(parts[place])
        return b";".join([*parts[:place], reply, *parts[place + 1 :]]) + b"\n"

    rewire(simulator, execute)
    return struck


@pytest.mark.filterwarnings("ignore::mmvna.DataWarning")
@pytest.mark.parametrize(("model", "query"), [("pna", "SOUR1:POW1?"), ("ena", "SOUR1:POW?")])
def test_no_single_reply_has_the_power_raised(model, query):
    for turn in range(1, 100):
        with Simulator(OLD, model=model, ideal=True) as simulator:
            before, struck = simulator.state(), stray_reply(simulator, query, turn, b"+1")
            with mmvna.connect(simulator.address) as analyzer:
                analyzer.configure(power=-30)
            assert simulator.state() == before, turn
        if not struck:
            break
    assert turn > 3


@pytest.mark.parametrize("model", ["pna", "ena"])
def test_no_single_reply_becomes_the_reference_impedance(model):
    for turn in range(1, 100):
        with Simulator(OLD, model=model, ideal=True) as simulator:
            query = {"pna": "SENS:CORR:IMP:INP:MAGN?", "ena": "SENS:CORR:IMP?"}[model]
            struck = stray_reply(simulator, query, turn, b"+1")
            with mmvna.connect(simulator.address) as analyzer:
                sweep = next(analyzer.stream(on_fault=lambda fault: None))
            np.testing.assert_array_equal(sweep.z0, 50)
        if not struck:
            break
    assert turn > 2
