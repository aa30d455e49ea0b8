"""Switch terms: the wave that an idle port sends back, over the wave that reaches it."""

import dataclasses
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import numpy as np

from mmvna.drivers.limits import Limits
from mmvna.drivers.validation import require_sound
from mmvna.errors import Error, InputError
from mmvna.sweeps.arrays import Complexes
from mmvna.sweeps.settings import Identity
from mmvna.sweeps.sweep import Sweep

# Decibels. Far below any thru behind lossy cables, and above the leakage between open ports.
_WEAKEST_THRU = -50.0


def idle_and_source(ports: tuple[int, ...]) -> list[tuple[int, int]]:
    """The idle port and the driving port of each switch term, in the order of the ports."""
    first, second = ports
    return [(first, second), (second, first)]


def require_measurable(identity: Identity, limits: Limits, ports: tuple[int, ...]) -> None:
    if not limits.switch_terms:
        raise InputError(
            f"mmvna cannot read the receivers of the {identity.model}, so it cannot measure switch terms: "
            "give them as files, or choose a calibration that needs none, such as SOLT"
        )
    if len(ports) != 2:
        raise InputError(f"switch terms are measured on two ports, not {ports}: choose two, joined by a thru")


def switch_term_sweeps(thru: Sweep, ratios: list[Complexes]) -> tuple[Sweep, ...]:
    """One-port sweeps of the ratios that were read in the same sweep as `thru`."""
    assert thru.settings is not None
    ports = thru.settings.ports
    # With no wave arriving, the ratio is one of noise or leakage, and could pass for a reflection.
    if np.median(np.abs(thru.s[:, [0, 1], [1, 0]]), axis=0).min() < 10 ** (_WEAKEST_THRU / 20):
        raise InputError(
            f"less than {_WEAKEST_THRU:g} dB passes between ports {ports[0]} and {ports[1]} of "
            f"{thru.source}: connect a thru to measure switch terms"
        )
    sweeps = []
    for port, ratio in zip(ports, ratios, strict=True):
        # An instrument's calibration acts on S-parameters, and not on these ratios.
        settings = dataclasses.replace(thru.settings, ports=(port,), correction="off")
        s = ratio[:, None, None]
        require_sound(thru.source, thru.f, s, settings)
        sweeps.append(thru.replace(s=s, z0=thru.z0[0, 0], settings=settings))
    return tuple(sweeps)


@contextmanager
def passing_traces(define: Callable[[dict[str, str]], None], ratios: dict[str, str]) -> Iterator[None]:
    """Have traces for the ratios meanwhile. `define` adds those that it is given, and deletes any others."""
    try:
        define(ratios)
        yield
    except BaseException:
        with suppress(Error):  # The next sweep deletes them too, and so does closing.
            define({})
        raise
    define({})
