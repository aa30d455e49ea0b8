"""The LibreVNA, as the server in LibreVNA-GUI 1.6 presents it.

It has no error queue: whatever fails is silent, and sets a bit of *ESR?.
"""

import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from mmvna.sim_instrument import scpi
from mmvna.sim_instrument.analyzer import Analyzer, Limits
from mmvna.sim_instrument.dialects.base import AfterSweeps, ScpiDialect
from mmvna.sim_instrument.dialects.librevna_traces import TERMS, TRUTH, Traces
from mmvna.sim_instrument.parameters import Choice, Number
from mmvna.sim_instrument.status import Code, Refusal

_SERIAL = "SIMULATED"
_OPERATION_COMPLETE, _COMMAND_ERROR = 1, 32
_CALIBRATIONS = {
    "OSL_1": (1,),
    "OSL_2": (2,),
    "OSL_12": (1, 2),
    "SOLT_1": (1,),
    "SOLT_2": (2,),
    "SOLT_12": (1, 2),
}
_POLL = 0.005  # seconds between looks at an average that a client waits for


class _Clamped(Number):
    """A plain number, which is moved inside the limits without a word."""

    def parse(self, text: str) -> float:
        return min(max(Number(-1e300, 1e300).parse(text), self.low), self.high)

    def show(self, value: float) -> str:
        return repr(float(value)).removesuffix(".0")


class _Count(_Clamped):
    def parse(self, text: str) -> int:
        return int(super().parse(text))


