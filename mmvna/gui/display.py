"""One sweep as a `View` shows it: the pure-mode controls, the plots, the readout and the doubts."""

from collections.abc import Sequence
from dataclasses import replace

from PyQt6.QtWidgets import QStackedLayout, QWidget

from mmvna.errors import InputError
from mmvna.gui.plots import Plots
from mmvna.gui.prompt import Prompt
from mmvna.gui.pure_mode_panel import PureModePanel
from mmvna.gui.readout import Readout
from mmvna.gui.signals import Signal
from mmvna.gui.spelling import pairing_question
from mmvna.gui.status import Doubts
from mmvna.gui.view import Traces, View
from mmvna.gui.widgets import column, row
from mmvna.pure_mode import PureModeVNA
from mmvna.response import Response
from mmvna.sweep import Sweep


class Display(QWidget):
    refused = Signal(str)
    adjusted = Signal()
    """The user changed the view."""

    def __init__(self, prompt: Prompt) -> None:
        super().__init__()
        self.sweep: Sweep | None = None
        self.view = View()
        self._traces: dict[str, Traces] = {}
        self._warnings: Sequence[str] = ()

        self.prompt = prompt
        self.panel = PureModePanel(self)
        self.doubts = Doubts()
        self.plots = Plots()
        self.readout = Readout(self.plots.autoscale)
        self.panel.refused.connect(self.refused)
        self.readout.marker.refused.connect(self.refused)
        self.readout.marker_moved.connect(self._move_marker)
        self.plots.marker_moved.connect(self._move_marker)
        self.readout.log_chosen.connect(self._choose_log)

        side = QWidget()
        controls = column(self.panel, self.doubts, spacing=10)
        controls.setStretch(1, 1)
        side.setLayout(controls)
        side.setFixedWidth(self.fontMetrics().horizontalAdvance("Pair 8: ports 8 (+), 8 (−)") + 76)
        self._results = QWidget()
        results = column(self.plots, self.readout)
        results.setStretch(0, 1)
        self._results.setLayout(results)
        self._pages = QStackedLayout()
        self._pages.addWidget(prompt)
        self._pages.addWidget(self._results)
        self.setLayout(row(side, self._pages, spacing=10))

    def show_sweep(self, sweep: Sweep, view: View) -> None:
        """If the view does not suit the sweep, this raises and nothing changes."""
        try:
            vna = PureModeVNA(sweep, view.pairs)
        except InputError as error:
            if view.pairs is not None:
                raise
            self._ask_for_pairs(sweep, view, error)
            return
        view = view.driven_from(vna.ports)
        traces = view.traces(vna)
        first = traces[view.drive][0]
        self.sweep, self.view, self._traces = sweep, view.marked_on(first), traces
        self._pages.setCurrentWidget(self._results)
        self.panel.show_view(self.view, sweep.nports, vna, first)
        self.plots.show_traces(self.view, traces)
        self.readout.log.setChecked(view.log_frequency)
        self._show_marker()
        self._show_doubts()

    def show_warnings(self, warnings: Sequence[str]) -> None:
        """What the source had to say, to stand above the doubts about the traces."""
        self._warnings = warnings
        self._show_doubts()

    def adjust(self, view: View) -> None:
        """Redraw the last sweep in another view."""
        if self.sweep is not None:
            self.show_sweep(self.sweep, view)
            self.adjusted.emit()

    def _ask_for_pairs(self, sweep: Sweep, view: View, error: InputError) -> None:
        self.sweep, self.view, self._traces = sweep, view, {}
        self.prompt.say(
            "Which ports are pairs?",
            f"{pairing_question(error)}\n\nGive them under Pairs, on the left, positive port first.",
        )
        self._pages.setCurrentWidget(self.prompt)
        self.panel.show_view(view, sweep.nports, None, None)
        self._show_doubts()

    def _move_marker(self, frequency: float) -> None:
        # The traces stay as they are, which keeps a drag smooth on a long sweep.
        self.view = replace(self.view, marker=frequency)
        self._show_marker()
        self.adjusted.emit()

    def _choose_log(self, log: bool) -> None:
        self.adjust(replace(self.view, log_frequency=log))

    def _show_marker(self) -> None:
        if self.view.marker is not None:
            self.plots.show_marker(self.view.marker)
            self.readout.show_traces(self._traces[self.view.drive], self.view.marker)

    def _show_doubts(self) -> None:
        responses = [response for traces in self._traces.values() for response in traces]
        responses.sort(key=lambda response: response.drive != self.view.drive)
        doubted: list[Sweep | Response] = [self.sweep, *responses] if self.sweep else []
        self.doubts.show_doubts([*self._warnings, *(doubt for each in doubted for doubt in each.doubts)])
