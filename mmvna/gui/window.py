"""The main window: it lays out the parts, and shows what its session brings."""

import logging
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PyQt6.QtWidgets import QWidget

from mmvna.errors import Error, InputError
from mmvna.gui import dialogs, theme
from mmvna.gui.acquisition import Trigger
from mmvna.gui.display import Display
from mmvna.gui.feed import Frame
from mmvna.gui.prompt import Prompt
from mmvna.gui.replay_bar import ReplayBar
from mmvna.gui.session import Session
from mmvna.gui.signals import Signal
from mmvna.gui.source_bar import SourceBar
from mmvna.gui.status import StatusLine
from mmvna.gui.sweep_bar import SweepBar
from mmvna.gui.theme import Liveness
from mmvna.gui.view import View
from mmvna.gui.widgets import Notice, column
from mmvna.ports import Pair
from mmvna.sweep import Sweep

_WAITS = {Liveness.CONNECTING: "Connecting…", Liveness.SWEEPING: "Waiting for the first sweep…"}


class Window(QWidget):
    closed = Signal()
    failed = Signal(Exception)
    """The source failed, and the window says so."""

    def __init__(self) -> None:
        super().__init__()
        self.session = session = Session()
        self.questions = dialogs.FileQuestions(self)
        self.source_bar = SourceBar()
        self.sweep_bar = SweepBar()
        self.replay_bar = ReplayBar(session)
        self.notice = Notice()
        self.display = Display(Prompt(session.connect_to, self.ask_to_open))
        self.status = StatusLine()
        bars = column(self.source_bar, self.sweep_bar, self.replay_bar)
        layout = column(bars, self.display, self.notice, self.status, margin=8)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.setWindowTitle("mmvna")
        self.setPalette(theme.palette())
        self.setStyleSheet(theme.STYLE_SHEET)
        self.setAcceptDrops(True)

        session.began.connect(self._begin_source)
        session.changed.connect(self._show_state)
        session.framed.connect(self._draw)
        session.configured.connect(self.sweep_bar.show_settings)
        session.failed.connect(self._fail)
        session.refused.connect(self.show_error)
        self.source_bar.connect_asked.connect(session.connect_to)
        self.source_bar.disconnect_asked.connect(session.release)
        self.source_bar.open_asked.connect(self.ask_to_open)
        self.source_bar.folder_asked.connect(self.ask_for_folder)
        self.source_bar.save_asked.connect(self.ask_to_save)
        self.source_bar.record_asked.connect(self._toggle_recording)
        self.source_bar.triggered.connect(self._set_trigger)
        self.sweep_bar.changed.connect(self._configure)
        for part in (self.source_bar.address.entry, self.sweep_bar, self.display):
            part.refused.connect(self.notice.tell)
        self.display.adjusted.connect(self._take_adjustment)
        self._show_state()

    def open_source(self, source: str, pairs: Sequence[Pair] | None = None) -> None:
        self.session.open(source, pairs)

    def ask_to_open(self) -> None:
        self.questions.to_open("Open a sweep or a recording", dialogs.SWEEPS, self.session.open_stored)

    def ask_for_folder(self) -> None:
        self.questions.for_folder("Replay a folder of sweeps", self.session.open_stored)

    def ask_to_save(self) -> None:
        """Saves the sweep that is on show now, however many more come while the dialog is open."""
        if (sweep := self.display.sweep) is not None:
            name = f"sweep.s{sweep.nports}p"
            self.questions.to_save("Save this sweep", dialogs.TOUCHSTONE, name, partial(self._save, sweep))

    def show_error(self, error: BaseException) -> None:
        if isinstance(error, Error):
            self.notice.tell(str(error))
        else:
            logging.getLogger("mmvna.gui").error("unexpected error in the window", exc_info=error)
            self.notice.tell(f"Unexpected {type(error).__name__}: {error}. The terminal has the details.")

    def finish(self) -> None:
        """Wait until every instrument is restored, and raise if one could not be."""
        self.session.finish()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        # Once the window is closed nobody would read a notice.
        self.session.reports_restoring = False
        self.session.release()
        super().closeEvent(event)
        self.closed.emit()

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event and _dropped_file(event):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent | None) -> None:
        if event and (path := _dropped_file(event)):
            self.session.open_stored(path)

    def _begin_source(self) -> None:
        self.notice.clear()
        if self.session.acquisition:
            self.source_bar.address.entry.show_value(self.session.acquisition.name)
        elif self.session.replay:
            self.questions.folder = Path(self.session.replay.name).parent

    def _draw(self, frame: Frame, first: bool) -> None:
        session, sweep = self.session, frame.sweep
        view, shown = self.display.view, self.display.sweep
        if session.liveness is Liveness.STALE:
            self.notice.clear()
        if first:
            view = view.started_on(
                sweep, sweep.pairs if session.stated_pairs is None else session.stated_pairs
            )
            feed = session.acquisition or session.replay
            self.setWindowTitle(f"{Path(feed.name if feed else '').name} — mmvna")
        elif shown and _terminals(shown) != _terminals(sweep):
            # Pairs count the sweep's ports, and those are now other terminals.
            view = view.paired(sweep.pairs)
        try:
            self.display.show_sweep(sweep, view)
        except InputError as error:
            self.display.show_sweep(sweep, View())
            self._fail(error)
        if first:
            self.display.plots.autoscale()
        self.display.show_warnings(frame.warnings)
        self.sweep_bar.show_sweep(sweep)
        self.status.show_sweep(sweep)
        self._pass_on_pairs()

    def _show_state(self) -> None:
        session = self.session
        acquisition, liveness = session.acquisition, session.liveness
        if self.display.sweep is None and acquisition is None:
            self.display.prompt.welcome()
        elif self.display.sweep is None and acquisition:
            self.display.prompt.say(acquisition.name, _WAITS.get(liveness, "There is no sweep yet."))
        self.status.show_liveness(liveness)
        self.display.plots.show_liveness(liveness)
        self.source_bar.show_trigger(acquisition.trigger if acquisition else None)
        self.source_bar.show_recording(session.recorded)
        self.source_bar.save.setEnabled(self.display.sweep is not None)
        self.sweep_bar.setEnabled(acquisition is not None and liveness is not Liveness.CONNECTING)

    def _toggle_recording(self) -> None:
        acquisition = self.session.acquisition
        if acquisition and self.session.recorded is not None:
            acquisition.record(None)
        elif acquisition:
            self.questions.to_save("Record every sweep", dialogs.RECORDINGS, "run.mmvna", acquisition.record)
        self._show_state()

    def _set_trigger(self, trigger: Trigger) -> None:
        self.session.set_trigger(trigger)
        self._forget_refusal()

    def _configure(self, name: str, value: object) -> None:
        self.session.configure(**{name: value})
        self._forget_refusal()

    def _take_adjustment(self) -> None:
        self._pass_on_pairs()
        self._forget_refusal()

    def _pass_on_pairs(self) -> None:
        if self.session.acquisition:
            self.session.acquisition.pairs = self.display.view.pairs

    def _save(self, sweep: Sweep, path: str) -> None:
        try:
            sweep.save(path)
        except Error as error:
            self.show_error(error)
        else:
            self._forget_refusal()

    def _fail(self, error: Exception) -> None:
        self.show_error(error)
        self.failed.emit(error)

    def _forget_refusal(self) -> None:
        """The reason why the data is stale stays for as long as it is."""
        if self.session.liveness is not Liveness.STALE:
            self.notice.clear()


def _terminals(sweep: Sweep) -> object:
    return sweep.settings.ports if sweep.settings else sweep.nports


def _dropped_file(event: QDropEvent) -> str:
    data = event.mimeData()
    urls = data.urls() if data else []
    return urls[0].toLocalFile() if len(urls) == 1 else ""
