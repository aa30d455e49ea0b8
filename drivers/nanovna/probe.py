"""Finding out whether a serial port has a NanoVNA on it, and which protocol it speaks."""

import time

from mmvna.drivers.nanovna.binary import INDICATION, NO_OPS, BinaryFirmware
from mmvna.drivers.nanovna.firmware import Firmware
from mmvna.drivers.nanovna.port import Port
from mmvna.drivers.nanovna.shell import PROMPT
from mmvna.drivers.nanovna.text import TextFirmware
from mmvna.errors import InputError, InstrumentError

_PATIENCE = 1.0
_QUIET = 0.05


def find_nanovna(resource: str, library: str, *, forced: bool) -> Firmware | None:
    """None where there is no NanoVNA, unless the user has `forced` this driver."""
    if not resource.upper().startswith("ASRL"):
        if forced:
            raise InputError(
                f"a NanoVNA is on a serial port, and {resource} is none: give an address like "
                "ASRL/dev/ttyACM0::INSTR or ASRL3::INSTR"
            )
        return None
    port, firmware = Port(resource, library), None
    try:
        found = _probe(port)
        if found is None and forced:
            raise InstrumentError(
                f"no NanoVNA answers at {resource}: check that it is on, and that no other program has "
                "the port open"
            )
        # The tinySA has the same prompt and a scan command too, but what it sends are no S-parameters.
        if found and not forced and not (identity := found.identify()).vendor:
            raise InstrumentError(
                f"{resource} has the prompt of a NanoVNA, but calls itself {identity.model!r}. If it is a "
                "NanoVNA, name the driver nanovna"
            )
        firmware = found
    finally:
        if firmware is None:
            port.close()
    return firmware


def _probe(port: Port) -> Firmware | None:
    """A carriage return is the binary protocol's question too. To SCPI, it and the no-ops are white space.

    The later tries are for an instrument that another program left in the middle of an exchange.
    """
    for message in (b"\r", NO_OPS + b"\r", b"\r"):
        reply = _listen(port, message)
        if PROMPT in reply:
            return TextFirmware(port)
        if reply == INDICATION:
            return BinaryFirmware(port)
    return None


def _listen(port: Port, message: bytes) -> bytes:
    reply = b""
    with port.exchange():
        port.write(message)
        end = deadline = time.monotonic() + _PATIENCE
        while PROMPT not in reply and time.monotonic() < end:
            if arrived := port.arrived():
                reply += arrived
                end = min(deadline, time.monotonic() + _QUIET) if reply == INDICATION else deadline
    return reply
