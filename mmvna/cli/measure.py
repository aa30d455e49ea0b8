"""`mmvna measure`: one sweep from an instrument."""

import dataclasses
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mmvna.cli import options
from mmvna.cli.analysis import Analysis
from mmvna.cli.terminal import progress_bar, say
from mmvna.connection import connect, simulated_pairs
from mmvna.files.atomic import require_folder
from mmvna.files.touchstone.writer import require_extension


def measure(
    address: Annotated[str, Argument(help="A VISA address, or sim:NAME for the simulator.")],
    ports: Annotated[
        str | None, Option(metavar="1,2", help="The instrument's ports, which become ports 1, 2, … in order.")
    ] = None,
    start: Annotated[str | None, Option(metavar="FREQUENCY")] = None,
    stop: Annotated[str | None, Option(metavar="FREQUENCY")] = None,
    points: Annotated[int | None, Option(metavar="N")] = None,
    ifbw: Annotated[str | None, Option(metavar="FREQUENCY", help="IF bandwidth.")] = None,
    power: Annotated[str | None, Option(metavar="DBM", help="Source power.")] = None,
    average: Annotated[int | None, Option(metavar="N", help="Sweeps to average; 1 for none.")] = None,
    log: Annotated[bool | None, Option("--log/--linear", help="The spacing of the frequencies.")] = None,
    segment: Annotated[
        list[str] | None,
        Option(metavar="START,STOP,POINTS", help="One segment of a segmented sweep; repeat for each."),
    ] = None,
    correction: Annotated[
        bool | None, Option("--correction/--no-correction", help="Switch the instrument's own calibration.")
    ] = None,
    driver: options.Driver = None,
    visa_library: options.VisaLibrary = None,
    output: Annotated[Path | None, Option("--output", "-o", metavar="F.s2p", help="Save the sweep.")] = None,
    pair: options.Pairs = None,
    drive: options.Drives = None,
    load: options.Loads = None,
    at: options.Frequencies = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
) -> None:
    """Take one sweep and analyze it.

    What is not given stays as on the instrument, and the instrument is left as it was found.
    """
    analysis = Analysis.read(pair, drive, load, at, as_json, csv)
    if analysis.pairs is None and ports is None:
        analysis = dataclasses.replace(analysis, pairs=simulated_pairs(address))
    with connect(address, driver=driver, visa_library=visa_library) as analyzer:
        settings = analyzer.configure(
            ports=options.read_ports(ports),
            start=options.read_quantity("--start", start, "Hz"),
            stop=options.read_quantity("--stop", stop, "Hz"),
            points=points,
            ifbw=options.read_quantity("--ifbw", ifbw, "Hz"),
            power=options.read_quantity("--power", power, "dBm"),
            average=average,
            sweep_type=None if log is None else "log" if log else "linear",
            segments=options.read_segments(segment),
            correction=correction,
        )
        if output:
            require_folder(output)
            require_extension(str(output), len(settings.ports))
        analysis.rehearse(address, settings)
        with progress_bar("Sweeping") as progress:
            sweep = analyzer.measure(progress=progress)
        if output:
            sweep.save(output)
            say(f"Saved {output}")
    only_saving = output and not (drive or load or at or as_json or csv)
    if only_saving and analysis.pairs is None and sweep.nports > 2:
        say("Give --pair to see the figures as well.")
        return
    if ports is None and analysis.pairs is None and sweep.nports > 2:
        say(f"All {sweep.nports} ports were measured. For a two-terminal part, give --ports 1,2.")
    analysis.put_out([analysis.examine(sweep)])
