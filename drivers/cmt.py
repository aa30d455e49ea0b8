"""Copper Mountain analyzers, through their S2VNA or S4VNA program."""

from dataclasses import replace

import numpy as np

from mmvna.drivers.ena import ENA
from mmvna.drivers.limits import Limits
from mmvna.drivers.scpi.protocol import complex_pairs
from mmvna.sweeps.arrays import Complexes, Reals
from mmvna.sweeps.settings import SweepSettings


class CopperMountain(ENA):
    def _discover(self) -> Limits:
        return replace(
            super()._discover(),
            min_power=self._limit("SERV:SWE:POW:MIN?"),
            max_power=self._limit("SERV:SWE:POW:MAX?"),
            switch_terms=True,
        )

    def _has_corrected_array(self) -> bool:
        return True

    def _time_for(self, settings: SweepSettings) -> float:
        """It has no query for the sweep time."""
        return self._sweep_time(settings, None, self._limit(f"{self._sense}:SWE:POIN:TIME?") or 0.0)

    def _impedances(self) -> list[str | None]:
        replies = self._ask_all({f"SENS:CORR:PORT{port}:IMP:INP:MAGN?": "" for port in sorted(self._ports)})
        return super()._impedances() if None in replies else replies

    def _read_ratio(self, idle: int, source: int, points: int) -> Complexes:
        """The reference receiver R sees the wave that leaves a port, and the test receiver T the other."""
        a, b = (
            complex_pairs(self._read_array(f"{self._sense}:DATA:RAWD? {receiver}{idle}{source}", 2 * points))
            for receiver in "RT"
        )
        with np.errstate(divide="ignore", invalid="ignore"):  # Such points are refused later.
            return a / b

    def _read_array(self, query: str, count: int) -> Reals:
        # Some versions send only text over a socket, whatever the format.
        return self._scpi.ask_block(query, "<f8", count, or_text=True)
