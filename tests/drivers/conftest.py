import numpy as np
import pytest

from mmvna.sim_instrument import Simulator
from tests.drivers.bench import Cable
from tests.reference import random_device


@pytest.fixture
def device():
    return random_device(4, f=np.linspace(1e9, 3e9, 21))


@pytest.fixture
def simulator(device):
    simulator = Simulator(device, ideal=True)
    yield simulator
    simulator.close()


@pytest.fixture
def cable(simulator):
    cable = Cable(simulator)
    yield cable
    cable.close()


@pytest.fixture
def impatient(monkeypatch):
    """Shorter waits, for tests in which an answer never comes."""
    monkeypatch.setattr("mmvna.drivers.transport.link.TIMEOUT", 3.0)
    monkeypatch.setattr("mmvna.drivers.analyzer.SWEEP_GRACE", 1.0)
