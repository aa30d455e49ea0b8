"""What the window shows of a sweep. No Qt here."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mmvna.interpolation import covers
from mmvna.loads import STANDARD_LOADS, Load
from mmvna.modes import other_mode
from mmvna.ports import Pair
from mmvna.pure_mode import PureModeVNA
from mmvna.response import Response
from mmvna.sweep import Sweep

ALL_STANDARD = tuple(Load.parse(name) for name in STANDARD_LOADS)

Traces = tuple[Response, ...]
"""One driven port, under each of the terminations on show."""


@dataclass(frozen=True, kw_only=True)
class View:
    """Every choice that the user makes about the display. Widgets show one, and propose the next."""

    pairs: tuple[Pair, ...] | None = None
    """None until stated, which only a one-port or a two-port can do without."""
    drive: str = "d1"
    terminations: tuple[Load, ...] = ALL_STANDARD
    """The loads on the other mode of the driven pair: one trace each."""
    loads: Mapping[str, Load] = field(default_factory=dict)
    """The loads on ports outside the driven pair, which are matched unless named."""
    marker: float | None = None
    log_frequency: bool = False

    def started_on(self, sweep: Sweep, pairs: Sequence[Pair] | None) -> View:
        """For a new device. The terminations and the marker stay, so that parts are easy to compare."""
        steps = np.diff(sweep.f)
        return View(
            pairs=None if pairs is None else tuple(pairs),
            terminations=self.terminations,
            marker=self.marker,
            # Steps that grow like this come from a logarithmic sweep.
            log_frequency=bool(steps.size and steps[-1] > 20 * steps[0] and steps[-1] > 3 * np.median(steps)),
        )

    def paired(self, pairs: tuple[Pair, ...] | None) -> View:
        """With another pairing. The ports' names then mean other terminals, so their loads are dropped."""
        return self if pairs == self.pairs else replace(self, pairs=pairs, loads={})

    def driven_from(self, ports: tuple[str, ...]) -> View:
        """With a drive that is among `ports`."""
        return self if self.drive in ports else replace(self, drive=ports[0])

    def marked_on(self, response: Response) -> View:
        """With a marker inside the band: where it was, or else at peak Q, or else in the middle."""
        if self.marker is not None and covers(response.f, np.array([self.marker])):
            return self
        return replace(self, marker=response.peak_q_frequency or float(response.f[len(response.f) // 2]))

    def bystanders(self, ports: tuple[str, ...]) -> list[str]:
        """The ports outside the driven pair."""
        return [port for port in ports if port not in (self.drive, other_mode(self.drive))]

    def traces(self, vna: PureModeVNA) -> dict[str, Traces]:
        """Both modes of the driven pair, differential first; or the one single-ended port."""
        loads = {port: self.loads[port] for port in self.bystanders(vna.ports) if port in self.loads}
        other = other_mode(self.drive)
        if other is None:
            return {self.drive: (vna.respond(self.drive, loads),)}
        differential, common = sorted((self.drive, other), reverse=True)
        return {
            port: tuple(vna.respond(port, {**loads, idle: load}) for load in self.terminations)
            for port, idle in ((differential, common), (common, differential))
        }


def termination_of(response: Response) -> str:
    """The name of the load that tells this trace from its neighbours; empty for a single-ended drive."""
    other = other_mode(response.drive)
    return str(response.loads[other]) if other else ""
