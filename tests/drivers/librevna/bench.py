"""Other versions and set-ups of the simulated LibreVNA-GUI, and ways to work it by hand."""

from contextlib import contextmanager

import numpy as np
import pytest

from mmvna.sim_instrument import Simulator
from mmvna.sim_instrument.dialects import DIALECTS
from mmvna.sim_instrument.dialects.librevna.device import Preferences
from mmvna.sim_instrument.dialects.librevna.dialect import LibreVna
from tests.reference import random_device

F = np.linspace(1e9, 3e9, 21)
DEVICE = random_device(2, 0, F)


@contextmanager
def gui(device=DEVICE, *, version=LibreVna.VERSION, ideal=True, noiseless=False, **preferences):
    attributes = {"VERSION": version, "PREFERENCES": Preferences(**preferences), "MAX_PORTS": 4}
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(DIALECTS, "librevna", type("Variant", (LibreVna,), attributes))
        simulator = Simulator(device, model="librevna", ideal=ideal, noiseless=noiseless)
    with simulator:
        yield simulator


def by_hand(simulator, *commands):
    """As with the mouse: unlike another client, this displaces nobody."""
    dialect = simulator._dialect
    with simulator._analyzer.locked():
        for command in commands:
            header, *parameters = command.split()
            dialect._catch_up()
            dialect.commands.run(f":{header}", parameters)


def our_traces(simulator):
    return [trace["name"] for trace in simulator.state()["traces"] if trace["name"].startswith("MMVNA_")]
