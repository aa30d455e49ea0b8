"""What else on an instrument shapes its data: the calibration's kind, extensions, fixtures and references."""

import warnings
from contextlib import contextmanager

import numpy as np
import pytest
from skrf.media import DefinedGammaZ0

import mmvna
from mmvna.calibration import Kit, Procedure, Recipe, load
from mmvna.sim_instrument import Simulator
from mmvna.sim_instrument.processing import FIXTURE_SECONDS
from tests.drivers.bench import assert_shows, front_panel, overhear, override
from tests.reference import random_device

F = np.linspace(1e9, 3e9, 21)
TYPED = ["pna", "pna-legacy", "ena", "e5061b", "cmt", "znb"]
EXTENSION = "SENS1:CORR:EXT:PORT2 1e-10;:SENS1:CORR:EXT ON"
DEEMBEDDING = "CALC1:FSIM:SEND:DEEM:STAT ON;:CALC1:FSIM:STAT ON"
CONVERSION = "CALC1:FSIM:SEND:ZCON:STAT ON;:CALC1:FSIM:STAT ON"
OLDER = "CALC1:FSIM:SEND:ZCON:PORT2:REAL 100;:" + CONVERSION
NEWER = "CALC1:FSIM:ZCON:SEND:PORT2:COMPL 100,0;:CALC1:FSIM:STAT ON"


@contextmanager
def bench(model, setup="*CLS", nports=2, **options):
    device = random_device(nports, f=F)
    with Simulator(device, model=model, **{"ideal": True} | options) as simulator:
        front_panel(simulator, setup)
        yield simulator, device


def measured(simulator, **settings):
    """A sweep that leaves the instrument as it was, and warns of just its doubts."""
    before = simulator.state()
    with warnings.catch_warnings(record=True) as caught, mmvna.connect(simulator.address) as analyzer:
        warnings.simplefilter("always", mmvna.DataWarning)
        analyzer.configure(**settings)
        sweep = analyzer.measure()
    assert simulator.state() == before
    assert [str(w.message) for w in caught] == [f"{sweep.source}: {doubt}" for doubt in sweep.doubts]
    return sweep


def behind_lines(device, first, second):
    """The device with a matched line of this delay taken off each port, by scikit-rf."""
    network = device.to_skrf()
    medium = DefinedGammaZ0(network.frequency, gamma=2j * np.pi * F)  # A metre takes a second.
    return mmvna.Sweep.from_skrf(medium.line(first, "m").inv ** network ** medium.line(second, "m").inv)


@pytest.mark.parametrize("model", TYPED)
def test_a_full_calibration_with_nothing_on_top(model):
    with bench(model) as (simulator, _):
        sweep = measured(simulator)
    settings = sweep.settings
    assert (settings.correction, settings.calibration_type, settings.calibrated_ports) == (
        "on",
        "full",
        (1, 2),
    )
    assert (settings.port_extension, settings.rf_on, sweep.doubts) == (False, True, ())
    assert settings.fixture is settings.impedance_conversion is (None if model == "e5061b" else False)


@pytest.mark.parametrize("model", TYPED)
def test_a_response_calibration_is_not_on(model):
    with bench(model) as (simulator, _):
        simulator.calibrate((1, 2), response=True)
        sweep = measured(simulator)
    assert (sweep.settings.correction, sweep.settings.calibration_type) == ("unknown", "response")
    assert "calibration (response, ports 1,2) does not cover" in sweep.doubts[0]


@pytest.mark.parametrize("model", ["pna", "pna-legacy", "ena", "cmt", "zva"])
def test_a_calibration_of_two_ports_among_four(model):
    with bench(model, nports=4, ideal=False, noiseless=True) as (simulator, device):
        simulator.calibrate((1, 3))
        covered, whole = measured(simulator, ports=(3, 1)), measured(simulator)
    assert_shows(covered, device, (3, 1))
    assert (covered.settings.correction, covered.doubts) == ("on", ())
    assert abs(whole.s - device.s).max() > 0.1
    assert whole.settings.correction == "unknown"
    assert whole.settings.calibrated_ports == (None if model == "zva" else (1, 3))
    assert "does not cover all errors of ports 1,2,3,4" in whole.doubts[0]


