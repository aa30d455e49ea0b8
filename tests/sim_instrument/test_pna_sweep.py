"""The stimulus, the trigger, averaging and noise."""

import time

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.reference import random_device, spiral

OLD, NEW = random_device(2, seed=1), random_device(2, seed=2)


def test_log_sweep(vna):
    vna.do("SENS:SWE:TYPE LOG;POIN 3;:SENS:FREQ:STAR 1e8;STOP 1e10")
    f, s = vna.matrix((1, 2))
    assert_allclose(f, [1e8, 1e9, 1e10])
    assert_allclose(s, spiral(f).s, atol=1e-13)


def test_one_edge_of_the_band_pushes_the_other(vna):
    assert vna.number("SENS:FREQ:STAR 30e9;STOP?") == 30e9
    assert vna.number("SENS:FREQ:STOP 1e9;STAR?") == 1e9
    assert vna.number("SENS:FREQ:CENT 5e9;SPAN 2e9;STAR?") == 4e9


def test_cw_sweep_stays_on_one_frequency(vna):
    assert_array_equal(vna.numbers("SENS:FREQ:CW 2e9;:SENS:SWE:TYPE CW;POIN 3;:SENS:X?"), [2e9] * 3)


def test_segments_one_by_one(vna):
    vna.do("SENS:SEGM:DEL:ALL;:SENS:SEGM1:ADD;FREQ:START 1e9;STOP 2e9;:SENS:SEGM1:SWE:POIN 3")
    assert vna.refused("SENS:SWE:TYPE SEGM") == -221
    vna.do("SENS:SEGM2:ADD;FREQ:START 5e9;STOP 9e9;:SENS:SEGM2:SWE:POIN 2")
    vna.do("SENS:SEGM1 ON;SEGM2 ON;SWE:TYPE SEGM")
    assert_array_equal(vna.numbers("SENS:X?"), [1e9, 1.5e9, 2e9, 5e9, 9e9])
    assert (vna.number("SENS:SWE:POIN?"), vna.number("SENS:FREQ:STOP?")) == (5, 9e9)
    assert_array_equal(vna.numbers("SENS:SEGM1:DEL;:SENS:X?"), [5e9, 9e9])
    assert vna.query("SENS:SEGM:DEL:ALL;:SENS:SWE:TYPE?") == "LIN"


def test_segments_at_once_with_their_own_bandwidths(vna):
    vna.do("SENS:SEGM:LIST SSTOP,3,1,2,1e9,2e9,10,0,9,3e9,4e9,10,1,1,5e9,5e9,1;:SENS:SWE:TYPE SEGM")
    assert vna.number("SENS:SWE:TIME?") < 0.01
    assert vna.number("SENS:SEGM:BWID:CONT ON;:SENS:SWE:TIME?") == pytest.approx(1.2, rel=0.01)
    assert vna.refused("SENS:SEGM:LIST SSTOP,2,1,2,1e9,2e9") == -224
    assert_array_equal(vna.numbers("SENS:X?"), [1e9, 2e9, 5e9])


@pytest.mark.parametrize(("asked", "got"), [(1000, 1000), (1001, 2000), (3.5e3, 5e3), (8e4, 1e5)])
def test_if_bandwidth_rounds_up(vna, asked, got):
    assert vna.number(f"SENS:BAND {asked};BWID:RES?") == got


def test_power_is_coupled_until_uncoupled(vna):
    assert vna.number("SOUR:POW1 -20;POW2?") == -20
    assert vna.number("SOUR:POW:COUP OFF;:SOUR:POW1 -10;POW2?") == -20


def test_held_data_is_stale_until_the_next_sweep(bench):
    vna = bench(OLD)
    vna.sweep()
    assert (vna.query("SENS:SWE:MODE?"), vna.simulator.sweeps) == ("HOLD", 1)
    vna.simulator.connect_device(NEW)
    assert_array_equal(vna.matrix((1, 2))[1], OLD.s)
    vna.sweep()
    assert_array_equal(vna.matrix((1, 2))[1], NEW.s)
    assert_array_equal(vna.trace("SENS:FREQ:STAR 2e9;:CALC:DATA? SDATA"), NEW.s[:, 0, 0])
    assert_array_equal(vna.trace("SENS:SWE:POIN 2;:CALC:DATA? SDATA"), [0, 0])
    assert vna.simulator.sweeps == 2


def test_a_continuous_channel_follows_the_device_and_counts_no_sweep(bench):
    vna = bench(OLD, ideal=False)
    vna.simulator.connect_device(NEW)
    while not np.allclose(vna.trace(), NEW.s[:, 0, 0], atol=0.01):
        time.sleep(0.001)
    assert vna.simulator.sweeps == 0


def test_a_sweep_takes_its_time_for_each_source_port(bench):
    vna = bench("choke", ideal=False)
    one_port = vna.number("SENS:SWE:POIN 50;:SENS:BWID 1e3;SWE:TIME?")
    assert one_port == pytest.approx(50 / 1e3, rel=0.05)
    began = time.monotonic()
    vna.sweep()
    assert time.monotonic() - began > 3.99 * one_port


