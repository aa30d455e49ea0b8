"""A result's tables, laid out for the terminal."""

from rich import box, table as rich_table
from rich.console import Console

from mmvna.analysis.result import Result
from mmvna.cli.terminal import printable
from mmvna.views.tables import Table, drive_table, facts, quantity_tables

_UNLIMITED = 100_000


def print_result(result: Result) -> None:
    # A line wider than the terminal is left to wrap: fitting the table in would cut digits off.
    console = Console(markup=False, highlight=False, emoji=False, width=_UNLIMITED)
    console.print(printable(result.sweep.source), style="bold")
    for line in filter(None, _opening(facts(result))):
        console.print(printable(line))
    for table in (
        *quantity_tables(result),
        *(drive_table(result, each, brief=True) for each in result.drives),
    ):
        console.print()
        console.print(_laid_out(table))
        for line in table.conclusions:
            console.print(printable(line))
    console.print()


def _opening(known: dict[str, str]) -> list[str | None]:
    instrument, correction = known.get("Instrument"), known.get("Instrument's correction")
    ports = known.get("Settings", "").partition(";")[0]
    return [
        "; ".join(filter(None, (known["Sweep"], known.get("Pairs")))),
        instrument and correction and f"{instrument}; {ports}; its correction {correction}",
        (steps := known.get("Corrections by mmvna")) and f"Corrected by {steps}",
        known.get("Uncertainty"),
        (balun := known.get("Balun")) and f"The balun is {balun}",
    ]


def _laid_out(table: Table) -> rich_table.Table:
    layout = rich_table.Table(box=box.HORIZONTALS, show_edge=False, pad_edge=False)
    for k, heading in enumerate(table.headings):
        layout.add_column(
            printable(heading), justify="left" if k == 0 or heading == "Conditions" else "right"
        )
    for rows in table.sections:
        layout.add_section()
        for row in rows:
            layout.add_row(*map(printable, row), style="bold" if row[0].startswith("Q at") else None)
    return layout
