"""The GUI's versions and preferences, compound devices, and each kind of calibration."""

import time
from dataclasses import replace

import numpy as np
import pytest

import mmvna
from mmvna.sweeps.settings import Identity
from tests.drivers.bench import assert_shows, overhear, override
from tests.drivers.librevna.bench import DEVICE, F, by_hand, gui
from tests.reference import random_device

SERIAL = "205E337A5832"
FOUR_PORT = random_device(4, 3, F)
VERSIONS = pytest.mark.parametrize("version", [(1, 6, 1), (1, 6, 2), (1, 6, 3), (1, 6, 5)], ids=str)


def delay_line(f):
    """One way only, and exact at any frequency."""
    s = np.zeros((len(f), 2, 2), complex)
    s[:, 1, 0] = 0.5 * np.exp(-2j * np.pi * f * 1e-10)
    return mmvna.Sweep(f, s)


@VERSIONS
def test_each_version_measures_under_the_true_serial(version):
    with gui(version=version) as simulator:
        simulator._dialect.device.serial, before = SERIAL, simulator.state()
        with mmvna.connect(simulator.address) as analyzer:
            analyzer.measure()
            analyzer._link.distrust()
            sweep = analyzer.measure()
            assert not analyzer.simulated
        assert simulator.state() == before
    assert_shows(sweep, DEVICE, (1, 2))
    assert sweep.instrument == Identity("LibreVNA", "LibreVNA-GUI", SERIAL, f"1.6.{version[2]}")


def test_the_simulator_is_known_behind_a_dummy_serial():
    with gui(version=(1, 6, 2)) as simulator, mmvna.connect(simulator.address) as analyzer:
        analyzer.connect_setup("thru@1,2")
        assert abs(analyzer.measure().s[:, 1, 0]).min() > 0.9


@VERSIONS
@pytest.mark.parametrize("reconnected", [False, True])
def test_a_swapped_device_is_noticed_and_sent_nothing(version, reconnected):
    with gui(version=version) as simulator, mmvna.connect(simulator.address) as analyzer:
        analyzer.configure(points=11)
        device, sent = simulator._dialect.device, len(simulator.transcript)
        device.serial = SERIAL
        if reconnected:
            analyzer._link.distrust()
        for _ in range(2):
            with pytest.raises(mmvna.InstrumentError, match=f"{SERIAL}.*connect again"):
                analyzer.measure()
        assert all(message.endswith("?") for message in simulator.transcript[sent:])
        device.serial = "SIMULATED"
        assert analyzer.measure().points == 11


def test_no_device_behind_a_dummy_serial():
    with gui(version=(1, 6, 2)) as simulator:
        by_hand(simulator, "DEV:DISC")
        with pytest.raises(mmvna.LinkError, match="not connected to a device"):
            mmvna.connect(simulator.address)


def test_a_gui_that_cannot_tell_a_log_sweep_or_delete_a_trace_is_refused():
    with gui(version=(1, 6, 0)) as simulator:
        with pytest.raises(mmvna.InstrumentError, match=r"'1\.6\.0'.* log .*update it to 1\.6\.1"):
            mmvna.connect(simulator.address)
        assert simulator.transcript == ["*IDN?"]


@pytest.mark.parametrize("ports", [None, (2, 4, 1, 3), (4, 2), (3, 1, 4)])
def test_a_compound_four_port(ports):
    with gui(FOUR_PORT, ideal=False, noiseless=True, units=(0, 0, 1, 1), preserve_phase=True) as simulator:
        before = simulator.state()
        with mmvna.connect(simulator.address) as analyzer:
            assert (analyzer.limits.ports, simulator.state()) == (4, before)
            analyzer.configure(ports=ports)
            with pytest.warns(mmvna.DataWarning, match="phase"):
                sweep = analyzer.measure()
        assert simulator.state() == before
    assert_shows(sweep, FOUR_PORT, ports or (1, 2, 3, 4))
    assert (sweep.settings.correction, sweep.settings.calibrated_ports) == ("on", (1, 2, 3, 4))


