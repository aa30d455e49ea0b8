"""Closing ports with loads until only the driven one is left."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mmvna.arrays import Complexes

_VANISHING = 2e-14
"""1 − Skk·Γ is zero to round-off below this."""
_UNCOUPLED = 1e-12


@dataclass(frozen=True, eq=False)
class Termination:
    gamma: Complexes
    """The reflection left at the driven port."""
    order: tuple[int, ...]
    """The driven port, then each port that reflects."""
    echoes: tuple[Complexes, ...]
    """For each reflecting port, the wave that returns into it for a unit wave into each earlier port."""

    def incident(self, nports: int) -> Complexes:
        """The wave into every port, (N, P), for a unit wave into the driven one."""
        a = np.zeros((nports, len(self.gamma)), dtype=complex)
        a[self.order[0]] = 1
        for k, echo in enumerate(self.echoes, start=1):
            a[self.order[k]] = (echo * a[list(self.order[:k])]).sum(axis=0)
        return a


def terminate(s: Complexes, driven: int, loads: Mapping[int, Complexes]) -> Termination:
    """Close the ports of `s` (N, N, P) with the reflections `loads`. Ports that are not named are matched.

    Closing port k in Γ leaves S'ij = Sij + Sik·Skj·Γ / (1 − Skk·Γ).
    """
    left, order, echoes = close_ports(s, (driven,), loads)
    return Termination(left[0, 0], order, echoes)


def close_ports(
    s: Complexes, kept: tuple[int, ...], loads: Mapping[int, Complexes]
) -> tuple[Complexes, tuple[int, ...], tuple[Complexes, ...]]:
    """What is left between the `kept` ports, and the order and the echoes as in `Termination`."""
    order = (*kept, *(port for port, gamma in loads.items() if gamma.any()))
    left = s if order == tuple(range(len(s))) else s[np.ix_(order, order)]
    echoes = []
    with np.errstate(all="ignore"):
        for port in reversed(order[len(kept) :]):
            gamma = loads[port]
            into, out_of = left[-1, :-1], left[:-1, -1]
            loop = 1 - left[-1, -1] * gamma
            echo = into * (gamma / loop)
            free = np.abs(loop) < _VANISHING
            if free.any():
                # A floating part's open common mode rings without loss, and nothing couples to it: the
                # term is 0/0, and is dropped. Where something does couple, the circuit oscillates.
                coupling = np.abs(into[:, free]).max(axis=0) * np.abs(out_of[:, free]).max(axis=0)
                echo[:, free] = np.where(coupling < _UNCOUPLED, 0, np.nan)
            left = left[:-1, :-1] + out_of[:, None] * echo
            echoes.append(echo)
    return left, order, tuple(reversed(echoes))
