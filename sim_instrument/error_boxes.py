"""The analyzer's systematic errors, as waves that pass through its couplers, cables and source switch."""

import numpy as np

from mmvna.sweeps.arrays import Complexes, Reals

LEAKAGE = 2e-5
"""About −94 dB, from each source to the other ports' receivers."""
# One value for each port. No two ports are alike, so that a mix-up shows.
_CABLE_SECONDS = np.array([1.10e-9, 1.37e-9, 0.93e-9, 1.61e-9])
_CABLE_NEPERS = np.array([0.030, 0.038, 0.026, 0.044])  # at 1 GHz
_DIRECTIVITY = np.array([0.06 + 0.03j, -0.04 + 0.07j, 0.02 - 0.08j, -0.05 - 0.04j])
_PORT_MATCH = np.array([0.12 - 0.08j, -0.09 + 0.14j, 0.15 + 0.05j, -0.06 - 0.13j])
_OUTWARD_GAIN = np.array([0.92 + 0.15j, 0.70 - 0.52j, -0.35 + 0.81j, 0.88 - 0.20j])
_INWARD_GAIN = np.array([0.55 - 0.60j, 0.83 + 0.22j, 0.64 + 0.49j, -0.71 + 0.38j])
_SWITCH_MATCH = np.array([0.14 + 0.09j, -0.11 + 0.17j, 0.08 - 0.16j, -0.18 - 0.05j])


def waves(f: Reals, s: Complexes) -> tuple[Complexes, Complexes]:
    """The waves a and b at the receivers, for `s` at the cables' ends. Column j is with a = 1 at source j."""
    n = s.shape[1]
    one, seconds = np.eye(n), _CABLE_SECONDS[:n]
    cable = _delay(f, seconds) * np.exp(-np.sqrt(np.abs(f)[:, None] / 1e9) * _CABLE_NEPERS[:n])
    directivity = _DIRECTIVITY[:n] * _delay(f, 0.11 * seconds)
    match = _PORT_MATCH[:n] * _delay(f, 0.23 * seconds)
    switch = (_SWITCH_MATCH[:n] * _delay(f, 0.31 * seconds))[:, :, None]

    # What the device sends back is partly returned to it by each port's mismatch.
    incident = np.linalg.solve(one - match[:, :, None] * s, (_OUTWARD_GAIN[:n] * cable)[:, :, None] * one)
    boxed = directivity[:, :, None] * one + (_INWARD_GAIN[:n] * cable)[:, :, None] * (s @ incident)
    # Behind the receivers the switch returns a share of each b, and adds the source's wave at one port.
    a = np.linalg.solve(one - switch * boxed, np.broadcast_to(one, s.shape))
    a = a * (1 / np.where(np.isfinite(a), a, 1).diagonal(axis1=1, axis2=2))[:, None, :]
    return np.asarray(a, dtype=complex), np.asarray(boxed @ a, dtype=complex)


def leakage(f: Reals, nports: int) -> Complexes:
    """What reaches each receiver past the device, whatever is connected."""
    receiver, source = np.indices((nports, nports))
    phase = np.exp(1j * (receiver + 2.4 * source)) * _delay(f, np.array([0.4e-9]))[:, :, None]
    return np.asarray(LEAKAGE * (receiver != source) * phase)


def _delay(f: Reals, seconds: Reals) -> Complexes:
    return np.asarray(np.exp(-2j * np.pi * f[:, None] * seconds))
