"""The frequencies of a LibreVNA sweep, which the GUI may join from several of the hardware's."""

from functools import cached_property
from math import ceil

import numpy as np

from mmvna.sim_instrument.stimulus import Stimulus, same_frequencies
from mmvna.sweeps.arrays import Reals

HARDWARE_POINTS = 4501


class JoinedStimulus(Stimulus):
    """The parts of a log sweep have their ends on the linear grid, and are logarithmic only within."""

    @cached_property
    def frequencies(self) -> Reals:
        f: Reals = np.linspace(self.start, self.stop, self.points)
        if self.kind == "log":
            length = ceil(self.points / ceil(self.points / HARDWARE_POINTS))
            parts = np.split(f, range(length, self.points, length))
            f = np.concatenate([np.geomspace(part[0], part[-1], len(part)) for part in parts])
        return self.grid if self.grid is not None and same_frequencies(f, self.grid) else f
