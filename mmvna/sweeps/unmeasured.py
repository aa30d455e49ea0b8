"""Terms of S that were not measured, and so are NaN throughout. A mask of them is shaped (N, N)."""

import re
from collections.abc import Iterable

import numpy as np

from mmvna.errors import InputError
from mmvna.sweeps.arrays import Complexes, Flags
from mmvna.words import listed

_MOST_NAMED = 8
_NAME = re.compile(r"S(?:(\d)(\d)|(\d\d?),(\d\d?))\b(?!,\d)")


def unmeasured_in(s: Complexes) -> Flags:
    """Of matrices (P, N, N). Where nothing at all is defined, no term is told apart as unmeasured."""
    lacking = np.isnan(s[0])
    if not np.count_nonzero(lacking):
        return np.asarray(lacking)
    lacking = np.isnan(s).all(axis=0)
    return np.asarray(lacking & ~lacking.all())


def term_names(mask: Flags, most: int | None = _MOST_NAMED) -> str:
    """`S21, S12 and S22`, column by column."""
    names = [f"S{i + 1}{',' * (max(i, j) > 8)}{j + 1}" for j, i in np.argwhere(mask.T).tolist()]
    return listed(names, most=most)


def named_terms(text: str, nports: int) -> Flags:
    """Those that `term_names` wrote."""
    mask = np.zeros((nports, nports), dtype=bool)
    for found in _NAME.findall(text):
        i, j = (int(number) for number in found if number)
        if min(i, j) > 0 and max(i, j) <= nports:
            mask[i - 1, j - 1] = True
    return mask


def require_terms(
    s: Complexes,
    source: str,
    purpose: str,
    rows: Iterable[int] | None = None,
    columns: Iterable[int] | None = None,
    advice: str = "",
) -> None:
    """Refuse `purpose` unless the terms out of the ports `rows` and into `columns` were measured.

    The columns are the rows unless given, and those are all ports.
    """
    if not (lacking := unmeasured_in(s)).any():
        return
    out = np.arange(len(lacking)) if rows is None else np.array(list(rows)) - 1
    needed = np.zeros_like(lacking)
    needed[np.ix_(out, out if columns is None else np.array(list(columns)) - 1)] = True
    if (needed & lacking).any():
        few = (~lacking).sum() <= lacking.sum()
        has = f"has only {term_names(~lacking)}" if few else f"lacks {term_names(lacking)}"
        needs = f"{term_names(needed & lacking)}{' too' * bool(few)}"
        if purpose == term_names(needed & lacking):
            raise InputError(f"{purpose} was not measured: {source or 'this sweep'} {has}")
        raise InputError(
            f"{source or 'this sweep'} {has}, and {purpose} needs {needs}" + f". {advice}" * bool(advice)
        )
