"""Small circuits with known answers, and ways to look at them."""

import numpy as np

import mmvna


def jw(f):
    return 2j * np.pi * np.asarray(f, dtype=float)


def one_port(f, z, reference=50.0):
    return mmvna.Sweep(f, (z - reference) / (z + reference), reference)


def series_part(f, z):
    """An impedance between two ports, with no path to ground."""
    s11 = np.broadcast_to(z / (z + 100), np.shape(f))
    return mmvna.Sweep(f, np.moveaxis(np.array([[s11, 1 - s11], [1 - s11, s11]]), -1, 0))


def seen(sweep):
    """What a one-port shows, with no warning if it is not passive."""
    return mmvna.PureModeVNA(sweep).respond("s1", {})


def z_matrix(sweep):
    """Of a sweep whose references are all 50 Ω."""
    identity = np.eye(sweep.nports)
    return 50 * np.linalg.solve(identity - sweep.s, identity + sweep.s)