def test_a_chosen_sweep_time_cannot_be_shorter_than_the_shortest(vna):
    shortest = vna.number("SENS:SWE:TIME?")
    assert vna.query("SENS:SWE:TIME 2;TIME?;TIME:AUTO?") == "+2.00000000000E+000;0"
    assert (
        vna.number("SENS:SWE:TIME 1ms;TIME?")
        == vna.number("SENS:SWE:TIME:AUTO ON;:SENS:SWE:TIME?")
        == shortest
    )


def test_data_read_without_waiting_is_the_old_sweep_and_abort_keeps_it(bench):
    vna = bench(OLD, ideal=False)
    vna.do("SENS:SWE:MODE HOLD;TIME 1000")
    vna.simulator.connect_device(NEW)
    assert vna.query("SENS:SWE:MODE SING;MODE?;*OPC;*ESR?") == "SING;+0"
    assert_allclose(vna.trace(), OLD.s[:, 0, 0], atol=0.01)
    assert vna.query("ABOR;*OPC?;*ESR?;:SENS:SWE:MODE?") == "+1;+1;HOLD"
    assert vna.simulator.sweeps == 0


@pytest.mark.parametrize("no_trigger", ["TRIG:SOUR MAN", "TRIG:SOUR EXT", "INIT:CONT OFF"])
def test_without_a_trigger_opc_blocks_that_connection_only(vna, no_trigger):
    other = vna.another()
    vna.write(f"{no_trigger};:SENS:SWE:MODE SING;*OPC?;MODE?")
    while other.query("SENS:SWE:MODE?") != "SING":
        pass
    assert (other.query("SENS:SWE:MODE?"), vna.simulator.sweeps) == ("SING", 0)
    other.write("TRIG:SOUR IMM")
    assert (vna.resource.read(), vna.simulator.sweeps) == ("+1;HOLD", 1)


def test_a_manual_trigger_gives_one_sweep(bench):
    vna = bench(OLD)
    assert vna.refused("INIT:IMM") == -213
    vna.do("TRIG:SOUR MAN")
    vna.simulator.connect_device(NEW)
    assert_array_equal(vna.trace(), OLD.s[:, 0, 0])
    vna.do("INIT1")
    assert_array_equal(vna.trace(), NEW.s[:, 0, 0])
    assert (vna.query("SENS:SWE:MODE?"), vna.simulator.sweeps) == ("CONT", 1)


def test_with_scope_active_other_channels_get_no_trigger(vna):
    assert vna.query("CALC2:MEAS2:DEF 'S11';:TRIG:SCOP ACT;:SENS2:SWE:MODE SING;MODE?") == "SING"
    assert vna.query("CALC2:PAR:MNUM 2;*WAI;:SENS2:SWE:MODE?") == "HOLD"


def test_one_trigger_adds_one_sweep_to_the_average(bench):
    vna, old, new = bench(OLD), OLD.s[:, 0, 0], NEW.s[:, 0, 0]
    vna.do("SENS:SWE:MODE HOLD;:SENS:AVER ON;AVER:COUN 4;:SENS:SWE:GRO:COUN 3;:SENS:SWE:MODE GRO")
    assert vna.simulator.sweeps == 3
    vna.simulator.connect_device(NEW)
    vna.sweep()
    assert_allclose(vna.trace(), (3 * old + new) / 4)
    vna.do("SENS:SWE:MODE GRO")
    assert_allclose(vna.trace(), new + 0.75**4 * (old - new))
    vna.do("SENS:AVER:CLE;:SENS:SWE:MODE SING")
    assert_array_equal(vna.trace(), new)


@pytest.mark.parametrize(
    ("commands", "ratio"),
    [
        ("SENS:SWE:MODE SING", 1),
        ("SENS:BWID 1e5;SWE:MODE SING", 10**-0.5),
        ("SOUR:POW -25;:SENS:SWE:MODE SING", 10),
        ("SENS:AVER ON;AVER:COUN 4;:SENS:SWE:MODE SING", 1),
        ("SENS:AVER ON;AVER:COUN 4;:SENS:SWE:GRO:COUN 4;:SENS:SWE:MODE GRO", 0.5),
        ("SENS:AVER ON;AVER:COUN 4;MODE POIN;:SENS:SWE:MODE SING", 0.5),
    ],
)
def test_noise_follows_bandwidth_power_and_averaging(bench, commands, ratio):
    vna = bench(ideal=False)
    vna.do(f"SENS:SWE:MODE HOLD;:SENS:BWID 1e6;:{commands}")
    f, s = vna.matrix((1, 2))
    # −112 dBm/Hz in 1 MHz, against a source of −5 dBm
    assert np.std(s - spiral(f).s) == pytest.approx(ratio * 10 ** (-47 / 20), rel=0.06)


def test_a_seed_fixes_the_noise_however_long_the_analyzer_ran_free(bench):
    def two_sweeps(seed, idle):
        vna = bench(OLD, ideal=False, seed=seed)
        time.sleep(idle)
        return [vna.trace("SENS:SWE:MODE SING;*WAI;:CALC:DATA? SDATA") for _ in range(2)]

    first, second = two_sweeps(5, 0)
    assert not np.array_equal(first, second)
    assert_array_equal(first, first.astype(np.complex64))
    assert_array_equal(two_sweeps(5, 0.02), [first, second])
    assert not np.array_equal(two_sweeps(6, 0)[0], first)
