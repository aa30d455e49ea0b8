"""Reference sweeps, made comparable with the sweep on show. No Qt here."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import PurePath

import numpy as np

from mmvna.analysis.setup import Setup
from mmvna.errors import InputError
from mmvna.pure_mode.vna import PureModeVNA
from mmvna.sweeps.ports import spell_pairs, spell_ports
from mmvna.sweeps.sweep import Sweep, terminal_names


def comparable(references: Mapping[str, Sweep], shown: Sweep, setup: Setup) -> dict[str, PureModeVNA]:
    """Each against the reference impedances of `shown`. One that the set-up does not suit is left out."""
    vnas = {}
    for name, sweep in references.items():
        if sweep.nports == shown.nports and (shown.z0 == shown.z0[0]).all():
            with suppress(InputError):
                sweep = sweep.renormalized(shown.z0[0])
        # Beyond two ports, the pairs say how that part was wired.
        own = sweep.nports > 2 and sweep.pairs and setup.pairs != ()
        with suppress(InputError):
            vnas[name] = (setup.replace(pairs=sweep.pairs) if own else setup).vna(sweep)
    return vnas


def difference(name: str, reference: PureModeVNA, shown: PureModeVNA) -> str:
    """How the two differ in more than the part, if they do."""
    ours, theirs, name = shown.sweep, reference.sweep, PurePath(name).name
    if reference.pairs != shown.pairs:
        return f"The reference {name} keeps its own pairs, {spell_pairs(reference.pairs)}."
    ports = terminal_names(theirs)
    if ours.nports > 2 and theirs.pairs is None and theirs.settings and ports != terminal_names(ours):
        return f"The reference {name} is of ports {spell_ports(ports)}, so these pairs may not suit it."
    if not np.array_equal(ours.z0[[0, -1]], theirs.z0[[0, -1]]):
        return f"The reference {name} has other reference impedances, so its Γ, S terms and match differ."
    return ""