def test_the_phase_between_two_units_is_warned_of_and_that_within_one_is_right(tmp_path):
    with gui(FOUR_PORT, units=(0, 1, 0, 1)) as simulator, mmvna.connect(simulator.address) as analyzer:
        analyzer.configure(ports=(3, 1))
        assert_shows(analyzer.measure(), FOUR_PORT, (3, 1))
        analyzer.configure(ports=(1, 2))
        with pytest.warns(mmvna.DataWarning, match="ports 1,2 may be on separate units"):
            sweep = analyzer.measure()
    np.testing.assert_allclose(sweep.s[:, 1, 0], abs(FOUR_PORT.s[:, 1, 0]), atol=1e-6)
    sweep.save(tmp_path / "a.s2p")
    assert "may be on separate units" in " ".join(mmvna.load(tmp_path / "a.s2p").doubts)


def test_a_compound_of_two_ports_with_a_comma_in_its_name():
    with gui(units=(0, 1)) as simulator:
        simulator._dialect.device.serial = name = "LibreVNA, pair 0.1"
        with mmvna.connect(simulator.address) as analyzer, pytest.warns(mmvna.DataWarning, match="phase"):
            identity = analyzer.measure().instrument
    assert (identity.serial, identity.firmware) == (name, "1.6.5")


@pytest.mark.parametrize("reply", [None, "[", "7", '[{"name":"SIMULATED","mapping":[{}]}]', "[null]"])
def test_four_ports_whose_units_are_not_told_are_warned_of(reply):
    with gui(FOUR_PORT, units=(0, 0, 1, 1)) as simulator:
        override(simulator, "DEVice:PREFerences?", lambda name: reply if "JSON" in name else "true")
        with mmvna.connect(simulator.address) as analyzer, pytest.warns(mmvna.DataWarning, match="phase"):
            assert analyzer.measure().nports == 4


def test_a_port_that_is_not_there_is_refused():
    with gui() as simulator:
        with mmvna.connect(simulator.address) as analyzer, pytest.raises(mmvna.InputError, match="1 to 2"):
            analyzer.configure(ports=(1, 3))
        overhear(simulator, ["VNA:CAL:ACT?"])
        with mmvna.connect(simulator.address) as analyzer:
            analyzer.configure(ports=(1, 3))
            with pytest.raises(mmvna.InstrumentError, match="EMPTY"):
                analyzer.measure()


def test_the_longest_joined_sweep():
    f = 1e9 + 1e4 * np.arange(65535)
    with (
        gui(delay_line(np.linspace(1e9, 2e9, 401))) as simulator,
        mmvna.connect(simulator.address) as analyzer,
    ):
        with pytest.raises(mmvna.InputError, match="65535"):
            analyzer.configure(points=65536)
        analyzer.configure(start=f[0], stop=f[-1], points=len(f))
        assert_shows(analyzer.measure(), delay_line(f), (1, 2))


def test_a_gui_that_joins_no_sweeps():
    with gui(joined_sweeps=False) as simulator:
        with mmvna.connect(simulator.address) as analyzer, pytest.raises(mmvna.InputError, match="4501"):
            analyzer.configure(points=4502)
        overhear(simulator, ["DEV:PREF?"])
        with mmvna.connect(simulator.address) as analyzer, pytest.warns(mmvna.DataWarning, match="only 4501"):
            assert analyzer.configure(points=4502).points == 4501


def test_a_joined_log_sweep_has_its_true_frequencies_and_a_warning():
    with (
        gui(delay_line(np.linspace(1e9, 3e9, 801))) as simulator,
        mmvna.connect(simulator.address) as analyzer,
    ):
        analyzer.configure(sweep_type="log", points=4501)
        np.testing.assert_allclose(analyzer.measure().f, np.geomspace(1e9, 3e9, 4501), atol=0.5, rtol=0)
        analyzer.configure(points=5001)
        with pytest.warns(mmvna.DataWarning, match="logarithmic only within"):
            sweep = analyzer.measure()
    assert sweep.f[2500] == 2e9
    np.testing.assert_allclose(sweep.s, delay_line(sweep.f).s, atol=1e-6)


