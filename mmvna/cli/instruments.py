"""`mmvna list`: the instruments that are within reach."""

import dataclasses
import json

from mmvna.cli import options
from mmvna.cli.terminal import printable, say

_NOTHING_FOUND = """\
No instrument was found. The search reaches only the local network, and never lists a raw socket.
If you know the host, try `mmvna doctor` with TCPIP::HOST::hislip0::INSTR or TCPIP::HOST::5025::SOCKET.
For USB or GPIB, install the vendor's VISA library; `mmvna doctor` shows which one is in use.
To work without an instrument, use the simulator's address, sim:spiral."""


def list_instruments(as_json: options.Json = False, visa_library: options.VisaLibrary = None) -> None:
    """Find instruments on the local network, USB and GPIB.

    Each is asked only for its identity. A NanoVNA is known by its USB id: no serial port is opened.
    """
    from mmvna.drivers.discovery import discover

    instruments = discover(visa_library)
    if not instruments:
        say(_NOTHING_FOUND)
    if as_json:
        print(json.dumps([dataclasses.asdict(found) for found in instruments], indent=2))
        return
    width = max((len(found.address) for found in instruments), default=0)
    for found in instruments:
        description = "; ".join(str(part) for part in (found.identity, found.note) if part)
        print(printable(f"{found.address:{width}}  {found.driver or '-':8}  {description}"))
