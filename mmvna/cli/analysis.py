"""What `analyze`, `measure` and `demo` do with a sweep: compare the loads, and put out the result."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from mmvna.analysis.setup import Marker, Setup
from mmvna.cli import options
from mmvna.cli.findings import Findings
from mmvna.cli.findings_json import as_json
from mmvna.cli.options import blaming, read_frequencies, read_loads, read_output, read_pairs
from mmvna.cli.setup_option import SetupFile
from mmvna.cli.terminal import show_warning
from mmvna.errors import InputError
from mmvna.files.atomic import require_folder
from mmvna.pure_mode.comparison import compare
from mmvna.pure_mode.hybrid import Hybrid
from mmvna.pure_mode.loads import Load
from mmvna.pure_mode.modes import other_mode
from mmvna.pure_mode.uncertainty import Residuals, uncertainty
from mmvna.pure_mode.vna import PureModeVNA
from mmvna.sweeps.ports import Pair
from mmvna.sweeps.settings import SweepSettings
from mmvna.sweeps.sweep import Sweep
from mmvna.views.csv import save_columns


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """The analysis options, read before any file or instrument is touched."""

    pairs: tuple[Pair, ...] | None = None
    drives: tuple[str, ...] = ()
    loads: Mapping[str, Sequence[Load]] = field(default_factory=dict)
    at: tuple[float, ...] = ()
    as_json: bool = False
    csv: Path | None = None
    device: str | None = None
    chip: Load | None = None
    balun: Hybrid | None = None
    residuals: Residuals | None = None
    coverage: float = 0.95
    plot: Path | None = None

    @classmethod
    def read(
        cls,
        pair: options.Pairs = None,
        drive: options.Drives = None,
        load: options.Loads = None,
        at: options.Frequencies = None,
        as_json: options.Json = False,
        csv: options.Csv = None,
        setup: SetupFile = None,
    ) -> Analysis:
        return cls(
            pairs=read_pairs(pair),
            drives=tuple(port.strip().lower() for port in drive or ()),
            loads=read_loads(load),
            at=read_frequencies(at),
            as_json=as_json,
            csv=read_output("--csv", csv),
        )

    def examine(self, sweep: Sweep, repeats: Sequence[Sweep] = ()) -> Findings:
        """`repeats` are the sweeps whose mean `sweep` is."""
        findings = self._find(sweep, repeats)
        doubts = [*findings.vna.doubts, *(doubt for each in findings.responses for doubt in each.doubts)]
        if repeats and all(np.array_equal(each.s, repeats[0].s, equal_nan=True) for each in repeats):
            doubts.append("the repeats are identical, so the uncertainty holds no noise: measure each anew.")
        for doubt in dict.fromkeys([*doubts, *(findings.figures.doubts if findings.figures else ())]):
            show_warning(f"{sweep.source}: {doubt}")
        return findings

    def rehearse(self, source: str, settings: SweepSettings) -> None:
        """Find a mistake in the options before a sweep is spent on it."""
        f, nports = sorted({settings.start, settings.stop}), len(settings.ports)
        # Only real data can suggest the pairs.
        if self.pairs is not None or nports <= 2:
            self._find(Sweep(f, np.zeros((len(f), nports, nports)), source=source))

    def _find(self, sweep: Sweep, repeats: Sequence[Sweep] = ()) -> Findings:
        with blaming(sweep.source):
            # A part in a fixture has two terminals, but they are no balanced pair.
            in_fixture = self.device in ("series", "shunt") and self.pairs is None
            vna = PureModeVNA(sweep, () if in_fixture else self.pairs)
            comparisons = compare(vna, self.drives, self.loads)
            responses = [response for comparison in comparisons for response in comparison.responses]
            for frequency in self.at:  # One outside the band is this sweep's error, and not the printer's.
                responses[0].at(frequency)
            uncertainties, through_balun, figures = {}, {}, None
            if repeats or self.residuals:
                uncertainties = {
                    each: uncertainty(each, repeats, self.residuals, coverage=self.coverage)
                    for each in responses
                }
            if self.balun:
                real = PureModeVNA(sweep, vna.pairs, self.balun)
                through_balun = {each: real.respond(each.drive, each.loads) for each in responses}
            if self.device:
                from mmvna.analysis.parts import part_figures

                figures = part_figures(sweep, self.device, self.pairs, chip=self.chip)
        return Findings(vna, comparisons, uncertainties, through_balun, self.device, figures)

    def put_out(self, results: Sequence[Findings]) -> None:
        try:
            self._print(results)
        finally:  # A reader such as `head` may close the pipe early.
            if self.csv:
                save_columns([(each.vna.sweep.source, each.columns) for each in results], self.csv)
            if self.plot:
                self._plot(results, self.plot)

    def _plot(self, results: Sequence[Findings], path: Path) -> None:
        """The first drive of the first sweep, with any others as its references."""
        from mmvna.gui import save_plots

        (comparison, *_), vna = results[0].comparisons, results[0].vna
        other = other_mode(comparison.drive)
        terminations = tuple(dict.fromkeys(each.loads[other] for each in comparison.responses if other))
        if len(terminations) > 3 or len(comparison.q_ranges) > 1 or len(results) > 5:
            raise InputError(
                "--plot has room for five sweeps, three loads on the other mode, and one on each other port"
            )
        setup = Setup(
            pairs=vna.pairs,
            drive=comparison.drive,
            terminations=terminations or Setup().terminations,
            loads=comparison.responses[0].loads,
            markers=tuple(map(Marker, self.at)) or (Marker(),),
            residuals=self.residuals,
            show_uncertainty=self.residuals is not None,
        )
        save_plots([each.vna.sweep for each in results], path, setup)

    def _print(self, results: Sequence[Findings]) -> None:
        if self.as_json:
            print(json.dumps([as_json(findings, self.at) for findings in results], indent=2, allow_nan=False))
        else:
            from mmvna.cli.table import print_findings

            for findings in results:
                print_findings(findings, self.at)


def read_questions(
    device: options.Device = None,
    chip: options.Chip = None,
    balun: options.Balun = None,
    residuals: options.ResidualErrors = None,
    coverage: options.Coverage = 95,
    plot: options.Plot = None,
) -> dict[str, Any]:
    """The fields of an `Analysis` that add to the figures of one sweep."""
    if chip and device != "antenna":
        raise InputError("--chip is the load of an antenna: give --device antenna too")
    if plot:
        if plot.suffix.lower() not in (".png", ".svg"):
            raise InputError(f"--plot: name a .png or .svg file, not {plot}")
        require_folder(plot)
    return {
        "plot": plot,
        "device": device,
        "chip": None if chip is None else options.read_load("--chip", chip),
        "balun": options.read_balun(balun),
        "residuals": None if residuals is None else Residuals.parse(residuals),
        "coverage": coverage / 100,
    }
