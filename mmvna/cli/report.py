"""`mmvna report`: one HTML page about a part or a lot."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from mmvna.analysis.analyze import Analysis
from mmvna.analysis.limits.lot import Part, lot_files, lot_views
from mmvna.analysis.limits.plan import as_planned
from mmvna.cli.groups import with_groups
from mmvna.cli.options import OF_A_FILE, OF_A_PART, analysis_of, read_output
from mmvna.cli.terminal import ERROR, FAILED, complain, progress_bar, say, say_doubts
from mmvna.files.exports import write_export
from mmvna.views.report import MAX_PLOTTED, Section, report_page, section_of


@with_groups(
    analysis=analysis_of(
        *OF_A_FILE, "pair", "drive", "load", "at", "limits", "setup", *OF_A_PART, ignoring=["balun"]
    )
)
def report(
    paths: Annotated[list[str], typer.Argument(metavar="PATH")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="F.html", help="The page to write.")],
    analysis: Analysis,
) -> None:
    """Write plots, figures, loads, corrections and settings as one self-contained page."""
    names = lot_files(paths)
    read_output("--output", output)

    analysis = as_planned(analysis, names)

    def rows() -> Iterator[tuple[Part, Section | None]]:
        with progress_bar("Reporting") as advance:
            for part, section in lot_views(analysis, names, section_of, MAX_PLOTTED, None, advance):
                if section is None:
                    complain(str(part.error))
                else:
                    say_doubts(part.source, section.doubts)
                yield part, section

    page, lot = report_page(rows())
    write_export(output, page)
    say(f"Saved {output}")
    if not lot.passed:
        raise typer.Exit(ERROR if any(part.error for part in lot.parts) else FAILED)
