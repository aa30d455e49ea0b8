"""Reading Touchstone 1."""

from collections.abc import Callable

import numpy as np

from mmvna.arrays import Complexes, Reals
from mmvna.files import provenance
from mmvna.files.document import Document
from mmvna.files.frequencies import in_hertz, rising_points
from mmvna.files.one_path import with_unmeasured_terms
from mmvna.files.parameters import complex_values, scattering
from mmvna.files.touchstone import dialects
from mmvna.files.touchstone.layout import read_points
from mmvna.files.touchstone.options import Options
from mmvna.files.touchstone.sections import split
from mmvna.files.touchstone.truncation import check_ending
from mmvna.sweep import Sweep


def read_touchstone(document: Document, mixed_mode_order: str | None = None) -> Sweep:
    if mixed_mode_order is not None:
        raise document.error("mixed-mode data are not read: export single-ended S-parameters")
    sections = split(document)
    options = sections.options
    origin = provenance.recover(sections.comments)
    dialects.require_single_ended(document, origin.foreign)
    rows, nports = read_points(document, sections.table)
    check_ending(document, sections, rows.shape, origin.points)
    references = _references(document, options, nports)
    dialects.require_stated_references(document, origin.foreign, sections.data_start, references)

    def line_of(point: int) -> int:
        return sections.table.line_of(point * rows.shape[1])

    f = in_hertz(rows[:, 0], options.unit)
    s = _scattering(document, rows, options, nports, line_of)
    kept = rising_points(document, f, s, line_of)
    sweep = Sweep(
        f[kept],
        s[kept],
        references,
        wave_definition=dialects.wave_definition(origin.foreign),
        source=document.name,
        time=origin.time,
        instrument=origin.instrument,
        settings=origin.settings,
        corrections=origin.corrections,
        comments=origin.comments,
    )
    return with_unmeasured_terms(document, sweep, origin) if options.parameter == "S" else sweep


def _references(document: Document, options: Options, nports: int) -> tuple[complex, ...]:
    given = options.references
    if len(given) not in (1, nports):
        raise document.error(f"the option line gives {len(given)} references for a {nports}-port: give one")
    if options.parameter != "S" and (len(set(given)) > 1 or given[0].imag):
        raise document.error(
            f"{options.parameter}-parameters must be normalized to one real reference: export S-parameters"
        )
    return given * (nports // len(given))


def _scattering(
    document: Document, rows: Reals, options: Options, nports: int, line_of: Callable[[int], int]
) -> Complexes:
    def first_line(marked: np.ndarray) -> int:
        return line_of(int(np.nonzero(marked)[0][0]))

    if options.parameter in "HG" and nports != 2:
        raise document.error(
            f"{options.parameter}-parameters describe a two-port, not a {nports}-port: check the option line"
        )
    first, second = rows[:, 1::2], rows[:, 2::2]
    if options.notation == "MA" and (first < 0).any():
        document.doubt("a magnitude is negative: should the option line say RI or DB?", first_line(first < 0))
    values = complex_values(first, second, options.notation)
    if (infinite := np.isinf(values) | np.isinf(second)).any():
        raise document.error("this point holds an infinite value: correct or delete it", first_line(infinite))

    matrices = values.reshape(-1, nports, nports)
    # Only a two-port is listed column by column: 11, 21, 12, 22.
    s = scattering(matrices.swapaxes(1, 2) if nports == 2 else matrices, options.parameter)
    if (undefined := np.isnan(s)).any():
        count = np.count_nonzero(undefined.any(axis=(1, 2)))
        document.doubt(
            f"S is undefined (NaN) at {count} of {len(s)} points, first here", first_line(undefined)
        )
    return s
