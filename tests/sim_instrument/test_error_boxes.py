"""The systematic errors, held against scikit-rf's calibrations."""

import numpy as np
import pytest
import pyvisa
import skrf
from skrf.calibration import EightTerm, TwelveTerm

import mmvna
from mmvna.sim_instrument import DEVICES, MODELS, Simulator

F = np.linspace(1e9, 3e9, 11)
DEVICE = np.array([[0.2 + 0.1j, 0.03j], [1.5 - 2j, -0.4 + 0.3j]])
AMPLIFIER = mmvna.Sweep(F, np.tile(DEVICE, (len(F), 1, 1)))
STANDARDS = {
    "short@1 short@2": -np.eye(2),
    "open@1 open@2": np.eye(2),
    "load@1 load@2": np.zeros((2, 2)),
    "thru@1,2": np.eye(2)[::-1],
}


def network(s):
    s = np.broadcast_to(s, (len(F), *np.shape(s)[-2:])).astype(complex)
    return skrf.Network(frequency=skrf.Frequency.from_f(F, unit="Hz"), s=s)


@pytest.fixture
def vna(bench):
    vna = bench(AMPLIFIER, ideal=False, noiseless=True)
    for name in ("S21", "S12", "S22", "a2b2,1", "a1b1,2"):
        vna.do(f'CALC1:PAR:DEF:EXT "{name[:4]}","{name}"')
    vna.do("SENS:CORR OFF")
    return vna


def raw(vna, setup):
    vna.do(f'SIM:CONN "{setup}"')
    vna.sweep()
    return network(vna.matrix([1, 2])[1])


def ratio(vna, name):
    vna.do(f'CALC1:PAR:SEL "{name}"')
    return vna.trace()


def test_twelve_terms_recover_a_non_reciprocal_device(vna):
    measured = [raw(vna, setup) for setup in STANDARDS]
    ideals = [network(s) for s in STANDARDS.values()]
    calibration = TwelveTerm(measured, ideals, n_thrus=1, isolation=measured[2])
    assert np.abs(calibration.apply_cal(raw(vna, "dut")).s - DEVICE).max() < 1e-11
    assert 1e-6 < np.abs(measured[2].s[:, 1, 0]).min() < 1e-4


def test_eight_terms_recover_it_only_with_the_switch_terms(vna):
    measured = [raw(vna, setup) for setup in STANDARDS]
    switch = [network(ratio(vna, name)[:, None, None]) for name in ("a2b2", "a1b1")]
    leakage = measured[2].s * (1 - np.eye(2))
    *measured, device = (network(each.s - leakage) for each in [*measured, raw(vna, "dut")])

    def error(terms):
        calibration = EightTerm(measured, [network(s) for s in STANDARDS.values()], switch_terms=terms)
        return np.abs(calibration.apply_cal(device).s - DEVICE).max()

    assert error(switch) < 1e-11
    assert error([network([[0]])] * 2) > 0.01


def test_every_family_reads_the_same_switch_term_with_correction_on(vna, bench):
    raw(vna, "thru@1,2")
    forward = ratio(vna, "a2b2")
    znb, cmt = (bench(AMPLIFIER, ideal=False, noiseless=True, model=model) for model in ("znb", "cmt"))
    znb.query("SIM:CONN 'thru@1,2';:CALC1:PAR:SDEF 'F','A2D1/B2D1';:INIT:CONT OFF;:INIT;*OPC?")
    np.testing.assert_allclose(znb.trace(), forward, atol=1e-12)
    cmt.query("SIM:CONN 'thru@1,2';:TRIG:SOUR BUS;:TRIG:SING;*OPC?")
    a, b = (np.array(cmt.resource.query_ascii_values(f"SENS:DATA:RAWD? {x}21")).view(complex) for x in "RT")
    np.testing.assert_allclose(a / b, forward, atol=1e-12)


@pytest.mark.parametrize("model", MODELS)
def test_a_model_starts_corrected_if_it_can_correct(model):
    with Simulator(AMPLIFIER, model=model, noiseless=True) as sim, mmvna.connect(sim.address) as analyzer:
        error = np.abs(analyzer.measure().s[:, 1, 0] - DEVICE[1, 0]).max()
    assert error > 1 if model == "nanovna-v2" else error < 1e-4


@pytest.mark.parametrize("model", sorted(set(MODELS) - {"siglent", "librevna", "nanovna", "nanovna-v2"}))
def test_with_correction_off_the_data_is_badly_wrong(model):
    with Simulator(AMPLIFIER, model=model, noiseless=True) as sim, mmvna.connect(sim.address) as analyzer:
        analyzer.configure(correction=False)
        assert np.abs(analyzer.measure().s - DEVICE).max() > 1


def test_a_librevna_without_its_calibration_is_badly_wrong():
    with Simulator(AMPLIFIER, model="librevna", noiseless=True) as sim:
        with pyvisa.ResourceManager("@py").open_resource(sim.address, read_termination="\n") as client:
            assert client.query("VNA:CAL:RESET;:VNA:CAL:ACTIVE?") == "None"
        with mmvna.connect(sim.address) as analyzer:
            assert np.abs(analyzer.measure().s - DEVICE).max() > 1


def test_the_pads_are_removed_by_scikit_rfs_open_short(bench):
    vna = bench(AMPLIFIER, pads=True)
    opened, shorted, device = (raw(vna, setup) for setup in ("open-dummy", "short-dummy", "dut"))
    assert np.abs(device.s - DEVICE).max() > 0.05
    removed = skrf.calibration.deembedding.OpenShort(opened, shorted).deembed(device)
    assert np.abs(removed.s - DEVICE).max() < 1e-9


def test_the_spare_ports_of_a_larger_device_are_on_the_idle_loads(bench):
    whole = DEVICES["amplifier"].sweep(F)
    vna = bench(whole, ports=2)
    loads = raw(vna, "idle-load:2@1 idle-load:4@2")
    expected = skrf.network.connect(network(whole.s), 3, loads.s22, 0)
    expected = skrf.network.connect(expected, 1, loads.s11, 0)
    assert np.abs(raw(vna, "dut:3,1").s - expected.s[:, ::-1, ::-1]).max() < 1e-12


@pytest.mark.parametrize(
    "setup", ["", "opne@1", "open", "open@3", "thru@1", "thru@1,1", "dut open@2", "line:nan@1,2", "dut:3"]
)
def test_a_bad_setup_is_refused_and_the_device_stays(bench, setup):
    vna = bench(AMPLIFIER)
    assert vna.refused(f'SIM:CONN "{setup}"') == -224
    vna.sweep()
    assert (vna.matrix([1, 2])[1] == DEVICE).all()


def test_a_fault_at_rate_one_strikes_the_first_sweep():
    options = {"model": "librevna", "ideal": True, "faults": ["unmeasured-points"], "fault_rate": 1}
    with Simulator(AMPLIFIER, **options) as sim, mmvna.connect(sim.address) as analyzer:
        with pytest.raises(mmvna.Error):
            analyzer.measure()
        assert sim.struck
