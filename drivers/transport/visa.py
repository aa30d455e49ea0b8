"""Opening a VISA session, and the repairs that pyvisa-py 0.8.1 needs beneath its public interface.

Nothing else in mmvna knows pyvisa-py's internals.
"""

import os
import socket
import traceback
from collections.abc import Callable
from functools import cache
from typing import Any, cast

import pyvisa
from pyvisa.highlevel import VisaLibraryBase, open_visa_library
from pyvisa.resources import MessageBasedResource

from mmvna.errors import InputError

_OPEN_TIMEOUT_MS = 5000


@cache  # The search for a vendor's library takes a tenth of a second each time.
def _library(name: str) -> VisaLibraryBase:
    return open_visa_library(name)


def resource_manager(library: str = "") -> pyvisa.ResourceManager:
    """Shared with the user's other instruments, so it is never closed."""
    try:
        return pyvisa.ResourceManager(_library(library or os.environ.get("PYVISA_LIBRARY", "")))
    except Exception as error:
        named = f"the VISA library {library}" if library else "the default VISA library"
        raise InputError(
            f"cannot load {named} ({one_line(error)}): give the path of a vendor's library that is built "
            "for this Python (32 or 64 bits), or @py for pyvisa-py"
        ) from error


def resolve_alias(name: str, library: str) -> str | None:
    """The address for which the library keeps this alias, if it does. No instrument is contacted."""
    if not (name and name.isascii() and name.isprintable()):
        return None
    manager = resource_manager(library)
    try:
        info = manager.resource_info(name)
    except (pyvisa.VisaIOError, ValueError):  # The latter for a kind of interface that PyVISA lacks
        return None
    # Any word that begins with ASRL parses, though nobody gave it to an instrument.
    return info.resource_name if info.alias else None


def open_resource(address: str, library: str) -> MessageBasedResource:
    manager = resource_manager(library)
    try:
        return cast(MessageBasedResource, manager.open_resource(address, open_timeout=_OPEN_TIMEOUT_MS))
    except Exception as error:
        # pyvisa-py leaves the sockets of a failed attempt open, and hides the reason behind "not found".
        cause: BaseException | None = error
        while cause is not None:
            _close_sockets_left_by(cause)
            if isinstance(cause, TimeoutError):
                raise OSError("no answer to the request for a connection") from cause
            if isinstance(cause, OSError):
                raise cause from None
            cause = cause.__context__ if isinstance(cause, pyvisa.VisaIOError) else cause.__cause__
        raise


def one_line(error: BaseException) -> str:
    return " ".join(str(error).split()).rstrip(".") or type(error).__name__


def backend_session(resource: MessageBasedResource) -> Any:
    """pyvisa-py's own object for a resource; None with another VISA library."""
    return getattr(resource.visalib, "sessions", {}).get(resource.session)


def backend_socket(resource: MessageBasedResource) -> socket.socket | None:
    """The socket under a pyvisa-py SOCKET resource; None for other transports and VISA libraries."""
    interface = getattr(backend_session(resource), "interface", None)
    return interface if isinstance(interface, socket.socket) else None


def read_arrived(port: MessageBasedResource, count: int) -> bytes:
    """Bytes that wait on a serial port. pyvisa-py would take them singly, which is slower than GPIB."""
    read = getattr(getattr(backend_session(port), "interface", None), "read", port.read_bytes)
    return bytes(read(count))


class WatchedSocket(socket.socket):
    """Stands in for the socket of pyvisa-py's VXI-11 client, so that we wait for the answer to each call.

    Left alone, that client cannot be interrupted, and spins if the instrument has closed the connection.
    """

    wait: Callable[[socket.socket], None]

    def sendall(self, data: Any, flags: int = 0, /) -> None:
        super().sendall(data, flags)
        self.wait(self)

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        if not (data := super().recv(size, flags)) and size:
            raise ConnectionResetError
        return data


def watch(resource: MessageBasedResource, wait: Callable[[socket.socket], None]) -> WatchedSocket | None:
    """Have `wait` block until there is something to read. None unless it is pyvisa-py's VXI-11."""
    client: Any = getattr(backend_session(resource), "interface", None)
    # A subclass would have more to it than a descriptor.
    if type(plain := getattr(client, "sock", None)) is not socket.socket:
        return None
    timeout = plain.gettimeout()
    client.sock = watched = WatchedSocket(plain.family, plain.type, plain.proto, plain.detach())
    watched.settimeout(timeout)
    watched.wait = wait
    return watched


def one_call(resource: MessageBasedResource, count: int) -> int:
    """How much of `count` fits a VXI-11 call. pyvisa-py runs out of time early if a read takes many."""
    return min(count, getattr(backend_session(resource), "max_recv_size", count))


def _close_sockets_left_by(error: BaseException) -> None:
    for frame, _ in traceback.walk_tb(error.__traceback__):
        if frame.f_globals.get("__name__", "").startswith("pyvisa_py.protocols."):
            for value in getattr(frame.f_locals.get("self"), "__dict__", {}).values():
                if isinstance(value, socket.socket):
                    value.close()
