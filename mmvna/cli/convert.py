"""`mmvna convert`: a file written in another format, with corrections applied."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mmvna.cli import options
from mmvna.cli.analysis import Analysis
from mmvna.cli.correcting import FileCorrections
from mmvna.cli.groups import with_groups
from mmvna.cli.terminal import say
from mmvna.errors import InputError
from mmvna.sweeps.pairing import resolve_pairs
from mmvna.sweeps.sweep import Sweep
from mmvna.views.csv import save_csv


@with_groups(corrections=FileCorrections.read)
def convert(
    source: Annotated[str, Argument(metavar="IN", help="The file to read; F#3 for its third block.")],
    output: Annotated[
        Path, Argument(metavar="OUT", help=".sNp for Touchstone 1, .ts for Touchstone 2, .csv for figures.")
    ],
    corrections: FileCorrections,
    touchstone: Annotated[
        int | None, Option(min=1, max=2, metavar="1|2", help="The version, where the name does not say it.")
    ] = None,
    mixed_mode: Annotated[bool, Option("--mixed-mode", help="Write mixed-mode terms, in version 2.")] = False,
    z0: Annotated[str | None, Option("--z0", metavar="OHMS", help="Renormalize every port to this.")] = None,
    pair: options.Pairs = None,
    drive: options.Drives = None,
    load: options.Loads = None,
) -> None:
    """Write a file in another format, with corrections applied."""
    as_csv = output.suffix.lower() == ".csv"
    if as_csv and (touchstone or mixed_mode):
        raise InputError("--touchstone and --mixed-mode are for a Touchstone file, and not for CSV")
    if not as_csv and (drive or load):
        raise InputError("--drive and --load choose the figures of a .csv file")
    analysis, reference = Analysis.read(pair, drive, load), options.read_quantity("--z0", z0, "Ω")
    sweep = corrections.load(source)
    _protect(source, output)
    if reference is not None:
        sweep = sweep.renormalized(reference)
    if as_csv:
        save_csv(analysis.examine(sweep).responses, output)
    else:
        _save(
            sweep if analysis.pairs is None else sweep.replace(pairs=analysis.pairs),
            output,
            touchstone,
            mixed_mode,
        )
    say(f"Saved {output}")


def _protect(source: str, output: Path) -> None:
    for path in map(Path, (source, source.rpartition("#")[0])):
        if output.is_file() and path.is_file() and output.samefile(path):
            raise InputError(f"{output} is the input, whose raw data would be lost: give another name")


def _save(sweep: Sweep, output: Path, version: int | None, mixed_mode: bool) -> None:
    if mixed_mode:
        sweep.save(output, version=version or 2, mixed_mode=resolve_pairs(sweep, None))
    else:
        sweep.save(output, version=version)
