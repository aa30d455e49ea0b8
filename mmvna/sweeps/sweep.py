"""The one value that every source yields and every correction takes."""

from __future__ import annotations

import dataclasses
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from mmvna.errors import InputError
from mmvna.sweeps.arrays import NO_FREQUENCY, Complexes, Flags, Reals, distinct_rows, frozen, in_hertz
from mmvna.sweeps.doubts import Doubt, distinct
from mmvna.sweeps.immutable import Immutable
from mmvna.sweeps.interpolation import describe_band, interpolate, require_cover
from mmvna.sweeps.plane import Plane
from mmvna.sweeps.ports import Pair, checked_pairs
from mmvna.sweeps.references import WaveDefinition, renormalize
from mmvna.sweeps.settings import AppliedCorrection, Identity, SweepSettings, state_doubts
from mmvna.sweeps.unmeasured import require_terms, unmeasured_in

if TYPE_CHECKING:
    import pandas as pd
    import skrf

_DOUBT = "mmvna doubt "


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Sweep(Immutable):
    """Single-ended S-parameters against frequency, with where they came from. Immutable.

    `s[p, i, j]` is the wave out of port i + 1 for a wave into port j + 1, at `f[p]`. NaN marks an
    undefined value, and a term that is NaN throughout was not measured.
    """

    f: Reals
    """Frequencies in hertz, shape (P,), strictly rising."""
    s: Complexes
    """Shape (P, N, N). A one-port may be given as (P,)."""
    z0: Complexes
    """Reference impedances in ohms, shape (P, N). May be given as one number, or one a port."""
    wave_definition: WaveDefinition
    """Matters only for complex references."""
    source: str
    """The file or the address that it came from."""
    time: datetime | None
    instrument: Identity | None
    settings: SweepSettings | None
    comments: tuple[str, ...]
    corrections: tuple[AppliedCorrection, ...]
    """What mmvna has applied, in order."""
    pairs: tuple[Pair, ...] | None
    """The balanced pairs, where the file or recording states them."""
    carried_doubts: tuple[Doubt, ...]
    """Those of `doubts` that a driver, a reader or a correction has found, and no other field shows."""
    _plane: Plane | None

    def __init__(
        self,
        f: ArrayLike,
        s: ArrayLike,
        z0: ArrayLike = 50.0,
        *,
        wave_definition: WaveDefinition = "power",
        source: str = "",
        time: datetime | None = None,
        instrument: Identity | None = None,
        settings: SweepSettings | None = None,
        comments: Sequence[str] = (),
        corrections: Sequence[AppliedCorrection] = (),
        pairs: Iterable[Sequence[int]] | None = None,
        carried_doubts: Iterable[Doubt] = (),
        _plane: Plane | None = None,
    ) -> None:
        if wave_definition not in get_args(WaveDefinition):
            raise InputError(f"wave_definition is {wave_definition!r}: use power, pseudo or traveling")
        frequencies = _checked_frequencies(f)
        matrices = _checked_matrices(s, len(frequencies))
        vars(self).update(
            f=frequencies,
            s=matrices,
            z0=_checked_references(z0, *matrices.shape[:2]),
            wave_definition=wave_definition,
            source=source,
            time=time,
            instrument=instrument,
            settings=settings,
            comments=(comments,) if isinstance(comments, str) else tuple(comments),
            corrections=tuple(corrections),
            pairs=None if pairs is None else checked_pairs(pairs, matrices.shape[1]),
            carried_doubts=_checked_doubts(carried_doubts),
            _plane=_plane,
        )

    @property
    def nports(self) -> int:
        return int(self.s.shape[1])

    @property
    def points(self) -> int:
        return len(self.f)

    @property
    def one_path(self) -> bool:
        """Whether this is a two-port whose S12 and S22 were not measured, and so are NaN throughout."""
        return self.nports == 2 and unmeasured_in(self.s).tolist() == [[False, True], [False, True]]

    @property
    def calibrated(self) -> bool:
        """Whether a calibration of mmvna's has been applied. The instrument's own is in `settings`."""
        return any(step.kind == "calibration" for step in self.corrections)

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """Reasons to distrust every figure from this sweep, one sentence each."""
        doubts = []
        if self.settings and self.settings.correction == "off" and not self.calibrated:
            text = "the instrument's correction was off, so the figures include its errors and cables."
            doubts.append(Doubt("uncorrected", text))
        if self.settings:
            doubts += state_doubts(self.settings, calibrated=self.calibrated)
        if self.one_path:
            text = "only S11 and S21 were measured, so the figures include the mismatch of the instrument's"
            doubts.append(Doubt("one-path", f"{text} port 2."))
        return (*doubts, *self.carried_doubts)

    def __repr__(self) -> str:
        origin = f" from {self.source}" if self.source else ""
        kind = "one-path 2-port" if self.one_path else f"{self.nports}-port"
        return f"<Sweep{origin}: {kind}, {self.points} points, {describe_band(self.f)}>"

    def _repr_html_(self) -> str:
        from mmvna.views.notebook import sweep_html

        return sweep_html(self)

    def replace(self, **changes: Any) -> Sweep:
        """A copy with the named fields changed."""
        return dataclasses.replace(self, **changes)

    def renormalized(self, z0: ArrayLike) -> Sweep:
        """The same device, described against other reference impedances."""
        new = _checked_references(z0, self.points, self.nports)
        if (distinct_rows(new) == distinct_rows(self.z0)).all():
            return self
        if not (lacking := unmeasured_in(self.s)).any():
            return self.replace(s=renormalize(self.s, self.z0, new, self.wave_definition), z0=new)
        # A term changes by what passes from its source through the changed ports, and on to its receiver.
        changed = np.flatnonzero((new != self.z0).any(axis=0)) + 1
        purpose = f"another reference on {' and '.join(f'port {k}' for k in changed)}"
        receivers, sources = (np.flatnonzero(~lacking.all(axis=axis)) + 1 for axis in (1, 0))
        require_terms(self.s, self.source, purpose, {*changed, *receivers}, changed)
        require_terms(self.s, self.source, purpose, changed, sources)
        s = renormalize(np.where(lacking, 0, self.s), self.z0, new, self.wave_definition)
        return self.replace(s=np.where(lacking, np.nan, s), z0=new)

    def interpolated(self, f: ArrayLike) -> Sweep:
        """The sweep at other frequencies within its band."""
        new = _checked_frequencies(f)
        if np.array_equal(new, self.f):
            return self
        require_cover(self.f, new, self.source or "the sweep")
        return self.replace(f=new, s=interpolate(self.f, self.s, new), z0=interpolate(self.f, self.z0, new))

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        version: int | None = None,
        mixed_mode: Iterable[Sequence[int]] | None = None,
    ) -> None:
        """Write a Touchstone file, atomically: version 1 for .sNp and 2 for .ts, unless `version` says.

        `mixed_mode` gives the pairs with which to write mixed-mode terms, in version 2.
        """
        from mmvna.files import save

        save(self, path, version=version, mixed_mode=mixed_mode)

    def to_dataframe(self) -> pd.DataFrame:
        """Each complex S term and each port's reference, by frequency."""
        from mmvna.views.frames import sweep_frame

        return sweep_frame(self)

    def to_skrf(self) -> skrf.Network:
        """Its doubts go into the comments, from where `from_skrf` takes them back."""
        import skrf

        implied = Sweep(self.f, self.s).doubts
        return skrf.Network(
            frequency=skrf.Frequency.from_f(self.f.copy(), unit="Hz"),
            s=self.s.copy(),
            z0=self.z0.copy(),
            s_def=self.wave_definition,
            name=self.source or None,
            comments="\n".join(f"{_DOUBT}{each.code}: {each}" for each in self.doubts if each not in implied),
        )

    @classmethod
    def from_skrf(cls, network: skrf.Network) -> Sweep:
        if not hasattr(network, "port_modes"):
            raise InputError(
                f"from_skrf takes a skrf.Network, not a {type(network).__name__}: "
                "read a file with mmvna.load(path)"
            )
        if any(mode != "S" for mode in network.port_modes):
            raise InputError(
                "this network is already mixed-mode, and a Sweep is single-ended: call gmm2se() on it first"
            )
        doubts = re.findall(rf"^{_DOUBT}([a-z-]+): (.+)", network.comments or "", re.MULTILINE)
        return cls(
            network.f,
            network.s,
            network.z0,
            wave_definition=network.s_def,
            source=network.name or "",
            carried_doubts=[Doubt(code, text) for code, text in doubts],
        )


