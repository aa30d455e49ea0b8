import numpy as np

from tests.pure_mode.circuits import jw
from tests.reference import sweep_from_y

F = np.linspace(0.2e9, 4e9, 20)


def coupled(f, l1=4e-9, l2=9e-9, k=0.6, r1=2.0, r2=5.0):
    """The impedance matrix of two coupled coils."""
    m = k * np.sqrt(l1 * l2)
    return jw(f)[:, None, None] * np.array([[l1, m], [m, l2]]) + np.diag([r1, r2])


def wired(f, z, ends, nports, to_ground=0.0):
    """Coils with the impedance matrix `z`, each from its dotted port to its other; farads to ground."""
    incidence = np.zeros((len(ends), nports))
    for row, (dot, other) in enumerate(ends):
        incidence[row, [dot - 1, other - 1]] = 1, -1
    strays = jw(f)[:, None, None] * np.diag(np.broadcast_to(to_ground, nports))
    return sweep_from_y(f, incidence.T @ np.linalg.inv(z) @ incidence + strays)


def impedance_of(figures, key):
    return figures[f"r{key}_ohm"].values + 1j * figures[f"x{key}_ohm"].values


def db(ratio):
    return 20 * np.log10(np.abs(ratio))
