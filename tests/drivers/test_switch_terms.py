import threading

import numpy as np
import pytest
from skrf.calibration import EightTerm

import mmvna
from mmvna.sim_instrument import Simulator
from tests.reference import random_device

MODELS = ["pna", "pna-legacy", "znb", "zva", "cmt"]


@pytest.mark.parametrize("ports", [(1, 2), (4, 2)])
@pytest.mark.parametrize("model", MODELS)
def test_an_eight_term_calibration_recovers_the_device(model, ports):
    device = random_device(2, f=np.linspace(1e9, 3e9, 21))
    embedded = np.zeros((21, 4, 4), dtype=complex)
    index = np.array(ports) - 1
    embedded[:, index[:, None], index] = device.s
    standards = {
        "open@{0} open@{1}": np.eye(2),
        "short@{0} short@{1}": -np.eye(2),
        "load@{0} load@{1}": np.zeros((2, 2)),
        "thru@{0},{1}": np.eye(2)[::-1],
    }
    with (
        Simulator(mmvna.Sweep(device.f, embedded), model=model, noiseless=True) as simulator,
        mmvna.connect(simulator.address, visa_library="@py") as analyzer,
    ):
        analyzer.configure(ports=ports, start=1e9, stop=3e9, points=21, correction=False)
        raw, measured = analyzer.measure().to_skrf(), []
        for setup in standards:
            analyzer.connect_setup(setup.format(*ports))
            measured.append(analyzer.measure().to_skrf())
        sweeps = simulator.sweeps
        terms = analyzer.measure_switch_terms()
        assert simulator.sweeps == sweeps + 1
    assert [term.settings.ports for term in terms] == [ports[:1], ports[1:]]
    reverse, forward = (term.to_skrf() for term in terms)
    ideals = [mmvna.Sweep(device.f, np.tile(s, (21, 1, 1))).to_skrf() for s in standards.values()]

    def error(*terms):
        calibration = EightTerm(measured, ideals, switch_terms=terms, isolation=measured[2])
        return abs(calibration.apply_cal(raw).s - device.s).max()

    assert error(forward, reverse) < 1e-9
    assert error(reverse, forward) > 1e-3


@pytest.mark.parametrize("model", MODELS)
def test_no_ratio_trace_is_left(model):
    with Simulator(model=model, noiseless=True) as simulator:
        found = simulator.state()
        with mmvna.connect(simulator.address, visa_library="@py") as analyzer:
            analyzer.configure(points=5)
            analyzer.connect_setup("open@1 open@2")
            analyzer.measure()
            measuring = simulator.state()
            with pytest.raises(mmvna.InputError, match="connect a thru"):
                analyzer.measure_switch_terms()
            analyzer.connect_setup("thru@1,2")
            analyzer.measure_switch_terms()
            after = simulator.state()
            if model in ("pna-legacy", "znb", "zva"):  # Reading a trace selects it there.
                after["channels"][1]["selected"] = measuring["channels"][1]["selected"]
            assert after == measuring
            cancel = threading.Event()
            cancel.set()
            with pytest.raises(mmvna.Cancelled):
                analyzer.measure_switch_terms(cancel=cancel)
            analyzer.connect_setup("dut")
        assert simulator.state() == found


@pytest.mark.parametrize("model", ["ena", "siglent", "anritsu", "librevna"])
def test_other_families_ask_for_files(model):
    with mmvna.connect(f"sim:spiral?ideal&model={model}") as analyzer:
        assert not analyzer.limits.switch_terms
        with pytest.raises(mmvna.InputError, match="give them as files"):
            analyzer.measure_switch_terms()


def test_it_takes_two_ports():
    with mmvna.connect("sim:choke?ideal") as analyzer, pytest.raises(mmvna.InputError, match="two ports"):
        analyzer.measure_switch_terms()
