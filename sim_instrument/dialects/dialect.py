"""What the simulator needs of a command language."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

from mmvna.errors import InputError
from mmvna.sim_instrument.analyzer import Analyzer, Limits


class Dialect(ABC):
    """An `Instrument` that maps one family's messages onto the analyzer."""

    LIMITS: ClassVar[Limits]
    MAX_PORTS: ClassVar[int] = 4
    TRANSPORTS: ClassVar[tuple[str, ...]] = ("socket", "hislip", "vxi11")
    """Those that the family has, the default first."""

    def __init__(self, analyzer: Analyzer) -> None:
        self.analyzer = analyzer
        self.transport = self.TRANSPORTS[0]

    def greeting(self) -> bytes:
        """What a new socket client is sent unasked."""
        return b""

    def calibrate(self, ports: tuple[int, ...], *, full: bool) -> None:
        """As at the front panel, for the active channel's present sweep."""
        raise InputError("this model has no calibration of that kind")

    def note_power_on(self) -> None:  # noqa: B027
        """It has only just been switched on, which some families tell."""

    def state(self) -> dict[str, Any]:
        return self.analyzer.state()

    @abstractmethod
    def message_length(self, received: bytes) -> int: ...

    @abstractmethod
    def execute(self, message: bytes, client_gone: Callable[[], bool]) -> bytes: ...
