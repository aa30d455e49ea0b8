"""A limit test on the sweep on show: its verdict, its table, and its lines for the plots."""

from collections.abc import Callable

import numpy as np

from mmvna.analysis.limits.limit_test import Check, Limit, LimitTest, term_ports
from mmvna.analysis.result import Scene
from mmvna.errors import Error
from mmvna.gui import theme
from mmvna.gui.panels.section import Section, Viewer
from mmvna.gui.table import Table
from mmvna.gui.widgets import Badge, ElidedText, button, column, row
from mmvna.pure_mode.vna import PureModeVNA
from mmvna.sweeps.arrays import Reals
from mmvna.views.charts import Drawing

_FIGURES = {
    "L": "inductance",
    "Q": "q",
    "R": "resistance",
    "X": "reactance",
    "|Z|": "magnitude",
    "phase": "phase",
}


class LimitsPage(Section):
    def __init__(self, viewer: Viewer, ask_for_file: Callable[[], None]) -> None:
        super().__init__(viewer)
        self.test: LimitTest | None = None
        self.badge = Badge()
        """For a place that is always on show."""
        self.caveat = ""
        self._tested = False
        self.remark = ElidedText(role="hint")
        self.table = Table(("Limit", "Conditions", "Value", "Least", "Most", "Result"), words=(0, 1))
        self.load = button("Load limits…", ask_for_file, "Test every sweep against a limits file")
        self.clear = button("Clear", lambda: self._change(limits=None), "Test no longer")
        controls = row(self.load, self.clear, self.remark, button("Copy", self.table.copy, "Copy the table"))
        controls.setStretch(2, 1)
        self.setLayout(column(controls, self.table, spacing=2))

    def show_scene(self, scene: Scene) -> None:
        rows, remark, verdict = [], scene.setup.limits or "No limits are loaded", ("", "")
        self._tested = False
        if self.test:
            try:
                # The limits are on the part, so an emulated balun has no say.
                result = self.test.check(PureModeVNA(scene.vna.sweep, scene.vna.pairs))
                self._tested = True
                rows, verdict = (
                    list(map(_row, result.checks)),
                    ("PASS", theme.PASS) if result else ("FAIL", theme.FAIL),
                )
            except Error as error:
                remark, verdict = str(error), ("NOT TESTED", theme.FAIL)
        balun = self._tested and scene.vna.mixed_mode.hybrid
        self.caveat = (
            "The limits are tested without the balun, so their lines are not drawn." if balun else ""
        )
        self.badge.say(*verdict)
        self.clear.setEnabled(scene.setup.limits is not None)
        self.remark.setText(remark)
        self.table.show_rows(rows)

    def lines(self, drawing: Drawing) -> list[tuple[Reals, Reals]]:
        """Those of the limits on what this plot shows, under one of its loads. A spot is a short dash."""
        lines = []
        for limit in self.test.limits if self.test and self._tested and not self.caveat else ():
            if limit.f and _applies(limit, drawing):
                if len(limit.f) == 1:
                    f = limit.f[0] * np.array([0.92, 1.08])
                    lines += [(f, np.full(2, bound)) for bound in (*limit.low, *limit.high)]
                    continue
                f = np.union1d(np.linspace(limit.f[0], limit.f[-1], 50), limit.f)
                lines += [(f, y) for y in limit.lines(f) if np.isfinite(y).all()]
        return lines


def _applies(limit: Limit, drawing: Drawing) -> bool:
    if ports := term_ports(limit.figure):
        return ports in drawing.subjects or (
            limit.figure[1].isdigit() and (ports[0][1:], ports[1][1:]) in drawing.subjects
        )
    return (limit.drive, _FIGURES.get(limit.figure)) in drawing.subjects and any(
        all(limit.loads.get(port, "matched") == load for port, load in each.loads.items())
        for each in drawing.traces
    )


def _row(check: Check) -> tuple[str, ...]:
    return *check.cells, ("pass" if check.passed else "FAIL") + (f": {check.note}" if check.note else "")
