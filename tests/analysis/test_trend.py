import gc
import math
import weakref
from itertools import count, islice

import numpy as np
import pytest

import mmvna
from mmvna.analysis.trend import track
from tests.reference import SPIRAL_TABLE, random_device, spiral

OPEN = {"drives": ["d1"], "loads": {"c1": ["open"]}}


def test_the_figures_are_those_of_the_circuit():
    (reading,) = track([spiral()], "2.45G", figures=["q", "r", "x", "l"])
    assert len(reading.values) == 24
    for column, value in reading.values.items():
        z, q = SPIRAL_TABLE[column.drive, column.loads[0][1]]
        expected = {"q": q, "r": z.real, "x": z.imag, "l": z.imag / (2 * math.pi * 2.45e9)}
        assert value == pytest.approx(expected[column.figure], rel=1e-4)


def test_without_a_frequency_the_landmarks_are_followed():
    (reading,) = track([spiral()], **OPEN)
    assert {str(column): value for column, value in reading.values.items()} == pytest.approx(
        {"Peak Q of d1 with c1 open": 7.198, "SRF (Hz) of d1 with c1 open": 13.23e9}, rel=1e-3
    )


def test_a_sweep_that_does_not_hold_the_request_is_undefined():
    sweeps = [spiral(), spiral([1e9, 2e9]), random_device(1), spiral()]
    readings = list(track(sweeps, 2.45e9, **OPEN))
    values = [value for reading in readings for value in reading.values.values()]
    np.testing.assert_allclose(values, [7.0745, np.nan, np.nan, 7.0745], rtol=1e-4)
    assert "does not hold 2.45 GHz" in readings[1].doubts[0]
    assert "no port 'd1'" in readings[2].doubts[0]


def test_a_request_that_no_sweep_holds_is_an_error():
    with pytest.raises(mmvna.InputError, match=r"no sweep.*does not hold 30 GHz"):
        list(track([spiral()], "30G"))


def test_negative_resistance_is_doubted():
    (reading,) = track([mmvna.Sweep([1e9], [1.1j])], 1e9)
    assert "R is negative at 1 GHz" in reading.doubts[0]


def test_no_sweep_is_kept():
    alive = weakref.WeakSet()

    def endless():
        for k in count():
            alive.add(sweep := spiral([1e9, 2e9] if k % 2 else [2e9, 3e9]))
            yield sweep

    readings = track(endless(), 2.45e9, **OPEN)
    assert sum(1 for _ in islice(readings, 50)) == 50
    gc.collect()
    assert len(alive) <= 2
