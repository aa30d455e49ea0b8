"""A Prologix GPIB-ETHERNET or GPIB-USB controller, after its user manual."""

import os
import re
import select
import threading
import time

from mmvna.sim_instrument.serial_server import _open_terminal
from mmvna.sim_instrument.transport import HOST, TcpServer
from tests.drivers.transport.vendor_visa import Device, Failure

_LINE = re.compile(rb"((?:\x1b.|[^\x1b\r\n])*)[\r\n]", re.DOTALL)
_PIECE = 1000


class Adapter:
    def __init__(self, instrument, gpib="16"):
        self.device = Device(getattr(instrument, "_tap", instrument))
        # As another program may have left it
        self.settings = {"mode": "0", "addr": "5", "auto": "1", "eoi": "0", "eos": "3", "savecfg": "1"}
        self.settings |= {"eot_enable": "1", "eot_char": "42", "read_tmo_ms": "50"}
        self.saves = 0
        """Writes to the EEPROM, which wear it."""
        self.unterminated = 0
        """How often the instrument had to talk with nothing to say, which is its error -420."""
        self.hold_off = 0.0
        """Seconds for which the instrument refuses the next message."""
        self.stall = 0.0
        """Seconds for which the instrument pauses after the next piece of a reply."""
        self._gpib, self._asked, self._resumes = gpib, False, 0.0

    def serve(self, host, stopped):
        """Talk to the host, which is a file descriptor."""
        received = b""
        while not stopped():
            if line := _LINE.match(received):
                received = received[line.end() :]
                if line[1].startswith(b"++"):
                    self._command(host, *line[1][2:].decode().partition(" ")[::2])
                elif line[1]:
                    self._pass_on(host, re.sub(rb"\x1b(.)|\+", rb"\1", line[1], flags=re.DOTALL))
            elif select.select([host], [], [], 0.02)[0]:
                if not (data := os.read(host, 4096)):
                    return
                received += data

    @property
    def _addressed(self):
        return self.settings["mode"] == "1" and self.settings["addr"] == self._gpib

    def _command(self, host, name, value):
        if name in self.settings and value:
            self.settings[name] = value
            self.saves += self.settings["savecfg"] == "1"
        elif name in self.settings:
            _send(host, self.settings[name].encode() + b"\r\n")
        elif name == "ver":
            _send(host, b"Prologix GPIB-ETHERNET Controller version 01.06.06.00\r\n")
        elif (name, value) == ("read", "eoi"):
            self._read(host)
        elif name not in ("clr", "loc"):
            _send(host, b"Unrecognized command\r\n")
        elif self._addressed and name == "clr":
            self.device.clear()
            self.device.events.append("clear")
        elif self._addressed:
            self.device.events.append("local")

    def _pass_on(self, host, message):
        message += (b"\r\n", b"\r", b"\n", b"")[int(self.settings["eos"])]
        if self._addressed and (self.settings["eoi"] == "1" or message.endswith(b"\n")):
            time.sleep(self.hold_off)
            self.hold_off, self._asked = 0.0, b"?" in message
            self.device.write(message)
        if self.settings["auto"] == "1":
            self._read(host)

    def _read(self, host):
        """Until EOI, or a gap of `read_tmo_ms`, which it does not report."""
        timeout = int(self.settings["read_tmo_ms"]) / 1000
        assert 0 < timeout <= 3
        self.unterminated += self._addressed and not self._asked
        while True:
            if not self._addressed or self._resumes - time.monotonic() > timeout:
                time.sleep(timeout)
                return
            try:
                data, status = self.device.read(_PIECE, timeout, None)
            except Failure:
                return
            _send(host, data)
            self._resumes, self.stall = time.monotonic() + self.stall, 0.0
            if status == 0:
                self._asked = False
                _send(host, bytes([int(self.settings["eot_char"])] * int(self.settings["eot_enable"])))
                return


class Ethernet(TcpServer):
    def __init__(self, adapter):
        self._adapter, self._one_client = adapter, threading.Lock()
        super().__init__(0)
        self.address = f"PRLGX-TCPIP::{HOST}::{self.port}"

    def serve(self, connection):
        with self._one_client:
            self._adapter.serve(connection.fileno(), lambda: False)


class Usb:
    def __init__(self, adapter):
        self._near, self._far, path = _open_terminal()
        os.set_blocking(self._near, True)
        self.address = f"PRLGX-ASRL::{path}"
        self._stop = threading.Event()
        self._thread = threading.Thread(
            target=adapter.serve, args=(self._near, self._stop.is_set), daemon=True
        )
        self._thread.start()

    def close(self):
        self._stop.set()
        self._thread.join(30)
        os.close(self._near)
        os.close(self._far)


def _send(host, data):
    while data:
        data = data[os.write(host, data) :]
