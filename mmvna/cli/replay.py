"""`mmvna replay`: a summary of stored sweeps, their figures against time, or the sweeps as Touchstone."""

from __future__ import annotations

import dataclasses
import functools
import math
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from mmvna.analysis.analyze import Analysis
from mmvna.analysis.options import figure_keys
from mmvna.analysis.reading import OWN, Reading
from mmvna.analysis.setup import fixed_frequencies
from mmvna.analysis.trend import follow
from mmvna.calibration.chain import Corrections
from mmvna.cli import options
from mmvna.cli.groups import with_groups
from mmvna.cli.output import save_sweep
from mmvna.cli.replay_output import print_json, print_table
from mmvna.cli.replay_summary import summarise
from mmvna.cli.terminal import ERROR, say, show_warning
from mmvna.errors import FileError, InputError
from mmvna.files.folders import TOUCHSTONE_SUFFIX, is_folder, sweep_files
from mmvna.inputs import note_inputs, require_no_input
from mmvna.sources.connection import is_instrument
from mmvna.sources.playback import Player
from mmvna.sources.source import StoredSource, open_source, warn_of_dropped
from mmvna.sweeps.sweep import Sweep
from mmvna.views.csv import ReadingSheet


@with_groups(
    given=options.flags(
        "pair",
        "drive",
        "load",
        "at",
        "setup",
        "device",
        "chip",
        "core",
        "turns",
        "mode_z0",
        "figure",
        "cal",
        "deembed",
        "residuals",
        make=dict,
    )
)
def replay(
    name: Annotated[str, Argument(metavar="SOURCE", help="A recording, a folder of files, or a file.")],
    given: dict[str, Any],
    as_json: options.Json = False,
    csv: options.Csv = None,
    sweep: Annotated[str | None, Option(metavar="N[:M]", help="Only these sweeps, counted from 1.")] = None,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="PATH", help="Export one sweep as F.s2p, or several into a folder."),
    ] = None,
    raw: Annotated[bool, Option("--raw", help="Leave out the recorded corrections.")] = False,
    mixed_mode_order: Annotated[
        str | None, Option(metavar="ORDER", help="For mixed-mode files that do not say so.")
    ] = None,
    speed: Annotated[
        float | None, Option(metavar="X", help="Print at X times the recorded pace. Default: at once.")
    ] = None,
    loop: Annotated[bool, Option("--loop", help="Start again at the end, until Ctrl-C.")] = False,
) -> None:
    """Summarise stored sweeps, follow their figures against time, or export them.

    --cal and --deembed take the place of all the recorded corrections.
    """
    if is_instrument(name):
        raise InputError(f"{name} is an instrument: store its sweeps with `mmvna record`, then replay those")
    if raw and given.keys() & {"cal", "deembed"}:
        raise InputError("--raw means no corrections, so it does not go with --cal or --deembed")
    analysis = Analysis.of(prefix="--", ignoring=("limits", "balun"), **given)
    corrections, setup = Corrections() if raw else analysis.corrections or None, analysis.setup
    figures = list(setup.plots) if "figure" in analysis.given else []
    at = fixed_frequencies(setup)
    asked = at or setup.drive or setup.loads or csv or figures or (setup.device and not (as_json or output))
    wants_figures = bool(asked or (setup.pairs is not None and not output) or loop or speed is not None)
    if "figure" in analysis.given and setup.device:
        figures = [key for each in given["figure"] for key in figure_keys(each)]
    # With a kind of part, only a program or a named drive wants the figures of the drives too.
    drives_too = bool(not setup.device or as_json or csv or analysis.given & {"drive", "load"})
    if not figures:
        drives = ["peak-q", "srf"] if not at else ["q", "r", "x", "l"] if as_json or csv else ["q"]
        figures = drives * drives_too + [OWN] * bool(setup.device)
    note_inputs(*sweep_files(name) if is_folder(name) else [name])
    options.read_output("--csv", csv)
    if output:
        require_no_input(output)

    with open_source(name, corrections=corrections, mixed_mode_order=mixed_mode_order) as source:
        assert isinstance(source, StoredSource)
        span, whole = _read_span(sweep, source), True
        if not span and (wants_figures or output):
            raise FileError(f"{name} holds no sweeps")
        if corrections is not None and span:
            warn_of_dropped(source, span[0], corrections)
        if wants_figures:
            pace = (1.0 if loop else math.inf) if speed is None else speed
            player = Player(source, speed=pace, loop=loop, span=span)
            whole = _follow(
                functools.partial(follow, source, analysis, figures, drives_too=drives_too, workers=None),
                span,
                player,
                as_json,
                csv,
            )
        elif as_json or not output:
            whole = summarise(source, span, as_json)
        if output:
            _export(source, span, output, analysis)
    if not whole:
        raise typer.Exit(ERROR)


