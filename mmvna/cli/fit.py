"""`mmvna fit`: an equivalent circuit."""

import json
import math
from pathlib import Path
from typing import Annotated

import typer

from mmvna.analysis.analyze import Analysis
from mmvna.cli import options
from mmvna.cli.groups import with_groups
from mmvna.cli.terminal import FAILED, say, say_doubts
from mmvna.units import format_quantity

_UNITS = {"R": "Ω", "L": "H", "C": "F"}


@with_groups(analysis=options.analysis_of(*options.OF_A_FILE))
def fit(
    path: Annotated[
        str, typer.Argument(metavar="FILE", help="A two-port whose ports are the coil's terminals.")
    ],
    analysis: Analysis,
    spice: Annotated[Path | None, typer.Option(metavar="F.cir", help="Write the subcircuit.")] = None,
    name: Annotated[str, typer.Option("--name", metavar="NAME", help="Of the subcircuit.")] = "dut",
    start: Annotated[str | None, typer.Option(metavar="FREQUENCY", help="Default: the first.")] = None,
    stop: Annotated[str | None, typer.Option(metavar="FREQUENCY", help="Default: 1.1 × SRF.")] = None,
    as_json: options.Json = False,
) -> None:
    """Fit a π model to a coil. Exits with 1 if the model does not fit."""
    from mmvna.analysis import fitting

    options.read_output("--spice", spice)
    low, high = options.read_quantity("--start", start, "Hz"), options.read_quantity("--stop", stop, "Hz")
    sweep = analysis.load(path)
    say_doubts(path, sweep.doubts)
    result = fitting.fit(sweep, band=(low or 0, high or math.inf) if start or stop else None)
    if spice:
        result.save_spice(spice, name)
        say(f"Saved {spice}")
    if as_json:
        errors = {key: getattr(result.errors, key) for key in fitting.TOLERANCES}
        entry = {
            "source": path,
            "good": result.good,
            "elements": result.model.elements,
            "band_hz": result.band,
            "errors": {
                key: error if error is not None and math.isfinite(error) else None
                for key, error in errors.items()
            }
            | {"band_hz": result.errors.band},
        }
        print(json.dumps([entry], indent=2, allow_nan=False))
    else:
        for part, value in result.model.elements.items():
            print(f"{part:<8}{format_quantity(value, _UNITS[part[0]])}")
        print(result.verdict)
    if not result.good:
        say("A lumped model holds over a limited band: try a lower --stop. If the data is noisy, average it.")
        raise typer.Exit(FAILED)
