"""The marker's frequency, and the figures of each trace there."""

from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QCheckBox, QFrame, QHeaderView, QTableWidget, QTableWidgetItem

from mmvna.gui import theme
from mmvna.gui.signals import Signal
from mmvna.gui.view import ALL_STANDARD, Traces, termination_of
from mmvna.gui.widgets import ElidedText, Entry, Text, button, column, row
from mmvna.modes import other_mode
from mmvna.response import Point, Response
from mmvna.units import UNDEFINED, format_number, format_quantity, parse_quantity

HEADINGS = ("Load", "R", "X", "|Z|", "L or C", "Q", "Peak Q", "Peak Q at", "SRF")


class Readout(QFrame):
    marker_moved = Signal(float)
    log_chosen = Signal(bool)

    def __init__(self, autoscale: Callable[[], None]) -> None:
        super().__init__()
        self.setObjectName("card")
        self._traces: Traces = ()
        self.marker = Entry("Marker", self._type_marker, "888.888888 MHz")
        self.marker.setToolTip("Type a frequency, such as 2.45G, or drag the marker in any plot")
        self.remark = ElidedText(role="hint")
        self.log = QCheckBox("Log frequency")
        self.log.clicked.connect(self.log_chosen)
        self.autoscale = button("Autoscale", autoscale, "Show the whole band, on automatic scales")

        self.table = QTableWidget(0, len(HEADINGS))
        self.table.setHorizontalHeaderLabels(HEADINGS)
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.table.setTabKeyNavigation(False)
        self.table.setShowGrid(False)
        self.table.setWordWrap(False)
        across, down = self.table.horizontalHeader(), self.table.verticalHeader()
        assert across is not None
        assert down is not None
        across.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        across.setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)
        across.setMaximumSectionSize(260)
        across.setHighlightSections(False)
        line = self.fontMetrics().height() + 6
        across.setFixedHeight(line)
        down.setMinimumSectionSize(line)
        down.setDefaultSectionSize(line)
        down.hide()
        self.table.setFixedHeight(line * (len(ALL_STANDARD) + 1))
        for index in range(len(HEADINGS)):
            if heading := self.table.horizontalHeaderItem(index):
                heading.setTextAlignment(_alignment(index))

        controls = row(Text("Marker", "heading"), self.marker, self.remark, None, self.log, self.autoscale)
        self.setLayout(column(controls, self.table, margin=6, spacing=2))

    def show_traces(self, traces: Traces, marker: float) -> None:
        self._traces = traces
        points = [response.at(marker) for response in traces]
        self.marker.show_value(format_quantity(marker, "Hz", 9))
        between = ", interpolated between two points" if points[0].interpolated else ""
        self.remark.setText(f"on {traces[0].drive}{between}")
        self.table.setRowCount(len(traces))
        for line, (response, point) in enumerate(zip(traces, points, strict=True)):
            for index, text in enumerate(_cells(response, point)):
                cell = self._cell(line, index)
                if index == 0 and text != cell.text():
                    cell.setIcon(theme.swatch_icon(termination_of(response)))
                cell.setText(text)

    def _cell(self, line: int, index: int) -> QTableWidgetItem:
        cell = self.table.item(line, index)
        if cell is None:
            cell = QTableWidgetItem()
            cell.setTextAlignment(_alignment(index))
            self.table.setItem(line, index, cell)
        return cell

    def _type_marker(self, text: str) -> None:
        # at() refuses a frequency outside the band.
        self.marker_moved.emit(self._traces[0].at(parse_quantity(text, "Hz")).f)


def _alignment(index: int) -> Qt.AlignmentFlag:
    return (
        Qt.AlignmentFlag.AlignRight if index else Qt.AlignmentFlag.AlignLeft
    ) | Qt.AlignmentFlag.AlignVCenter


def _cells(response: Response, point: Point) -> tuple[str, ...]:
    other = other_mode(response.drive)
    capacitive = point.reactance < 0
    return (
        f"{other} {termination_of(response)}" if other else response.drive,
        format_quantity(point.resistance, "Ω"),
        format_quantity(point.reactance, "Ω"),
        format_quantity(abs(point.z), "Ω"),
        format_quantity(point.capacitance, "F") if capacitive else format_quantity(point.inductance, "H"),
        f"{UNDEFINED} (R < 0)" if point.nonpassive else format_number(point.q),
        format_number(response.peak_q),
        format_quantity(response.peak_q_frequency, "Hz"),
        format_quantity(response.srf, "Hz"),
    )