def _read_span(text: str | None, source: StoredSource) -> range:
    total = len(source)
    if text is None:
        return range(total)
    match = re.fullmatch(r"([0-9]{1,12})|([0-9]{0,12}):([0-9]{0,12})", text.strip())
    if match is None:
        raise InputError(f"--sweep: cannot read {text!r}: give a number or a range, like 3, 3:10 or 3:")
    first, last = int(match[1] or match[2] or 1), int(match[1] or match[3] or total)
    if not 1 <= first <= last <= total:
        raise InputError(f"--sweep is {text}, but {source.name} holds {total}: count upwards from 1")
    return range(first - 1, last)


def _follow(
    read: Callable[[Iterable[int]], Iterator[Reading]],
    span: range,
    player: Player,
    as_json: bool,
    csv: Path | None,
) -> bool:
    """Put out the figures. Returns whether every sweep could be read."""
    # A request that no sweep holds fails here, before anything is printed.
    columns = next(reading.values for reading in read(span) if reading.error is None)
    sheet, whole = ReadingSheet(), True

    def noted(readings: Iterable[Reading]) -> Iterator[Reading]:
        nonlocal whole
        said: tuple[str, ...] = ()
        for reading in readings:
            if not reading.values:
                reading = dataclasses.replace(reading, values=dict.fromkeys(columns, math.nan))
            for doubt in reading.doubts:
                if doubt not in said:
                    show_warning(f"from sweep {reading.index + 1}: {doubt}")
            said, whole = reading.doubts, whole and not isinstance(reading.error, FileError)
            if csv and len(sheet) < len(span):
                sheet.add(reading)
                if len(sheet) == len(span):
                    sheet.save(csv)
            yield reading

    paced = player.loop or player.speed < math.inf
    try:
        (print_json if as_json else print_table)(noted(read(player.indices() if paced else span)))
    except KeyboardInterrupt:
        if not player.loop or (csv and len(sheet) < len(span)):
            raise
    except OSError:  # Standard output is full or its reader has had enough, but the file is still wanted.
        if csv and len(sheet) < len(span):
            for _ in noted(read(span[len(sheet) :])):
                pass
        raise
    return whole


def _export(source: StoredSource, span: range, output: Path, analysis: Analysis) -> None:
    if TOUCHSTONE_SUFFIX.fullmatch(output.suffix):
        if len(span) > 1:
            raise InputError(
                f"{output} holds one sweep, not {len(span)}: choose it with --sweep N, or give a folder"
            )
        save_sweep(_exported(source, span[0], analysis), output)
        return
    if output.suffix[1:].isalpha() and not output.is_dir():
        raise InputError(f"-o is {output}: give a Touchstone name or a folder; figures go to --csv")
    if output.is_dir() and sweep_files(output):
        raise InputError(f"{output} holds sweeps already, which these would mix with: give a new folder")
    for index in span:
        sweep = _exported(source, index, analysis)
        try:
            output.mkdir(exist_ok=True)
        except OSError as error:
            raise FileError(f"cannot make the folder {output}: {error.strerror}") from error
        # Only version 2 has a reference for each port.
        suffix = f"s{sweep.nports}p" if (sweep.z0 == sweep.z0[0, 0]).all() else "ts"
        sweep.save(output / f"sweep-{index + 1:0{max(4, len(str(len(source))))}}.{suffix}")
    say(f"Saved {len(span)} sweep{'s' * (len(span) > 1)} in {output}")


def _exported(source: StoredSource, index: int, analysis: Analysis) -> Sweep:
    with options.blaming(f"sweep {index + 1}"):
        sweep = source[index]
        pairs = analysis.wired_for(sweep).setup.pairs
        return sweep.replace(
            time=sweep.time or source.time(index),
            comments=(*sweep.comments, *source.note(index).splitlines()),
            pairs=sweep.pairs if pairs is None else pairs,
        )
