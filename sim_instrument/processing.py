"""What an analyzer can do to corrected data: port extension, de-embedding and impedance conversion."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from mmvna.sweeps.arrays import Complexes, Reals

FIXTURE_SECONDS = 40e-12
"""The simulated instrument holds no files, so the network that it de-embeds is a line of this delay."""


@dataclass
class Processing:
    """The dictionaries are by port."""

    extension: bool = False
    delays: dict[int, float] = field(default_factory=dict)
    deembedded: set[int] = field(default_factory=set)
    conversion: bool = False
    impedances: dict[int, complex] = field(default_factory=dict)
    fixture: bool = False
    """The main switch of de-embedding and conversion."""

    @property
    def active(self) -> bool:
        return self.extension or self.fixture

    def state(self) -> dict[str, Any]:
        impedances = {port: [z.real, z.imag] for port, z in self.impedances.items()}
        return asdict(self) | {"deembedded": sorted(self.deembedded), "impedances": impedances}

    def apply(self, f: Reals, s: Complexes) -> Complexes:
        ports = range(1, s.shape[1] + 1)
        seconds = np.array(
            [
                self.extension * self.delays.get(p, 0.0)
                + (self.fixture and p in self.deembedded) * FIXTURE_SECONDS
                for p in ports
            ]
        )
        if seconds.any():
            turn = np.exp(2j * np.pi * f[:, None] * seconds)
            s = s * turn[:, :, None] * turn[:, None, :]
        z = np.array([self.impedances.get(p, 50.0) for p in ports], dtype=complex)
        if not (self.fixture and self.conversion) or (z == 50).all():
            return s
        # The voltages and currents with each port driven in turn, split into power waves anew.
        one = np.eye(len(z))
        volts, amperes, scale = one + s, (one - s) / 50, 1 / np.sqrt(z.real)[:, None]
        a, b = scale * (volts + z[:, None] * amperes), scale * (volts - z.conj()[:, None] * amperes)
        known = np.isfinite(s).all(axis=(1, 2), keepdims=True)
        return np.asarray(b @ np.linalg.inv(np.where(known, a, one)))
