"""Other firmware than the two simulated models play, and a part whose value circuit theory gives."""

from contextlib import contextmanager

import numpy as np
import pytest

import mmvna
from mmvna.sim_instrument import Simulator
from mmvna.sim_instrument.dialects import DIALECTS
from mmvna.sim_instrument.dialects.nanovna_v2 import NanoVnaV2

INDUCTANCE = 100e-9


def series_inductor(f):
    """100 nH between the two ports."""
    z = 2j * np.pi * f * INDUCTANCE
    return mmvna.Sweep(f, np.moveaxis(np.array([[z, 100 + 0 * z], [100 + 0 * z, z]]) / (z + 100), 2, 0))


def assert_reads_100_nh(sweep, rtol=1e-4):
    """From S11 and from S21, each by itself, with no resistance."""
    s11, s21 = sweep.s[:, :, 0].T
    for z in (100 * s11 / (1 - s11), 100 * (1 - s21) / s21):
        np.testing.assert_allclose(z / (2j * np.pi * sweep.f), INDUCTANCE, rtol=rtol)


@contextmanager
def simulated(firmware, device, **options):
    model = "nanovna-v2" if issubclass(firmware, NanoVnaV2) else "nanovna"
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(DIALECTS, model, firmware)
        simulator = Simulator(device, model=model, **{"ideal": True} | options)
    with simulator:
        yield simulator


class V2Board2(NanoVnaV2):
    VERSIONS, GRID = (2, 1, 2, 1, 1), 12_000


class V2March2020(V2Board2):
    VERSIONS = (2, 1, 2, 1, 0)

    def _set_data_mode(self, code):
        self._mode = "raw samples" if code else self._mode


class LiteVna(NanoVnaV2):
    VERSIONS, GRID = (2, 1, 2, 2, 2), 1
