"""`mmvna analyze`: figures from files, and whether a lot passes."""

import dataclasses
from itertools import islice
from typing import Annotated, Any

import typer

from mmvna.analysis.batch import run_batch
from mmvna.analysis.limits.limit_file import load_limits
from mmvna.analysis.limits.lot import lot_files
from mmvna.cli import options
from mmvna.cli.analysis import Analysis, read_questions
from mmvna.cli.correcting import FileCorrections, warn_of_dropped
from mmvna.cli.findings import Findings
from mmvna.cli.groups import with_groups
from mmvna.cli.lot import analyze_lot
from mmvna.cli.options import MAX_REPEATS
from mmvna.cli.terminal import ERROR, complain, progress_bar
from mmvna.errors import Error, InputError
from mmvna.files.folders import is_folder
from mmvna.pure_mode.uncertainty import mean_sweep
from mmvna.sources.connection import is_instrument
from mmvna.sources.source import RecordedSource, open_source
from mmvna.sweeps.sweep import Sweep


@with_groups(analysis=Analysis.read, questions=read_questions, corrections=FileCorrections.read)
def analyze(
    paths: Annotated[
        list[str],
        typer.Argument(metavar="PATH", help="Touchstone, CITI, MDIF, MDM or CSV files, or folders of them."),
    ],
    analysis: Analysis,
    questions: dict[str, Any],
    corrections: FileCorrections,
    limits: options.Limits = None,
    mean: Annotated[
        bool,
        typer.Option("--mean", help="The sweeps are all of one part: give their mean, and its uncertainty."),
    ] = False,
) -> None:
    """Z, L and Q from files, with the terminations side by side. A folder or --limits gives a row a part."""
    analysis = dataclasses.replace(analysis, **questions)
    if mean and limits:
        raise InputError("--mean gives one part's uncertainty, and --limits tests a lot: choose one")
    if mean:
        _analyze_repeats(paths, analysis, corrections)
        return
    test = None if limits is None else load_limits(limits)
    names = lot_files(paths)
    if corrections.turned and len(names) > 1:
        raise InputError("--turned belongs to one device, so give one file")
    if test is None and not any(map(is_folder, paths)):
        status = _analyze_files(names, analysis, corrections)
    else:
        status = analyze_lot(names, analysis, corrections, test)
    if status:
        raise typer.Exit(status)


def _analyze_repeats(names: list[str], analysis: Analysis, corrections: FileCorrections) -> None:
    if corrections.turned:
        raise InputError("--turned belongs to one sweep, so it does not go with --mean")
    sweeps: list[Sweep] = []
    for name in names:
        if is_instrument(name):
            raise InputError(f"{name} is an instrument: use `mmvna measure --repeats N`")
        chain, order = corrections.chain or None, corrections.mixed_mode_order
        with open_source(name, corrections=chain, mixed_mode_order=order) as source:
            if chain and isinstance(source, RecordedSource) and len(source):
                warn_of_dropped(source, 0, chain)
            sweeps += islice(source, MAX_REPEATS + 1 - len(sweeps))
    if not 2 <= len(sweeps) <= MAX_REPEATS:
        raise InputError(f"--mean needs from 2 to {MAX_REPEATS} sweeps")
    mean = mean_sweep(sweeps).replace(source=f"mean of {len(sweeps)} sweeps from {', '.join(names)}")
    analysis.put_out([analysis.examine(mean, sweeps)])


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
