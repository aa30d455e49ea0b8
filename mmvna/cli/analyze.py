"""`mmvna analyze`: figures from files."""

from typing import Annotated

import typer

from mmvna.cli.analysis import Analysis, Findings
from mmvna.cli.correcting import FileCorrections
from mmvna.cli.groups import with_groups
from mmvna.cli.terminal import ERROR, complain
from mmvna.errors import Error, InputError


@with_groups(analysis=Analysis.read, corrections=FileCorrections.read)
def analyze(
    paths: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Touchstone, CITI, MDIF, MDM or CSV files.")
    ],
    analysis: Analysis,
    corrections: FileCorrections,
) -> None:
    """Z, L and Q from files, with the terminations side by side."""
    if corrections.turned and len(paths) > 1:
        raise InputError("--turned belongs to one device, so give one file")
    results: list[Findings] = []
    failed = False
    for path in paths:
        try:
            results += map(analysis.examine, corrections.load_all(path))
        except Error as error:
            complain(error)
            failed = True
    if results:
        analysis.put_out(results)
    if failed:
        raise typer.Exit(ERROR)
