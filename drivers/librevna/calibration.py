"""What the names of LibreVNA-GUI's calibrations tell. Each is a method and its ports, as in SOLT_12."""

from mmvna.drivers.coverage import Covered, vector_calibration
from mmvna.drivers.scpi.protocol import items, word

_OFF = Covered("off")


def coverage(name: str, ports: tuple[int, ...]) -> list[Covered]:
    """For each term of a sweep of these ports."""
    terms = [_covered(name, receiver, source) for receiver in ports for source in ports]
    # With no receiving port in the sweep, there is no load match to leave out.
    if len(ports) == 1 and terms[0].kind == "enhanced response":
        return [vector_calibration("on", ports)]
    return terms


def count_ports(offered: str) -> int | None:
    """The GUI offers each method for every choice of the device's ports, measured or not."""
    return max((port for name in items(offered) for port in _parts(name)[1]), default=None)


def _covered(name: str, receiver: int, source: int) -> Covered:
    """What the calibration does for one term. The GUI does not tell whether it interpolates."""
    method, ports = _parts(name)
    if not {receiver, source} <= set(ports):
        return _OFF
    if method in ("SOLT", "TRL"):
        return vector_calibration("on", ports)
    if method == "OSL":
        return vector_calibration("on", [source]) if receiver == source else _OFF
    if method == "SOLTWITHOUTRXMATCH":  # It takes the receiving port for a perfect load.
        return Covered("on", "enhanced response", ports)
    if method == "THROUGHNORMALIZATION":
        return _OFF if receiver == source else Covered("on", "response", ports)
    return Covered("unknown", None, ports)


def _parts(name: str) -> tuple[str, tuple[int, ...]]:
    method, _, digits = word(name).partition("_")
    return method, tuple(sorted({int(digit) for digit in digits if digit.isdecimal()}))
