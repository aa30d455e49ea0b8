"""What all SCPI analyzers share: the run of a message, the common commands and the error queue."""

import re
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any, ClassVar

from mmvna.errors import InputError
from mmvna.sim_instrument import scpi
from mmvna.sim_instrument.analyzer import Analyzer
from mmvna.sim_instrument.channel import CalSet, Channel, Term
from mmvna.sim_instrument.dialects.dialect import Dialect
from mmvna.sim_instrument.parameters import BOOLEAN, Choice, Number, Parameter, Transfer, quoted, string
from mmvna.sim_instrument.status import Code, Refusal

# Bits of the event status register, and of the status byte (IEEE 488.2).
_OPERATION_COMPLETE, _EXECUTION_ERROR, _COMMAND_ERROR, _POWER_ON = 1, 16, 32, 128
_ERROR_QUEUED = 4
SYSTEM_IMPEDANCE = Number(0.001, 1000)


@dataclass(frozen=True)
class AfterSweeps:
    """A handler's answer that is due only when no sweep is pending."""

    reply: str | None


class ScpiDialect(Dialect):
    """A dialect adds its commands to `self.commands`. A query's handler returns the reply as text."""

    IDENTITY: ClassVar[str]
    IDLE_RATIO: ClassVar[str | None] = None
    """The pattern of the parameter a/b at a `port`, with a `source` driving, if the family has one."""
    PLUS_SIGN: ClassVar[bool] = True
    """Whether a whole number is answered as +1 or as 1."""

    def __init__(self, analyzer: Analyzer) -> None:
        super().__init__(analyzer)
        self.transfer = Transfer()
        self.commands = scpi.CommandTable()
        self._events = 0
        self._completion_awaited = False
        add = self.commands.add
        add("*IDN?", lambda: self.IDENTITY)
        add("*RST", self.reset)
        add("*CLS", self._clear_status)
        add("*OPC?", lambda: AfterSweeps("+1"))
        add("*WAI", lambda: AfterSweeps(None))
        add("*OPC", lambda: setattr(self, "_completion_awaited", True))
        add("*ESR?", self._read_events)
        add("*STB?", lambda: f"{_ERROR_QUEUED if analyzer.errors else 0:+d}")
        add("SYSTem:ERRor[:NEXT]?", self._next_error)
        add("SIMulator:CONNect", self.connect_setup)
        add("SIMulator:INSTant?", lambda: BOOLEAN.show(analyzer.receiver.noiseless))
        add("SIMulator:IDEal?", lambda: BOOLEAN.show(analyzer.receiver.ideal))

    def connect_setup(self, text: str) -> None:
        """No real instrument has this command."""
        try:
            self.analyzer.receiver.connect_setup(string(text))
        except InputError as error:
            raise Refusal(Code.ILLEGAL_PARAMETER_VALUE, str(error)) from error

    def setting(
        self, pattern: str, kind: Parameter, get: Callable[..., Any], put: Callable[..., None]
    ) -> None:
        """Add a command and its query. Both functions get the header's suffixes, and `put` the value too."""
        n = pattern.count("#")

        def command(*arguments: Any) -> None:
            if len(arguments) != n + 1:
                raise Refusal(Code.PARAMETER_NOT_ALLOWED if arguments[n:] else Code.MISSING_PARAMETER)
            put(*arguments[:n], kind.parse(arguments[n]))

        def query(*arguments: Any) -> str:
            value = get(*arguments[:n])
            if len(arguments) == n:
                return kind.show(value)
            if len(arguments) > n + 1 or isinstance(kind, Choice) or not arguments[n].isalpha():
                raise Refusal(Code.PARAMETER_NOT_ALLOWED)
            return kind.show(kind.parse(arguments[n]))  # MIN or MAX

        self.commands.add(pattern, command)
        self.commands.add(f"{pattern}?", query)

    def attribute(self, pattern: str, kind: Parameter, owner: Callable[..., object], name: str) -> None:
        """Add a setting that is just an attribute of what `owner` finds from the suffixes."""
        self.setting(
            pattern,
            kind,
            lambda *suffixes: getattr(owner(*suffixes), name),
            lambda *arguments: setattr(owner(*arguments[:-1]), name, arguments[-1]),
        )

    def term(self, parameter: str) -> Term:
        """The ports of a parameter such as S21."""
        ratio = self.IDLE_RATIO and re.fullmatch(self.IDLE_RATIO, string(parameter))
        if ratio and max(int(ratio["port"]), int(ratio["source"])) <= self.analyzer.receiver.nports:
            return -int(ratio["port"]), int(ratio["source"])
        port = f"([1-{self.analyzer.receiver.nports}])"
        if not (match := re.fullmatch(f"S{port}_?{port}", string(parameter))):
            raise Refusal(Code.ILLEGAL_PARAMETER_VALUE, f"no parameter {parameter}")
        return int(match[1]), int(match[2])

    def switch_correction(self, c: int, on: bool) -> None:
        channel = self.analyzer.channel(c)
        if on:
            channel.correct(channel.cal_set)
        else:
            channel.corrected = False

    def calibrate(self, ports: tuple[int, ...], *, full: bool) -> None:
        channel = self.analyzer.channel(self.analyzer.active or 1)
        channel.correct(CalSet("CalSet_2", ports, channel.stimulus, full))

    def add_error_count(self) -> None:
        self.commands.add("SYSTem:ERRor:COUNt?", lambda: f"{len(self.analyzer.errors):+d}")

    def add_output_switch(self, pattern: str = "OUTPut[:STATe]") -> None:
        self.attribute(pattern, BOOLEAN, lambda *_: self.analyzer, "output")

    def awaited(self) -> list[Channel]:
        """The channels that *OPC? waits for."""
        return self.analyzer.pending()

    def error_entry(self, code: int, text: str) -> str:
        return f"{code:+d},{quoted(text)}"

    def reset(self) -> None:
        self.analyzer.preset()
        self.transfer.format = "ascii"

    def note_power_on(self) -> None:
        self._events |= _POWER_ON

    def state(self) -> dict[str, Any]:
        return super().state() | asdict(self.transfer)

    def message_length(self, received: bytes) -> int:
        return scpi.message_length(received)

    def execute(self, message: bytes, client_gone: Callable[[], bool]) -> bytes:
        replies = []
        try:
            for header, parameters in scpi.parse(message.decode(scpi.ENCODING).removesuffix("\n")):
                reply = self._run(header, parameters)
                if isinstance(reply, AfterSweeps):
                    if not self.analyzer.wait(client_gone, self.awaited):
                        raise ConnectionAbortedError
                    reply = reply.reply
                if reply is not None:
                    replies.append(
                        reply if self.PLUS_SIGN or not reply[1:].isdecimal() else reply.lstrip("+")
                    )
        except Refusal as refusal:
            with self.analyzer.locked():
                self._events |= _COMMAND_ERROR
                self.analyzer.errors.push(refusal)
        return f"{';'.join(replies)}\n".encode(scpi.ENCODING) if replies else b""

    def _run(self, header: str, parameters: list[str]) -> str | AfterSweeps | None:
        with self.analyzer.locked():
            if self._completion_awaited and not self.awaited():
                self._events |= _OPERATION_COMPLETE
                self._completion_awaited = False
            try:
                reply: str | AfterSweeps | None = self.commands.run(header, parameters)
            except Refusal as refusal:
                # A command that cannot be understood (−1xx) takes the rest of its message with it.
                if refusal.code > -200:
                    raise
                self._events |= _EXECUTION_ERROR
                self.analyzer.errors.push(refusal)
                return None
            return reply

    def _clear_status(self) -> None:
        self.analyzer.errors.clear()
        self._events, self._completion_awaited = 0, False

    def _read_events(self) -> str:
        events, self._events = self._events, 0
        return f"{events:+d}"

    def _next_error(self) -> str:
        code, text = self.analyzer.errors.pop()
        # The text may repeat what the client sent, and a newline in it would end the reply.
        return self.error_entry(code, "".join(c if " " <= c <= "~" else "?" for c in text))
