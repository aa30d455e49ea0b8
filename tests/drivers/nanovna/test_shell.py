"""The text shell on the simulator, as each firmware has it. The part is 100 nH, and must read so."""

import sys
import warnings
from contextlib import contextmanager

import numpy as np
import pytest

import mmvna
from mmvna.drivers.nanovna import NanoVNA
from mmvna.sim_instrument.dialects.nanovna.shell import NanoVna
from mmvna.sweeps.settings import partly_corrected
from tests.drivers.nanovna.bench import (
    FV2,
    FV3,
    DiSlord11,
    FirstF,
    Lacking,
    Sv6301a,
    Ttrftech023,
    Ttrftech080,
    assert_reads_100_nh,
    series_inductor,
    simulated,
    type_in,
)

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")

PART = series_inductor(np.linspace(50e6, 150e6, 101))
FIRMWARE = [NanoVna, DiSlord11, Ttrftech080, Ttrftech023, FV2, FV3, Sv6301a]


def like(firmware, **changes):
    return type(firmware.__name__, (firmware,), changes)


@contextmanager
def bench(firmware=NanoVna, *typed, part=PART, **options):
    """Gives the simulator, the analyzer and the warnings so far. The instrument must be left as found."""
    with simulated(firmware, part, **options) as simulator, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mmvna.DataWarning)
        type_in(simulator, *typed)
        before = simulator.state()
        with mmvna.connect(simulator.address) as analyzer:
            yield simulator, analyzer, lambda: [str(each.message) for each in caught]
        assert simulator.state() == before


def count(word, messages):
    return sum(word in message for message in messages)


@pytest.mark.parametrize("firmware", FIRMWARE)
def test_the_screens_delay_stays_out_of_the_data(firmware):
    delay = "0.5" if issubclass(firmware, FV2) else "500"
    with bench(firmware, f"edelay {delay}") as (simulator, analyzer, said):
        assert simulator.state()["edelay"] == 500
        for points in (11, 250, 21):
            analyzer.configure(points=points)
            sweep = analyzer.measure()
            assert_reads_100_nh(sweep)
        assert sweep.settings.port_extension is False
        np.testing.assert_allclose(analyzer._read_term(2, 1, 21), sweep.s[:, 1, 0], atol=1e-8)
        assert count("E-DELAY", said()) == 3


@pytest.mark.parametrize("firmware", [NanoVna, Ttrftech080, FV2])
def test_a_delay_that_is_set_between_two_sweeps_stays_out_too(firmware):
    with bench(firmware) as (simulator, analyzer, said):
        analyzer.measure()
        assert not count("E-DELAY", said())
        type_in(simulator, "edelay 3")
        assert_reads_100_nh(analyzer.measure())
        type_in(simulator, "edelay 0")
        assert_reads_100_nh(analyzer.measure())
        analyzer.close()
        type_in(simulator, "edelay 0")


def test_a_delay_that_changes_during_a_sweep_spoils_it():
    class Touched(Ttrftech080):
        def _scan(self, arguments, client_gone):
            self._display["edelay"] = 500.0
            return super()._scan(arguments, client_gone)

    with bench(Touched) as (simulator, analyzer, _):
        with pytest.raises(mmvna.InstrumentError, match="E-DELAY"):
            analyzer.measure()
        assert_reads_100_nh(analyzer.measure())
        type_in(simulator, "edelay 0")


def test_the_screens_s21_offset_stays_out_of_the_data():
    with bench(NanoVna, "s21offset 6") as (_, analyzer, said):
        assert_reads_100_nh(analyzer.measure())
        assert count("S21 offset", said()) == 1


def test_a_delay_that_cannot_be_taken_out_is_a_doubt_that_survives_saving(tmp_path):
    class Stubborn(FV2):
        def _adjust(self, name, arguments):
            return super()._adjust(name, arguments) if arguments != ["0"] else []

    with bench(Stubborn, "edelay 0.5") as (_, analyzer, said):
        analyzer.configure(ports=[1])
        analyzer.measure().save(tmp_path / "part.s1p")
        assert count("is in the data", said()) == 1
    assert count("port extension", mmvna.load(tmp_path / "part.s1p").doubts) == 1


