"""From the device to the numbers that the analyzer holds: the test ports, noise and sweep time."""

import numpy as np

from mmvna.arrays import Complexes, Reals
from mmvna.errors import InputError
from mmvna.sim_instrument.devices import Device
from mmvna.sim_instrument.stimulus import Stimulus

NOISE_FLOOR = -112.0
"""In dBm, in an IF bandwidth of 1 Hz."""
SETTLING = 20e-6
"""Seconds at each point, on top of 1 / IF bandwidth."""


class Receiver:
    """The test ports, and what is connected to them."""

    def __init__(self, device: Device, nports: int, *, ideal: bool, seed: int) -> None:
        self.nports = nports
        self.ideal = ideal
        self.unmeasured = 0
        """So many points at the end of the next reading are left without a value."""
        # How often a channel sweeps by itself depends on the clock. Triggered sweeps draw their noise
        # apart from those, so that a seed always gives a client the same data.
        self._triggered, self._free_running = np.random.default_rng(seed).spawn(2)
        self.connect(device)

    def connect(self, device: Device) -> None:
        if device.nports > self.nports:
            raise InputError(
                f"the device has {device.nports} ports, but the simulated analyzer has {self.nports}"
                + (": ask for 4 ports" if device.nports <= 4 else ": reduce the device to 4 or fewer")
            )
        self.device = device
        self._known: dict[bytes, Complexes] = {}

    def exact(self, f: Reals) -> Complexes:
        """S at all test ports. A spare one is open."""
        key = f.tobytes()
        if key not in self._known:
            s = np.tile(np.eye(self.nports, dtype=complex), (len(f), 1, 1))
            s[:, : self.device.nports, : self.device.nports] = self.device.response(f)
            # A few are kept, since channels take turns.
            self._known = {**dict(list(self._known.items())[-3:]), key: s}
        return self._known[key]

    def read(self, stimulus: Stimulus, readings: float, *, triggered: bool) -> Complexes:
        """S at all test ports, with the noise that is left in the mean of so many readings."""
        s = self.exact(stimulus.frequencies)
        if self.unmeasured:
            s = s.copy()
            s[-self.unmeasured :], self.unmeasured = complex(np.nan, np.nan), 0
        if self.ideal:
            return s
        # Column j is a ratio to the wave from source j, so its noise follows that source's power.
        variance = 10 ** ((NOISE_FLOOR - stimulus.levels) / 10) * stimulus.bandwidths[:, None] / readings
        real, imaginary = (self._triggered if triggered else self._free_running).normal(size=(2, *s.shape))
        return np.asarray(s + np.sqrt(variance / 2)[:, None, :] * (real + 1j * imaginary))

    def stored(self, s: Complexes) -> Complexes:
        """`s` as trace memory holds it, in 32 bits."""
        return s if self.ideal else s.astype(np.complex64).astype(complex)


def shortest_sweep(stimulus: Stimulus) -> float:
    """Seconds for one reading at each point, from one source port."""
    return float(np.sum(1 / stimulus.bandwidths + SETTLING))
