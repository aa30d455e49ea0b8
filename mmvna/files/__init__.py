"""Sweeps from and to files."""

import os
import re
from pathlib import Path

import numpy as np

from mmvna.errors import FileError
from mmvna.files.atomic import write_atomically
from mmvna.sweep import Sweep

__all__ = ["load", "save"]


def load(path: str | os.PathLike[str]) -> Sweep:
    """Read the S-parameters of a Touchstone 1 file."""
    name = os.fspath(path)
    try:
        text = Path(path).read_bytes().decode("utf-8-sig", "replace")
        lines = [line.partition("!")[0].strip().lower() for line in text.splitlines()]
        options = next(line for line in lines if line.startswith("#"))[1:].split()
        if {"y", "z", "h", "g"} & set(options) or re.search("Sdd11|Port Impedance", text):
            raise ValueError("only single-ended S-parameters with one reference are read")
        n = int(Path(path).suffix[2:-1])
        numbers = " ".join(line for line in lines if not line.startswith("#")).split()
        rows = np.array(numbers, dtype=float).reshape(-1, 1 + 2 * n * n)
        a, b = rows[:, 1::2], rows[:, 2::2]
        size = 10 ** (a / 20) if "db" in options else a
        s = (a + 1j * b if "ri" in options else size * np.exp(1j * np.radians(b))).reshape(-1, n, n)
        unit = next((v for k, v in {"hz": 1, "khz": 1e3, "mhz": 1e6}.items() if k in options), 1e9)
        z0 = float(options[options.index("r") + 1]) if "r" in options else 50
        return Sweep(rows[:, 0] * unit, s.swapaxes(1, 2) if n == 2 else s, z0, source=name)
    except (OSError, ValueError, StopIteration) as error:
        raise FileError(f"cannot read {name}: {error}") from error


def save(sweep: Sweep, path: str | os.PathLike[str]) -> None:
    """Write a Touchstone 1 file, atomically."""
    z0 = sweep.z0[0, 0].real
    if (sweep.z0 != z0).any() or np.isnan(sweep.s).any():
        raise FileError(f"cannot write {os.fspath(path)}: Touchstone 1 needs one real reference and no NaN")
    s = sweep.s.swapaxes(1, 2).reshape(-1, 1, 4) if sweep.nports == 2 else sweep.s
    lines = [f"# Hz S RI R {z0}"]
    for f, matrix in zip(sweep.f.tolist(), s.tolist(), strict=True):
        lines.append(f"{f} " + "\n ".join(" ".join(f"{v.real} {v.imag}" for v in row) for row in matrix))
    write_atomically(path, "\n".join(lines) + "\n")
