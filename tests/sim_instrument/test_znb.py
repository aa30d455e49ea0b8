import numpy as np
import pytest
from skrf.vi.vna.rohde_schwarz import ZNA, ZVA

from mmvna.sim_instrument import Simulator
from tests.reference import random_device

DEVICE = random_device(4)
UNMEASURED = 9.91e37


@pytest.fixture(params=["znb", "zva"])
def vna(request, bench):
    return bench(DEVICE, model=request.param)


def do(vna, message):
    assert vna.query(f"{message};*OPC?;:SYST:ERR?") == '1;0,"No error"'


@pytest.mark.parametrize(("model", "client"), [("znb", ZNA), ("zva", ZVA)])
@pytest.mark.parametrize("ports", [(1, 2, 3, 4), (2, 4)])
def test_scikit_rf_fetches_a_nonreciprocal_device(model, client, ports):
    with Simulator(DEVICE, model=model, ideal=True) as simulator:
        vna = client(simulator.address)
        vna.timeout = 20_000
        try:
            network = vna.ch1.get_snp_network(ports)
            assert vna.query("SYST:ERR?") == '0,"No error"'
        finally:
            vna._resource.close()
    index = np.array(ports) - 1
    np.testing.assert_array_equal(network.f, DEVICE.f)
    np.testing.assert_allclose(network.s, DEVICE.s[:, index[:, None], index], atol=1e-12)


def test_the_families_differ(bench):
    znb, zva = bench(model="znb"), bench(DEVICE, model="zva")
    assert znb.query("*IDN?").startswith("Rohde-Schwarz,ZNB20-2Port,")
    assert zva.query("*IDN?").startswith("Rohde&Schwarz,ZVA24-4Port,")
    assert znb.query("CALC1:PAR:CAT?;:CALC1:DATA:CALL:CAT?") == "'Trc1,S11';'S11,S12,S21,S22'"
    assert zva.query("CALC1:PAR:CAT?;:FORM:BORD?") == "'TRC1,S11';SWAP"
    assert zva.refused("CALC1:DATA:CALL? SDAT") == zva.refused("INIT:CONT:ALL OFF") == -113
    for vna, other_channel in [(znb, "1"), (zva, "0")]:
        assert vna.query("CONF:CHAN2 ON;:INIT1:CONT OFF;:INIT2:CONT?") == other_channel


def test_a_group_ascends_and_replaces_the_one_before(vna):
    before = vna.simulator.state()
    assert vna.refused("CALC1:PAR:DEF:SGR 2,1") == -224
    do(vna, "CALC1:PAR:DEF:SGR 1,2,3;SGR 4")
    assert vna.query("CALC1:PAR:DEF:SGR?;:CALC1:PAR:CAT?").upper() == "4;'TRC1,S11,CH1_SG_S44,S44'"
    assert vna.query("CALC1:PAR:DEL:SGR;:CALC1:PAR:DEF:SGR?") == "NONE"
    assert vna.refused("CALC1:DATA:SGR? SDAT") == -221
    assert vna.simulator.state() == before


def test_init_needs_single_mode_and_runs_the_sweep_count(vna):
    assert vna.refused("INIT1") == -213
    assert vna.refused("INIT7") == -114
    do(vna, "INIT1:CONT OFF;:SENS1:AVER ON;AVER:COUN 8;:INIT1")
    assert vna.simulator.sweeps == 1
    do(vna, "SENS1:SWE:COUN 8;:INIT1")
    assert vna.simulator.sweeps == 9


def test_unmeasured_points_are_not_numbers(vna):
    do(vna, "SENS1:CORR OFF;:INIT1:CONT OFF;:INIT1")
    do(vna, "CALC1:PAR:SDEF 'new','S21'")
    assert (vna.numbers("CALC1:DATA? SDAT") == UNMEASURED).all()
    do(vna, "INIT1")
    np.testing.assert_allclose(vna.trace("CALC1:DATA? SDAT"), DEVICE.s[:, 1, 0], atol=1e-12)
    vna.write("TRIG1:SOUR EXT;:INIT1")
    assert (vna.numbers("CALC1:DATA? SDAT") == UNMEASURED).all()


def test_cw_mode_has_no_start_frequency(vna):
    do(vna, "SENS1:SWE:TYPE POIN")
    assert vna.refused("SENS1:FREQ:STAR?") == -221
    assert vna.query("SENS1:SWE:TYPE?") == "POIN"


def test_segments_are_swept_and_read_back(vna):
    do(vna, "SENS1:SEGM1:ADD;FREQ:STAR 1e9;STOP 1.5e9;:SENS1:SEGM1:SWE:POIN 2;:SENS1:SEGM1:BWID 100")
    do(vna, "SENS1:SEGM2:ADD;FREQ:STAR 2e9;STOP 3e9;:SENS1:SEGM2:SWE:POIN 3;:SENS1:SWE:TYPE SEGM")
    assert vna.numbers("CALC1:DATA:STIM?").tolist() == [1e9, 1.5e9, 2e9, 2.5e9, 3e9]
    assert vna.query("SENS1:SEGM:COUN?;BWID:CONT?;:SENS1:CORR:SST?") == "2;1;'Cai'"
    assert vna.number("SENS1:SEGM:SWE:TIME:SUM?") == pytest.approx(2 / 100 + 3 / 10e3, rel=0.01)
    assert vna.number("SENS1:SWE:TIME?") < 1e-3
