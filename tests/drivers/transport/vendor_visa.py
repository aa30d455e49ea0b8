"""A stand-in for a vendor's VISA library, which PyVISA loads as it would a real one.

    device = vendor.attach(GPIB, simulator, alias="MyPNA")
    mmvna.connect("MyPNA", visa_library=vendor.path)

The `vendor` fixture makes one. It works in this process only. Sockets and serial ports are real ones, and
need no attaching. GPIB, USB and HiSLIP resources hand their messages straight to the simulated instrument.
"""

import ctypes
import itertools
import os
import select
import shutil
import socket
import subprocess
import time
from functools import cache
from pathlib import Path

import serial
from pyvisa import attributes, rname
from pyvisa.constants import RENLineOperation, ResourceAttribute as Attribute, StatusCode as Status
from pyvisa.ctwrapper import types

from mmvna.sim_instrument.conversation import MESSAGE_AVAILABLE, Conversation

GPIB = "GPIB0::16::INSTR"
USB = "USB0::0x2A8D::0x2B01::MY0001::0::INSTR"
HISLIP = "TCPIP0::127.0.0.1::hislip0::INSTR"

_HANDLER = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_char_p, ctypes.POINTER(ctypes.c_size_t))
_MANAGER = 1


class Failure(Exception):
    """Ends a call with this status."""


class Device(Conversation):
    """An instrument's message interface. It outlives sessions, as on a bus, and knows nothing of them."""

    def __init__(self, instrument):
        self.events = []
        """Each "clear" and "local" so far, and any other operation on the REN line by its name."""
        self.remote = False
        self.mav = True
        """Whether the status byte shows a waiting reply. None where there is no serial poll at all."""
        self.clears = True
        """False where there is no device clear, as with pyvisa-py on USB."""
        self.reports_count = True
        """False to call a part of a reply a success, as pyvisa-py does on USB."""
        self.byte_time = 0.0
        """Seconds for each byte of a reply. What a read has taken when it times out is lost."""
        self.hung = False
        """Whether it lets every operation time out."""
        self.on_write = lambda message: None
        self._reply, self._whole, self.latest = bytearray(), True, 0
        super().__init__(instrument)
        self._started_as = self.boot

    @property
    def boot(self):
        """Is another object after each restart of the simulator."""
        return getattr(self._instrument, "instrument", None)

    def deliver(self, reply, tag, *, whole):
        with self.changed:
            self._whole = whole
            if tag == self.latest:  # IEEE 488.2: a later message interrupts the reply.
                self._reply = bytearray(reply)
            self.changed.notify_all()

    def discard_replies(self):
        self._reply, self._whole = bytearray(), True

    def write(self, message):
        self._notice_restart()
        if not self._whole:
            self.clear()
        self.on_write(message)
        with self.changed:
            self.remote, self._reply, self.latest = True, bytearray(), self.latest + 1
            self.receive(message, end=True, tag=self.latest)

    def read(self, count, timeout, terminator):
        self._notice_restart()
        with self.changed:
            if not self.changed.wait_for(lambda: self._reply, timeout):
                raise Failure(Status.error_timeout)
            data, status = _take(self._reply, count, terminator)
        if len(data) * self.byte_time > timeout:
            raise Failure(Status.error_timeout)
        if self._whole and not self._reply:
            return data, Status.success
        if status is None:
            raise Failure(Status.error_timeout)
        return data, status if self.reports_count else Status.success

    def status_byte(self):
        self._notice_restart()
        if self.mav is None:
            raise Failure(Status.error_nonsupported_operation)
        return MESSAGE_AVAILABLE if self.mav and self._reply else 0

    def _notice_restart(self):
        if self._started_as is not self.boot:
            self._started_as, self.remote = self.boot, False
            self.clear()


class _Stream:
    """A socket or a serial port."""

    def __init__(self, name):
        if name.resource_class == "SOCKET":
            self._end = socket.create_connection((name.host_address, int(name.port)))
            self._end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        else:
            self._end = serial.Serial(name.board)
        self._arrived = bytearray()
        self.close = self._end.close
        self.write = self._end.sendall if name.resource_class == "SOCKET" else self._end.write

    def available(self, timeout=0):
        if select.select([self._end], [], [], timeout)[0]:
            if not (data := os.read(self._end.fileno(), 1 << 20)):
                raise Failure(Status.error_connection_lost)
            self._arrived += data
        return len(self._arrived)

    def read(self, count, timeout, terminator):
        deadline = time.monotonic() + timeout
        while len(self._arrived) < count and not (terminator and terminator in self._arrived):
            if (left := deadline - time.monotonic()) < 0:
                self._arrived.clear()
                raise Failure(Status.error_timeout)
            self.available(left)
        return _take(self._arrived, count, terminator)

    def clear(self):
        self._arrived.clear()


class _Session:
    def __init__(self, name, end):
        self.name, self.end = name, end
        self.boot = getattr(end, "boot", None)
        self.attributes = {
            Attribute.interface_type: name.interface_type_const,
            Attribute.resource_class: name.resource_class,
            Attribute.resource_name: str(name),
            Attribute.timeout_value: 2000,
            Attribute.termchar: ord("\n"),
            Attribute.termchar_enabled: False,
        }

    @property
    def timeout(self):
        return self.attributes[Attribute.timeout_value] / 1000

    def reach(self):
        if isinstance(self.end, Device):
            if self.name.interface_type == "TCPIP" and self.boot is not self.end.boot:
                raise Failure(Status.error_connection_lost)
            if self.end.hung:
                time.sleep(self.timeout)
                raise Failure(Status.error_timeout)
        return self.end

    def device(self):
        if not isinstance(self.end, Device):
            raise Failure(Status.error_nonsupported_operation)
        return self.reach()


