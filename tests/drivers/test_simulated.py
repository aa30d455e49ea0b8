import numpy as np
import pytest

import mmvna
from mmvna.sim_instrument import MODELS
from mmvna.sources.connection import simulated_pairs


@pytest.mark.parametrize("model", [model for model in MODELS if model != "nanovna-v2"])
def test_every_model_hears_a_setup(model):
    if model == "nanovna":
        pytest.importorskip("termios")
    with mmvna.connect(f"sim:spiral?ideal&model={model}") as analyzer:
        assert analyzer.simulated
        analyzer.configure(points=5)
        with pytest.raises(mmvna.InstrumentError, match="refused"):
            analyzer.connect_setup("banana@1")
        for setup, column in ("short@1 open@2", [-1, 0]), ("thru@1,2", [0, 1]):
            analyzer.connect_setup(setup)
            np.testing.assert_allclose(analyzer.measure().s[:, :, 0], [column] * 5, atol=1e-6)


def test_the_binary_nanovna_says_that_it_cannot():
    pytest.importorskip("termios")
    with mmvna.connect("sim:spiral?ideal&model=nanovna-v2") as analyzer:
        assert analyzer.simulated
        with pytest.raises(mmvna.InputError, match="cannot carry a setup"):
            analyzer.connect_setup("open@1")


def test_text_cannot_leave_the_command(simulator):
    with mmvna.connect(simulator.address, visa_library="@py") as analyzer:
        sent = simulator.transcript
        for text in 'dut";*RST', "dut\n*RST", "dut\rreset", "dut\n", "dut'", "#15", "düt", "a" * 201, None:
            with pytest.raises(mmvna.InputError, match="cannot read the setup"):
                analyzer.connect_setup(text)
        assert simulator.transcript == sent


def test_a_real_instrument_is_sent_nothing(cable):
    cable.on_reply = lambda message, data: data.replace(b"SIMULATED", b"MY1234567")
    with mmvna.connect(cable.address, visa_library="@py") as analyzer:
        sent = list(cable.messages)
        assert not analyzer.simulated
        with pytest.raises(mmvna.InputError, match="not the simulator"):
            analyzer.connect_setup("open@1")
        assert cable.messages == sent


def test_address_options_reach_the_simulator():
    def measured(options):
        with mmvna.connect(f"sim:spiral?{options}") as analyzer:
            analyzer.configure(points=5, correction=False)
            return analyzer.measure().s

    np.testing.assert_array_equal(measured("noiseless&seed=1"), measured("noiseless&seed=2"))
    assert abs(measured("noiseless") - measured("ideal")).max() > 0.01
    assert abs(measured("ideal&pads") - measured("ideal")).max() > 0.001


def test_two_ports_of_a_larger_device():
    with mmvna.connect("sim:choke?ideal&ports=2") as analyzer:
        assert analyzer.measure().settings.ports == (1, 2)
    assert simulated_pairs("sim:choke?ideal&ports=2", (1, 2)) == ((1, 2),)
