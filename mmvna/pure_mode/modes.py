"""Balanced pairs, and the Σ/Δ hybrid that turns terminal waves into modal ones.

              ┌────────┐
    Δ (dk) ───┤        ├─── p        a_d = (a_p − a_n) / √2, against 2·Z0
              │ hybrid │
    Σ (ck) ───┤        ├─── n        a_c = (a_p + a_n) / √2, against Z0 / 2
              └────────┘

Pair k gives the modal ports `dk` and `ck`. A port n in no pair stays single-ended, as `sn`.
Other references for the modes put a step of impedance in front of each Δ and Σ port.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from numbers import Real

import numpy as np

from mmvna.errors import InputError
from mmvna.pure_mode.hybrid import Hybrid
from mmvna.pure_mode.loads import Load
from mmvna.sweeps.arrays import Complexes, Reals, distinct_rows, frozen
from mmvna.sweeps.immutable import Immutable
from mmvna.sweeps.plane import Plane, joined_planes
from mmvna.sweeps.ports import Pair
from mmvna.sweeps.sweep import Sweep, calibration_plane
from mmvna.units import parse_quantity

DEFAULT_REFERENCE = 50.0
_OTHER = {"d": "c", "c": "d"}
_LOWEST_REFERENCE, _HIGHEST_REFERENCE = 1e-3, 1e6


def checked_mode_z0(value: object) -> tuple[float, float]:
    """The differential and the common-mode reference in ohms, from two numbers or from text: `90,200`."""
    parts = value.split(",") if isinstance(value, str) else value
    if isinstance(parts, list | tuple | np.ndarray) and np.iterable(parts) and len(parts) == 2:
        ohms = [parse_quantity(part, "Ω") if isinstance(part, str) else part for part in parts]
        if all(isinstance(x, Real) and _LOWEST_REFERENCE <= float(x) <= _HIGHEST_REFERENCE for x in ohms):
            return float(ohms[0]), float(ohms[1])
    raise InputError(
        f"the references of the modes are {value!r}: give two real impedances from 1 mΩ to 1 MΩ, "
        "the differential and then the common-mode one, such as 90,200"
    )


def other_mode(port: str) -> str | None:
    """`c1` for `d1` and the reverse; None for a single-ended port."""
    mode = _OTHER.get(port[:1])
    return mode and mode + port[1:]


def unpaired(pairs: Sequence[Pair], nports: int) -> list[int]:
    return [port for port in range(1, nports + 1) if not any(port in pair for pair in pairs)]


def modal_ports(pairs: Sequence[Pair], nports: int) -> tuple[str, ...]:
    """The names in the order that every modal array uses: d1, c1, d2, c2, …, then the single-ended ports."""
    paired = [f"{mode}{k}" for k in range(1, len(pairs) + 1) for mode in "dc"]
    return (*paired, *(f"s{port}" for port in unpaired(pairs, nports)))


def terminals_of(ports: Iterable[str], pairs: Sequence[Pair]) -> list[int]:
    """The single-ended ports behind these modal ones."""
    groups = ([int(port[1:])] if port[0] == "s" else pairs[int(port[1:]) - 1] for port in ports)
    return sorted({terminal for group in groups for terminal in group})


def hybrid_matrix(pairs: Sequence[Pair], nports: int) -> Reals:
    """M, with modal waves = M · terminal waves. It is orthogonal, so its transpose undoes it."""
    m = np.zeros((nports, nports))
    half = math.sqrt(0.5)
    for k, (p, n) in enumerate(pairs):
        m[2 * k : 2 * k + 2, [p - 1, n - 1]] = [[half, -half], [half, half]]
    for row, port in enumerate(unpaired(pairs, nports), start=2 * len(pairs)):
        m[row, port - 1] = 1
    return m


@lru_cache(maxsize=16)
def _matrix(pairs: tuple[Pair, ...], nports: int, hybrid: Hybrid | None) -> Complexes:
    m = hybrid_matrix(pairs, nports).astype(complex)
    if hybrid:
        for k, (p, n) in enumerate(pairs):
            m[2 * k : 2 * k + 2, [p - 1, n - 1]] = hybrid.matrix
    return m


@dataclass(frozen=True, eq=False, repr=False)
class MixedMode(Immutable):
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
    mode_z0: tuple[float, float] | None = None
    """The differential and the common-mode reference of every pair. None for 2·Z0 and Z0 / 2."""

    def __getitem__(self, key: tuple[str, str]) -> Complexes:
        if not isinstance(key, tuple) or len(key) != 2:
            raise InputError(f'a term is named by two ports, out and in, like ["d1", "c1"]; not by {key!r}')
        term: Complexes = self.terms[self.index(key[0]), self.index(key[1])]
        return term

    def __repr__(self) -> str:
        return f"<MixedMode: {', '.join(self.ports)}; {len(self.f)} points>"

    @property
    def matrix(self) -> Complexes:
        """M, which is unitary. Without `mode_z0`, `terms` = M·S·Mᵀ."""
        return _matrix(self.pairs, len(self.ports), self.hybrid).copy()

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
        if self.mode_z0:
            return self.mode_z0[mode == "c"]
        return self.terminal_references[self.pairs[number - 1][0] - 1] * (2 if mode == "d" else 0.5)

    def reflections(self, loads: Mapping[str, Load]) -> dict[int, Complexes]:
        """Γ of each load against its port's reference, by the port's index."""
        return {self.index(name): load.gamma(self.f, self.reference(name)) for name, load in loads.items()}


def to_mixed_mode(
    sweep: Sweep,
    pairs: tuple[Pair, ...],
    hybrid: Hybrid | None = None,
    mode_z0: tuple[float, float] | None = None,
) -> MixedMode:
    """M·S·Mᵀ, after the references have been made real, and equal within each pair; then to `mode_z0`."""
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
    plane = calibration_plane(sweep)
    mixed = MixedMode(sweep.f, pairs, names, references, frozen(terms), hybrid, plane, mode_z0)
    return replace(mixed, terms=frozen(_behind(terms, reference_steps(mixed)))) if mode_z0 else mixed


def layout_of(mixed: MixedMode) -> tuple[object, ...]:
    """Sweeps can be `joined` if they have this in common."""
    steps = len(mixed.plane.removed) if mixed.plane else None
    return mixed.f.tobytes(), mixed.pairs, mixed.terminal_references, mixed.hybrid, mixed.mode_z0, steps


def joined(sweeps: Sequence[MixedMode], samples: slice | np.ndarray) -> MixedMode:
    """These samples of each, end to end, for arithmetic that takes one frequency at a time."""
    planes = [each.plane for each in sweeps if each.plane]
    return replace(
        sweeps[0],
        f=np.tile(sweeps[0].f[samples], len(sweeps)),
        terms=np.concatenate([each.terms[..., samples] for each in sweeps], axis=-1),
        plane=joined_planes(planes, samples) if planes else None,
    )


def reference_steps(mixed: MixedMode) -> Reals:
    """The reflection of each modal port's reference against the hybrid's own, which is 2·Z0 or Z0 / 2."""
    stated, own = (
        np.array([each.reference(port) for port in mixed.ports])
        for each in (mixed, replace(mixed, mode_z0=None))
    )
    return np.asarray((stated - own) / (stated + own))


def terminal_terms(mixed: MixedMode, terms: Complexes) -> Complexes:
    """The single-ended S (N, N, P) that gives these modal terms."""
    back = mixed.matrix.conj().T
    if mixed.mode_z0:
        terms = _behind(terms, -reference_steps(mixed))
    return np.asarray(back @ (back @ terms.reshape(len(back), -1)).reshape(terms.shape))


def _behind(terms: Complexes, steps: Reals) -> Complexes:
    """The terms against references that have these reflections against the present ones.

    One port at a time, which is several times faster than solving a system at each frequency.
    """
    for k in np.flatnonzero(steps):
        step, own, row, column = steps[k], terms[k, k], terms[k], terms[:, k]
        with np.errstate(all="ignore"):
            echoes = 1 / (1 - step * own)
            passed = math.sqrt(1 - step**2) * echoes
            terms = terms + column[:, None] * (row * (step * echoes))
            terms[k], terms[:, k] = row * passed, column * passed
            terms[k, k] = (own - step) * echoes
    return terms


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