def test_the_harmonic_range_is_there_only_where_the_gui_allows_it():
    with gui() as simulator, mmvna.connect(simulator.address) as analyzer:
        assert analyzer.limits.max_frequency == 6e9
    f = np.linspace(5e9, 15e9, 11)
    with gui(harmonic_mixing=True) as simulator, mmvna.connect(simulator.address) as analyzer:
        assert analyzer.limits.max_frequency == 18e9
        simulator.connect_device(device := random_device(2, 1, f))
        analyzer.configure(start=f[0], stop=f[-1], points=len(f))
        assert_shows(analyzer.measure(), device, (1, 2))


def test_a_sweep_that_dwells_is_waited_for(monkeypatch):
    monkeypatch.setattr("mmvna.drivers.analyzer.SWEEP_GRACE", 0.3)
    with gui(FOUR_PORT, ideal=False, units=(0, 0, 1, 1)) as simulator:
        by_hand(simulator, "VNA:ACQ:DWELL 0.01")
        with mmvna.connect(simulator.address) as analyzer:
            analyzer.configure(ports=(3,))
            began = time.monotonic()
            sweep = analyzer.measure()
            assert time.monotonic() - began > 21 * 4 * 0.01
    np.testing.assert_allclose(sweep.s[:, 0, 0], FOUR_PORT.s[:, 2, 2], atol=5e-3)


def calibrated(name, ports):
    with gui(FOUR_PORT, ideal=False, noiseless=True, units=(0, 0, 1, 1), preserve_phase=True) as simulator:
        by_hand(simulator, f"VNA:CAL:ACT {name}" if name else "VNA:CAL:RESET")
        with mmvna.connect(simulator.address) as analyzer:
            analyzer.configure(ports=ports)
            return analyzer.measure()


@pytest.mark.filterwarnings("ignore::mmvna.DataWarning")
@pytest.mark.parametrize(
    ("name", "ports", "state", "kind", "covered"),
    [
        ("SOLT_12", (2, 1), "on", "full", (1, 2)),
        ("SOLT_134", (4,), "on", "full", (1, 3, 4)),
        ("TRL_34", (3, 4), "on", "full", (3, 4)),
        ("SOLT_1", (1,), "on", "one-port", (1,)),
        ("OSL_12", (2,), "on", "one-port", (2,)),
        ("SOLTwithoutRxMatch_12", (1,), "on", "one-port", (1,)),
        ("SOLT_12", (1, 2, 3, 4), "unknown", "full", (1, 2)),
        ("SOLT_1", (1, 2), "unknown", "one-port", (1,)),
        ("OSL_12", (1, 2), "unknown", "one-port", (1, 2)),
        ("SOLTwithoutRxMatch_12", (1, 2), "unknown", "enhanced response", (1, 2)),
        ("ThroughNormalization_12", (1, 2), "unknown", "response", (1, 2)),
        ("ThroughNormalization_12", (1,), "off", None, None),
        ("SOLT_12", (3, 4), "off", None, None),
        (None, (1, 2), "off", None, None),
    ],
)
def test_a_calibration_is_on_just_where_the_data_is_right(name, ports, state, kind, covered):
    sweep, index = calibrated(name, ports), np.array(ports) - 1
    settings = sweep.settings
    assert (settings.correction, settings.calibration_type, settings.calibrated_ports) == (
        state,
        kind,
        covered,
    )
    assert (abs(sweep.s - FOUR_PORT.s[:, index[:, None], index]).max() < 1e-5) == (state == "on")
    assert any("does not cover" in doubt for doubt in sweep.doubts) == (state == "unknown")


def test_a_response_calibration_is_warned_of():
    with gui() as simulator, mmvna.connect(simulator.address) as analyzer:
        simulator.calibrate((1, 2), response=True)
        with pytest.warns(mmvna.DataWarning, match=r"calibration \(response, ports 1,2\) does not cover"):
            analyzer.measure()


def test_a_method_that_mmvna_does_not_know_is_not_on():
    with gui() as simulator, mmvna.connect(simulator.address) as analyzer:
        known = analyzer.settings
        override(simulator, "VNA:CALibration:ACTIVE?", lambda: "LRM_12")
        with pytest.warns(mmvna.DataWarning, match="LRM_12"):
            settings = analyzer.measure().settings
    assert settings == replace(known, correction="unknown", calibration_type=None, calibrated_ports=None)
