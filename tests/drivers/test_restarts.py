"""An instrument that was switched off and on has lost its settings, whatever came before."""

import numpy as np
import pytest

import mmvna
from mmvna.errors import InstrumentNotice
from mmvna.sim_instrument import MODELS, Simulator
from tests.drivers.bench import front_panel, rewire
from tests.reference import random_device

F = np.linspace(1e9, 3e9, 21)
DEVICE = random_device(2, 0, F)
ASKED = {"start": F[0], "stop": F[10], "points": 11, "power": -30, "ifbw": 1000}
# A NanoVNA is told its sweep with each scan.
WITH_SETTINGS = [model for model in MODELS if not model.startswith("nanovna")]


def assert_as_asked(sweep):
    assert {name: getattr(sweep.settings, name) for name in ASKED} == ASKED
    np.testing.assert_allclose(sweep.s, DEVICE.s[:11], atol=2e-6)


def first_sweep(analyzer):
    """That the link broke may cost one."""
    return next(analyzer.stream(on_fault=lambda fault: None, patience=30))


# A LibreVNA does not tell that it was restarted, so that passes for a change at its front panel.
@pytest.mark.filterwarnings("ignore:.*settings had changed, and are sent again")
@pytest.mark.parametrize("error_first", [False, True], ids=["in good order", "after an error"])
@pytest.mark.parametrize("model", WITH_SETTINGS)
def test_the_settings_that_were_asked_for_come_back(model, error_first):
    with Simulator(DEVICE, model=model, ideal=True) as simulator:
        before = simulator.state()
        with mmvna.connect(simulator.address) as analyzer:
            analyzer.configure(**ASKED)
            if error_first:
                simulator.inject("unmeasured-points")
                with pytest.raises(mmvna.InstrumentError):
                    analyzer.measure()
            simulator.restart()
            assert_as_asked(first_sweep(analyzer))
        assert simulator.state() == before


@pytest.mark.parametrize("model", ["pna", "ena", "znb", "cmt", "anritsu", "siglent"])
def test_on_a_bus_where_no_connection_breaks(vendor, model):
    with Simulator(DEVICE, model=model, ideal=True) as simulator:
        vendor.attach("GPIB0::16::INSTR", simulator)
        with mmvna.connect("GPIB0::16::INSTR", visa_library=vendor.path) as analyzer:
            analyzer.configure(**ASKED)
            analyzer.measure()
            simulator.restart()
            assert_as_asked(analyzer.measure())


@pytest.mark.parametrize("refused", [False, True])
@pytest.mark.parametrize("model", ["pna", "ena", "znb"])
def test_settings_from_the_front_panel_that_are_lost_are_told(model, refused):
    with Simulator(DEVICE, model=model, ideal=True) as simulator:
        front_panel(simulator, "SENS1:SWE:POIN 5")
        with mmvna.connect(simulator.address) as analyzer:
            assert analyzer.measure().points == 5
            if refused:
                rewire(simulator, lambda message, usual: usual(message.replace(b"POIN 7", b"POIN x")))
                with pytest.raises(mmvna.InstrumentError, match="refused"):
                    analyzer.configure(points=7)
            simulator.restart()
            with pytest.warns(InstrumentNotice, match="restarted .* points was 5 and is 21"):
                first_sweep(analyzer)


def test_a_restart_before_the_first_sweep_is_told():
    with Simulator(DEVICE, ideal=True) as simulator, mmvna.connect(simulator.address) as analyzer:
        simulator.restart()
        with pytest.warns(InstrumentNotice, match="it was restarted"):
            first_sweep(analyzer)


def test_a_change_at_the_front_panel_that_is_overruled_after_an_error_is_told():
    with Simulator(DEVICE, ideal=True) as simulator, mmvna.connect(simulator.address) as analyzer:
        analyzer.configure(points=11)
        simulator.inject("unmeasured-points")
        with pytest.raises(mmvna.InstrumentError):
            analyzer.measure()
        front_panel(simulator, "SENS1:SWE:POIN 6")
        with pytest.warns(InstrumentNotice, match="sent again: points was 6 and is 11"):
            analyzer.measure()
