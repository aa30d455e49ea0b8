"""Sweeps a second from a PNA whose messages each take 2 ms, beside the least that a script could do."""

import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pyvisa

import mmvna
from benchmarks.timing import served, verdict
from mmvna.sweeps.arrays import Complexes, Reals

F = np.linspace(1e9, 3e9, 201)
PORTS = (1, 2, 3, 4)
GOAL = 0.85

Take = Callable[[], tuple[Reals, Complexes]]


@contextmanager
def _minimal(address: str) -> Iterator[Take]:
    """Two exchanges a sweep, and no check of any kind."""
    pna: Any
    with pyvisa.ResourceManager("@py").open_resource(address, read_termination="\n", timeout=10_000) as pna:
        pna.query("SENS1:SWE:MODE HOLD;:FORM REAL,64;:FORM:BORD SWAP;:MMEM:STOR:TRAC:FORM:SNP RI;*OPC?")
        for i, j in product(PORTS, PORTS):
            pna.query(f"CALC1:PAR:DEF:EXT 'm{i}{j}','S{i}{j}';*OPC?")

        def take() -> tuple[Reals, Complexes]:
            pna.query("SENS1:SWE:MODE SING;*OPC?")
            rows = pna.query_binary_values('CALC1:DATA:SNP:PORTS? "1,2,3,4"', "d", container=np.array)
            rows = rows.reshape(-1, len(F))
            return rows[0], (rows[1::2] + 1j * rows[2::2]).T.reshape(-1, 4, 4)

        yield take


@contextmanager
def _ours(address: str) -> Iterator[Take]:
    with mmvna.connect(address, visa_library="@py") as analyzer:
        sweeps = ((sweep.f, sweep.s) for sweep in analyzer.stream(patience=0))
        yield lambda: next(sweeps)


@contextmanager
def _scikit_rf(address: str) -> Iterator[Take]:
    from skrf.vi.vna.keysight import PNA

    pna: Any = PNA(address)

    def take() -> tuple[Reals, Complexes]:
        network = pna.ch1.get_snp_network(PORTS)
        return network.f, network.s

    with pna._resource:
        yield take


_CLIENTS: dict[str, Callable[[str], AbstractContextManager[Take]]] = {
    "minimal loop": _minimal,
    "mmvna": _ours,
    "scikit-rf": _scikit_rf,
}


@contextmanager
def _served(device: Path, transport: str) -> Iterator[str]:
    """It starts on the file's frequencies, calibrated, at 10 kHz."""
    with served("--latency", "2ms", "--transport", transport, "--dut", str(device)) as address:
        with mmvna.connect(address, visa_library="@py") as analyzer:
            assert analyzer.settings.ifbw == 10e3
        yield address


def _rate(take: Take, device: mmvna.Sweep, seconds: float) -> float:
    """From the median period. Each sweep must be the device's, and by its noise a fresh one."""
    last, periods = take()[1], list[float]()
    while len(periods) < 3 or sum(periods) < seconds:
        begun = time.perf_counter()
        f, s = take()
        periods.append(time.perf_counter() - begun)
        np.testing.assert_allclose(f, device.f)
        np.testing.assert_allclose(s, device.s, atol=5e-3)
        assert not np.array_equal(s, last)
        last = s
    return 1 / statistics.median(periods)


def run(seconds: float = 2) -> None:
    print("Sweeps a second from a four-port PNA: 201 points, 10 kHz, 2 ms a message")
    parts = np.random.default_rng(0).uniform(-0.3, 0.3, (2, len(F), 4, 4))
    device = mmvna.Sweep(F, parts[0] + 1j * parts[1])
    with tempfile.TemporaryDirectory() as folder:
        device.save(path := Path(folder) / "device.s4p")
        for transport in ("socket", "hislip"):
            rates = {}
            for name, client in _CLIENTS.items():
                with _served(path, transport) as address, client(address) as take:
                    rates[name] = _rate(take, device, seconds)
            share = rates["mmvna"] / rates["minimal loop"]
            figures = ", ".join(f"{name} {rate:.2f}" for name, rate in rates.items())
            print(f"  {transport:7}{figures}: {share:.0%} of the loop{verdict(share >= GOAL)}", flush=True)
