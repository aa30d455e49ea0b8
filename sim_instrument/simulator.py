"""An analyzer, a dialect and a server, put together."""

import threading
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any, Self

import numpy as np

from mmvna.errors import InputError
from mmvna.sim_instrument.devices import DEVICES, Dut, find_device
from mmvna.sim_instrument.dialects import DIALECTS
from mmvna.sim_instrument.faults import FaultyAnalyzer, FaultyInstrument, Schedule
from mmvna.sim_instrument.hislip_server import HislipServer
from mmvna.sim_instrument.receiver import Receiver
from mmvna.sim_instrument.serial_server import SerialServer
from mmvna.sim_instrument.socket_server import SocketServer
from mmvna.sim_instrument.transport import Instrument
from mmvna.sim_instrument.vxi11_server import Vxi11Server
from mmvna.units import parse_quantity

TRANSCRIPT_MESSAGES = 2000
TRANSCRIPT_WIDTH = 4096
_LONGEST_LATENCY = 60.0
_TCP_SERVERS: dict[str, type[SocketServer | HislipServer | Vxi11Server]] = {
    "socket": SocketServer,
    "hislip": HislipServer,
    "vxi11": Vxi11Server,
}


class Simulator:
    """A simulated analyzer, which serves on loopback from now until it is closed.

    `dut` is a name in `DEVICES`, the path of a Touchstone file, or a `Sweep`. `ports` is the analyzer's
    port count, 2 or 4: by default the smaller that holds the device. With `ports=2`, a larger device has
    its other ports on imperfect loads. `port` is the TCP port, or 0 for any free one. `transport` is socket,
    hislip, vxi11 or serial: by default the model's usual one.

    Systematic errors show while the instrument's correction is off. `noiseless` takes away noise and sweep
    time, and `ideal` the errors too. `pads` puts probe pads between the test ports and the device.

    `faults` are names in `FAULTS`. They strike at random moments that follow from `seed`, in the share
    `fault_rate` of the sweeps: a tenth by default. A rate without names means all that the model can have.

    Each message waits for `latency` before it is carried out: seconds, or text such as `2ms`.
    """

    def __init__(
        self,
        dut: Dut = "spiral",
        *,
        model: str = "pna",
        transport: str | None = None,
        ports: int | None = None,
        ideal: bool = False,
        noiseless: bool = False,
        pads: bool = False,
        seed: int = 0,
        port: int = 0,
        faults: Iterable[str] = (),
        fault_rate: float | None = None,
        latency: float | str = 0.0,
    ) -> None:
        if not isinstance(model, str) or model not in DIALECTS:
            raise InputError(f"there is no simulated model {model!r}: use {', '.join(DIALECTS)}")
        dialect = DIALECTS[model]
        transport = dialect.TRANSPORTS[0] if transport is None else transport
        if transport not in dialect.TRANSPORTS:
            raise InputError(
                f"the simulated {model} has no transport {transport!r}: use {', '.join(dialect.TRANSPORTS)}"
            )
        if ports not in (None, 2, 4):
            raise InputError(f"the simulated analyzer has 2 or 4 ports, not {ports!r}")
        if not (isinstance(seed, int | np.integer) and seed >= 0):
            raise InputError(f"the seed is {seed!r}: give a whole number, 0 or more")
        if not (isinstance(port, int | np.integer) and 0 <= port <= 65535):
            raise InputError(f"the TCP port is {port!r}: give 1 to 65535, or 0 for any free one")
        if port and transport == "serial":
            raise InputError(f"the simulated {model} is on a serial line: leave the TCP port out")
        seconds = parse_quantity(latency, "s") if isinstance(latency, str) else latency
        if not (isinstance(seconds, int | float) and 0 <= seconds <= _LONGEST_LATENCY):
            raise InputError(f"the latency is {latency!r}: give 0 to {_LONGEST_LATENCY:g} s, such as 2ms")
        device = find_device(dut)
        if dialect.MAX_PORTS < 4 and (ports or device.nports) > dialect.MAX_PORTS:
            raise InputError(
                f"the simulated {model} has only {dialect.MAX_PORTS} ports, and "
                f"{max(ports or 0, device.nports)} are needed: choose another model, or ask for 2 ports "
                "(ports=2), which puts the device's other ports on loads"
            )
        receiver = Receiver(
            device,
            int(ports or (2 if device.nports <= 2 else 4)),
            ideal=ideal,
            seed=seed,
            noiseless=noiseless,
            pads=pads,
            idle_loads=ports == 2,
        )
        self._schedule = Schedule(model, faults, fault_rate, int(seed))
        self._model, self._transport = dialect, transport
        f, (low, high) = device.frequencies, dialect.LIMITS.frequency
        # A file is swept as it is, wherever it reaches.
        self._first_sweep = f[(low <= f) & (f <= high)] if device in DEVICES.values() else f
        self._power_on(receiver)
        self._tap = _Tap(self._instrument, float(seconds))
        self._closing = threading.Lock()
        self._server = (
            SerialServer(self._tap)
            if transport == "serial"
            else _TCP_SERVERS[transport](self._tap, int(port))
        )

    @property
    def address(self) -> str:
        """The VISA address."""
        return self._server.address

    @property
    def sweeps(self) -> int:
        """How many sweeps clients have triggered and let finish. A group of n counts n."""
        with self._analyzer.locked():
            return self._analyzer.sweeps

    @property
    def transcript(self) -> list[str]:
        """The latest messages from all clients, oldest first."""
        return list(self._tap.messages.copy())

    @property
    def possible_faults(self) -> tuple[str, ...]:
        """The names in `FAULTS` that this model can have."""
        return self._schedule.possible

    @property
    def struck(self) -> list[str]:
        """The faults that have struck so far, oldest first."""
        return self._schedule.struck.copy()

    def inject(self, fault: str, *, after: int = 0) -> None:
        """Have a fault strike once, at the next moment that fits it, or `after` so many have passed."""
        self._schedule.arm(fault, after)

    def connect_device(self, dut: Dut) -> None:
        """Swap the device. The settings stay, and so does the old device's data until the next sweep."""
        device = find_device(dut)
        with self._analyzer.locked():
            self._analyzer.receiver.connect(device)

    def connect_setup(self, text: str) -> None:
        """Put standards, a dummy or the device on the test ports: `open@1 short@2`, `thru@1,2`, `dut`."""
        with self._analyzer.locked():
            self._analyzer.receiver.connect_setup(text)

    def calibrate(self, ports: Iterable[int], *, response: bool = False) -> None:
        """Replace the instrument's own calibration by one of these ports: a full one, or a response one."""
        chosen = tuple(ports)
        with self._analyzer.locked():
            nports = self._analyzer.receiver.nports
            if not chosen or len(set(chosen) & set(range(1, nports + 1))) != len(chosen):
                raise InputError(f"ports is {chosen}: give different ones from 1 to {nports}")
            self._dialect.calibrate(tuple(sorted(chosen)), full=not response)

    def restart(self) -> None:
        """Switch off and on. Connections break, the settings are those of the start, and the device stays."""
        old, instrument = self._analyzer, self._instrument
        with old.locked(), self._server.without_clients():
            self._power_on(old.receiver)
            self._dialect.note_power_on()
            self._analyzer.sweeps, self._tap.instrument = old.sweeps, self._instrument
        old.switch_off()
        instrument.switch_off()

    def state(self) -> dict[str, Any]:
        """Every setting that a user could notice, as plain data to compare with another snapshot."""
        with self._analyzer.locked():
            return self._dialect.state()

    def close(self) -> None:
        """Drop all clients and stop serving."""
        with self._closing:
            self._tap.closed.set()
            self._analyzer.switch_off()
            self._instrument.switch_off()
            self._server.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _power_on(self, receiver: Receiver) -> None:
        analyzer = FaultyAnalyzer(receiver, self._model.LIMITS, self._schedule, self._first_sweep)
        dialect = self._model(analyzer)
        dialect.transport = self._transport
        self._analyzer, self._dialect = analyzer, dialect
        self._instrument = FaultyInstrument(dialect, analyzer, self._schedule, self.restart)


class _Tap:
    """An instrument that notes and delays the messages on their way to another."""

    def __init__(self, instrument: Instrument, latency: float) -> None:
        self.instrument, self._latency = instrument, latency
        self.closed = threading.Event()
        self.messages: deque[str] = deque(maxlen=TRANSCRIPT_MESSAGES)

    def greeting(self) -> bytes:
        return self.instrument.greeting()

    def message_length(self, received: bytes) -> int:
        return self.instrument.message_length(received)

    def execute(self, message: bytes, client_gone: Callable[[], bool]) -> bytes:
        self.messages.append(message[:TRANSCRIPT_WIDTH].decode("ascii", "backslashreplace").rstrip("\r\n"))
        if self._latency:
            self.closed.wait(self._latency)
        return self.instrument.execute(message, client_gone)
