"""A set-up: all that a user has chosen, for the window, the command line and scripts alike."""

from __future__ import annotations

import dataclasses
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from mmvna.analysis.search import Search
from mmvna.errors import InputError
from mmvna.pure_mode.comparison import cases, chosen_drives
from mmvna.pure_mode.hybrid import Hybrid
from mmvna.pure_mode.loads import STANDARD_LOADS, Load
from mmvna.pure_mode.modes import other_mode
from mmvna.pure_mode.residuals import AnyResiduals
from mmvna.pure_mode.response import Response
from mmvna.pure_mode.vna import PureModeVNA
from mmvna.sweeps.given import SweepLike, one_or_more
from mmvna.sweeps.immutable import FrozenDict
from mmvna.sweeps.interpolation import covers
from mmvna.sweeps.ports import Pair
from mmvna.units import parse_quantity

if TYPE_CHECKING:
    from mmvna.calibration import Corrections

ALL_STANDARD = tuple(Load.parse(name) for name in STANDARD_LOADS)

Tracking = Literal["peak-q", "srf", "search"]
OVERLAID = " & "
"""It joins the keys of quantities that share a plot."""


@dataclass(frozen=True)
class Marker:
    frequency: float | None = None
    """None until it is placed."""
    track: Tracking | None = None
    delta: bool = False
    """It reads the difference from the first marker."""
    search: Search | None = None
    """What it tracks, where `track` is `search`. Only a result can place such a marker."""

    def __post_init__(self) -> None:
        if isinstance(self.frequency, str):
            object.__setattr__(self, "frequency", parse_quantity(self.frequency, "Hz"))

    def on(self, response: Response) -> float | None:
        """Its frequency there; None if that is outside the band, or what it tracks is absent."""
        if self.track:
            return {"peak-q": response.peak_q_frequency, "srf": response.srf}.get(self.track)
        inside = self.frequency is not None and covers(response.f, np.array([self.frequency]))
        return self.frequency if inside else None


@dataclass(frozen=True)
class Switched:
    """A correction that can be switched off without being forgotten."""

    text: str
    """The path of a calibration, or a de-embedding step as `--deembed` takes it."""
    on: bool = True


@dataclass(frozen=True)
class Scale:
    """A plot's vertical axis. An end that is None is automatic."""

    log: bool = False
    low: float | None = None
    high: float | None = None

    def __post_init__(self) -> None:
        ends = [end for end in (self.low, self.high) if end is not None]
        if not all(map(math.isfinite, ends)) or ends != sorted(set(ends)):
            raise InputError("the minimum must lie below the maximum")
        if self.log and min(ends, default=1) <= 0:
            raise InputError("a logarithmic axis has only values above zero")


@dataclass(frozen=True)
class Style:
    """How a reference is displayed."""

    name: str
    colour: int
    """Its place among the colours of references."""
    shown: bool = True


_SEVERAL: dict[str, tuple[type, ...]] = {
    "deembedding": (Switched,),
    "terminations": (),
    "markers": (Marker,),
    "references": (str, os.PathLike),
    "plots": (str,),
}


