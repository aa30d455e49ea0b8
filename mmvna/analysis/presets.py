"""The usual pairs and loads for each kind of part. No Qt here."""

from dataclasses import dataclass, field

from mmvna.analysis.setup import Setup
from mmvna.pure_mode.loads import Load
from mmvna.sweeps.ports import Pair


@dataclass(frozen=True)
class Preset:
    device: str | None
    pairs: tuple[Pair, ...]
    loads: dict[str, str] = field(default_factory=dict)
    drive: str = "d1"

    def applied_to(self, setup: Setup) -> Setup:
        loads = {port: Load.parse(name) for port, name in self.loads.items()}
        return setup.replace(pairs=self.pairs, loads=loads, drive=self.drive, device=self.device)


_FAR_END_SHORTED = {"d2": "short", "c2": "short"}
PRESETS = {
    2: {"Inductor": Preset("inductor", ((1, 2),)), "Balanced antenna": Preset("antenna", ((1, 2),))},
    3: {
        "Coil 1,2 with tap 3 open": Preset("inductor", ((1, 2),), {"s3": "open"}),
        "Coil 1,2 with tap 3 grounded": Preset("inductor", ((1, 2),), {"s3": "short"}),
        "Balun from 1 to 2,3": Preset("balun", ((2, 3),)),
    },
    4: {
        "Transformer 1,2 : 3,4": Preset("transformer", ((1, 2), (3, 4)), {"d2": "open", "c2": "open"}),
        "Choke 1→3, 2→4": Preset("choke", ((1, 2), (3, 4)), _FAR_END_SHORTED, "c1"),
        "Choke 1→2, 3→4": Preset("choke", ((1, 3), (2, 4)), _FAR_END_SHORTED, "c1"),
        "Line 1→3, 2→4": Preset("balun", ((1, 2), (3, 4))),
        "Line 1→2, 3→4": Preset("balun", ((1, 3), (2, 4))),
    },
}
"""By the number of ports."""
