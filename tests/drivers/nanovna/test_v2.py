"""The binary protocol on the simulator: the synthesizer's grid, the screen, and restarts."""

import sys
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, strategies as st

import mmvna
from mmvna.drivers.nanovna import NanoVNA
from mmvna.drivers.nanovna.firmware import Span
from mmvna.drivers.nanovna.synthesizer import Synthesizer
from mmvna.sim_instrument.dialects.nanovna.v2 import NanoVnaV2
from mmvna.sweeps.settings import axis_of
from tests.drivers.nanovna.bench import (
    LiteVna,
    V2Board2,
    V2March2020,
    assert_reads_100_nh,
    series_inductor,
    simulated,
)

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")

PART = series_inductor(np.linspace(100e6, 200e6, 1001))
# 10 kHz in 150 MHz is 67 ppm of the reactance.
EXACT = 1e-6


@pytest.mark.parametrize("firmware", [NanoVnaV2, V2Board2, LiteVna])
@pytest.mark.parametrize(
    "span", [(150_003_000, 151_007_000, 38), (130e6, 170e6, 304), (100_000_001, 100_000_201, 201)]
)
def test_each_point_is_labelled_with_the_frequency_that_was_made(firmware, span):
    with simulated(firmware, PART) as simulator, mmvna.connect(simulator.address) as analyzer:
        settings = analyzer.configure(start=span[0], stop=span[1], points=span[2])
        sweep = analyzer.measure()
        assert_reads_100_nh(sweep, EXACT)
        assert span[0] <= settings.start == sweep.f[0] < sweep.f[-1] == settings.stop <= span[1]
        np.testing.assert_allclose(sweep.f, np.linspace(*span), rtol=0, atol=24_000)
        analyzer.configure(**axis_of(settings))
        np.testing.assert_array_equal(analyzer.measure().f, sweep.f)


def test_a_span_with_fewer_frequencies_than_points_gets_fewer_points():
    with simulated(NanoVnaV2, PART) as simulator, mmvna.connect(simulator.address) as analyzer:
        assert analyzer.configure(start=150e6, stop=150.2e6, points=201).points == 21
        with pytest.warns(mmvna.DataWarning, match="10 kHz.*21 points, not 201"):
            sweep = analyzer.measure()
        np.testing.assert_array_equal(sweep.f, 150e6 + 10e3 * np.arange(21))
        assert_reads_100_nh(sweep, EXACT)
        assert analyzer.configure(start=150e6, stop=160e6).points == 201
        with pytest.raises(mmvna.InputError, match="10 kHz"):
            analyzer.configure(start=150.001e6, stop=150.012e6)
        assert analyzer.settings.stop == 160e6


def test_fine_steps_on_a_litevna_are_not_vouched_for():
    with simulated(LiteVna, PART) as simulator, mmvna.connect(simulator.address) as analyzer:
        analyzer.configure(start=150e6, stop=150.2e6, points=201)
        with pytest.warns(mmvna.DataWarning, match="not known"):
            assert analyzer.measure().points == 201


@given(
    st.sampled_from([1, 10_000, 12_000]),
    st.integers(139_900_000, 140_100_000) | st.integers(50_000, 3 * 10**9),
    st.integers(100_000, 400_000) | st.integers(100_000, 10**9),
    st.integers(2, 300) | st.integers(2, 100_001),
)
def test_any_axis_rises_within_its_span_and_can_be_asked_for_again(grid, start, width, points):
    """A calibration brings its axis back by its ends and points, and is never extrapolated."""
    synthesizer = Synthesizer(grid)
    f = synthesizer.frequencies(synthesizer.nearest(Span(start, start + width, points)))
    assert start <= f[0] < f[-1] <= start + width
    assert (np.diff(f) > 0).all()
    again = synthesizer.nearest(Span(int(f[0]), int(f[-1]), len(f)))
    np.testing.assert_array_equal(synthesizer.frequencies(again), f)


@pytest.mark.parametrize(
    ("firmware", "mode"),
    [(NanoVnaV2, "screen"), (V2Board2, "screen"), (LiteVna, "screen"), (V2March2020, "usb")],
)
def test_the_screen_is_given_back_where_the_firmware_can(firmware, mode):
    with simulated(firmware, PART) as simulator:
        with mmvna.connect(simulator.address) as analyzer:
            analyzer.configure(start=150e6, points=11)
            analyzer.measure()
            assert simulator.state()["mode"] == "usb"
        assert simulator.state()["mode"] == mode


def test_a_restart_at_any_message_gives_no_wrong_sweep(monkeypatch):
    monkeypatch.setattr("mmvna.drivers.nanovna.binary._SLOWEST_POINT", 0)
    # It is known from 50 kHz, so that a register which is left at zero gives data that looks right.
    part = series_inductor(np.geomspace(50e3, 200e6, 1001))
    with simulated(NanoVnaV2, part) as simulator, mmvna.connect(simulator.address) as analyzer:
        analyzer.configure(start=10e6, stop=110e6, points=11)
        analyzer.measure()
        for after in range(10):
            simulator.inject("restart", after=after)
            with monkeypatch.context() as patch, suppress(mmvna.InstrumentError):
                patch.setattr("mmvna.drivers.transport.link.TIMEOUT", 0.3)
                assert_reads_100_nh(analyzer.measure())
            assert_reads_100_nh(analyzer.measure())
        assert simulator.struck == ["restart"] * 10


def test_registers_that_read_as_zero_are_not_needed():
    class WriteOnly(NanoVnaV2):
        def execute(self, message, client_gone):
            unread = message[0] == 0x10 and message[1] < 0xF0
            return b"\0" if unread else super().execute(message, client_gone)

    with simulated(WriteOnly, PART) as simulator, mmvna.connect(simulator.address) as analyzer:
        assert (analyzer.settings.start, analyzer.settings.stop) == (50e3, 3e9)
        analyzer.configure(start=100e6, stop=200e6)
        assert_reads_100_nh(analyzer.measure())


@pytest.mark.parametrize(("name", "opcode"), [("INDICATE", 0x0D), ("READ", 0x10), ("READFIFO", 0x18)])
def test_each_of_its_queries_is_essential_and_its_loss_a_typed_error(name, opcode, monkeypatch):
    class Deaf(NanoVnaV2):
        def execute(self, message, client_gone):
            return b"" if message[0] == opcode else super().execute(message, client_gone)

    monkeypatch.setattr("mmvna.drivers.transport.link.TIMEOUT", 0.3)
    monkeypatch.setattr("mmvna.drivers.nanovna.probe._PATIENCE", 0.3)
    monkeypatch.setattr("mmvna.drivers.nanovna.binary._SLOWEST_POINT", 0)
    assert name in NanoVNA.ESSENTIAL
    with (
        simulated(Deaf, PART) as simulator,
        pytest.raises(mmvna.InstrumentError, match="answer"),
        mmvna.connect(simulator.address, driver="nanovna") as analyzer,
    ):
        analyzer.measure()