def with_doubts(sweep: Sweep, doubts: Sequence[Doubt]) -> Sweep:
    return sweep.replace(carried_doubts=(*sweep.carried_doubts, *doubts)) if doubts else sweep


def unmeasured(sweep: Sweep) -> Flags:
    """The terms, (N, N), that are NaN throughout."""
    return unmeasured_in(sweep.s)


def require_measured(
    sweep: Sweep,
    purpose: str,
    rows: Iterable[int] | None = None,
    columns: Iterable[int] | None = None,
    advice: str = "",
) -> None:
    """As `require_terms`."""
    require_terms(sweep.s, sweep.source, purpose, rows, columns, advice)


def as_measured(sweep: Sweep) -> Sweep:
    """The one-port, if the reflection at one port is all that was measured. Otherwise the sweep itself."""
    known = ~unmeasured(sweep)
    if sweep.nports == 1 or known.sum() != 1 or not known.diagonal().any():
        return sweep
    k = int(known.diagonal().argmax())
    settings = sweep.settings and dataclasses.replace(
        sweep.settings, ports=terminal_names(sweep)[k : k + 1], one_path=False
    )
    return sweep.replace(s=sweep.s[:, k, k], z0=sweep.z0[:, k], settings=settings, pairs=None)


def calibration_plane(sweep: Sweep) -> Plane | None:
    """None unless de-embedding has led to this very sweep. A file does not keep it."""
    plane = sweep._plane
    if plane is None or (plane.nports, plane.corrections) != (sweep.nports, sweep.corrections):
        return None
    return plane if np.array_equal(plane.f, sweep.f) else None


