"""What the hybrid and the device's terminals carry under one drive."""

from dataclasses import dataclass

import numpy as np

from mmvna.pure_mode.modes import MixedMode
from mmvna.sweeps.arrays import Complexes, frozen


@dataclass(frozen=True, eq=False)
class Waves:
    """The state of the circuit for a wave of 1 √W into the driven port. Phasors are RMS.

    Nothing fixes the common voltage of a floating part whose common mode is open; it is given as zero.
    """

    a: Complexes
    """The wave into each terminal, (P, N): column 0 is port 1."""
    b: Complexes
    """The wave out of each terminal."""
    v: Complexes
    """The voltage from each terminal to ground."""
    i: Complexes
    """The current into each terminal."""
    delta: Complexes
    """The wave leaving the Δ port of each pair's hybrid, (P, pairs): column 0 is pair 1."""
    sigma: Complexes
    """The wave leaving the Σ port of each pair's hybrid."""


def terminal_waves(mixed: MixedMode, incident: Complexes) -> Waves:
    """From the waves into the modal ports, (N, P)."""
    # A port that nothing enters adds nothing, even where its terms are undefined.
    leaving = np.where(incident == 0, 0, mixed.terms * incident).sum(axis=1)
    a, b = _through_hybrid(mixed.matrix, incident), _through_hybrid(mixed.matrix.conj(), leaving)
    root = np.sqrt(mixed.terminal_references)
    paired = 2 * len(mixed.pairs)
    arrays = a, b, (a + b) * root, (a - b) / root, leaving[0:paired:2].T, leaving[1:paired:2].T
    return Waves(*map(frozen, arrays))


def _through_hybrid(hybrid: Complexes, modal: Complexes) -> Complexes:
    """Mᵀ·modal, as (P, N). A matrix product would spread one undefined wave over every terminal."""
    return np.stack([column[column != 0] @ modal[column != 0] for column in hybrid.T], axis=1)
