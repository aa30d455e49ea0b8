"""`mmvna analyze`: figures from files, and whether a lot passes."""

from pathlib import Path
from typing import Annotated

import typer

from mmvna.cli.analysis import Analysis
from mmvna.cli.correcting import FileCorrections
from mmvna.cli.findings import Findings
from mmvna.cli.groups import with_groups
from mmvna.cli.lot import analyze_lot
from mmvna.cli.terminal import ERROR, complain, progress_bar
from mmvna.errors import Error, InputError
from mmvna.files.limit_file import load_limits
from mmvna.lot import is_folder, lot_files
from mmvna.lot_batch import run_batch

FAILED = 1
"""The exit status when a part fails a limit."""


@with_groups(analysis=Analysis.read, corrections=FileCorrections.read)
def analyze(
    paths: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE|FOLDER...", help="Touchstone, CITI, MDIF, MDM or CSV files, or folders of them."
        ),
    ],
    analysis: Analysis,
    corrections: FileCorrections,
    limits: Annotated[
        Path | None,
        typer.Option(metavar="F.toml", help="Pass or fail each part by these limits; exit 1 if one fails."),
    ] = None,
) -> None:
    """Z, L and Q from files, with the terminations side by side. A folder or --limits gives a row a part."""
    test = None if limits is None else load_limits(limits)
    names = lot_files(paths)
    if corrections.turned and len(names) > 1:
        raise InputError("--turned belongs to one device, so give one file")
    if test is None and not any(map(is_folder, paths)):
        status = _analyze_files(names, analysis, corrections)
    else:
        lot = analyze_lot(names, analysis, corrections, test)
        status = ERROR if any(part.error for part in lot.parts) else 0 if lot.passed else FAILED
    if status:
        raise typer.Exit(status)


def _analyze_files(paths: list[str], analysis: Analysis, corrections: FileCorrections) -> int:
    results: list[Findings] = []
    status = 0
    with progress_bar("Analyzing") as advance:
        for _, sweeps in run_batch(corrections.load_all, paths, None, advance):
            try:
                if isinstance(sweeps, Error):
                    raise sweeps
                results += map(analysis.examine, sweeps)
            except Error as error:
                complain(error)
                status = ERROR
    if results:
        analysis.put_out(results)
    return status
