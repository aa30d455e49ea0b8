"""Sweep after sweep, through the faults of a bench."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator

from mmvna.errors import Cancelled, InstrumentError
from mmvna.sweeps.sweep import Sweep

_FIRST_PAUSE = 0.05
_LONGEST_PAUSE = 2.0


def persevere(
    measure: Callable[[], Sweep],
    cancel: threading.Event,
    on_fault: Callable[[InstrumentError], None],
    patience: float | None,
) -> Iterator[Sweep]:
    """Yield `measure()` until cancelled. A fault is tried again until `patience` seconds after the first."""
    failing_since, pause = None, _FIRST_PAUSE
    while True:
        try:
            sweep = measure()
        except Cancelled:
            return
        except InstrumentError as fault:
            failing_since = failing_since or time.monotonic()
            if patience is not None and time.monotonic() - failing_since >= patience:
                raise
            on_fault(fault)
            cancel.wait(pause)
            pause = min(2 * pause, _LONGEST_PAUSE)
        else:
            failing_since, pause = None, _FIRST_PAUSE
            yield sweep