class LibreVna(ScpiDialect):
    LIMITS = Limits(
        frequency=(100e3, 6e9), points=(2, 4501), power=(-40.0, 0.0), bandwidths=(6.0, 50e3), channels=1
    )
    MAX_PORTS = 2
    TRANSPORTS = ("socket",)

    def __init__(self, analyzer: Analyzer) -> None:
        super().__init__(analyzer)
        self.commands = scpi.CommandTable()
        self._client: threading.Thread | None = None
        self._connected, self._mode, self._calibration = True, "VNA", "SOLT_12"
        self._calibrations: tuple[str, ...] = tuple(_CALIBRATIONS)
        self._traces = Traces(self)
        self._prepare_channel()
        self._channel.settle()
        self._channel.acquire(analyzer.receiver, 1, triggered=False)
        self._add_common()
        self._add_device()
        self._add_sweep()
        self._add_acquisition()
        self._add_calibration()

    def _prepare_channel(self) -> None:
        self._channel = self.analyzer.channel(1)
        self._single, self._running, self._sweeps_seen = False, True, self.analyzer.sweeps
        self._channel.averaging.on = True
        self._channel.corrected_ports = _CALIBRATIONS.get(self._calibration, ())
        if self._channel.stimulus.kind == "segmented":
            self._channel.retune(kind="linear", segments=())
        for term in TERMS.values():
            self.analyzer.define(1, term)

    def reset(self) -> None:
        super().reset()
        self._calibration = "None"
        self._prepare_channel()
        self._channel.retune(ifbw=1000.0)
        self._traces.preset()

    def note_power_on(self) -> None:
        """The GUI has no such event bit."""

    def state(self) -> dict[str, Any]:
        sweep = self._channel.state()
        return {
            **{name: sweep[name] for name in ("kind", "start", "stop", "points", "ifbw", "powers")},
            "average": self._channel.averaging.count,
            "single": self._single,
            "stopped": not self._running,
            "connected": self._connected,
            "mode": self._mode,
            "calibration": self._calibration,
            "calibrations": self._calibrations,
            "traces": self._traces.state(),
        }

    def greeting(self) -> bytes:
        """A new client takes over. Each has a thread, and the old one is cut off when it next speaks."""
        self._client = threading.current_thread()
        return b""

    def _displaced(self) -> bool:
        return self._client not in (None, threading.current_thread())

    def message_length(self, received: bytes) -> int:
        return received.find(b"\n") + 1

    def execute(self, message: bytes, client_gone: Callable[[], bool]) -> bytes:
        """Spaces part the parameters, and each reply has a line of its own."""
        if self._displaced():
            raise ConnectionAbortedError
        replies, branch = [], ""
        for unit in filter(str.strip, message.decode(scpi.ENCODING).split(";")):
            header, *parameters = unit.split()
            if header.startswith("*"):
                branch = ""
            else:
                header = header if header.startswith(":") else f"{branch}:{header}"
                branch = header.rpartition(":")[0]
            reply = self._run(header.upper(), parameters)
            if isinstance(reply, AfterSweeps):
                self._await_average(client_gone)
                reply = reply.reply
            if reply is not None:
                replies.append(f"{reply}\n")
        return "".join(replies).encode(scpi.ENCODING)

    def _run(self, header: str, parameters: list[str]) -> str | AfterSweeps | None:
        with self.analyzer.locked():
            fresh = self._channel.mode == "continuous" or self.analyzer.sweeps != self._sweeps_seen
            if fresh and self._channel.averaged:
                self._traces.take_sweep()
            self._sweeps_seen = self.analyzer.sweeps
            if self._completion_awaited and not self._busy():
                self._events |= _OPERATION_COMPLETE
                self._completion_awaited = False
            try:
                reply: str | AfterSweeps | None = self.commands.run(header, parameters)
            except Refusal:
                self._events |= _COMMAND_ERROR
                return None
            return reply

    def _busy(self) -> bool:
        return self._channel.mode != "hold" and self._channel.averaged < self._channel.averaging.count

    def _await_average(self, client_gone: Callable[[], bool]) -> None:
        while True:
            with self.analyzer.locked():
                if not self._busy():
                    return
            if self._displaced() or client_gone():
                raise ConnectionAbortedError
            time.sleep(_POLL)

    def _change(self, **attributes: Any) -> None:
        """Whatever changes, the traces are emptied and the average begins again."""
        vars(self).update(attributes)
        channel = self._channel
        channel.corrected_ports = _CALIBRATIONS.get(self._calibration, ())
        channel.group_count = channel.averaging.count
        sweeping = self._running and self._connected and self._mode == "VNA"
        channel.set_mode("hold" if not sweeping else "groups" if self._single else "continuous")
        channel.clear_average()
        self._traces.clear()

    def _retune(self, **changes: Any) -> None:
        self._channel.retune(**changes)
        self._change()

    def _add_common(self) -> None:
        add = self.commands.add
        add("*IDN?", lambda: f"LibreVNA,LibreVNA-GUI,{self._serial()},1.6.2")
        add("SIMulator:CONNect", lambda *words: self.connect_setup(" ".join(words)))
        add("SIMulator:INSTant?", lambda: TRUTH.show(self.analyzer.receiver.noiseless))
        add("*RST", self.reset)
        add("*CLS", self._clear_status)
        add("*ESR?", lambda: self._read_events().removeprefix("+"))
        add("*OPC", lambda: setattr(self, "_completion_awaited", True))
        add("*OPC?", lambda: AfterSweeps("1"))
        add("*WAI", lambda: AfterSweeps(None))

    def _serial(self) -> str:
        return _SERIAL if self._connected else "Not connected"

    def _connect(self, serial: str = _SERIAL) -> None:
        self._change(_connected=Choice({_SERIAL: True}).parse(serial))

    def _add_device(self) -> None:
        add, limits = self.commands.add, self.analyzer.limits
        add("DEVice:LIST?", lambda: _SERIAL)
        add("DEVice:CONNect", self._connect)
        add("DEVice:CONNect?", self._serial)
        add("DEVice:DISConnect", lambda: self._change(_connected=False))
        modes = Choice({name: name for name in ("VNA", "SA", "SG")})
        self.setting("DEVice:MODE", modes, lambda: self._mode, lambda mode: self._change(_mode=mode))
        for name, limit in {
            "MINFrequency": limits.frequency[0],
            "MAXFrequency": limits.frequency[1],
            "MINIFBW": limits.bandwidths[0],
            "MAXIFBW": limits.bandwidths[-1],
            "MAXPoints": limits.points[1],
            "MINPOWer": limits.power[0],
            "MAXPOWer": limits.power[1],
        }.items():
            add(f"DEVice:INFo:LIMits:{name}?", partial(_Clamped(limit, limit).show, limit))

    def _add_sweep(self) -> None:
        limits = self.analyzer.limits
        for header, kind, name in (
            ("SWEEPTYPE", Choice({"LIN": "linear", "LOG": "log"}), "kind"),
            ("FREQuency:START", _Clamped(*limits.frequency), "start"),
            ("FREQuency:STOP", _Clamped(*limits.frequency), "stop"),
            ("ACQuisition:POINTS", _Count(*limits.points), "points"),
            ("ACQuisition:IFBW", _Clamped(limits.bandwidths[0], limits.bandwidths[-1]), "ifbw"),
        ):
            self.setting(
                f"VNA:{header}",
                kind,
                lambda name=name: getattr(self._channel.stimulus, name),
                lambda value, name=name: self._retune(**{name: value}),
            )
        self.setting(
            "VNA:STIMulus:LVL",
            _Clamped(*limits.power),
            lambda: self._channel.stimulus.powers[0],
            lambda dbm: self._retune(powers=(dbm, dbm)),
        )
        self.setting("VNA:SWEEP", Choice({"FREQUENCY": None}), lambda: None, lambda _: self._change())

    def _set_average(self, count: int) -> None:
        self._channel.averaging.count = count
        self._change()

    def _stop(self) -> None:
        self._running = False
        self._channel.set_mode("hold")

    def _add_acquisition(self) -> None:
        add, branch = self.commands.add, "VNA:ACQuisition"
        self.setting(
            f"{branch}:AVG", _Count(1, 10_000), lambda: self._channel.averaging.count, self._set_average
        )
        self.setting(
            f"{branch}:SINGLE",
            TRUTH,
            lambda: self._single,
            lambda on: self._change(_single=on, _running=True),
        )
        add(f"{branch}:AVGLEVel?", lambda: str(self._channel.averaged))
        add(
            f"{branch}:FINished?", lambda: TRUTH.show(self._channel.averaged == self._channel.averaging.count)
        )
        add(f"{branch}:RUN", lambda: self._change(_running=True))
        add(f"{branch}:RUN?", lambda: TRUTH.show(self._channel.mode != "hold"))
        add(f"{branch}:STOP", self._stop)

    def _activate(self, kind: str) -> None:
        if kind.upper() not in self._calibrations:
            raise Refusal(Code.ILLEGAL_PARAMETER_VALUE, kind)
        self._change(_calibration=kind.upper())

    def _add_calibration(self) -> None:
        add = self.commands.add
        add("VNA:CALibration:ACTIVE?", lambda: self._calibration)
        add("VNA:CALibration:ACTivate?", lambda: ",".join(self._calibrations))
        add("VNA:CALibration:ACTivate", self._activate)
        add("VNA:CALibration:RESET", lambda: self._change(_calibration="None", _calibrations=()))
        # The simulated computer holds no files.
        add("VNA:CALibration:LOAD?", lambda _: "FALSE")