@pytest.mark.parametrize(
    ("actions", "one_port", "two_ports", "kind"),
    [
        ("", "off", "off", None),
        ("on", "off", "off", None),
        ("done", "off", "off", None),
        ("load open short thru done off", "off", "off", None),
        ("short done", "unknown", "unknown", "response"),
        ("thru done", "unknown", "unknown", "response"),
        ("open short thru done", "unknown", "unknown", "partial"),
        ("load open short thru on", "unknown", "unknown", "partial"),
        ("load open short done", "interpolated", "unknown", "one-port"),
        ("load open short thru done", "interpolated", "interpolated", "partial"),
    ],
)
def test_a_sweep_is_called_corrected_only_if_it_is(actions, one_port, two_ports, kind):
    typed = [f"cal {action}" for action in ("reset", *actions.split())]
    with bench(NanoVna, *typed, ideal=False, noiseless=True) as (_, analyzer, _):
        for ports, state in ([1], one_port), ([1, 2], two_ports):
            analyzer.configure(ports=ports)
            sweep = analyzer.measure()
            assert (sweep.settings.correction, sweep.settings.calibration_type) == (state, kind)
            right = np.allclose(sweep.s[:, :, 0], PART.s[:, : len(ports), 0], atol=1e-6)
            assert right == (state == "interpolated")
            assert count("raw", sweep.doubts) + count("was off", sweep.doubts) == (not right)


@pytest.mark.parametrize(
    ("status", "partly"),
    [("load open short thru cal'ed ", False), ("load open short cal'ed ", True), ("open cal'ed ", True)],
)
def test_the_f_v2_names_its_standards(status, partly):
    with bench(like(FV2, STATUS=status)) as (_, analyzer, _):
        assert partly_corrected(analyzer.settings) == partly
        assert analyzer.settings.correction == ("unknown" if partly else "interpolated")


@pytest.mark.parametrize(("typed", "warned"), [("cal on", 1), ("cal off", 0)])
def test_a_sweep_beyond_the_screens_span_may_be_beyond_the_calibration(typed, warned):
    with bench(NanoVna, "sweep 60000000 100000000", typed) as (_, analyzer, said):
        analyzer.configure(start=60e6, stop=80e6)
        analyzer.measure()
        assert said() == []
        analyzer.configure(stop=150e6)
        analyzer.measure()
        assert count("calibrated range", said()) == warned


@pytest.mark.parametrize("firmware", FIRMWARE)
def test_only_old_firmware_is_said_to_drop_an_unsaved_calibration(firmware):
    with bench(firmware) as (_, analyzer, said):
        analyzer.measure()
        assert count("saved", said()) == len(said()) == issubclass(firmware, Ttrftech080)


def test_that_warning_comes_before_the_calibration_is_lost_and_only_if_there_is_one():
    with simulated(Ttrftech080, PART) as simulator:
        with mmvna.connect(simulator.address) as analyzer, pytest.raises(mmvna.DataWarning, match="saved"):
            analyzer.measure()
        assert not [line for line in simulator.transcript if line.startswith(("scan", "resume"))]
    with bench(Ttrftech080, "cal off") as (_, analyzer, said):
        analyzer.measure()
        assert said() == []


@pytest.mark.parametrize("firmware", [FV2, like(FV2, POINTS=(51, 201)), FV3, Sv6301a])
def test_any_number_of_points_on_models_with_a_minimum(firmware):
    with bench(firmware) as (_, analyzer, _):
        for points in (2, 7, 50, 100, 102, 203):
            analyzer.configure(points=points)
            sweep = analyzer.measure()
            np.testing.assert_allclose(sweep.f, np.linspace(50e6, 150e6, points), rtol=0, atol=1)
            assert_reads_100_nh(sweep)


@pytest.mark.parametrize(
    ("firmware", "low", "high"),
    [(NanoVna, 600, 2**32 - 1), (FV2, 50e3, 3e9), (FV3, 50e3, 6e9), (Sv6301a, 600, 6.3e9)],
)
def test_the_range_is_the_models_own(firmware, low, high):
    with bench(firmware) as (_, analyzer, _):
        assert (analyzer.limits.min_frequency, analyzer.limits.max_frequency) == (low, high)


WIDE = series_inductor(np.linspace(100e6, 6.3e9, 63))


def test_the_f_v3_measures_to_6_ghz_though_its_screen_goes_further():
    with bench(FV3, part=WIDE) as (_, analyzer, _):
        assert analyzer.measure().f[-1] == 6e9
        analyzer.configure(start=1e9, stop=6e9, points=51)
        assert_reads_100_nh(analyzer.measure(), rtol=1e-3)


