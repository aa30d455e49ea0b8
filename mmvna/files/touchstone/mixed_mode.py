"""The order of a file's modal ports, and the way back from them to single-ended ones."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mmvna.pure_mode.modes import DEFAULT_REFERENCE, hybrid_matrix, modal_ports
from mmvna.sweeps.arrays import Complexes, Reals
from mmvna.sweeps.ports import Pair

_PORT = re.compile(r"([DCS])([0-9]{1,3})(?: ?, ?([0-9]{1,3}))?(?![0-9])")
_FACTORS = {"d": 2.0, "c": 0.5, "s": 1.0}
"""A mode's reference, over that of its terminals."""

_Port = tuple[str, tuple[int, ...]]


@dataclass(frozen=True)
class ModeOrder:
    pairs: tuple[Pair, ...]
    ports: tuple[str, ...]
    """The modal port of each row of the file's matrix, such as d1, c1 or s3."""

    @property
    def hybrid(self) -> Reals:
        """M, with the file's waves = M · terminal waves."""
        usual = modal_ports(self.pairs, len(self.ports))
        return hybrid_matrix(self.pairs, len(usual))[[usual.index(port) for port in self.ports]]

    @property
    def _factors(self) -> Reals:
        return np.array([_FACTORS[port[0]] for port in self.ports])

    def modal_references(self, terminals: Complexes) -> Complexes:
        """For each row, from references that are equal within each pair."""
        return np.asarray(terminals[np.argmax(self.hybrid != 0, axis=1)] * self._factors, dtype=complex)

    def terminal_references(self, modal: Complexes) -> Complexes:
        """Those that give the `modal` ones (P, N), if there are real and constant ones. Otherwise 50 Ω."""
        ohms = np.asarray((modal[0].real / self._factors)[np.argmax(self.hybrid != 0, axis=0)], dtype=complex)
        fits = (self.modal_references(ohms) == modal).all()
        return ohms if fits else np.full(len(ohms), DEFAULT_REFERENCE, dtype=complex)

    def single_ended(self, modal: Complexes) -> Complexes:
        """Mᵀ·S·M, for S against twice and half the references of the terminals."""
        return np.asarray(self.hybrid.T @ modal @ self.hybrid, dtype=complex)


def parse_order(text: str, nports: int) -> ModeOrder:
    """From "D1,3 D2,4 C1,3 C2,4", which names terminals, or "D1,D2,C1,C2". ValueError gives the cause."""
    text = text.upper()
    ports = [(mode, tuple(int(n) for n in numbers if n)) for mode, *numbers in _PORT.findall(text)]
    if not ports or re.search(r'[^\s,;"]', _PORT.sub("", text)):
        raise ValueError("is not like D1,D2,C1,C2 or D1,3 D2,4 C1,3 C2,4")
    if len(ports) != nports:
        raise ValueError(f"names {len(ports)} ports, but the data are a {nports}-port")
    differential, common = ([sorted(numbers) for mode, numbers in ports if mode == m] for m in "DC")
    if sorted(differential) != sorted(common):
        raise ValueError("lacks the differential or the common mode of a pair, and the terminals need both")
    if all(len(numbers) == 1 for _, numbers in ports):
        terminals = _consecutive_terminals(ports)
        ports = [(mode, terminals[numbers, mode != "S"]) for mode, numbers in ports]
        pairs = sorted(numbers for mode, numbers in ports if mode == "D")
    else:
        pairs = [numbers for mode, numbers in ports if mode == "D"]
    used = sorted(port for mode, numbers in ports if mode != "C" for port in numbers)
    if used != list(range(1, nports + 1)) or any(len(n) != (1 if mode == "S" else 2) for mode, n in ports):
        raise ValueError(f"does not use each port from 1 to {nports} once")
    number = {frozenset(pair): k for k, pair in enumerate(pairs, start=1)}
    names = [f"{mode.lower()}{n[0] if mode == 'S' else number[frozenset(n)]}" for mode, n in ports]
    return ModeOrder(tuple((p, n) for p, n in pairs), tuple(names))


def _consecutive_terminals(ports: Sequence[_Port]) -> dict[tuple[tuple[int, ...], bool], tuple[int, ...]]:
    """Logical ports, by number and whether balanced, take the next one or two terminals in turn."""
    terminals, first = {}, 1
    for numbers, balanced in sorted({(numbers, mode != "S") for mode, numbers in ports}):
        terminals[numbers, balanced] = tuple(range(first, first + 1 + balanced))
        first += 1 + balanced
    return terminals
