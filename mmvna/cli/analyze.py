"""`mmvna analyze`: figures from files."""

from typing import Annotated

import typer

from mmvna import files
from mmvna.cli import options
from mmvna.cli.analysis import Analysis
from mmvna.cli.terminal import ERROR, complain
from mmvna.errors import Error


def analyze(
    paths: Annotated[list[str], typer.Argument(metavar="FILE...", help="Touchstone files.")],
    pair: options.Pairs = None,
    drive: options.Drives = None,
    load: options.Loads = None,
    at: options.Frequencies = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
) -> None:
    """Z, L and Q from files, with the terminations side by side."""
    analysis = Analysis.read(pair, drive, load, at, as_json, csv)
    results = []
    for path in paths:
        try:
            results.append(analysis.examine(files.load(path)))
        except Error as error:
            complain(error)
    if results:
        analysis.put_out(results)
    if len(results) < len(paths):
        raise typer.Exit(ERROR)
