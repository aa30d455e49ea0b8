"""What only the simulator understands: being told what is connected to its ports."""

import re

from mmvna.errors import InputError

SERIAL = "SIMULATED"
"""The serial number that the simulator gives."""

_LONGEST_SETUP = 200
# Nothing that could end a string, a command or a line, in SCPI or in the NanoVNA's shell.
_SETUP = re.compile(r"[A-Za-z0-9@:,.+\- ]*")


def is_own_simulator(address: str) -> bool:
    """Whether the connection has started it, so that nobody else knows where it is."""
    return address.lower().startswith("sim:")


def checked_setup(text: str) -> str:
    """The text, if it is safe inside a command. What its words mean is for the simulator to judge."""
    if not isinstance(text, str) or len(text) > _LONGEST_SETUP or not _SETUP.fullmatch(text):
        raise InputError(
            f"cannot read the setup {text!r:.80}: write one line of at most {_LONGEST_SETUP} characters, "
            "such as 'open@1 load@2' or 'thru@1,2'"
        )
    return " ".join(text.split())