class VendorVisa:
    def __init__(self, built, folder):
        # PyVISA keeps a library for good once it has loaded it, so each stand-in has a path of its own.
        self.path = str(shutil.copy(built, folder))
        self.aliases = {}
        self.sessions = {}
        """Those that are open."""
        self._devices, self._bugs, self._numbers = {}, [], itertools.count(_MANAGER + 1)
        self._callback = _HANDLER(self._handle)
        self._handler = ctypes.c_void_p.in_dll(ctypes.CDLL(self.path), "handler")
        self._handler.value = ctypes.cast(self._callback, ctypes.c_void_p).value

    def attach(self, address, instrument, alias=None):
        """Put a `Simulator` or a `Puppet` at a GPIB, USB or HiSLIP address."""
        device = self._devices[address] = Device(getattr(instrument, "_tap", instrument))
        if alias:
            self.aliases[alias] = address
        return device

    def close(self):
        self._handler.value = None
        for session in list(self.sessions):
            self.viClose(session)
        for device in self._devices.values():
            device.close()
        if self._bugs:
            raise self._bugs[0]

    def _handle(self, name, arguments):
        try:
            return getattr(self, name.decode())(*arguments[:7]) or Status.success
        except Failure as failure:
            return failure.args[0]
        except OSError:
            return Status.error_connection_lost
        except Exception as bug:  # It cannot pass through C.
            self._bugs.append(bug)
            return Status.error_system_error

    def _parse(self, pointer):
        text = ctypes.string_at(pointer).decode()
        alias = next((alias for alias in self.aliases if alias.lower() == text.lower()), "")
        try:
            return rname.parse_resource_name(self.aliases.get(alias, text)), alias
        except rname.InvalidResourceName:
            raise Failure(Status.error_resource_not_found) from None

    def _session(self, vi):
        if vi not in self.sessions:
            raise Failure(Status.error_invalid_object)
        return self.sessions[vi]

    def viOpenDefaultRM(self, session, *_):
        _put(session, _MANAGER)

    def viParseRsrcEx(self, _, text, interface, board, kind, full, known_as):
        name, alias = self._parse(text)
        _put(interface, name.interface_type_const, types.ViUInt16)
        _put(board, 0, types.ViUInt16)
        for pointer, value in ((kind, name.resource_class), (full, str(name)), (known_as, alias)):
            _put(pointer, value)

    def viOpen(self, _, text, mode, timeout, session, *unused):
        name = self._parse(text)[0]
        if name.resource_class == "SOCKET" or name.interface_type == "ASRL":
            end = _Stream(name)
        elif (end := self._devices.get(str(name))) is None:
            raise Failure(Status.error_resource_not_found)
        self.sessions[number := next(self._numbers)] = _Session(name, end)
        _put(session, number)

    def viClose(self, vi, *_):
        if (session := self.sessions.pop(vi, None)) and isinstance(session.end, _Stream):
            session.end.close()

    def viGetAttribute(self, vi, attribute, pointer, *_):
        session = self._session(vi)
        if attribute == Attribute.asrl_avalaible_number:
            value = session.end.available()
        elif (value := session.attributes.get(attribute)) is None:
            raise Failure(Status.error_nonsupported_attribute)
        _put(pointer, value, getattr(types, attributes.AttributesByID[attribute].visa_type))

    def viSetAttribute(self, vi, attribute, value, *_):
        if attribute not in self._session(vi).attributes:
            raise Failure(Status.error_nonsupported_attribute)
        self.sessions[vi].attributes[attribute] = value

    def viWrite(self, vi, data, count, done, *_):
        self._session(vi).reach().write(ctypes.string_at(data, count))
        _put(done, count)

    def viRead(self, vi, buffer, count, done, *_):
        session = self._session(vi)
        # A serial read ends at the termination character whether or not that is enabled.
        stops = session.attributes[Attribute.termchar_enabled] or session.name.interface_type == "ASRL"
        terminator = bytes([session.attributes[Attribute.termchar]]) if stops else None
        data, status = session.reach().read(count, session.timeout, terminator)
        ctypes.memmove(buffer, data, len(data))
        _put(done, len(data))
        return status

    def viReadSTB(self, vi, pointer, *_):
        _put(pointer, self._session(vi).device().status_byte(), types.ViUInt16)

    def viClear(self, vi, *_):
        end = self._session(vi).reach()
        if not getattr(end, "clears", True):
            raise Failure(Status.error_nonsupported_operation)
        end.clear()
        if isinstance(end, Device):
            end.events.append("clear")

    def viGpibControlREN(self, vi, mode, *_):
        device, local = self._session(vi).device(), mode == RENLineOperation.address_gtl
        device.events.append("local" if local else RENLineOperation(mode).name)
        device.remote &= not local


@cache
def build(folder):
    library = folder / "libvisa.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, Path(__file__).with_suffix(".c")], check=True)
    return library


def _take(arrived, count, terminator):
    """The bytes of one read, and why it ended: None if they merely ran out."""
    data = bytes(arrived[:count])
    status = Status.success_max_count_read if len(data) == count else None
    if terminator and terminator in data:
        data, status = data[: data.index(terminator) + 1], Status.success_termination_character_read
    del arrived[: len(data)]
    return data, status


def _put(pointer, value, kind=types.ViUInt32):
    if isinstance(value, str):
        ctypes.memmove(pointer, value.encode() + b"\0", len(value) + 1)
    else:
        kind.from_address(pointer).value = value
