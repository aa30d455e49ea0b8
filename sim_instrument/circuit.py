"""S-parameters of a linear circuit, by modified nodal analysis.

An element's unknowns are the voltages at its nodes, then its own branch currents. Its `stamp` has a
row for each: first the currents that it draws from the nodes, then its branch equations.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mmvna.sweeps.arrays import Complexes, Reals

GROUND = "0"
Z0 = 50.0
_CHUNK = 2048  # frequencies solved at once, which bounds the memory of a long sweep
_ACROSS = np.array([[1.0, -1.0], [-1.0, 1.0]])


class Element(Protocol):
    @property
    def nodes(self) -> tuple[str, ...]: ...

    def stamp(self, jw: Complexes) -> Complexes:
        """Shape (P, K, K), for `jw` of shape (P, 1, 1)."""


@dataclass(frozen=True)
class Resistor:
    nodes: tuple[str, str]
    ohms: float

    def stamp(self, jw: Complexes) -> Complexes:
        return np.asarray(np.ones_like(jw) * _ACROSS / self.ohms)


@dataclass(frozen=True)
class Capacitor:
    nodes: tuple[str, str]
    farads: float

    def stamp(self, jw: Complexes) -> Complexes:
        return np.asarray(jw * self.farads * _ACROSS)


@dataclass(frozen=True)
class Windings:
    """One inductor, or several with the coupling factor `k`. Each has two nodes, the dotted end first."""

    nodes: tuple[str, ...]
    henries: tuple[float, ...]
    ohms: tuple[float, ...]
    k: float = 0.0

    def stamp(self, jw: Complexes) -> Complexes:
        n = len(self.henries)
        inductance = np.sqrt(np.outer(self.henries, self.henries)) * np.where(np.eye(n), 1, self.k)
        ends = np.kron(np.eye(n), [1.0, -1.0])
        stamp = np.zeros((len(jw), 3 * n, 3 * n), dtype=complex)
        stamp[:, : 2 * n, 2 * n :] = ends.T
        stamp[:, 2 * n :, : 2 * n] = ends
        stamp[:, 2 * n :, 2 * n :] = -(np.diag(self.ohms) + jw * inductance)
        return stamp


@dataclass(frozen=True)
class Transconductance:
    """A current from the first node to the second, set by the voltage of the third above the fourth."""

    nodes: tuple[str, str, str, str]
    siemens: float

    def stamp(self, jw: Complexes) -> Complexes:
        stamp = np.zeros((len(jw), 4, 4), dtype=complex)
        stamp[:, :2, 2:] = self.siemens * _ACROSS
        return stamp


@dataclass(frozen=True)
class CoupledLine:
    """Two conductors over ground: their near ends, then their far ends. Each value is (odd, even)."""

    nodes: tuple[str, str, str, str]
    ohms: tuple[float, float]
    seconds: tuple[float, float]
    nepers: tuple[float, float]
    """Skin-effect loss at 1 GHz."""

    def stamp(self, jw: Complexes) -> Complexes:
        modes = np.array([[1.0, -1.0], [1.0, 1.0]])
        # √(jf) adds as much phase as loss, which keeps the line causal.
        skin = np.sqrt(jw / (np.pi * 1e9))
        travel = np.exp(-jw * np.array(self.seconds)[:, None] - skin * np.array(self.nepers)[:, None])
        # In each mode, the wave V − ZI that leaves one end is the wave V + ZI that entered the other.
        leaving = np.kron(np.eye(2), modes)
        entering = np.tile(travel, (1, 2, 1)) * np.kron([[0, 1], [1, 0]], modes)
        stamp = np.zeros((len(jw), 8, 8), dtype=complex)
        stamp[:, :4, 4:] = np.eye(4)
        stamp[:, 4:, :4] = leaving - entering
        stamp[:, 4:, 4:] = -np.tile(self.ohms, 2)[:, None] * (leaving + entering)
        return stamp


def s_parameters(elements: Sequence[Element], ports: Sequence[str], f: Reals) -> Complexes:
    """Shape (P, N, N), with each of the nodes `ports` against ground and in 50 Ω.

    The ports' own resistances are part of the system, so a floating part needs no Z or Y matrix.
    """
    terminated = [*elements, *(Resistor((port, GROUND), Z0) for port in ports)]
    chunks = [_solve(terminated, ports, f[k : k + _CHUNK]) for k in range(0, len(f), _CHUNK)]
    return np.concatenate(chunks)


def _solve(elements: Sequence[Element], ports: Sequence[str], f: Reals) -> Complexes:
    jw = (2j * np.pi * f).astype(complex).reshape(-1, 1, 1)
    nodes = list(dict.fromkeys([GROUND, *ports, *(node for each in elements for node in each.nodes)]))
    stamps = [element.stamp(jw) for element in elements]
    branches = [stamp.shape[1] - len(each.nodes) for each, stamp in zip(elements, stamps, strict=True)]
    size = len(nodes) + sum(branches)
    system = np.zeros((len(f), size, size), dtype=complex)
    first_branch = len(nodes)
    for element, stamp, count in zip(elements, stamps, branches, strict=True):
        rows = [*map(nodes.index, element.nodes), *range(first_branch, first_branch + count)]
        # Not one indexed sum: an element may meet the same node twice.
        for i, j in np.ndindex(stamp.shape[1:]):
            system[:, rows[i], rows[j]] += stamp[:, i, j]
        first_branch += count
    system = system[:, 1:, 1:]

    # A unit incident wave is a source of 2 V behind Z0, and the reflected wave is V less the incident.
    drive = np.eye(size - 1, len(ports)) * 2 / Z0
    try:
        voltages = np.linalg.solve(system, drive[None])
    except np.linalg.LinAlgError:
        # A node that nothing holds, such as one between capacitors at DC, may take any voltage.
        singular = np.linalg.slogdet(system).sign == 0
        voltages = np.empty((len(f), *drive.shape), dtype=complex)
        voltages[singular] = np.linalg.pinv(system[singular]) @ drive
        voltages[~singular] = np.linalg.solve(system[~singular], drive[None])
    return np.asarray(voltages[:, : len(ports)] - np.eye(len(ports)), dtype=complex)
