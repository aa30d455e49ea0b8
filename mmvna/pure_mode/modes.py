"""Balanced pairs, and the Σ/Δ hybrid that turns terminal waves into modal ones.

              ┌────────┐
    Δ (dk) ───┤        ├─── p        a_d = (a_p − a_n) / √2, against 2·Z0
              │ hybrid │
    Σ (ck) ───┤        ├─── n        a_c = (a_p + a_n) / √2, against Z0 / 2
              └────────┘

Pair k gives the modal ports `dk` and `ck`. A port n in no pair stays single-ended, as `sn`.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mmvna.errors import InputError
from mmvna.pure_mode.hybrid import Hybrid
from mmvna.pure_mode.loads import Load
from mmvna.sweeps.arrays import Complexes, Reals, distinct_rows, frozen
from mmvna.sweeps.plane import Plane
from mmvna.sweeps.ports import Pair
from mmvna.sweeps.sweep import Sweep, calibration_plane

DEFAULT_REFERENCE = 50.0


def other_mode(port: str) -> str | None:
    """`c1` for `d1` and the reverse; None for a single-ended port."""
    return {"d": f"c{port[1:]}", "c": f"d{port[1:]}"}.get(port[:1])


def unpaired(pairs: Sequence[Pair], nports: int) -> list[int]:
    return [port for port in range(1, nports + 1) if not any(port in pair for pair in pairs)]


def modal_ports(pairs: Sequence[Pair], nports: int) -> tuple[str, ...]:
    """The names in the order that every modal array uses: d1, c1, d2, c2, …, then the single-ended ports."""
    paired = [f"{mode}{k}" for k in range(1, len(pairs) + 1) for mode in "dc"]
    return (*paired, *(f"s{port}" for port in unpaired(pairs, nports)))


def hybrid_matrix(pairs: Sequence[Pair], nports: int) -> Reals:
    """M, with modal waves = M · terminal waves. It is orthogonal, so its transpose undoes it."""
    m = np.zeros((nports, nports))
    half = math.sqrt(0.5)
    for k, (p, n) in enumerate(pairs):
        m[2 * k : 2 * k + 2, [p - 1, n - 1]] = [[half, -half], [half, half]]
    for row, port in enumerate(unpaired(pairs, nports), start=2 * len(pairs)):
        m[row, port - 1] = 1
    return m


@dataclass(frozen=True, eq=False, repr=False)
class MixedMode:
    """Mixed-mode S-parameters. Terms go by name: `mixed_mode["d1", "c1"]` is Sdc11."""

    f: Reals
    pairs: tuple[Pair, ...]
    ports: tuple[str, ...]
    terminal_references: tuple[float, ...]
    """The real reference of each single-ended port, in ohms."""
    terms: Complexes
    """Shape (N, N, P), in the order of `ports`: each term is contiguous, which the live path needs."""
    hybrid: Hybrid | None = None
    """None for the perfect one."""
    plane: Plane | None = None
    """Where the sweep was de-embedded, the way back to the calibration plane."""

    def __getitem__(self, key: tuple[str, str]) -> Complexes:
        if not isinstance(key, tuple) or len(key) != 2:
            raise InputError(f'a term is named by two ports, out and in, like ["d1", "c1"]; not by {key!r}')
        term: Complexes = self.terms[self.index(key[0]), self.index(key[1])]
        return term

    def __repr__(self) -> str:
        return f"<MixedMode: {', '.join(self.ports)}; {len(self.f)} points>"

    @property
    def matrix(self) -> Complexes:
        """M, with `terms` = M·S·Mᵀ. It is unitary."""
        m = hybrid_matrix(self.pairs, len(self.ports)).astype(complex)
        if self.hybrid:
            for k, (p, n) in enumerate(self.pairs):
                m[2 * k : 2 * k + 2, [p - 1, n - 1]] = self.hybrid.matrix
        return m

    def index(self, port: str) -> int:
        if port not in self.ports:
            raise InputError(
                f"there is no port {port!r}: with this pairing the ports are {', '.join(self.ports)}"
            )
        return self.ports.index(port)

    def reference(self, port: str) -> float:
        """The reference impedance of a modal port in ohms, which is what "matched" means there."""
        self.index(port)
        mode, number = port[0], int(port[1:])
        if mode == "s":
            return self.terminal_references[number - 1]
        return self.terminal_references[self.pairs[number - 1][0] - 1] * (2 if mode == "d" else 0.5)

    def reflections(self, loads: Mapping[str, Load]) -> dict[int, Complexes]:
        """Γ of each load against its port's reference, by the port's index."""
        return {self.index(name): load.gamma(self.f, self.reference(name)) for name, load in loads.items()}


def to_mixed_mode(sweep: Sweep, pairs: tuple[Pair, ...], hybrid: Hybrid | None = None) -> MixedMode:
    """M·S·Mᵀ, after the references have been made real, and equal within each pair."""
    references = _real_references(sweep, pairs)
    order = [port - 1 for pair in pairs for port in pair] + [n - 1 for n in unpaired(pairs, sweep.nports)]
    s = sweep.renormalized(references).s
    terms = np.empty((sweep.nports, sweep.nports, sweep.points), dtype=complex)
    # Sums and differences, where a matrix product would spread one undefined term over all the others.
    paired = 2 * len(pairs)
    for column, j in enumerate(order):
        for k, (p, n) in enumerate(pairs):
            np.subtract(s[:, p - 1, j], s[:, n - 1, j], out=terms[2 * k, column])
            np.add(s[:, p - 1, j], s[:, n - 1, j], out=terms[2 * k + 1, column])
        for row in range(paired, len(order)):
            terms[row, column] = s[:, order[row], j]
    for row in range(len(order)):
        for column in range(0, paired, 2):
            positive, negative = terms[row, column : column + 2]
            difference = positive - negative
            negative += positive
            positive[...] = difference
    terms.view(float)[:paired, :paired] *= 0.5
    terms[:paired, paired:] *= math.sqrt(0.5)
    terms[paired:, :paired] *= math.sqrt(0.5)
    if hybrid:
        mixing = hybrid.matrix @ hybrid_matrix([(1, 2)], 2).T
        for view in (terms, terms.swapaxes(0, 1)):
            for row in range(0, paired, 2):
                view[row : row + 2] = np.tensordot(mixing, view[row : row + 2], 1)
    names = modal_ports(pairs, sweep.nports)
    return MixedMode(sweep.f, pairs, names, references, frozen(terms), hybrid, calibration_plane(sweep))


def _real_references(sweep: Sweep, pairs: Sequence[Pair]) -> tuple[float, ...]:
    """A port keeps a reference that is real, constant and shared by its partner. Any other becomes 50 Ω."""
    references = [DEFAULT_REFERENCE] * sweep.nports
    groups: list[Sequence[int]] = [*pairs, *([port] for port in unpaired(pairs, sweep.nports))]
    for group in groups:
        ohms = float(sweep.z0[0, group[0] - 1].real)
        if all((distinct_rows(sweep.z0)[:, port - 1] == ohms).all() for port in group):
            for port in group:
                references[port - 1] = ohms
    return tuple(references)
