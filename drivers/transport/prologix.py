"""GPIB through a Prologix adapter, by the `++` commands of its user manual.

pyvisa-py's own Prologix sessions will not do: they give a reply one chance of 50 ms to begin, and take the
place of the GPIB board of the same number for the whole program. So the adapter is opened as the socket or
serial port that it is.
"""

import re
import select
import time
from typing import cast

from pyvisa.resources import MessageBasedResource, SerialInstrument

from mmvna.drivers.transport import visa
from mmvna.drivers.transport.patience import WAKE_INTERVAL, Patience
from mmvna.drivers.transport.transports import Transport, send_at_once, take
from mmvna.errors import InputError, LinkError

_ADDRESS = re.compile(
    r"PRLGX-(?:TCPIP\d*::(?P<host>[^:]+)(?:::(?P<port>\d{1,5}))?|ASRL\d*::(?:COM)?(?P<serial>.+?))(?:::INTFC)?"
    r"::GPIB\d*::(?P<primary>[0-2]?\d|30)(?:::(?P<secondary>[0-2]?\d|30))?(?:::INSTR)?",
    re.IGNORECASE | re.ASCII,
)
_PORT = 1234
_SECONDARY_ZERO = 96
_READ_TIME = 0.5
"""Seconds of silence after which the adapter gives up a read, and does not say so."""
_READ_MARGIN = 0.3
_SERIAL_POLL_INTERVAL = 0.001
_CHUNK = 1 << 16
_LONGEST_ANSWER = 200
_SETTINGS = (
    "savecfg 0",  # Or each of the others would be written to its EEPROM.
    "mode 1",  # Controller
    "auto 0",  # A read after a command that has no reply is an error on the instrument.
    "eoi 1",
    "eos 2",  # Line feed
    "eot_enable 0",
    f"read_tmo_ms {1000 * _READ_TIME:.0f}",
)


def is_prologix(address: str) -> bool:
    return address.upper().startswith("PRLGX")


def parse(address: str) -> tuple[str, str]:
    """The adapter's own VISA resource, and the instrument's GPIB address as the adapter writes it."""
    if not (match := _ADDRESS.fullmatch(address)):
        raise InputError(
            f"{address!r} does not name an instrument on a Prologix adapter: write "
            "PRLGX-TCPIP::HOST::GPIB::16::INSTR or PRLGX-ASRL::PORT::GPIB::16::INSTR, with the instrument's "
            "GPIB address, 0 to 30, in place of 16"
        )
    gpib = str(int(match["primary"]))
    if match["secondary"]:
        gpib += f" {_SECONDARY_ZERO + int(match['secondary'])}"
    if match["serial"]:
        return f"ASRL{match['serial']}::INSTR", gpib
    return f"TCPIP::{match['host']}::{match['port'] or _PORT}::SOCKET", gpib


def open_prologix(address: str, patience: Patience) -> Transport:
    name, gpib = parse(address)
    # Only pyvisa-py lets a socket be asked for just what has arrived.
    resource = visa.open_resource(name, "@py")
    try:
        return _Prologix(resource, patience, address, gpib)
    except BaseException as error:
        resource.close()
        if isinstance(error, TimeoutError | ConnectionRefusedError):
            raise LinkError(
                f"no Prologix adapter answers at {address}: check the address, and that no other program "
                "is connected to it"
            ) from error
        raise


class _Prologix(Transport):
    marks_ends = True  # The adapter reads up to EOI, so nothing of one reply belongs to the next.
    on_bus = True

    def __init__(self, resource: MessageBasedResource, patience: Patience, address: str, gpib: str) -> None:
        super().__init__(resource, patience)
        self._address, self._gpib = address, gpib
        self._read_ends = 0.0
        self._socket = visa.backend_socket(resource)
        if self._socket is None:
            cast(SerialInstrument, resource).baud_rate = 115_200
        else:
            send_at_once(self._socket)
        # The line feed ends whatever another program left unfinished.
        resource.write_raw(b"\n")
        self._carry_out(*_SETTINGS, f"addr {gpib}")

    def write(self, message: bytes) -> None:
        super().write(re.sub(rb"[\r\n\x1b+]", b"\x1b\\g<0>", message.removesuffix(b"\n")) + b"\n")

    def receive(self, count: int | None, *, first: bool) -> tuple[bytes, bool]:
        if first:
            self._await_delivery()
            self._start_read()
        for _ in self._patience.turns(self._patience.timeout):
            if data := self._arrivals():
                break
            if time.monotonic() > self._read_ends:
                # The instrument keeps what it has not sent, so the next read goes on from there.
                self._start_read()
        self._read_ends = time.monotonic() + _READ_TIME + _READ_MARGIN
        if first and self._patience.long:
            self._patience.check()
        return data, False

    def clear(self) -> None:
        self._carry_out("clr")

    def go_to_local(self) -> None:
        self._carry_out("loc")

    def _command(self, *commands: str) -> None:
        self.resource.write_raw("".join(f"++{command}\n" for command in commands).encode())

    def _carry_out(self, *commands: str) -> None:
        """The version comes once they are done, and after all that is left of an abandoned reply."""
        self._command(*commands, "ver")
        self._await(rb"GPIB[ -~]*\r?\n\Z")

    def _await_delivery(self) -> None:
        """A busy instrument holds a message up. Reads would queue behind it, and outnumber the replies."""
        self._command("addr")
        if (answer := self._await(rb"\n")).split() != self._gpib.encode().split():
            raise LinkError(
                f"the adapter of {self._address} is out of step, and gave {answer[:40]!r} as its GPIB "
                "address: check that no other program is using it"
            )

    def _start_read(self) -> None:
        self._command("read eoi")
        self._read_ends = time.monotonic() + _READ_TIME + _READ_MARGIN

    def _await(self, ending: bytes) -> bytes:
        answer = b""
        for _ in self._patience.turns(self._patience.timeout):
            if re.search(ending, answer := (answer + self._arrivals())[-_LONGEST_ANSWER:]):
                break
        return answer

    def _arrivals(self) -> bytes:
        """What has come in, after a short wait if nothing has."""
        if self._socket is not None:
            ready = select.select([self._socket], [], [], WAKE_INTERVAL)[0]
            return take(self._socket, _CHUNK) if ready else b""
        if count := cast(SerialInstrument, self.resource).bytes_in_buffer:
            return visa.read_arrived(self.resource, count)
        time.sleep(_SERIAL_POLL_INTERVAL)
        return b""
