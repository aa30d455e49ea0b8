"""`mmvna cal`: making and checking calibrations."""

import typer

from mmvna.cli import cal_run, cal_show, cal_solve

app = typer.Typer(rich_markup_mode=None, no_args_is_help=True, help="Make, show and verify calibrations.")
app.command()(cal_run.run)
app.command()(cal_solve.solve)
app.command()(cal_show.show)
app.command()(cal_show.verify)
