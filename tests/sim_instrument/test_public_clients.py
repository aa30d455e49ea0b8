"""Clients written by others for the real instruments get the device's own values."""

from contextlib import closing

import numpy as np
from pymeasure.instruments.agilent import AgilentE5062A
from pymeasure.instruments.keysight import KeysightPNA
from skrf.vi.vna.cmt.cobalt import Cobalt

from mmvna.sim_instrument import Simulator
from tests.reference import random_device

DEVICE = random_device(2)


def test_scikit_rf_reads_a_copper_mountain():
    with Simulator(DEVICE, model="cmt", ideal=True) as simulator:
        before, vna = simulator.state(), Cobalt(simulator.address)
        with closing(vna._resource):
            vna._resource.timeout = 20_000
            network = vna.ch1.get_snp_network((1, 2))
            assert vna.read_next_error()[0] == 0
        assert simulator.sweeps == 1
        assert simulator.state() == before
    np.testing.assert_array_equal(network.f, DEVICE.f)
    np.testing.assert_allclose(network.s, DEVICE.s, atol=1e-12)


def test_pymeasure_reads_an_ena():
    with Simulator(DEVICE, model="e5061b", ideal=True) as simulator:
        vna = AgilentE5062A(simulator.address, visa_library="@py", read_termination="\n", timeout=20_000)
        with closing(vna.adapter):
            vna.trigger_source = "BUS"
            vna.ch_1.traces[1].parameter = "S21"
            vna.ch_1.trace_format = "POL"
            vna.trigger_single()
            vna.wait_for_complete()
            np.testing.assert_array_equal(vna.ch_1.frequencies, DEVICE.f)
            real, imaginary = vna.ch_1.data
            np.testing.assert_allclose(real + 1j * imaginary, DEVICE.s[:, 1, 0], atol=1e-12)
            vna.ch_1.trace_format = "MLIN"
            np.testing.assert_allclose(vna.ch_1.data, [np.abs(DEVICE.s[:, 1, 0]), [0, 0, 0]], atol=1e-12)
            assert vna.pop_err()[0] == 0


def test_pymeasure_reads_a_pna():
    with Simulator(DEVICE, ideal=True) as simulator:
        vna = KeysightPNA(simulator.address, visa_library="@py", timeout=20_000)
        with closing(vna.adapter):
            vna.write("CALC1:MEAS1:PAR 'S12'")
            vna.ch_1.single()
            assert int(vna.complete) == 1
            np.testing.assert_array_equal(vna.ch_1.tr_1.x_data, DEVICE.f)
            np.testing.assert_allclose(vna.ch_1.tr_1.y_data_complex @ [1, 1j], DEVICE.s[:, 0, 1], atol=1e-12)
            assert vna.check_errors() == []