@dataclass(frozen=True, kw_only=True)
class Setup:
    """Immutable. Making or loading one touches no instrument."""

    address: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """Arguments of `Analyzer.configure`."""
    calibration: Switched | None = None
    deembedding: tuple[Switched, ...] = ()

    pairs: tuple[Pair, ...] | None = None
    drive: str | tuple[str, ...] = "d1"
    """One port or several. With none, both modes of the first pair, or every port if there is no pair."""
    terminations: tuple[Load, ...] = ALL_STANDARD
    """The loads on the other mode of the driven pair: one trace each."""
    loads: Mapping[str, Load | tuple[Load, ...]] = field(default_factory=dict)
    """A load holds while its port is outside the driven pair, where all others are matched.

    A tuple is tried in turn whenever its port is not driven, on the other mode in place of `terminations`.
    """
    balun: Hybrid | None = None
    mode_z0: tuple[float, float] | None = None
    """The differential and the common-mode reference, in place of 2·Z0 and Z0 / 2."""
    residuals: AnyResiduals | None = None
    """None stands for the best case, and `Residuals()` for exact data."""
    device: str | None = None
    chip: Load | None = None
    core: str | None = None
    """Its size, as `--core` takes it. With `turns`, it gives the permeability."""
    turns: int | None = None
    limits: str | None = None
    """The path of a limits file."""

    markers: tuple[Marker, ...] = (Marker(),)
    references: tuple[str, ...] = ()
    """The paths of reference sweeps."""
    styles: Mapping[str, Style] = field(default_factory=dict)
    """By reference."""
    plots: tuple[str, ...] = ("q", "zd", "smith", "l", "zc", "conversion")
    """Kinds of plot, and any quantities of the catalogue. Those are in the tables and files as well."""
    scales: Mapping[str, Scale] = field(default_factory=dict)
    """By plot."""
    log_frequency: bool = False
    show_range: bool = True
    show_uncertainty: bool = False
    """Bands about every trace, and not Q alone. The window also takes the mean of its last sweeps."""
    theme: Literal["light", "dark"] = "light"

    def __post_init__(self) -> None:
        """Lists and dictionaries stay as they are given. A result has the set-up `frozen`."""
        for name, kinds in _SEVERAL.items():
            if not isinstance(given := getattr(self, name), tuple | list):
                object.__setattr__(self, name, given := tuple(one_or_more(given)))
            if kinds and not all(isinstance(each, kinds) for each in given):
                raise InputError(
                    f"the {name} of a set-up are each a {kinds[0].__name__}, and not {given!r:.60}"
                )

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Setup:
        from mmvna.analysis.setup_file import read_setup

        return read_setup(path)

    def save(self, path: str | os.PathLike[str]) -> None:
        from mmvna.analysis.setup_file import write_setup

        write_setup(self, path)

    def replace(self, **changes: Any) -> Setup:
        return dataclasses.replace(self, **changes)

    def corrections(self) -> Corrections:
        """Read the files of those that are switched on."""
        from mmvna.calibration import Corrections, load, parse_deembedding

        calibration = load(self.calibration.text) if self.calibration and self.calibration.on else None
        return Corrections(calibration, tuple(parse_deembedding(s.text) for s in self.deembedding if s.on))

    def vna(self, sweep: SweepLike) -> PureModeVNA:
        """With these pairs, this balun and these references, on a sweep that is corrected already."""
        return PureModeVNA(sweep, self.pairs, self.balun, mode_z0=self.mode_z0)

    def responses(self, vna: PureModeVNA | SweepLike, port: str | None = None) -> tuple[Response, ...]:
        """The drive, or `port`, under each of the terminations."""
        vna = self._as_vna(vna)
        port = port or chosen_drives(vna, self.drive, {})[0]
        tried: dict[str, tuple[Load, ...]] = loads_to_compare(self)
        tried |= {name: (load,) for name, load in self.outside_loads(vna, port).items()}
        if other := other_mode(port):
            tried.setdefault(other, self.terminations)
        return cases(vna, port, tried)

    def outside_loads(self, vna: PureModeVNA | SweepLike, port: str) -> dict[str, Load]:
        """The single loads that lie outside the pair of `port`."""
        outside = set(self._as_vna(vna).ports) - {port, other_mode(port)}
        return {
            name: each
            for name, each in self.loads.items()
            if name in outside and not isinstance(each, tuple | list)
        }

    def _as_vna(self, given: PureModeVNA | SweepLike) -> PureModeVNA:
        return given if isinstance(given, PureModeVNA) else self.vna(given)


def frozen(setup: Setup) -> Setup:
    """With no list or dictionary that could change under a result."""
    changes: dict[str, Any] = {
        name: FrozenDict(value) if isinstance(value, dict) else tuple(value)
        for name, value in vars(setup).items()
        if type(value) in (dict, list)
    }
    if any(isinstance(each, list) for each in setup.loads.values()):
        loads = (
            (port, tuple(each) if isinstance(each, list) else each) for port, each in setup.loads.items()
        )
        changes["loads"] = FrozenDict(loads)
    return setup.replace(**changes) if changes else setup


def loads_to_compare(setup: Setup) -> dict[str, tuple[Load, ...]]:
    return {port: tuple(loads) for port, loads in setup.loads.items() if isinstance(loads, tuple | list)}


def plotted_keys(setup: Setup) -> list[str]:
    """Its plots, with those of several quantities taken apart."""
    return list(dict.fromkeys(key for kind in setup.plots for key in kind.split(OVERLAID)))


def fixed_frequencies(setup: Setup) -> tuple[float, ...]:
    """Those of the markers that track nothing, which are `--at`."""
    return tuple(each.frequency for each in setup.markers if each.frequency is not None and not each.track)


def names_a_mode(setup: Setup) -> bool:
    """Whether anything that was chosen takes the ports as pairs."""
    drives = (setup.drive,) if isinstance(setup.drive, str) else setup.drive
    return bool(setup.pairs or setup.balun or setup.mode_z0 or any(map(other_mode, (*drives, *setup.loads))))
