"""`mmvna convert`: a file written anew, with corrections applied."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from mmvna.cli.correcting import FileCorrections
from mmvna.cli.groups import with_groups
from mmvna.cli.terminal import say
from mmvna.errors import InputError


@with_groups(corrections=FileCorrections.read)
def convert(
    source: Annotated[str, Argument(metavar="IN", help="The file to read.")],
    output: Annotated[Path, Argument(metavar="OUT", help="The Touchstone file to write.")],
    corrections: FileCorrections,
) -> None:
    """Write a file anew, with corrections applied."""
    sweep = corrections.load(source)
    if output.exists() and output.samefile(source):
        raise InputError(f"{output} is the input, whose raw data would be lost: give another name")
    sweep.save(output)
    say(f"Saved {output}")
