"""`mmvna cal`: making and checking calibrations."""

import typer

from mmvna.cli.cal import run, show, solve

app = typer.Typer(rich_markup_mode=None, no_args_is_help=True, help="Make, show and verify calibrations.")
app.command()(run.run)
app.command()(solve.solve)
app.command()(show.show)
app.command()(show.verify)
