"""Copper Mountain analyzers, through their S2VNA or S4VNA program."""

from dataclasses import replace

from mmvna.arrays import Reals
from mmvna.drivers.ena import ENA
from mmvna.drivers.limits import Limits


class CopperMountain(ENA):
    def _discover(self) -> Limits:
        return replace(
            super()._discover(),
            min_power=self._limit("SERV:SWE:POW:MIN?"),
            max_power=self._limit("SERV:SWE:POW:MAX?"),
        )

    def _read_array(self, query: str, count: int) -> Reals:
        # Some versions send only text over a socket, whatever the format.
        return self._scpi.ask_block(query, "<f8", count, or_text=True)
