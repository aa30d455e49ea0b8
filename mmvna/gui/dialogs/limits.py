"""Making limits from a marker or a golden part, editing them, and saving them as a limits file."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QPushButton, QTableWidget, QTableWidgetItem

from mmvna.analysis.limits.draft import Draft, Field, Row, require_room_for_limits
from mmvna.analysis.limits.golden import Tolerance, golden_beside, rows_for
from mmvna.analysis.limits.limit_test import Verdict, judge
from mmvna.analysis.limits.subjects import subjects_of
from mmvna.analysis.references import reference_doubts
from mmvna.analysis.result import Result
from mmvna.errors import Error, InputError
from mmvna.files import load
from mmvna.files.atomic import kept_as, write_atomically
from mmvna.gui.dialogs import files as dialogs
from mmvna.gui.dialogs.limits_form import LimitsForm
from mmvna.gui.panels.limits import outcome_of
from mmvna.gui.widgets import ElidedText, Notice, bring_up, button, column, menu_box, row
from mmvna.sweeps.sweep import Sweep
from mmvna.views.formatting import time_of

if TYPE_CHECKING:
    from mmvna.gui.window import Window

_T = TypeVar("_T")
_HEADINGS = ("Name", "Conditions", "Frequency", "Min", "Max", "Golden part", "Result")
_FIELDS: dict[int, Field] = {0: "name", 2: "frequency", 3: "min", 4: "max"}
_WIDEST = (300, 220, 130, 130, 130, 260)
"""Pixels. A mask's lists are longer than any column."""
_HINT = "Double-click a name, a frequency or a bound to edit it."


