"""`mmvna measure`: one sweep from an instrument."""

from __future__ import annotations

import dataclasses
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from mmvna.analysis.limits.limit_file import load_limits
from mmvna.cli import options
from mmvna.cli.analysis import Analysis, read_questions
from mmvna.cli.groups import with_groups
from mmvna.cli.lot import for_lot, judge_sweep
from mmvna.cli.sweep_options import Address, SweepOptions
from mmvna.cli.terminal import progress_bar, say, show_warning
from mmvna.errors import Cancelled, StateWarning
from mmvna.files.atomic import require_folder
from mmvna.files.touchstone.writer import require_extension
from mmvna.pure_mode.uncertainty import mean_sweep
from mmvna.sources.connection import simulated_pairs
from mmvna.sweeps.sweep import Sweep

if TYPE_CHECKING:
    from mmvna.drivers import Analyzer


@with_groups(bench=SweepOptions, analysis=Analysis.read, questions=read_questions)
def measure(
    address: Address,
    bench: SweepOptions,
    analysis: Analysis,
    questions: dict[str, Any],
    repeats: Annotated[
        int,
        Option(
            min=1,
            max=options.MAX_REPEATS,
            metavar="N",
            help="Take the mean of N sweeps, and its uncertainty.",
        ),
    ] = 1,
    limits: options.Limits = None,
    cal: options.Cal = None,
    deembed: options.Deembed = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="F.s2p", help="Save the sweep, with its corrections.")
    ] = None,
) -> None:
    """Take one sweep and analyze it.

    What is not given stays as on the instrument, or with --cal is as in the calibration. The instrument is
    left as it was found.
    """
    analysis = dataclasses.replace(analysis, **questions)
    corrections = options.read_corrections(cal, deembed)
    calibration, only_saving = corrections.calibration, output and analysis == Analysis()
    test = None if limits is None else load_limits(limits)
    if test:
        analysis = for_lot(analysis, test)
    with bench.connect(address) as analyzer:
        settings = bench.configure(analyzer, calibration)
        if analysis.pairs is None:
            analysis = dataclasses.replace(analysis, pairs=simulated_pairs(address, settings.ports))
        if output:
            require_folder(output)
            require_extension(str(output), len(settings.ports))
        two_way = calibration and calibration.recipe.method == "one-path" and len(settings.ports) == 2
        analysis.rehearse(address, settings)
        raw = _sweep(analyzer, repeats)
        turned = _sweep_turned_round(analyzer, repeats) if two_way else [None] * repeats
        sweeps = list(map(corrections.apply, raw, turned))
        sweep = mean_sweep(sweeps)
        if output:
            sweep.replace(pairs=analysis.pairs if sweep.nports > 2 else None).save(output)
            say(f"Saved {output}")
    if test:
        raise Exit(judge_sweep(sweep, analysis, corrections, test))
    if analysis.pairs is None and (sweep.nports > 2 or sweep.one_path):
        if only_saving:
            for doubt in sweep.doubts:
                show_warning(f"{sweep.source}: {doubt}")
            say("Give --pair to see the figures as well.")
            return
        if bench.ports is None and sweep.nports > 2:
            say(f"All {sweep.nports} ports were measured. For a two-terminal part, give --ports 1,2.")
    analysis.put_out([analysis.examine(sweep, sweeps if repeats > 1 else ())])


def _sweep(analyzer: Analyzer, count: int) -> list[Sweep]:
    # The sweep's doubts are told once it has its corrections, which may remove them.
    with (
        progress_bar("Sweeping") as progress,
        warnings.catch_warnings(action="ignore", category=StateWarning),
    ):
        sweeps: list[Sweep] = []
        while len(sweeps) < count:
            sweeps.append(analyzer.measure(progress=lambda share: progress((len(sweeps) + share) / count)))
        return sweeps


def _sweep_turned_round(analyzer: Analyzer, count: int) -> list[Sweep]:
    if analyzer.simulated:
        analyzer.connect_setup("dut:2,1")
        try:
            return _sweep(analyzer, count)
        finally:
            analyzer.connect_setup("dut")
    say("Turn the device round, and press Enter.")
    try:
        input()
    except EOFError:
        raise Cancelled("the input ended before the device was turned round") from None
    return _sweep(analyzer, count)
