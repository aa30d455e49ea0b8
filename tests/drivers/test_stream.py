import itertools
import threading

import numpy as np
import pytest

import mmvna
from mmvna.sim_instrument import Simulator
from tests.drivers.bench import assert_shows, front_panel
from tests.reference import random_device


def port_of(simulator):
    return int(simulator.address.split("::")[2])


def test_a_stream_outlives_a_restart_of_the_instrument(simulator, device):
    other, faults, restarted = random_device(4, seed=1, f=device.f), [], []

    def switch_on_again(fault):
        faults.append(fault)
        if len(faults) == 2:
            restarted.append(Simulator(other, ideal=True, port=port_of(simulator)))

    with mmvna.connect(simulator.address) as analyzer:
        analyzer.configure(segments=[(1e9, 2e9, 3)], power=-20)
        analyzer.configure(start=1e9, stop=2e9, points=11)
        sweeps = analyzer.stream(on_fault=switch_on_again)
        first = next(sweeps)
        simulator.close()
        second = next(sweeps)
    restarted[0].close()
    assert [type(fault) for fault in faults] == [mmvna.LinkError] * 2
    assert second.settings == first.settings
    np.testing.assert_allclose(second.s, other.s[:11], atol=1e-9)


def test_another_instrument_at_the_address_is_neither_measured_nor_changed(simulator, device):
    analyzer = mmvna.connect(simulator.address)
    analyzer.configure(power=-20)
    simulator.close()
    with Simulator(device, model="pna-legacy", ideal=True, port=port_of(simulator)) as stranger:
        with pytest.raises(mmvna.InstrumentError, match="but is now"):
            next(analyzer.stream(on_fault=lambda fault: None, patience=0.04))
        with pytest.raises(mmvna.InstrumentError, match="but is now"):
            analyzer.close()
        assert all(message.endswith("?") for message in stranger.transcript)


def test_a_fault_is_a_warning_until_patience_runs_out(simulator):
    with mmvna.connect(simulator.address) as analyzer:
        simulator.close()
        with pytest.warns(mmvna.DataWarning, match="a sweep was lost"), pytest.raises(mmvna.LinkError):
            next(analyzer.stream(patience=0.2))


def test_a_stream_sweeps_on_demand_and_ends_on_cancel_or_close(simulator, device):
    cancel = threading.Event()
    with mmvna.connect(simulator.address) as analyzer:
        cancelled, closed = analyzer.stream(cancel=cancel), analyzer.stream()
        for sweep in itertools.islice(cancelled, 3):
            assert_shows(sweep, device)
        assert simulator.sweeps == 3
        cancel.set()
        assert list(cancelled) == []
    assert list(closed) == []


def test_power_that_was_turned_down_stays_down_after_a_lost_link(simulator, cable):
    def cut(message, data):
        cable.on_reply = lambda message, data: data
        raise cable.Cut(b"")

    analyzer = mmvna.connect(cable.address)
    analyzer.configure(power=0)
    front_panel(simulator, "SOUR:POW -30")
    cable.on_reply = cut
    with pytest.warns(mmvna.DataWarning, match="power was 0.0 and is -30.0"):
        assert next(analyzer.stream(on_fault=lambda fault: None)).settings.power == -30
    with pytest.warns(mmvna.DataWarning, match="not raised to the -5 dBm"):
        analyzer.close()
    assert float(front_panel(simulator, "SOUR:POW?")) == -30