@pytest.mark.parametrize(
    ("model", "reply", "ports", "state", "kind"),
    [
        ("ena", "SOLT1,{t},0,0,0", (1, 2), "unknown", "one-port"),
        ("ena", "SOLT1,{t},0,0,0", (1,), "on", "one-port"),
        ("ena", "ERES,+2,+1,+0,+0", (1, 2), "unknown", "enhanced response"),
        ("ena", "SOLT2,{t},3,0,0", (1, 2), "unknown", "partial"),
        ("ena", "RESPT", (1, 2), "unknown", "response"),
        ("cmt", "1PATH,2,1", (1, 2), "unknown", "enhanced response"),
        ("cmt", "NONE", (1, 2), "unknown", "partial"),
        ("cmt", "SOMETHING", (1, 2), "on", None),
        ("pna", '"Full 2 Port with power(1,2)"', (1, 2), "on", "full"),
        ("pna", '"Full 2P(1,2)"', (1, 2), "on", "full"),
        ("pna", '"1 Port (1)"', (1, 2), "unknown", "one-port"),
        ("pna", '"EnhancedResp(2,1)"', (1, 2), "unknown", "enhanced response"),
        ("pna", '"ResponseAndIsolation(A/R)"', (1, 2), "unknown", "response"),
        ("znb", "OPTP", (1, 2), "unknown", "enhanced response"),
        ("znb", "FOP", (1, 2), "unknown", "one-port"),
        ("znb", "FOP", (2,), "on", "one-port"),
        ("znb", "TRL", (1, 2), "on", "full"),
    ],
)
def test_each_familys_words_for_a_calibration(model, reply, ports, state, kind):
    with bench(model) as (simulator, _):
        override(simulator, "SENSe#:CORRection:TYPE#?", lambda c, t: reply.format(t=t))
        override(simulator, "CALCulate#:MEASure#:CORRection:TYPE?", lambda c, m: reply)
        override(
            simulator, "SENSe#:CORRection:DATA:PARameter#?", lambda c, n, q: reply if q == "TYPE" else "1,2"
        )
        settings = measured(simulator, ports=ports).settings
    assert (settings.correction, settings.calibration_type) == (state, kind)


@pytest.mark.parametrize(
    ("model", "setup"),
    [
        *((model, EXTENSION) for model in ("pna", "pna-legacy", "ena", "e5061b", "cmt")),
        *((model, "SENS1:CORR:EDEL2:TIME 1e-10") for model in ("znb", "zva")),
        ("anritsu", "SENS1:CORR:EXT:PORT2 1e-10"),
    ],
)
def test_port_extension_is_in_the_data_and_is_told(model, setup):
    with bench(model, setup) as (simulator, device):
        sweep = measured(simulator)
    assert_shows(sweep, behind_lines(device, 0, 1e-10), (1, 2))
    assert sweep.settings.port_extension
    assert "port extension was on" in sweep.doubts[0]


def test_the_extension_of_one_vectorstar_trace_is_told():
    with bench("vectorstar", "CALC1:PAR1:REF:EXT:DIST 0.01") as (simulator, _):
        assert measured(simulator).settings.port_extension
        assert measured(simulator, ports=(2,)).settings.port_extension is False


@pytest.mark.parametrize(
    ("model", "setup"),
    [
        *((model, DEEMBEDDING) for model in ("pna", "pna-legacy", "ena")),
        *((m, "CALC1:TRAN:VNET:SEND:DEEM1 ON;DEEM2 ON") for m in ("znb", "zva")),
    ],
)
def test_a_fixture_is_in_the_data_and_is_told(model, setup):
    with bench(model, setup) as (simulator, device):
        sweep = measured(simulator)
    assert_shows(sweep, behind_lines(device, FIXTURE_SECONDS, FIXTURE_SECONDS), (1, 2))
    assert (sweep.settings.fixture, sweep.settings.impedance_conversion) == (True, False)
    assert "fixture simulator was on" in sweep.doubts[0]


