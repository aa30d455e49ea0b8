"""Measuring a three- or four-port on two ports, one connection at a time."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Protocol

from mmvna import files
from mmvna.calibration.assembly import Assembly, Connection, assemble, connections, idle_loads, require_alike
from mmvna.errors import FileError, InputError
from mmvna.pure_mode.loads import LoadLike
from mmvna.sweeps.sweep import Sweep

Progress = Callable[[float], None]


class TwoPortAnalyzer(Protocol):
    @property
    def simulated(self) -> bool: ...

    def connect_setup(self, text: str) -> None: ...

    def measure(self, *, progress: Progress | None = None) -> Sweep: ...


class GuidedAssembly:
    """A checklist of connections, to be measured or redone in any order. A simulator connects by itself.

    `correct` is applied to each sweep. A one-path analyzer needs `both_ways`: each pair is then measured
    in both directions, and `correct` gets the two sweeps. With a `folder`, each raw sweep is saved as it
    is taken, and those already there count as measured.
    """

    def __init__(
        self,
        analyzer: TwoPortAnalyzer,
        nports: int,
        *,
        loads: Mapping[int, LoadLike] | None = None,
        correct: Callable[..., Sweep] | None = None,
        both_ways: bool = False,
        folder: str | os.PathLike[str] | None = None,
    ) -> None:
        if both_ways and correct is None:
            raise InputError("both_ways needs a one-path calibration to join the two sweeps: give correct=")
        self._analyzer, self._nports, self._correct, self._both_ways = analyzer, nports, correct, both_ways
        self._pairs = connections(nports)
        self._loads = idle_loads(loads, nports)
        self._folder = None if folder is None else Path(folder)
        self.connections = tuple(way for pair in self._pairs for way in (pair, pair[::-1])[: 1 + both_ways])
        self._raw: dict[Connection, Sweep] = {}
        for connection in self.connections:
            if (path := self._path(connection)) and path.exists():
                self._raw[connection] = files.load(path)

    @property
    def remaining(self) -> tuple[Connection, ...]:
        return tuple(connection for connection in self.connections if connection not in self._raw)

    def prompt(self, connection: Connection) -> str:
        first, second = connection
        idle = [str(port) for port in range(1, self._nports + 1) if port not in connection]
        loads = (
            f"port {idle[0]} its load" if len(idle) == 1 else f"ports {' and '.join(idle)} their own loads"
        )
        return (
            f"Connect the analyzer's first port to device port {first}, and its second to port {second}. "
            f"Give {loads}."
        )

    def measure(self, connection: Connection, *, progress: Progress | None = None) -> None:
        """Measure or redo one connection. If that fails, what was measured before stays."""
        if connection not in self.connections:
            raise InputError(f"{connection!r} is not one of the connections {self.connections}")
        if self._analyzer.simulated:
            self._analyzer.connect_setup(f"dut:{connection[0]},{connection[1]}")
        raw = self._analyzer.measure(progress=progress)
        # Rehearsed now, so that a mistake shows before the cables have been moved five more times.
        trial = self._trial(raw)
        other = next((sweep for key, sweep in self._raw.items() if key != connection), None)
        require_alike(connection, trial, trial if other is None else self._trial(other))
        for load in self._loads.values():
            load.gamma(trial.f, 50.0)
        self._raw[connection] = raw
        if path := self._path(connection):
            try:
                path.parent.mkdir(exist_ok=True)
            except OSError as error:
                raise FileError(f"cannot make the folder {path.parent}: {error.strerror}") from None
            raw.save(path)

    def finish(self) -> Assembly:
        if self.remaining:
            missing = " and ".join(f"{i},{j}" for i, j in self.remaining)
            raise InputError(f"ports {missing} have not been measured yet")
        sweeps = {(i, j): self._corrected(self._raw[i, j], self._raw.get((j, i))) for i, j in self._pairs}
        return assemble(sweeps, self._loads)

    def _trial(self, raw: Sweep) -> Sweep:
        """A nameless copy stands in for the other way round, since one sweep given twice is refused."""
        return self._corrected(raw, raw.replace(source=""))

    def _corrected(self, raw: Sweep, turned: Sweep | None) -> Sweep:
        if self._correct is None:
            return raw
        return self._correct(raw, turned) if self._both_ways else self._correct(raw)

    def _path(self, connection: Connection) -> Path | None:
        return self._folder and self._folder / f"ports_{connection[0]}_{connection[1]}.s2p"