def test_zeros_above_6_ghz_are_no_data():
    with bench(like(FV3, INFO=("Model: NanoVNA-F_V4", "Frequency: 50k ~ 6.3GHz")), part=WIDE) as (_, vna, _):
        with pytest.raises(mmvna.InstrumentError, match=r"zeros from 6\.1 GHz"):
            vna.measure()
        assert vna.configure(stop=6e9).stop == vna.measure().f[-1]


def test_the_first_nanovna_f_is_told_what_it_lacks():
    with (
        bench(FirstF) as (_, analyzer, _),
        pytest.raises(mmvna.InstrumentError, match=r"no 'scan'.*firmware"),
    ):
        analyzer.measure()


def test_a_doubled_prompt_is_no_fault():
    class Doubling(FV2):
        def execute(self, message, client_gone):
            return super().execute(message, client_gone) + b"\r\nch> "

    with simulated(Doubling, PART) as simulator, mmvna.connect(simulator.address) as analyzer:
        assert_reads_100_nh(analyzer.measure())


def commands_sent(firmware):
    with bench(firmware) as (simulator, analyzer, _):
        analyzer.measure()
    return {line.split()[0] for line in simulator.transcript if line and not line.startswith("mmvna")}


@pytest.mark.parametrize("silently", [False, True])
@pytest.mark.parametrize("firmware", [like(Lacking), Ttrftech080, Ttrftech023, FV3])
def test_a_sweep_is_right_without_any_one_command_that_is_not_essential(firmware, silently, monkeypatch):
    monkeypatch.setattr("mmvna.drivers.nanovna.shell._SHORT_WAIT", 0.05)
    masked = firmware.MASK_BITS > 7
    names = commands_sent(firmware)
    assert names >= {"scan", "info", "version", "sweep", "cal", "bandwidth", "edelay", "resume"}
    # What each loss bears on. Where nothing is listed, the result is as good as ever.
    warned = {"cal": "calibration", "resume": "paused"} | ({} if masked else {"edelay": "E-DELAY"})
    for name in sorted(names - set(firmware.LACKS)):
        with simulated(firmware, PART) as simulator, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", mmvna.DataWarning)
            # A delay that can be neither read nor left out is warned of, and cannot be mended.
            type_in(simulator, *["edelay 2"] * (masked or name != "edelay"), *["s21offset 6"] * masked)
            sent = len(simulator.transcript)
            simulator._dialect.LACKS = (*firmware.LACKS, name)
            if silently and name not in NanoVNA.ESSENTIAL:
                simulator._dialect.OBJECTION = ""
            with mmvna.connect(simulator.address) as analyzer:
                analyzer.configure(start=50e6, stop=150e6, points=51)
                if name in NanoVNA.ESSENTIAL:
                    with pytest.raises(mmvna.InstrumentError, match=name):
                        analyzer.measure()
                    continue
                for _ in range(2):
                    assert_reads_100_nh(analyzer.measure())
            assert simulator.transcript[sent:].count(name) == 1
            if name in warned:
                assert count(warned[name], [str(each.message) for each in caught]) >= 1


def test_a_slow_answer_is_not_a_missing_one(monkeypatch):
    monkeypatch.setattr("mmvna.drivers.nanovna.shell._SHORT_WAIT", 0)
    with bench(Ttrftech080, "edelay 500") as (_, analyzer, _):
        sweep = analyzer.measure()
    assert_reads_100_nh(sweep)
    assert (sweep.settings.correction, sweep.instrument.firmware) == ("interpolated", "0.8.0")


@pytest.mark.parametrize("noticed", [False, True])
def test_the_bandwidth_that_was_asked_for_outlasts_a_restart(noticed, monkeypatch):
    with bench() as (simulator, analyzer, _):
        analyzer.configure(points=11, ifbw=100)
        analyzer.measure()
        if noticed:
            simulator.inject("restart", after=2)
            with monkeypatch.context() as patch, pytest.raises(mmvna.InstrumentError):  # noqa: PT012
                patch.setattr("mmvna.drivers.transport.link.TIMEOUT", 0.2)
                analyzer.measure()
        else:
            simulator.restart()
        sweep = analyzer.measure()
        assert (sweep.settings.ifbw, sweep.points) == (100, 11)
        assert simulator.state()["channels"][1]["ifbw"] == 100
