import numpy as np
import pytest

from tests.reference import random_device


def test_only_the_older_tree_answers(bench):
    device = random_device(4)
    vna = bench(device, model="pna-legacy")
    assert vna.refused("CALC1:MEAS1:DATA:SDATA?") == vna.refused("SYST:CAP:HARD:PORT:COUN?") == -113
    assert vna.refused("CALC1:PAR:SEL 'CH1_S11_1',fast") == -108
    vna.do("CALC1:PAR:SEL 'CH1_S11_1'")
    vna.sweep()
    np.testing.assert_allclose(vna.matrix((1, 2, 3, 4))[1], device.s, atol=1e-12)


@pytest.mark.parametrize("model", ["pna", "pna-legacy"])
def test_a_segment_table_that_was_read_can_be_put_back(bench, model):
    vna = bench(model=model)
    vna.do("SENS1:SEGM:LIST SSTOP,2,1,3,1e9,2e9,0,5,3e9,4e9")
    before, listed = vna.simulator.state(), vna.query("SENS1:SEGM:LIST? SSTOP")
    assert [float(value) for value in listed.split(",")][7:] == [0, 5, 3e9, 4e9, 10e3, 0, -5]
    vna.do(f"SENS1:SEGM:DEL:ALL;:SENS1:SEGM:LIST SSTOP,2,{listed}")
    assert vna.simulator.state() == before


def test_the_system_impedance(vna):
    assert vna.number("SENS:CORR:IMP:INP:MAGN?") == 50
    assert vna.number("SENS:CORR:IMP:INP:MAGN 75;MAGN?") == 75
