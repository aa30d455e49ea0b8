"""From a sweep and a set-up to a result: the one way through."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from mmvna import files
from mmvna.analysis.catalogue import OfPart, is_single, lookup
from mmvna.analysis.limits.limit_file import load_limits
from mmvna.analysis.limits.limit_test import LimitTest
from mmvna.analysis.options import blaming, with_options
from mmvna.analysis.parts import is_single_ended
from mmvna.analysis.quantity import Driven
from mmvna.analysis.result import Result
from mmvna.analysis.setup import Setup, frozen, names_a_mode
from mmvna.analysis.wiring import wired_for
from mmvna.calibration.chain import Corrections
from mmvna.errors import InputError
from mmvna.pure_mode.budget import require_coverage
from mmvna.pure_mode.modes import other_mode
from mmvna.pure_mode.repeats import mean_sweep
from mmvna.pure_mode.response import points_of
from mmvna.sources.connection import is_instrument
from mmvna.sources.source import RecordedSource, open_source, warn_of_dropped
from mmvna.sweeps.doubts import Doubt
from mmvna.sweeps.given import SweepLike, as_sweep, one_or_more
from mmvna.sweeps.settings import SweepSettings
from mmvna.sweeps.sweep import Sweep, as_measured, unmeasured
from mmvna.units import parse_quantity

MAX_REPEATS = 1000
_ADDITIONS = ("device", "balun")
"""The fields of a set-up that add figures for which the row of a lot has no room."""
_Path = str | os.PathLike[str]


def analyze(
    source: SweepLike | Iterable[SweepLike],
    setup: Setup | _Path | None = None,
    *,
    pair: Any = None,
    pairs: Any = None,
    drive: Any = None,
    load: Any = None,
    at: Any = None,
    device: str | None = None,
    chip: Any = None,
    balun: Any = None,
    residuals: Any = None,
    coverage: float | str | None = None,
    figure: Any = None,
    limits: LimitTest | _Path | None = None,
    cal: _Path | None = None,
    deembed: Any = None,
    turned: SweepLike | None = None,
    mixed_mode_order: str | None = None,
    mean: bool = False,
    mode_z0: Any = None,
    core: str | None = None,
    turns: int | str | None = None,
) -> Result:
    """What `mmvna analyze` makes of one file, `Sweep` or `skrf.Network`.

    The keywords are that command's flags, and overrule `setup`. Each takes the flag's text or the value
    itself, and a list where the flag may be repeated. `pairs` is another spelling of `pair`. With `mean`,
    `source` is a recording, a folder, or a list of sweeps or files, all of one part.
    Nothing warns of the result's doubts: they are in `Result.doubts`.
    """
    options = {name: value for name, value in locals().items() if name not in ("source", "pairs", "mean")}
    analysis = Analysis.of(**options | {"pair": pairs if pair is None else pair})
    if mean:
        return analysis.mean(list(islice(one_or_more(source), MAX_REPEATS + 1)))
    return analysis.result(analysis.load(source))


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """A set-up with its files read, ready for any number of sweeps."""

    setup: Setup
    given: frozenset[str] = frozenset()
    """The options that were given, and so are meant for these very sweeps."""
    corrections: Corrections = Corrections()  # noqa: RUF009
    limits: LimitTest | None = None
    coverage: float = 0.95
    turned: Sweep | None = None
    mixed_mode_order: str | None = None
    remarks: tuple[Doubt, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "setup", frozen(self.setup))  # Once, and not for each result.

    @classmethod
    def of(
        cls,
        setup: Setup | _Path | None = None,
        *,
        prefix: str = "",
        ignoring: Sequence[str] = (),
        **options: Any,
    ) -> Analysis:
        """From the keywords of `analyze`. `prefix` comes before the name of one in a complaint.

        `ignoring` are fields of the set-up that this use has no part in. With limits, so are its additions.
        """
        options = {name: value for name, value in options.items() if value is not None}
        given = frozenset(options)
        coverage, turned, order = (
            options.pop(name, None) for name in ("coverage", "turned", "mixed_mode_order")
        )
        coverage = parse_quantity(str(95 if coverage is None else coverage))
        # A percentage, though nobody can mean 0.95 as one.
        require_coverage(coverage := coverage if coverage < 1 else coverage / 100)
        limits = options.pop("limits") if isinstance(options.get("limits"), LimitTest) else None
        saved = setup if setup is None or isinstance(setup, Setup) else Setup.load(setup)
        if saved:
            saved = saved.replace(**dict.fromkeys([*ignoring, *_ADDITIONS * bool(saved.limits)]))
        setup = with_options(saved, options, prefix)
        limits = limits or (load_limits(setup.limits) if setup.limits else None)
        with blaming(f"{prefix}deembed"):
            corrections = setup.corrections()
        analysis = cls(
            setup=setup,
            given=given,
            corrections=corrections,
            coverage=coverage,
            turned=None if turned is None else as_sweep(turned),
            mixed_mode_order=order,
        )
        return analysis.testing(limits) if limits else analysis

    def testing(self, limits: LimitTest) -> Analysis:
        """With these limits, and the pairs and the references that they state."""
        setup, given = self.setup, self.given
        if limits.pairs is not None:
            limits.require_pairs(setup.pairs)
            setup, given = setup.replace(pairs=limits.pairs), given | {"pair"}
        if limits.mode_z0:
            limits.require_references(setup.mode_z0)
            setup = setup.replace(mode_z0=limits.mode_z0)
        return replace(self, setup=setup, given=given, limits=limits)

    def load(self, source: Any) -> Sweep:
        """A file, a sweep or a network, with the corrections applied."""
        sweep = as_sweep(source, self.mixed_mode_order)
        calibration = self.corrections.calibration
        if self.setup.device == "inductor" or (calibration and calibration.nports == 1):
            sweep = as_measured(sweep)
        with blaming(sweep.source):
            return self.corrections.apply(sweep, self.turned)

    def load_all(self, path: str) -> list[Sweep]:
        """Every block of the file."""
        return list(map(self.load, files.load_all(path, mixed_mode_order=self.mixed_mode_order)))

    def wired_for(self, sweep: Sweep) -> Analysis:
        """With pairs that hold for this sweep, or else none."""
        if "pair" in self.given:
            return self
        setup, remarks = wired_for(self.setup, sweep)
        return replace(self, setup=setup, remarks=remarks, given=self.given | {"pair"})

    def unchecked(self, sweep: Sweep, repeats: Sequence[Sweep] = ()) -> Result:
        """Of a corrected sweep. Nothing is worked out yet."""
        wired = self.wired_for(sweep)
        setup = wired.setup.replace(pairs=()) if wired._serves_unpaired(sweep) else wired.setup
        return Result(sweep, setup, repeats, self.coverage, self.limits, remarks=wired.remarks)

    def _serves_unpaired(self, sweep: Sweep) -> bool:
        """Whether the sweep can be no pair, and what was asked for needs none."""
        if (
            sweep.nports != 2
            or not unmeasured(sweep).any()
            or self.setup.pairs is not None
            or names_a_mode(self.setup)
        ):
            return False
        limits = self.limits.limits if self.limits else ()
        figures = map(lookup, self.setup.plots if "figure" in self.given else ())
        asked = (
            limits
            or any(not isinstance(each, Driven) for each in figures)
            or is_single_ended(self.setup.device, 2)
        )
        return bool(asked) and not any(other_mode(each.drive) for each in limits)

    def result(self, sweep: Sweep, repeats: Sequence[Sweep] = ()) -> Result:
        return self.checked(self.unchecked(sweep, repeats))

    def checked(self, result: Result) -> Result:
        """Whatever does not suit the sweep is its error now, and not a view's later."""
        with blaming(result.sweep.source):
            # A part in a fixture has two terminals, but they are no balanced pair.
            setup, sweep = result.setup, result.sweep
            paired = names_a_mode(setup) or (setup.device == "resonator" and sweep.pairs)
            if is_single_ended(setup.device, sweep.nports) and setup.pairs is None and not paired:
                tested = result.perfect.vna if self.limits else None
                result = replace(result, setup=result.setup.replace(pairs=()), tested=tested)
            try:
                responses = result.perfect.responses
                others = setup.device or self.limits or "figure" in self.given
                if self.given & {"drive", "load"} or not others:
                    result.require_drives()
            except InputError as error:
                raise InputError(". Note that ".join([str(error), *result.remarks])) from None
            _ = (
                result.responses,
                result.budget,
                *(points_of(responses, each) for each in result.at),
                result.figures,
                result.verdict,
            )
            for entry in map(lookup, result.setup.plots if "figure" in self.given else ()):
                if not is_single(entry):
                    result.of(entry)
                elif isinstance(entry, OfPart):
                    result.catalogue.singles(entry, result.particulars)
        return result

    def mean(self, sources: Sequence[Any]) -> Result:
        if self.turned:
            raise InputError("--turned belongs to one sweep, so it does not go with --mean")
        sweeps: list[Sweep] = []
        names = [os.fspath(each) for each in sources if isinstance(each, str | os.PathLike)]
        for each in sources:
            if not isinstance(each, str | os.PathLike):
                sweeps.append(self.load(each))
            elif is_instrument(os.fspath(each)):
                raise InputError(f"{each} is an instrument: use `mmvna measure --repeats N`")
            else:
                chain = self.corrections or None
                with open_source(each, corrections=chain, mixed_mode_order=self.mixed_mode_order) as source:
                    if isinstance(source, RecordedSource):
                        source.require_one_part()
                    if chain:
                        warn_of_dropped(source, 0, chain)
                    sweeps += islice(source, max(0, MAX_REPEATS + 1 - len(sweeps)))
        if not 2 <= len(sweeps) <= MAX_REPEATS:
            raise InputError(f"--mean needs from 2 to {MAX_REPEATS} sweeps")
        name = f"mean of {len(sweeps)} sweeps" + f" from {', '.join(names)}" * bool(names)
        return self.result(mean_sweep(sweeps).replace(source=name), sweeps)


def blank_sweep(source: str, settings: SweepSettings) -> Sweep:
    """With the band and the ports of a sweep to come, to find a mistake before one is spent on it."""
    f, nports = sorted({settings.start, settings.stop}), len(settings.ports)
    return Sweep(f, np.zeros((len(f), nports, nports)), source=source, settings=settings)