@pytest.mark.parametrize(
    ("model", "setup"),
    [
        ("pna", OLDER),
        ("pna", NEWER),
        ("pna-legacy", OLDER),
        *((m, "SENS1:PORT2:ZREF 100,0") for m in ("znb", "zva")),
    ],
)
def test_a_converted_port_gets_its_true_reference(model, setup):
    with bench(model, setup) as (simulator, device):
        sweep = measured(simulator, ports=(2, 1))
    assert sweep.settings.impedance_conversion
    assert (sweep.z0 == [100, 50]).all()
    np.testing.assert_allclose(sweep.to_skrf().z, device.to_skrf().z[:, ::-1, ::-1], rtol=1e-9)


@pytest.mark.parametrize(
    ("model", "setup", "lacking", "reason"),
    [
        ("pna", f"{OLDER};:CALC1:FSIM:SEND:ZCON:PORT2:IMAG 5", "", r"to 50, 100\+5j Ω"),
        ("znb", "SENS1:PORT1:ZREF 40,-3", "", "to 40-3j, 50 Ω"),
        ("pna", f"{OLDER};:SENS1:CORR OFF", "", "without a full calibration"),
        ("pna", OLDER, "CALC:FSIM:SEND:ZCON:PORT:REAL?", "does not tell to what"),
        ("pna", OLDER, "CALC:FSIM:SEND:ZCON:STAT?", "does not tell to what"),
        ("ena", CONVERSION, "", "knows no way"),
        ("ena", CONVERSION, "CALC:FSIM:SEND:ZCON:STAT?", "knows no way"),
        ("cmt", CONVERSION, "", "knows no way"),
        ("cmt", CONVERSION, "CALC:FSIM:STAT?", "knows no way"),
    ],
)
def test_a_conversion_whose_reference_is_not_certain_is_refused(model, setup, lacking, reason):
    with bench(model, setup) as (simulator, _):
        overhear(simulator, [lacking])
        with pytest.raises(mmvna.InstrumentError, match=reason):
            measured(simulator)
        assert simulator.sweeps == 0


@pytest.mark.parametrize("model", ["pna", "ena", "cmt"])
def test_a_conversion_does_nothing_while_the_fixture_simulator_is_off(model):
    with bench(model, "CALC1:FSIM:SEND:ZCON:STAT ON") as (simulator, device):
        assert_shows(sweep := measured(simulator), device, (1, 2))
    assert sweep.settings.impedance_conversion is False


@pytest.mark.parametrize("model", [*TYPED, "zva", "siglent"])
def test_an_output_that_is_off_is_refused_and_stays_off(model):
    with bench(model, "OUTP OFF") as (simulator, _), mmvna.connect(simulator.address) as analyzer:
        assert analyzer.settings.rf_on is False
        with pytest.raises(mmvna.InstrumentError, match=r"RF output .* is off"):
            analyzer.measure()
        assert (front_panel(simulator, "OUTP?"), simulator.sweeps) == ("0", 0)


def test_a_calibration_holds_only_in_the_state_of_its_standards(tmp_path):
    with (
        bench("pna", EXTENSION, ideal=False, noiseless=True) as (simulator, device),
        mmvna.connect(simulator.address) as analyzer,
    ):
        with pytest.warns(mmvna.DataWarning, match="port extension"):  # noqa: PT031
            procedure = Procedure(analyzer, Recipe("solt", kit=Kit.ideal()))
            for step in procedure.steps:
                procedure.measure(step)
            extended = analyzer.measure()
        calibration = procedure.finish(tmp_path / "bench.mmcal")
        front_panel(simulator, "SENS1:CORR:EXT OFF")
        plain = analyzer.measure()
    corrected = calibration.apply(extended)
    np.testing.assert_allclose(corrected.s, device.s, atol=1e-3)
    assert corrected.doubts == ()
    with pytest.raises(
        mmvna.InputError, match="port extension off, but the calibration's standards with it on"
    ):
        load(tmp_path / "bench.mmcal").apply(plain)
