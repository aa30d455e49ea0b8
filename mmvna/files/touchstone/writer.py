"""Writing Touchstone 1, strictly by the specification."""

from pathlib import PurePath

import numpy as np

from mmvna.errors import FileError
from mmvna.files import limits, provenance
from mmvna.sweep import Sweep
from mmvna.units import format_quantity

_PAIRS_ON_A_LINE = 4


def touchstone_text(sweep: Sweep, name: str) -> str:
    """The content of the file `name`. Every number has the digits that bring it back exactly."""
    require_extension(name, sweep.nports)
    header = [f"! {line}\n" for line in provenance.describe(sweep)]
    if sweep.one_path:
        sweep = sweep.replace(s=np.where([False, True], 0, sweep.s))
    _refuse(name, limits.excess(points=sweep.points, nports=sweep.nports) or _obstacle(sweep))
    header.append(f"# Hz S RI R {repr(float(sweep.z0[0, 0].real)).removesuffix('.0')}\n")
    # Only a two-port is listed column by column: 11, 21, 12, 22.
    s = sweep.s.swapaxes(1, 2) if sweep.nports == 2 else sweep.s
    rows = np.column_stack([sweep.f, np.ascontiguousarray(s).reshape(sweep.points, -1).view(float)])
    template = _point_template(sweep.nports)
    text = "".join(header + [template % tuple(row.tolist()) for row in rows])
    _refuse(name, limits.excess(size=len(text)))
    return text


def _refuse(name: str, cause: str | None) -> None:
    if cause:
        raise FileError(f"cannot write {name}: {cause}")


def require_extension(name: str, nports: int) -> None:
    extension = f".s{nports}p"
    if not PurePath(name).name.lower().endswith(extension):
        _refuse(name, f"the Touchstone file of a {nports}-port needs the extension {extension}")


def _obstacle(sweep: Sweep) -> str | None:
    reference = sweep.z0[0, 0]
    if reference.imag or (sweep.z0 != reference).any():
        return (
            "Touchstone 1 holds one real reference impedance, but this sweep's are complex, unequal or "
            "change with frequency. Save sweep.renormalized(50), which describes the same device"
        )
    undefined = sweep.f[np.isnan(sweep.s).any(axis=(1, 2))]
    if undefined.size:
        return (
            f"Touchstone cannot hold undefined (NaN) values, which {undefined.size} of {sweep.points} points "
            f"have, the first at {format_quantity(float(undefined[0]), 'Hz', 7)}. Leave those points out"
        )
    return None


def _point_template(nports: int) -> str:
    """Up to two ports, a point is one line. Beyond that each row of the matrix begins a new one."""
    rows, pairs = (1, nports**2) if nports <= 2 else (nports, nports)
    row = [" %r %r" * min(_PAIRS_ON_A_LINE, pairs - done) for done in range(0, pairs, _PAIRS_ON_A_LINE)]
    return "%r" + "\n".join(row * rows) + "\n"
