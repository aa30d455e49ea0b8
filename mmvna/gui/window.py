"""The main window: it takes sweeps from one source at a time, and hands them to the display."""

import logging
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PyQt6.QtWidgets import QFileDialog, QWidget

from mmvna.connection import is_address, simulated_pairs
from mmvna.errors import DataWarning, Error, InputError
from mmvna.files import load
from mmvna.gui import theme
from mmvna.gui.acquisition import Acquisition, Trigger
from mmvna.gui.display import Display
from mmvna.gui.prompt import Prompt
from mmvna.gui.signals import Signal
from mmvna.gui.source_bar import SourceBar
from mmvna.gui.status import StatusLine
from mmvna.gui.sweep_bar import SweepBar
from mmvna.gui.theme import Liveness
from mmvna.gui.view import View
from mmvna.gui.widgets import Notice, column
from mmvna.ports import Pair
from mmvna.settings import SweepSettings
from mmvna.sweep import Sweep

_TOUCHSTONE = "Touchstone (*.s*p *.S*P *.ts)"
_KEPT_WARNINGS = 10
_WAITS = {Liveness.CONNECTING: "Connecting…", Liveness.SWEEPING: "Waiting for the first sweep…"}


class Window(QWidget):
    closed = Signal()
    failed = Signal(Exception)
    """The source failed, and the window says so."""
    warned = Signal(str)
    """Emit this, from any thread, to show a warning about the source."""

    def __init__(self) -> None:
        super().__init__()
        self.liveness = Liveness.NONE
        self._acquisition: Acquisition | None = None
        self._connections: list[Acquisition] = []
        """Those that may still hold their instrument, oldest first."""
        self._first_sweep = False
        self._shows_file = False
        self._stated_pairs: Sequence[Pair] | None = None
        self._warnings: list[str] = []
        self._folder = Path()

        self.source_bar = SourceBar()
        self.sweep_bar = SweepBar()
        self.notice = Notice()
        self.display = Display(Prompt(self.connect_to, self.ask_to_open))
        self.status = StatusLine()
        layout = column(self.source_bar, self.sweep_bar, self.display, self.notice, self.status, margin=8)
        layout.setStretch(2, 1)
        layout.insertSpacing(2, 4)
        self.setLayout(layout)
        self.setWindowTitle("mmvna")
        self.setPalette(theme.palette())
        self.setStyleSheet(theme.STYLE_SHEET)
        self.setAcceptDrops(True)

        self.source_bar.connect_asked.connect(self.connect_to)
        self.source_bar.disconnect_asked.connect(self.disconnect_instrument)
        self.source_bar.open_asked.connect(self.ask_to_open)
        self.source_bar.save_asked.connect(self.ask_to_save)
        self.source_bar.triggered.connect(self._set_trigger)
        self.sweep_bar.changed.connect(self._configure)
        for part in (self.source_bar.address.entry, self.sweep_bar, self.display):
            part.refused.connect(self.notice.tell)
        self.display.adjusted.connect(self._forget_refusal)
        self.warned.connect(self._add_warning)
        self._set_liveness(Liveness.NONE)

    def open_source(self, source: str, pairs: Sequence[Pair] | None = None) -> None:
        (self.connect_to if is_address(source) else self.open_file)(source, pairs)

    def open_file(self, path: str, pairs: Sequence[Pair] | None = None) -> None:
        """A file that cannot be read leaves the present source as it is."""
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", DataWarning)
                sweep = load(path)
        except Error as error:
            self._fail(error)
            return
        self._release_instrument()
        self._begin_source(pairs)
        for warning in caught:
            self._add_warning(str(warning.message))
        self._folder = Path(path).parent
        self.sweep_bar.show_file(sweep)
        self._draw(sweep, Liveness.FILE)

    def connect_to(self, address: str, pairs: Sequence[Pair] | None = None) -> None:
        self._release_instrument()
        self._begin_source(pairs)
        acquisition = Acquisition(address, after=self._connections[-1] if self._connections else None)
        acquisition.configured.connect(self._show_settings)
        acquisition.swept.connect(self._take_sweep)
        acquisition.refused.connect(self._show_refusal)
        acquisition.failed.connect(self._mark_stale)
        acquisition.ended.connect(self._end_connection)
        self._acquisition = acquisition
        self._connections.append(acquisition)
        self.source_bar.address.entry.show_value(address)
        self._set_liveness(Liveness.CONNECTING)
        acquisition.start()

    def disconnect_instrument(self) -> None:
        self._release_instrument()
        self._set_liveness(Liveness.STALE if self.liveness is Liveness.STALE else Liveness.HELD)

    def ask_to_open(self) -> None:
        dialog = QFileDialog(self, "Open a sweep", str(self._folder), f"{_TOUCHSTONE};;All files (*)")
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        _ask(dialog, self.open_file)

    def ask_to_save(self) -> None:
        """Saves the sweep that is on show now, however many more come while the dialog is open."""
        sweep = self.display.sweep
        if sweep is not None:
            dialog = QFileDialog(self, "Save this sweep", str(self._folder), _TOUCHSTONE)
            dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
            dialog.setDefaultSuffix(f"s{sweep.nports}p")
            dialog.selectFile(f"sweep.s{sweep.nports}p")
            _ask(dialog, partial(self._save, sweep))

    def show_error(self, error: BaseException) -> None:
        if isinstance(error, Error):
            self.notice.tell(str(error))
        else:
            logging.getLogger("mmvna.gui").error("unexpected error in the window", exc_info=error)
            self.notice.tell(f"Unexpected {type(error).__name__}: {error}. The terminal has the details.")

    def finish(self) -> None:
        """Wait until every instrument is restored, and raise if one could not be."""
        self._release_instrument()
        connections, self._connections = self._connections, []
        for acquisition in connections:
            acquisition.wait()
        for acquisition in connections:
            if acquisition.unrestored:
                raise acquisition.unrestored

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self._release_instrument()
        super().closeEvent(event)
        self.closed.emit()

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event and _dropped_file(event):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent | None) -> None:
        if event and (path := _dropped_file(event)):
            self.open_file(path)

    def _begin_source(self, pairs: Sequence[Pair] | None) -> None:
        self._first_sweep, self._stated_pairs, self._warnings = True, pairs, []
        self.notice.clear()

    def _release_instrument(self) -> None:
        if self._acquisition:
            self._acquisition.stop()
            self._acquisition = None

    def _draw(self, sweep: Sweep, liveness: Liveness) -> None:
        view, shown = self.display.view, self.display.sweep
        if self._first_sweep:
            pairs = self._stated_pairs
            if pairs is None and self._acquisition:
                pairs = simulated_pairs(self._acquisition.address)
            view = view.started_on(sweep, pairs)
            self.setWindowTitle(f"{Path(sweep.source).name} — mmvna")
        elif shown and shown.settings and sweep.settings and shown.settings.ports != sweep.settings.ports:
            # Pairs count the sweep's ports, and those are now other terminals.
            view = view.paired(None)
        try:
            self.display.show_sweep(sweep, view)
        except InputError as error:
            self.display.show_sweep(sweep, View())
            self._fail(error)
        if self._first_sweep:
            self.display.plots.autoscale()
        self._first_sweep, self._shows_file = False, liveness is Liveness.FILE
        self.display.show_warnings(self._warnings)
        self.status.show_sweep(sweep)
        self._set_liveness(liveness)

    def _set_liveness(self, liveness: Liveness) -> None:
        acquisition, empty = self._acquisition, self.display.sweep is None
        if empty and acquisition is None:
            liveness = Liveness.NONE
            self.display.prompt.welcome()
        elif empty and acquisition:
            self.display.prompt.say(acquisition.address, _WAITS.get(liveness, "There is no sweep yet."))
        elif self._shows_file and acquisition is None:
            liveness = Liveness.FILE
        self.liveness = liveness
        self.status.show_liveness(liveness)
        self.display.plots.show_liveness(liveness)
        self.source_bar.show_trigger(acquisition.trigger if acquisition else None)
        self.source_bar.save.setEnabled(not empty)
        self.sweep_bar.setEnabled(acquisition is not None and liveness is not Liveness.CONNECTING)

    def _await_sweep(self) -> None:
        """After a request to the instrument, what is on show is not live until the next sweep."""
        if self._acquisition is None or self.liveness is Liveness.CONNECTING:
            return
        if self._acquisition.trigger is not Trigger.HOLD:
            self._set_liveness(Liveness.SWEEPING)
        elif self.liveness is not Liveness.STALE:
            self._set_liveness(Liveness.HELD)

    def _set_trigger(self, trigger: Trigger) -> None:
        if self._acquisition:
            self._acquisition.set_trigger(trigger)
            self._await_sweep()
            self._forget_refusal()

    def _configure(self, name: str, value: object) -> None:
        if self._acquisition:
            self._forget_refusal()
            # The driver repeats the warnings that still hold under the new settings.
            self._warnings = []
            self._acquisition.configure(**{name: value})
            self._await_sweep()

    def _save(self, sweep: Sweep, path: str) -> None:
        try:
            sweep.save(path)
        except Error as error:
            self.show_error(error)
        else:
            self._folder = Path(path).parent
            self._forget_refusal()

    def _add_warning(self, message: str) -> None:
        if message not in self._warnings:
            self._warnings = [*self._warnings, message][-_KEPT_WARNINGS:]
            self.display.show_warnings(self._warnings)

    def _fail(self, error: Exception) -> None:
        self.show_error(error)
        self.failed.emit(error)

    def _forget_refusal(self) -> None:
        """The reason why the data is stale stays for as long as it is."""
        if self.liveness is not Liveness.STALE:
            self.notice.clear()

    def _from_present_source(self) -> bool:
        """Signals of a released connection may still be in the queue."""
        sender: object = self.sender()
        return self._acquisition is not None and sender is self._acquisition

    def _show_settings(self, settings: SweepSettings | None) -> None:
        if self._from_present_source():
            if settings:
                self.sweep_bar.show_settings(settings)
            if self.liveness is Liveness.CONNECTING:
                self.liveness = Liveness.SWEEPING
                self._await_sweep()

    def _take_sweep(self) -> None:
        acquisition = self._acquisition
        if acquisition and (sweep := acquisition.take()):
            if self.liveness is Liveness.STALE:
                self.notice.clear()
            if sweep.settings:
                self.sweep_bar.show_settings(sweep.settings)
            self._draw(sweep, Liveness.LIVE if acquisition.trigger is Trigger.RUN else Liveness.HELD)

    def _show_refusal(self, error: Exception) -> None:
        if self._from_present_source():
            self.show_error(error)

    def _mark_stale(self, error: Exception) -> None:
        if self._from_present_source():
            self._set_liveness(Liveness.STALE)
            self._fail(error)

    def _end_connection(self) -> None:
        acquisition: object = self.sender()
        if not isinstance(acquisition, Acquisition) or acquisition not in self._connections:
            return
        acquisition.wait()
        if acquisition is self._acquisition:
            self._acquisition = None
            self._set_liveness(Liveness.STALE)
        # Once the window is closed nobody would read a notice, so `finish` reports instead.
        if self.isVisible():
            self._connections.remove(acquisition)
            if acquisition.unrestored:
                self.notice.tell(f"{self.notice.message.text()}\n{acquisition.unrestored}".strip())


def _ask(dialog: QFileDialog, use: Callable[[str], None]) -> None:
    dialog.fileSelected.connect(use)
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()


def _dropped_file(event: QDropEvent) -> str:
    data = event.mimeData()
    urls = data.urls() if data else []
    return urls[0].toLocalFile() if len(urls) == 1 else ""