class LimitsEditor(QDialog):
    """It stays beside the window, so that markers and plots can be changed meanwhile."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self.setWindowTitle("Limits")
        self._window, self._display = window, window.display
        self.draft = self._saved = Draft()
        self._file: Sweep | None = None
        """The golden part, unless that is the displayed sweep."""
        self.golden = menu_box("Golden part")
        self.golden.addItems(("The displayed sweep", "A file…"))
        self.golden.activated.connect(self._choose_golden)
        self.form, self.notice, self.remark = LimitsForm(self.golden), Notice(), ElidedText(_HINT, "hint")
        self.table = QTableWidget(0, len(_HEADINGS))
        self.remove = button("Remove", self._remove, "Remove the selected limits", "Del")
        self.revert = button("Revert", self._start_again, "Start again from the limits that are loaded")
        self.save = button("Save and test…", self._ask_to_save, "Save them, and test every sweep", "Ctrl+S")
        self._lay_out()
        self.form.submitted.connect(self._add)
        self.table.itemChanged.connect(self._edit)
        window.display.limits.edit_asked.connect(self.begin)
        window.menus.add(window.menus.measure, "Edit limits…", self.begin)
        for signal in (window.display.adjusted, window.session.changed):
            signal.connect(self._offer)

    def begin(self) -> None:
        """With the loaded limits, unless there are changes that were never saved."""
        bring_up(self)
        self._offer()
        if self.draft == self._saved:
            self._start_again()
        else:
            self._take(self.draft)

    def _lay_out(self) -> None:
        table = self.table
        table.setHorizontalHeaderLabels(_HEADINGS)
        table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        table.setWordWrap(False)
        table.setTabKeyNavigation(False)
        across, down = table.horizontalHeader(), table.verticalHeader()
        assert across is not None
        assert down is not None
        across.setStretchLastSection(True)
        across.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        down.hide()
        controls = row(self.remove, self.revert, self.remark, self.save, button("Close", self.close))
        controls.setStretch(2, 1)
        layout = column(self.form, table, self.notice, controls, margin=10, spacing=8)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        for each in self.findChildren(QPushButton):
            each.setAutoDefault(False)
        self.resize(1080, 540)

    def _offer(self) -> None:
        if not self.isVisible():
            return
        if (scene := self._display.scene) is None:
            self.form.offer([], [])
            return
        plotted = (
            (line.key, line.quantity)
            for chart in self._display.plots.charts.values()
            for line in chart.lines
            if line.quantity and not line.reference
        )
        self.form.offer(subjects_of(scene, plotted), scene.markers)

    def _choose_golden(self, index: int) -> None:
        """The last entry asks for a file, and the one before it is the file that was chosen."""
        if index == 0:
            self._use_golden(None)
        elif index == self.golden.count() - 1:
            self.golden.setCurrentIndex(int(self._file is not None))

            def read(path: str) -> None:
                self._run("Reading the golden part", partial(load, path), self._use_golden)

            self._window.questions.to_open("Choose the golden part", dialogs.SWEEPS, read)

    def _use_golden(self, sweep: Sweep | None) -> None:
        if self._file is not None:
            self.golden.removeItem(1)
        self._file = sweep
        if sweep is not None:
            self.golden.insertItem(1, Path(sweep.source).name)
        self.golden.setCurrentIndex(int(sweep is not None))
        self._take(self.draft)

    def _golden(self, *, fresh: bool = True) -> Callable[[], Result]:
        """As it is now, for a job to work on."""
        if (scene := self._display.scene) is None:
            raise InputError("connect or open a sweep first, and give its pairs")
        if self._file is not None:
            return partial(golden_beside, replace(scene), self._file)
        if fresh and not self._window.session.current:
            raise InputError("the displayed sweep is stale, and may be of the previous part: sweep again")
        return partial(replace, scene)

    def _add(self) -> None:
        try:
            self._golden(fresh=False)
            subjects, places, bounds = self.form.request()
            golden = self._golden(fresh=isinstance(bounds, Tolerance))
        except Error as error:
            self._refuse(error)
            return
        scene = self._display.scene
        assert scene is not None

        def add(rows: Sequence[Row]) -> None:
            count = len(self.draft.rows) + len(rows)
            self._take(self.draft.adding(rows, scene.vna))
            self.form.untick()
            self.table.scrollToBottom()
            if replaced := count - len(self.draft.rows):
                self.notice.inform(f"Replaced {replaced} with the same name and conditions.")

        self._run("Making limits", lambda: rows_for(golden(), subjects, places, bounds), add)

    def _edit(self, item: QTableWidgetItem) -> None:
        try:
            self._take(self.draft.editing(item.row(), _FIELDS[item.column()], item.text()))
        except Error as error:
            self._take(self.draft)
            self._refuse(error)

    def _remove(self) -> None:
        selected = {item.row() for item in self.table.selectedItems()}
        self.table.clearSelection()
        self._take(self.draft.without(selected))

    def _start_again(self) -> None:
        def start(draft: Draft) -> None:
            self._saved = draft
            self._take(draft)

        start(Draft())
        if path := self._display.setup.limits:
            self._run("Reading limits", partial(Draft.load, path), start)

    def _take(self, draft: Draft) -> None:
        self.draft = draft
        self.notice.clear()
        self.save.setEnabled(bool(draft.rows))
        self.remove.setEnabled(bool(draft.rows))
        self.remark.setText(_HINT)
        self._show_rows(None)
        if draft.rows and self._display.scene and (self._file is not None or self._window.session.current):
            self._try_on_golden(draft, self._golden(), self._display.scene)

    def _try_on_golden(self, draft: Draft, golden: Callable[[], Result], scene: Result) -> None:
        file = self._file

        def check() -> tuple[Result, Verdict]:
            return (result := golden().perfect), judge(draft.test, result.catalogue)

        def show(found: tuple[Result, Verdict]) -> None:
            result, verdict = found
            if draft is not self.draft or file is not self._file:
                return
            self._show_rows(verdict)
            sweep = result.sweep
            which = ", ".join(filter(None, (Path(sweep.source).name, time_of(sweep).lower())))
            self.remark.setText(f"{_HINT} Golden part: {which}")
            doubts = [
                *(reference_doubts(sweep.source, result.vna, scene.vna) if file else ()),
                *verdict.doubts,
            ]
            doubts += ["Limits are made and tested without the balun."] * bool(scene.setup.balun)
            if doubts and not self.notice.message.text():
                self.notice.inform("\n".join(doubts))

        self._run("Testing the golden part", check, show)

    def _show_rows(self, verdict: Verdict | None) -> None:
        table = self.table
        table.blockSignals(True)
        table.setRowCount(len(self.draft.rows))
        for line, each in enumerate(self.draft.rows):
            texts = {index: each.text(field) for index, field in _FIELDS.items()}
            limit, check = each.limit, None if verdict is None else verdict.checks[line]
            figure = limit.entry.name
            told = not limit.title or limit.title.split(" at ")[0].split(" from ")[0] == figure
            texts[1] = limit.conditions if told else f"{figure}: {limit.conditions}"
            texts[5], texts[6] = (check.cells[2], outcome_of(check)) if check else ("", "")
            for index, text in texts.items():
                if (item := table.item(line, index)) is None:
                    table.setItem(line, index, item := QTableWidgetItem())
                item.setText(text)
                flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
                editable = index in _FIELDS and (bool(limit.f) or _FIELDS[index] != "frequency")
                item.setFlags(flags | Qt.ItemFlag.ItemIsEditable if editable else flags)
        table.blockSignals(False)
        for index, widest in enumerate(_WIDEST):
            table.resizeColumnToContents(index)
            table.setColumnWidth(index, min(table.columnWidth(index) + 8, widest))

    def _ask_to_save(self) -> None:
        draft, window = self.draft, self._window

        def prepare(path: str) -> str:
            require_room_for_limits(path)
            return draft.as_toml()

        def keep(path: str, text: str) -> None:
            backup = write_atomically(path, text, keep=True)
            self._saved = draft
            self.close()
            window.test_with(path)
            window.display.show_page(window.display.limits)
            if backup:
                window.notice.inform(kept_as(backup))

        def start(path: str) -> None:
            self._run("Saving the limits", partial(prepare, path), partial(keep, path), saves=True)

        name = self._display.setup.limits or "limits.toml"
        window.questions.to_save("Save the limits", dialogs.TOML, name, start)

    def _run(
        self, label: str, work: Callable[[], _T], done: Callable[[_T], None], *, saves: bool = False
    ) -> None:
        """As a job, whose refusal is shown here, since this dialog may cover the window's own message."""

        def attempt() -> Callable[[], None]:
            try:
                return partial(done, work())
            except Error as error:
                return partial(_raise, error)

        def finish(rest: Callable[[], None]) -> None:
            try:
                rest()
            except Error as error:
                if not self.isVisible():
                    raise
                self._refuse(error)

        self._window.jobs.start(label, attempt, finish, saves=saves)

    def _refuse(self, error: Error) -> None:
        self.notice.tell(str(error))


def _raise(error: Error) -> None:
    raise error
