"""A limit test on the sweep on show: its verdict and its table."""

from collections.abc import Callable

from mmvna.analysis.limits.limit_test import Check, LimitTest
from mmvna.analysis.result import Result
from mmvna.errors import Error
from mmvna.gui import theme
from mmvna.gui.panels.section import Section, Viewer
from mmvna.gui.table import Table
from mmvna.gui.widgets import Badge, ElidedText, button, column, row
from mmvna.views.formatting import interval_note


class LimitsPage(Section):
    def __init__(self, viewer: Viewer, ask_for_file: Callable[[], None]) -> None:
        super().__init__(viewer)
        self.test: LimitTest | None = None
        self.badge = Badge()
        """For a place that is always on show."""
        self.remark = ElidedText(role="hint")
        self.table = Table(("Limit", "Conditions", "Value", "Min", "Max", "Result"), words=(0, 1))
        self.load = button("Load limits…", ask_for_file, "Test every sweep against a limits file")
        self.clear = button("Clear", lambda: self._change(limits=None), "Test no longer")
        controls = row(self.load, self.clear, self.remark, button("Copy", self.table.copy, "Copy the table"))
        controls.setStretch(2, 1)
        self.setLayout(column(controls, self.table, spacing=2))

    def show_result(self, result: Result) -> None:
        rows, remark, badge = [], result.setup.limits or "No limits are loaded", ("", "")
        try:
            if (verdict := result.verdict) is not None:
                rows = list(map(_row, verdict.checks))
                badge = ("PASS", theme.PASS) if verdict else ("FAIL", theme.FAIL)
                remark += f"; {note}" if (note := interval_note(result)) else ""
        except Error as error:
            remark, badge = str(error), ("NOT TESTED", theme.FAIL)
        self.badge.say(*badge)
        self.clear.setEnabled(result.setup.limits is not None)
        self.remark.setText(remark)
        self.table.show_rows(rows)


def _row(check: Check) -> tuple[str, ...]:
    return *check.cells, ("pass" if check.passed else "FAIL") + (f": {check.remark}" if check.remark else "")
