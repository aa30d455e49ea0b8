"""`mmvna report`: one HTML page about a part or a lot."""

import dataclasses
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from mmvna.analysis.limits.limit_file import load_limits
from mmvna.analysis.limits.lot import lot_files
from mmvna.cli import options
from mmvna.cli.analysis import Analysis
from mmvna.cli.correcting import FileCorrections
from mmvna.cli.groups import with_groups
from mmvna.cli.setup_option import SetupFile
from mmvna.cli.terminal import ERROR, FAILED, complain, progress_bar, say
from mmvna.errors import Error
from mmvna.pure_mode.vna import PureModeVNA


@with_groups(corrections=FileCorrections.read)
def report(
    paths: Annotated[list[str], typer.Argument(metavar="PATH")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="F.html", help="The page to write.")],
    corrections: FileCorrections,
    pair: options.Pairs = None,
    drive: options.Drives = None,
    load: options.Loads = None,
    at: options.Frequencies = None,
    limits: options.Limits = None,
    setup: SetupFile = None,
) -> None:
    """Write plots, figures, loads, corrections and settings as one self-contained page."""
    from mmvna.views.report import save_report

    options.read_output("--output", output)
    test = None if limits is None else load_limits(limits)
    analysis, names = Analysis.read(pair, drive, load, at), lot_files(paths)
    if test and analysis.pairs is None:
        analysis = dataclasses.replace(analysis, pairs=test.pairs)
    unread: list[str] = []

    def parts() -> Iterator[PureModeVNA]:
        with progress_bar("Reporting") as advance:
            for done, name in enumerate(names, start=1):
                try:
                    vnas = [analysis.examine(sweep).vna for sweep in corrections.load_all(name)]
                    if test:  # Limits that do not suit a part are its error.
                        with options.blaming(name):
                            list(map(test.check, vnas))
                except Error as error:
                    complain(error)
                    unread.append(str(error))
                else:
                    yield from vnas
                advance(done / len(names))

    passed = save_report(
        parts(),
        output,
        drives=analysis.drives,
        loads=analysis.loads,
        at=analysis.at,
        limits=test,
        unread=unread,
    )
    say(f"Saved {output}")
    if unread or not passed:
        raise typer.Exit(ERROR if unread else FAILED)
