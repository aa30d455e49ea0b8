"""Which driver an instrument gets."""

import re
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass

from mmvna.drivers.analyzer import Analyzer
from mmvna.drivers.link import Link
from mmvna.drivers.pna import PNA
from mmvna.drivers.scpi import Scpi, parse_identity
from mmvna.errors import InputError, InstrumentError, InstrumentTimeout
from mmvna.settings import Identity


@dataclass(frozen=True)
class Family:
    driver: type[Analyzer]
    description: str
    pattern: str
    """Matches the start of `vendor,model`, in any letter case."""


FAMILIES = {
    # The E5080 is sold as an ENA, but runs the firmware of the PNA.
    "pna": Family(
        PNA,
        "Keysight PNA, PNA-X, PNA-L, E5080, Streamline, PXI",
        r"(keysight|agilent)[^,]*,(N52[2-4]\d|E83[56]\d|E508\d|P50\d\d|P93\d\d|M937\d|M948\d|M98\d\d)",
    ),
}


def open_analyzer(
    resource: str,
    *,
    driver: str | None = None,
    library: str = "",
    address: str | None = None,
    ports: Iterable[int] | None = None,
    resources: ExitStack | None = None,
) -> Analyzer:
    """Open a VISA resource with the driver that its identity calls for, or the one that is named."""
    if driver is not None and driver not in FAMILIES:
        raise InputError(f"there is no driver named {driver!r}. {_choices()}")
    link = Link(resource, library)
    try:
        identity = _identify(link)
        family = FAMILIES[driver] if driver else family_of(identity)
        return family.driver(link, identity, address=address, ports=ports, resources=resources)
    except BaseException:
        link.close()
        raise


def family_of(identity: Identity) -> Family:
    for family in FAMILIES.values():
        if re.match(family.pattern, f"{identity.vendor},{identity.model}", re.IGNORECASE):
            return family
    raise InstrumentError(
        f"no driver knows the instrument {str(identity)[:120]!r}. {_choices()}. If it speaks the commands "
        "of one of them, name that driver"
    )


def _identify(link: Link) -> Identity:
    try:
        return parse_identity(Scpi(link).ask_plainly("*IDN?"))
    except InstrumentTimeout as timeout:
        raise InstrumentTimeout(
            f"{timeout} when asked *IDN?: check the address, and that no other program holds the instrument"
        ) from timeout


def _choices() -> str:
    return "The drivers are: " + "; ".join(f"{name} ({f.description})" for name, f in FAMILIES.items())