def terminal_names(sweep: Sweep) -> tuple[int, ...]:
    """The number that each port of the sweep has on the instrument's front panel."""
    names = sweep.settings.ports if sweep.settings else ()
    return names if len(names) == sweep.nports else tuple(range(1, sweep.nports + 1))


def _checked_doubts(doubts: Iterable[Doubt]) -> tuple[Doubt, ...]:
    checked = distinct([doubts] if isinstance(doubts, Doubt) else doubts)
    if not all(isinstance(doubt, Doubt) for doubt in checked):
        raise InputError("give each of carried_doubts as mmvna.Doubt(code, text)")
    return checked


def _numbers(values: ArrayLike, name: str) -> Complexes:
    try:
        return np.array(values, dtype=complex, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not an array of numbers: {error}") from None


def _checked_frequencies(f: ArrayLike) -> Reals:
    given = in_hertz(f)
    if given.ndim != 1 or given.size == 0:
        raise InputError(f"f has shape {given.shape}: give one or more frequencies in a flat array")
    hertz = np.array(given)
    rising = hertz[1:] > hertz[:-1]
    if 0 <= hertz[0] <= hertz[-1] < np.inf and rising.all():
        return frozen(hertz)
    if not np.isfinite(hertz).all() or hertz.min() < 0:
        raise InputError(NO_FREQUENCY)
    k = int(rising.argmin())
    raise InputError(f"f must rise, but f[{k + 1}] = {hertz[k + 1]:.12g} Hz follows {hertz[k]:.12g} Hz")


def _checked_matrices(s: ArrayLike, points: int) -> Complexes:
    matrices = _numbers(s, "s")
    if matrices.shape == (points,):
        matrices = matrices.reshape(points, 1, 1)
    shape = matrices.shape
    if len(shape) != 3 or shape[0] != points or shape[1] != shape[2] or shape[1] == 0:
        raise InputError(f"s has shape {shape}, but {points} frequencies need ({points}, N, N)")
    if np.isinf(matrices.view(float)).any():
        raise InputError("s holds an infinite value: mark an undefined one with NaN")
    return frozen(matrices)


def _checked_references(z0: ArrayLike, points: int, nports: int) -> Complexes:
    if isinstance(z0, np.ndarray) and z0.shape == (points, nports) and not z0.strides[0]:
        z0 = z0[0]  # Another sweep's, with one row for all.
    ohms = _numbers(z0, "z0")
    if nports == 1 and ohms.shape == (points,):
        ohms = ohms[:, None]
    if ohms.shape not in {(), (nports,), (points, 1), (points, nports)}:
        raise InputError(
            f"z0 has shape {ohms.shape}: give one number, {nports} of them, or ({points}, {nports})"
        )
    if not (np.isfinite(ohms).all() and (ohms.real > 0).all()):
        raise InputError("z0 must be finite, with a positive real part")
    return np.broadcast_to(frozen(ohms), (points, nports))
