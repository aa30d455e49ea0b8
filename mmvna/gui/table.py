"""A table of text that can be copied into a spreadsheet."""

import re
from collections.abc import Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PyQt6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from mmvna.files.spreadsheet import as_text
from mmvna.gui import theme


class Table(QTableWidget):
    def __init__(self, headings: Sequence[str], words: Sequence[int], coloured: int = 0) -> None:
        """The columns in `words` hold text, and the others numbers. A load's colour goes in `coloured`."""
        super().__init__(0, len(headings))
        self.headings, self.rows = tuple(headings), list[Sequence[str]]()
        self._words, self._coloured = words, coloured
        self.setHorizontalHeaderLabels(headings)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setWordWrap(False)
        across, down = self.horizontalHeader(), self.verticalHeader()
        assert across is not None
        assert down is not None
        across.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        across.setHighlightSections(False)
        across.setStretchLastSection(len(words) == len(headings))
        # Scroll bars that come and go resize the columns, which can bring them back without end.
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        line = self.fontMetrics().height() + 4
        across.setFixedHeight(line)
        down.setMinimumSectionSize(line)
        down.setDefaultSectionSize(line)
        down.hide()
        self.setMinimumHeight(4 * line)
        for index in range(len(headings)):
            if index in words:
                across.setSectionResizeMode(index, QHeaderView.ResizeMode.Fixed)
            if heading := self.horizontalHeaderItem(index):
                heading.setTextAlignment(self._alignment(index))

    def show_rows(self, rows: Sequence[Sequence[str]], loads: Sequence[str] = ()) -> None:
        self.rows = list(rows)
        self.setRowCount(len(rows))
        for index in self._words:
            widest = max(
                map(self.fontMetrics().horizontalAdvance, (row[index] for row in (self.headings, *rows)))
            )
            self.setColumnWidth(index, min(widest, 280) + (44 if loads and index == self._coloured else 22))
        for line, texts in enumerate(rows):
            for index, text in enumerate(texts):
                if (cell := self.item(line, index)) is None:
                    cell = QTableWidgetItem()
                    cell.setTextAlignment(self._alignment(index))
                    self.setItem(line, index, cell)
                if text != cell.text():
                    cell.setText(text)
                    if loads and index == self._coloured:
                        cell.setIcon(theme.swatch_icon(loads[line]))

    def copy(self) -> None:
        """The whole table, with its headings."""
        if clipboard := QGuiApplication.clipboard():
            clipboard.setText(
                "".join("\t".join(map(_plain, row)) + "\n" for row in (self.headings, *self.rows))
            )

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event and event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def _alignment(self, index: int) -> Qt.AlignmentFlag:
        side = Qt.AlignmentFlag.AlignLeft if index in self._words else Qt.AlignmentFlag.AlignRight
        return side | Qt.AlignmentFlag.AlignVCenter


def _plain(cell: str) -> str:
    cell = " ".join(cell.split())
    return cell if re.fullmatch(r"[-+]?[\d.]+( ± [\d.?]+)?( \S{1,3})?", cell) else as_text(cell)
