"""What `analyze`, `measure` and `demo` do with a sweep: compare the loads, and put out the result."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from mmvna.cli import options
from mmvna.cli.options import blaming, read_csv_path, read_frequencies, read_loads, read_pairs
from mmvna.cli.terminal import show_warning
from mmvna.comparison import Comparison, compare
from mmvna.files.responses import save_sources_csv
from mmvna.loads import Load
from mmvna.ports import Pair
from mmvna.pure_mode import PureModeVNA
from mmvna.response import Response
from mmvna.settings import SweepSettings
from mmvna.sweep import Sweep


@dataclass(frozen=True)
class Findings:
    vna: PureModeVNA
    comparisons: tuple[Comparison, ...]

    @property
    def responses(self) -> list[Response]:
        return [response for comparison in self.comparisons for response in comparison.responses]


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """The analysis options, read before any file or instrument is touched."""

    pairs: tuple[Pair, ...] | None = None
    drives: tuple[str, ...] = ()
    loads: Mapping[str, Sequence[Load]] = field(default_factory=dict)
    at: tuple[float, ...] = ()
    as_json: bool = False
    csv: Path | None = None

    @classmethod
    def read(
        cls,
        pair: options.Pairs = None,
        drive: options.Drives = None,
        load: options.Loads = None,
        at: options.Frequencies = None,
        as_json: options.Json = False,
        csv: options.Csv = None,
    ) -> Analysis:
        return cls(
            pairs=read_pairs(pair),
            drives=tuple(port.strip().lower() for port in drive or ()),
            loads=read_loads(load),
            at=read_frequencies(at),
            as_json=as_json,
            csv=read_csv_path(csv),
        )

    def examine(self, sweep: Sweep) -> Findings:
        findings = self._find(sweep)
        for doubt in (*sweep.doubts, *(doubt for each in findings.responses for doubt in each.doubts)):
            show_warning(f"{sweep.source}: {doubt}")
        return findings

    def rehearse(self, source: str, settings: SweepSettings) -> None:
        """Find a mistake in the options before a sweep is spent on it."""
        f, nports = sorted({settings.start, settings.stop}), len(settings.ports)
        # Only real data can suggest the pairs.
        if self.pairs is not None or nports <= 2:
            self._find(Sweep(f, np.zeros((len(f), nports, nports)), source=source))

    def _find(self, sweep: Sweep) -> Findings:
        with blaming(sweep.source):
            vna = PureModeVNA(sweep, self.pairs)
            findings = Findings(vna, compare(vna, self.drives, self.loads))
            for frequency in self.at:  # One outside the band is this sweep's error, and not the printer's.
                findings.responses[0].at(frequency)
        return findings

    def put_out(self, results: Sequence[Findings]) -> None:
        try:
            self._print(results)
        finally:  # A reader such as `head` may close the pipe early.
            if self.csv:
                save_sources_csv([(each.vna.sweep.source, each.responses) for each in results], self.csv)

    def _print(self, results: Sequence[Findings]) -> None:
        if self.as_json:
            print(json.dumps([self._as_json(findings) for findings in results], indent=2, allow_nan=False))
        else:
            from mmvna.cli.table import print_comparisons

            for findings in results:
                print_comparisons(findings.vna, findings.comparisons, self.at)

    def _as_json(self, findings: Findings) -> dict[str, object]:
        return {
            "source": findings.vna.sweep.source,
            "pairs": findings.vna.pairs,
            "corrections": [str(step) for step in findings.vna.sweep.corrections],
            "results": [
                {
                    "drive": response.drive,
                    "loads": {port: str(load) for port, load in response.loads.items()},
                    "srf_hz": response.srf,
                    "srf_kind": response.srf_kind,
                    "peak_q": response.peak_q,
                    "peak_q_hz": response.peak_q_frequency,
                    "at": [_point_as_json(response, frequency) for frequency in self.at],
                    "warnings": (*findings.vna.sweep.doubts, *response.doubts),
                }
                for response in findings.responses
            ],
        }


def _point_as_json(response: Response, frequency: float) -> dict[str, float | None]:
    point = response.at(frequency)
    figures = {
        "f_hz": point.f,
        "r_ohm": point.resistance,
        "x_ohm": point.reactance,
        "l_h": point.inductance,
        "q": point.q,
    }
    return {key: value if math.isfinite(value) else None for key, value in figures.items()}
