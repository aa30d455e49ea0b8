"""Both simulated NanoVNAs from end to end: under mmvna's own calibration, and under random faults."""

import sys
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

import mmvna
from mmvna.calibration.procedure import Procedure
from mmvna.calibration.recall import recalled
from mmvna.calibration.recipe import Recipe
from mmvna.calibration.rehearsal import setup_text
from mmvna.calibration.solvers import solve
from mmvna.sim_instrument.dialects.nanovna.shell import NanoVna
from mmvna.sim_instrument.dialects.nanovna.v2 import NanoVnaV2
from mmvna.sweeps.settings import STATE
from tests.drivers.nanovna.bench import (
    FV3,
    Ttrftech080,
    assert_reads_100_nh,
    series_inductor,
    simulated,
    type_in,
)

pytestmark = [
    pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal"),
    pytest.mark.filterwarnings("ignore::mmvna.DataWarning"),
]

PART = series_inductor(np.linspace(100e6, 200e6, 101))
# Its ends and its step are off the V2's grid.
SWEEP = {"start": 150_003_000, "stop": 190_007_000, "points": 38}
RECIPE = Recipe("one-path", isolation=True)


def standards(simulator, analyzer):
    measured = {}
    for standard in RECIPE.standards:
        simulator.connect_setup(setup_text(RECIPE, standard, standard.ports, analyzer.settings))
        measured[standard] = analyzer.measure()
    simulator.connect_setup("dut")
    return measured


def corrected(calibration, analyzer):
    """The part is symmetric, so a second sweep is that of it turned round."""
    analyzer.configure(**recalled(calibration, analyzer.limits.switchable_correction, {}))
    return calibration.apply(analyzer.measure(), analyzer.measure())


@pytest.mark.parametrize("typed", ["cal on", "cal off"])
def test_a_calibration_holds_when_the_screens_delay_changes(typed):
    with simulated(NanoVna, PART, ideal=False, noiseless=True) as simulator:
        type_in(simulator, typed, "edelay 500")
        with mmvna.connect(simulator.address) as analyzer:
            procedure = Procedure(analyzer, RECIPE, **SWEEP)
            for step in procedure.remaining:
                procedure.measure(step)
            calibration = procedure.solve()
            type_in(simulator, "edelay 100")
            assert_reads_100_nh(corrected(calibration, analyzer))


def test_a_v2_comes_back_to_the_frequencies_of_its_calibration():
    with simulated(NanoVnaV2, PART, ideal=False, noiseless=True) as simulator:
        with mmvna.connect(simulator.address) as analyzer:
            analyzer.configure(**SWEEP)
            calibration = solve(RECIPE, standards(simulator, analyzer))
        simulator.restart()
        with mmvna.connect(simulator.address) as analyzer:
            sweep = corrected(calibration, analyzer)
    assert_reads_100_nh(sweep, 1e-5)
    assert not sweep.corrections[0].interpolated


@pytest.mark.parametrize(("firmware", "correction"), [(NanoVna, "on"), (NanoVnaV2, "off")])
def test_a_calibration_by_version_0_1_still_applies(firmware, correction):
    """That version recorded no state, called the screen's span exact, and knew of no grid."""
    f = np.linspace(SWEEP["start"], SWEEP["stop"], SWEEP["points"])
    then = dict.fromkeys(STATE) | {"start": f[0], "stop": f[-1], "correction": correction}
    with (
        simulated(firmware, PART, ideal=False, noiseless=True) as simulator,
        mmvna.connect(simulator.address) as analyzer,
    ):
        analyzer.configure(**SWEEP)
        measured = {
            standard: sweep.replace(f=f, settings=replace(sweep.settings, **then))
            for standard, sweep in standards(simulator, analyzer).items()
        }
        assert_reads_100_nh(corrected(solve(RECIPE, measured), analyzer), 1e-3)


@pytest.mark.parametrize("firmware", [NanoVna, Ttrftech080, FV3, NanoVnaV2])
def test_random_faults_and_restarts_give_no_wrong_sweep(firmware, monkeypatch):
    faults = ["garbage", "truncated-block", "unmeasured-points", "restart"]
    wish = {"ifbw": 1000} if firmware is NanoVna else {}

    class Delayed(firmware):
        """It comes back from a restart with a delay, as from a saved setup."""

        def __init__(self, analyzer):
            super().__init__(analyzer)
            getattr(self, "_display", {})["edelay"] = 500.0

    right = 0
    with simulated(Delayed, PART, faults=faults, fault_rate=0.4, seed=2) as simulator:
        analyzer = mmvna.connect(simulator.address)
        analyzer.configure(**SWEEP, **wish)
        monkeypatch.setattr("mmvna.drivers.transport.link.TIMEOUT", 0.1)
        monkeypatch.setattr("mmvna.drivers.nanovna.binary._SLOWEST_POINT", 0)
        monkeypatch.setattr("mmvna.drivers.nanovna.text._NARROWEST_BANDWIDTH", 1000)
        for _ in range(60):
            with suppress(mmvna.InstrumentError):
                sweep = analyzer.measure()
                assert_reads_100_nh(sweep)
                assert (sweep.points, sweep.settings.ifbw) == (38, wish.get("ifbw"))
                right += 1
        assert set(simulator.struck) == set(faults)
        with suppress(mmvna.InstrumentError):
            analyzer.close()
    assert right > 15
