"""Port extension: a matched line of known delay and loss."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from mmvna.calibration.deembedding.step import Deembedding, checked_ports, describe_ports, require_ports
from mmvna.errors import InputError
from mmvna.sweeps.arrays import Complexes, Reals
from mmvna.sweeps.plane import Removed, reference_change
from mmvna.sweeps.sweep import Sweep
from mmvna.sweeps.transfer import Transfer, identity
from mmvna.units import format_quantity

_LONGEST_DELAY = 1e-3
_MOST_LOSS = 200.0
"""Decibels, beyond which no analyzer sees the device."""


class PortExtension(Deembedding):
    """Removes from each port a line that is matched to the port's reference.

    `delay` (seconds) and `loss` (dB at `loss_frequency`, growing as √f) are one way. Each is one number for
    all `ports`, or one a port. `ports` is every port by default. A negative delay adds line.
    """

    method = "extension"

    def __init__(
        self,
        delay: float | Sequence[float],
        loss: float | Sequence[float] = 0.0,
        *,
        loss_frequency: float | Sequence[float] = 1e9,
        ports: int | Sequence[int] | None = None,
    ) -> None:
        super().__init__()
        self._ports = None if ports is None else checked_ports(ports)
        try:
            given = np.broadcast_arrays(*(np.array(x, dtype=float) for x in (delay, loss, loss_frequency)))
        except (TypeError, ValueError):
            raise InputError("give delay and loss as one number for all ports, or one a port") from None
        self._values: Reals = np.array(given)
        if self._values.ndim > 2 or not self._values.size or not np.isfinite(self._values).all():
            raise InputError("give delay and loss as finite numbers: one for all ports, or one a port")
        if np.abs(self._values[0]).max() > _LONGEST_DELAY:
            raise InputError("a delay is in seconds, and at most 1 ms: write 50 ps as 50ps or 50e-12")
        if (self._values[1] * np.where(self._values[0] < 0, 0, 1) < 0).any():
            raise InputError("give the loss of a line as a positive number of decibels")
        if self._values[2].min() <= 0:
            raise InputError("the frequency at which the loss holds must be above 0 Hz")

    @property
    def options(self) -> dict[str, Any]:
        values = dict(zip(("delay", "loss", "loss_frequency"), self._values.tolist(), strict=True))
        return values | {"ports": None if self._ports is None else list(self._ports)}

    @property
    def label(self) -> str:
        lines = ", ".join(
            format_quantity(delay, "s") + (f" and {loss:g} dB at {format_quantity(at, 'Hz')}" if loss else "")
            for delay, loss, at in self._values.reshape(3, -1).T.tolist()
        )
        return f"extension ({lines})" + (f" on {describe_ports(self._ports)}" if self._ports else "")

    def _remove(self, sweep: Sweep) -> Complexes:
        undo = self._undo(sweep)
        return sweep.s * undo[:, :, None] * undo[:, None, :]

    def _removed(self, sweep: Sweep) -> Removed:
        return partial(_transfer, self._undo(sweep), sweep.z0.real)

    def _undo(self, sweep: Sweep) -> Complexes:
        """The inverse of each port's transmission, (P, N)."""
        ports = self._ports or tuple(range(1, sweep.nports + 1))
        require_ports(ports, sweep.nports, self.label)
        delay, loss, at = self._values
        if self._values.ndim == 2 and len(delay) != len(ports):
            raise InputError(
                f"{self.label} does not give one value for each of {describe_ports(ports)}: "
                "give one for all, one a port, or name the ports"
            )
        f = sweep.f[:, None]
        decibels = loss * np.sqrt(f / at)
        if np.abs(decibels).max() > _MOST_LOSS:
            raise InputError(f"{self.label} comes to over {_MOST_LOSS:g} dB within the sweep: check the loss")
        undo = np.ones((sweep.points, sweep.nports), dtype=complex)
        undo[:, np.array(ports) - 1] = np.exp(decibels * np.log(10) / 20 + 2j * np.pi * f * delay)
        return undo


def _transfer(undo: Complexes, references: Reals) -> Transfer:
    one = identity(undo.shape[1])
    lines = Transfer(one * undo.T, 0 * one, 0 * one, one / undo.T)
    return reference_change(references.T, back=True).then(lines).then(reference_change(references.T))
