"""Two-port files in which zeros stand for an S12 and an S22 that were never measured."""

import dataclasses

import numpy as np

from mmvna.files.document import Document
from mmvna.files.provenance import Provenance
from mmvna.sweeps.sweep import Sweep


def with_unmeasured_terms(document: Document, sweep: Sweep, origin: Provenance) -> Sweep:
    """The sweep with NaN in place of such zeros, and with settings that agree."""
    if sweep.nports == 2 and not sweep.s[:, :, 1].any():
        foreign = origin.points is None
        guessed = foreign and not origin.unmeasured and _looks_measured(sweep)
        if guessed:
            document.doubt(
                "S12 and S22 are exactly zero, as a NanoVNA writes what it cannot measure, so they are "
                "taken as unmeasured. If the zeros are meant, write one of them as 1e-30"
            )
        if guessed or origin.unmeasured:
            sweep = sweep.replace(s=np.where([False, True], np.nan, sweep.s))
    if sweep.settings and sweep.settings.one_path != sweep.one_path:
        return sweep.replace(settings=dataclasses.replace(sweep.settings, one_path=sweep.one_path))
    return sweep


def _looks_measured(sweep: Sweep) -> bool:
    """An ideal amplifier or isolator has the same zeros, but an S11 that is free of noise and delay."""
    s11, s21 = sweep.s[:, 0, 0], sweep.s[:, 1, 0]
    ideal = s11[0] if sweep.points > 1 else 0
    return bool(s21.any() and (s11 != ideal).any())
