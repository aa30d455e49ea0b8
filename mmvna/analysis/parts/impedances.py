"""The impedance that a part shows under one set of boundary conditions, and its figures."""

from dataclasses import dataclass, replace

from mmvna.analysis.parts.traces import Trace
from mmvna.analysis.quantity import DRIVEN, Quantity
from mmvna.pure_mode.response import Response

_BY_LETTER = {key[0]: DRIVEN[key] for key in ("z_ohm", "r_ohm", "x_ohm", "l_h", "c_f", "q")}


@dataclass(frozen=True)
class View:
    response: Response
    key: str
    """What follows the quantity's letter in a key: `p` gives `lp_h` and `qp`."""
    name: str
    """With `{}` for the quantity's symbol."""
    conditions: str

    @property
    def z(self) -> Trace:
        response = self.response
        return Trace(response.f, response.z, lambda f: response.at(f).z, lambda f: response.at(f).coarse)

    def figures(self, letters: str) -> tuple[Quantity, ...]:
        return tuple(
            replace(
                entry.of(self.response),
                key=entry.key[0] + self.key + entry.key[1:],
                name=self.name.format(entry.name),
                conditions=self.conditions,
            )
            for entry in map(_BY_LETTER.__getitem__, letters)
        )


def driven(response: Response) -> str:
    """`d1 with c1 open: floating source, I1 = −I2`."""
    return f"{response.label}: {response.boundary}"
