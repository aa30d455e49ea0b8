"""Keeps the files that a set-up names loaded: corrections, references and limits."""

from dataclasses import replace
from functools import partial

from mmvna.analysis.limits.limit_file import load_limits
from mmvna.analysis.limits.limit_test import LimitTest
from mmvna.analysis.setup import Setup, Switched
from mmvna.calibration import Corrections
from mmvna.files import load
from mmvna.gui.display import Display
from mmvna.gui.live.jobs import Jobs
from mmvna.gui.live.session import Session
from mmvna.sweeps.sweep import Sweep

Chain = tuple[Switched | None, tuple[Switched, ...]]


def _chain(setup: Setup) -> Chain:
    return setup.calibration, setup.deembedding


class Attachments:
    def __init__(self, display: Display, session: Session, jobs: Jobs) -> None:
        self._display, self._session, self._jobs = display, session, jobs
        self._seen = Setup()
        self._in_force: Chain = (None, ())
        display.adjusted.connect(self._follow)

    def reload_corrections(self) -> None:
        setup = self._display.setup
        self._jobs.start(
            "Reading corrections",
            setup.corrections,
            partial(self._correct, _chain(setup)),
            self._switch_off_new,
        )

    def _follow(self) -> None:
        display = self._display
        seen, setup = self._seen, display.setup
        self._seen = setup
        if _chain(setup) != _chain(seen):
            self.reload_corrections()
        if setup.limits != seen.limits:
            self._test(setup.limits, None)
            if path := setup.limits:
                self._jobs.start(
                    "Reading limits", partial(load_limits, path), partial(self._test, path), self._drop_limits
                )
        for path in set(seen.references) - set(setup.references):
            display.references.pop(path, None)
            display.refresh()
        for path in setup.references:
            if path not in seen.references:
                self._jobs.start(
                    "Reading a reference",
                    partial(load, path),
                    partial(self._refer, path),
                    partial(self._drop, path),
                )

    def _correct(self, chain: Chain, corrections: Corrections) -> None:
        if chain == _chain(self._display.setup):
            self._in_force = chain
            # With no entries at all, a recording keeps the corrections that it was made with.
            self._session.correct(corrections if any(chain) else None)

    def _switch_off_new(self) -> None:
        """What could not be read stays in the list, switched off."""
        working = (self._in_force[0], *self._in_force[1])

        def checked(entry: Switched) -> Switched:
            return entry if entry in working else replace(entry, on=False)

        setup = self._display.setup
        changed = setup.replace(
            calibration=setup.calibration and checked(setup.calibration),
            deembedding=tuple(map(checked, setup.deembedding)),
        )
        if changed != setup:
            self._display.adjust(changed)

    def _test(self, path: str | None, test: LimitTest | None) -> None:
        if path == self._display.setup.limits:
            self._display.limits.test = test
            self._display.refresh()

    def _drop_limits(self) -> None:
        self._display.adjust(self._display.setup.replace(limits=None))

    def _refer(self, path: str, sweep: Sweep) -> None:
        if path in self._display.setup.references:
            self._display.references[path] = sweep
            self._display.refresh()

    def _drop(self, path: str) -> None:
        setup = self._display.setup
        self._display.adjust(
            setup.replace(references=tuple(each for each in setup.references if each != path))
        )
