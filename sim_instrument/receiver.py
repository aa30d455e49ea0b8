"""From the device to the numbers that the analyzer holds: the test ports, errors, noise and sweep time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from mmvna.errors import InputError
from mmvna.sim_instrument import error_boxes
from mmvna.sim_instrument.devices import Device
from mmvna.sim_instrument.setups import parse_setup
from mmvna.sim_instrument.stimulus import Stimulus
from mmvna.sweeps.arrays import Complexes, Reals

NOISE_FLOOR = -112.0
"""In dBm, in an IF bandwidth of 1 Hz."""
SETTLING = 20e-6
"""Seconds at each point, on top of 1 / IF bandwidth."""


@dataclass(frozen=True)
class Waves:
    """What the receivers read, never corrected. Column j is with port j driving."""

    a: Complexes
    b: Complexes
    raw: Complexes
    """The uncorrected S-parameters."""


class Receiver:
    """The test ports, and what is connected to them."""

    def __init__(
        self,
        device: Device,
        nports: int,
        *,
        ideal: bool,
        seed: int,
        noiseless: bool = False,
        pads: bool = False,
        idle_loads: bool = False,
    ) -> None:
        """With `idle_loads`, a device may have more ports than the analyzer."""
        self.nports = nports
        self.noiseless = ideal or noiseless
        self.ideal, self._pads, self._most_ports = ideal, pads, 4 if idle_loads else nports
        self.unmeasured = 0
        """So many points at the end of the next reading are left without a value."""
        # How often a channel sweeps by itself depends on the clock. Triggered sweeps draw their noise
        # apart from those, so that a seed always gives a client the same data.
        self._triggered, self._free_running, self._wave_noise = np.random.default_rng(seed).spawn(3)
        self.connect(device)

    def connect(self, device: Device) -> None:
        if device.nports > self._most_ports:
            raise InputError(
                f"the device has {device.nports} ports, but the simulated analyzer has {self.nports}"
                + (": ask for 4 ports" if device.nports <= 4 else ": reduce the device to 4 or fewer")
            )
        self.device = device
        self.connect_setup("dut")

    def connect_setup(self, text: str) -> None:
        response = parse_setup(text, self.device, self.nports, pads=self._pads)

        # A few sweeps are kept, since channels take turns.
        @lru_cache(maxsize=4)
        def exact(axis: bytes) -> Complexes:
            return response(np.frombuffer(axis))

        @lru_cache(maxsize=4)
        def seen(axis: bytes) -> Waves:
            f, s = np.frombuffer(axis), exact(axis)
            if self.ideal:
                return Waves(np.zeros_like(s) + np.eye(self.nports), s, s)
            a, b = error_boxes.waves(f, s)
            return Waves(a, b, b + error_boxes.leakage(f, self.nports))

        self._exact, self._seen = exact, seen

    def exact(self, f: Reals) -> Complexes:
        """S at all test ports. A spare one is open."""
        return self._exact(_axis(f))

    def read(
        self, stimulus: Stimulus, readings: float, *, triggered: bool, corrected: tuple[int, ...] = ()
    ) -> Complexes:
        """S at all test ports, with the noise that is left in the mean of so many readings.

        Only the terms among the `corrected` ports are free of systematic errors.
        """
        s = self.exact(stimulus.frequencies)
        if len(corrected) < self.nports:
            right = np.isin(np.arange(1, self.nports + 1), corrected)
            s = np.where(np.outer(right, right), s, self._seen(_axis(stimulus.frequencies)).raw)
        if self.unmeasured:
            s = s.copy()
            s[-self.unmeasured :], self.unmeasured = complex(np.nan, np.nan), 0
        return self._noisy(s, stimulus, readings, self._triggered if triggered else self._free_running)

    def read_waves(self, stimulus: Stimulus, readings: float) -> Callable[[], Waves]:
        """The waves of what is connected now. Few clients want them, so they are worked out on demand."""
        seen = self._seen

        @cache
        def waves() -> Waves:
            clean = seen(_axis(stimulus.frequencies))
            parts = (clean.a, clean.b, clean.raw)
            return Waves(*(self._noisy(part, stimulus, readings, self._wave_noise) for part in parts))

        return waves

    def _noisy(
        self, s: Complexes, stimulus: Stimulus, readings: float, random: np.random.Generator
    ) -> Complexes:
        if self.noiseless:
            return s
        # Column j is a ratio to the wave from source j, so its noise follows that source's power.
        variance = 10 ** ((NOISE_FLOOR - stimulus.levels) / 10) * stimulus.bandwidths[:, None] / readings
        real, imaginary = random.normal(size=(2, *s.shape))
        return np.asarray(s + np.sqrt(variance / 2)[:, None, :] * (real + 1j * imaginary))

    def stored(self, s: Complexes) -> Complexes:
        """`s` as trace memory holds it, in 32 bits."""
        return s if self.noiseless else s.astype(np.complex64).astype(complex)


def _axis(f: Reals) -> bytes:
    return np.asarray(f, dtype=float).tobytes()


def shortest_sweep(stimulus: Stimulus) -> float:
    """Seconds for one reading at each point, from one source port."""
    return float(np.sum(1 / stimulus.bandwidths + SETTLING))
