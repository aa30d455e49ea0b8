"""What both kinds of NanoVNA share: one source port, and a sweep that blocks until it is done."""

from collections.abc import Callable
from typing import Any

from mmvna.sim_instrument.analyzer import Analyzer
from mmvna.sim_instrument.dialects.dialect import Dialect


class OnePathDialect(Dialect):
    MAX_PORTS = 2
    TRANSPORTS = ("serial",)

    def __init__(self, analyzer: Analyzer, *, corrected: bool = False) -> None:
        super().__init__(analyzer)
        self.channel = analyzer.channel(1)
        analyzer.define(1, (2, 1))
        # A full two-port correction would drive port 2 as well.
        self.channel.corrected = False
        self.channel.corrected_ports = (1, 2) if corrected else ()
        points = min(self.channel.stimulus.points, self.LIMITS.points[1])
        self.channel.retune(kind="linear", points=points, segments=(), ifbw=self.LIMITS.bandwidths[-1])
        self.channel.settle()
        self.channel.acquire(analyzer.receiver, 1, triggered=False)

    def sweep_once(self, client_gone: Callable[[], bool], **stimulus: Any) -> None:
        """Sweep, and then hold. Call it without the analyzer's lock."""
        with self.analyzer.locked():
            self.channel.retune(**stimulus)
            self.channel.set_mode("single")
        if not self.analyzer.wait(client_gone):
            raise ConnectionAbortedError
