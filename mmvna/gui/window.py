"""The main window: it lays out the parts, and shows what its session brings."""

import logging
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PyQt6.QtWidgets import QApplication, QScrollArea, QSizePolicy, QTabWidget, QWidget

from mmvna.analysis.ownership import owner_of
from mmvna.analysis.presets import as_recorded
from mmvna.analysis.setup import Setup, Switched
from mmvna.analysis.setup_file import stored_part
from mmvna.analysis.wiring import Transitions, measuring, plainest
from mmvna.errors import Error, InputError
from mmvna.files.atomic import backup_of, kept_as
from mmvna.gui import theme
from mmvna.gui.dialogs import files as dialogs
from mmvna.gui.dialogs.assembly import AssemblyDialog
from mmvna.gui.dialogs.checklist import Checklist
from mmvna.gui.dialogs.connect import ConnectDialog
from mmvna.gui.dialogs.limits import LimitsEditor
from mmvna.gui.display import Display
from mmvna.gui.exports import Exports
from mmvna.gui.help import Help
from mmvna.gui.live.acquisition import Trigger
from mmvna.gui.live.attachments import Attachments, chain_of, with_chain
from mmvna.gui.live.feed import Frame
from mmvna.gui.live.jobs import Jobs
from mmvna.gui.live.session import Session
from mmvna.gui.lot.station import Station
from mmvna.gui.memory import Memory
from mmvna.gui.menus import Menus
from mmvna.gui.panels.compare import ComparePage
from mmvna.gui.panels.corrections import CorrectionsPanel
from mmvna.gui.panels.offer import Offer
from mmvna.gui.panels.prompt import Prompt
from mmvna.gui.panels.replay_bar import ReplayBar
from mmvna.gui.panels.source_bar import SourceBar
from mmvna.gui.panels.status import StatusLine
from mmvna.gui.panels.sweep_bar import SweepBar
from mmvna.gui.signals import Signal
from mmvna.gui.theme import Liveness
from mmvna.gui.widgets import Notice, button, column, row
from mmvna.sweeps.ports import Pair
from mmvna.sweeps.sweep import terminal_names

_WAITS = {Liveness.CONNECTING: "Connecting…", Liveness.SWEEPING: "Waiting for the first sweep…"}


class Window(QWidget):
    closed = Signal()
    failed = Signal(Exception)
    """The source or a job failed, and the window says so."""

    def __init__(self, memory: Memory | None = None) -> None:
        super().__init__()
        self._memory, self._theme = memory, ""
        self._transitions = Transitions()
        self._recorded_part: Mapping[str, Any] = {}
        self._lasting = ""
        """A message that the opening of a source does not clear."""
        self.session, self.jobs = session, jobs = Session(), Jobs()
        self.questions = dialogs.FileQuestions(self)
        self.notice, self.events = Notice(), Notice()
        """What has befallen the instrument has a bar of its own, which no error or later sweep clears."""
        self.display = display = Display(
            Prompt(self.connect_to, self.ask_to_connect, self.ask_to_open), self.ask_for_limits
        )
        self.attachments = Attachments(display, session, jobs)
        self.offer = Offer(self.attachments)
        self.exports = Exports(display, session, self.questions, jobs, self.notice.inform)
        self.checklist = Checklist(self, session, self.questions)
        self.connect_dialog = ConnectDialog(self, jobs)
        self.corrections = CorrectionsPanel(display, session, self.questions, self.checklist.begin)
        self.side, self.compare = QTabWidget(), ComparePage(self)
        self.menus = Menus(self)
        self.source_bar, self.sweep_bar, self.replay_bar = SourceBar(), SweepBar(), ReplayBar(session)
        self.status = StatusLine(jobs)
        self._lay_out()
        self._wire()
        self.guide, self.limits_editor = AssemblyDialog(self), LimitsEditor(self)
        self.lot, self.help = Station(self), Help(self)
        self.setWindowTitle("mmvna")
        self.setAcceptDrops(True)
        self._take_adjustment()
        self._show_state()

    def open_source(
        self, source: str, pairs: Sequence[Pair] | None = None, driver: str | None = None
    ) -> None:
        if driver:
            self.session.drivers[source] = driver
        self.jobs.when_idle(partial(self.session.open, source, pairs))

    def open_keeping_notice(self, path: str) -> None:
        self._lasting = self.notice.message.text()
        self.session.open_stored(path)

    def connect_to(self, address: str) -> None:
        self.session.connect_to(address)

    def use_setup(self, setup: Setup, source: str | None = None, *, remembered: bool = False) -> None:
        """It connects to nothing. Its sweep settings wait for its address, unless that is connected.

        Its corrections are for `source`, or else for its address, or else for the present source.
        Nobody has asked for one that is `remembered`, so its wiring is for its own instrument alone.
        """
        session, display, chains = self.session, self.display, self.attachments.chains
        owner, chain = owner_of(source or "") or setup.address or chains.source, chain_of(setup)
        if owner != chains.source and any(chain) and display.sweep is None and session.acquisition is None:
            session.turn_to(owner)
        if owner != chains.source:
            setup = with_chain(setup, chains.present)
            self.attachments.keep_for(owner, chain)
        send = partial(session.await_address, setup.address, setup.settings)
        connected = session.is_connected_to(setup.address)
        setup = self._transitions.load(
            setup, display.setup, display.sweep, connected=connected, remembered=remembered
        )
        if session.acquisition is None:
            self.source_bar.address.entry.show_value(setup.address)
        try:
            display.adjust(setup)
        except InputError as error:
            display.adjust(plainest(setup))
            self.show_error(error)
        if connected:  # After the calibration is read, since that brings settings of its own.
            self.jobs.when_idle(send)
        else:
            send()
            if self._transitions.waiting:
                self.notice.inform(
                    "The set-up's pairs and loads are for other ports, and wait for its source."
                )

    def present_setup(self, *, bench: bool = False) -> Setup:
        setup, session = self.display.setup, self.session
        setup = measuring(setup, session.address, session.settings) if session.settings else setup
        setup = self._transitions.to_keep(setup, self.display.sweep, bench=bench)
        chains, offered = self.attachments.chains, self.attachments.offered
        if setup.address not in ("", chains.source) and chains.source:
            # Never an instrument with the corrections of something else.
            alone = any(chains.present) and not bench
            setup = (
                setup.replace(address="", settings={}) if alone else with_chain(setup, chains[setup.address])
            )
        if not bench or any(chain_of(setup)):
            return setup
        # The next start offers them again.
        address, last = self.attachments.last_time
        if setup.address:
            return with_chain(setup, last) if address == setup.address else setup
        return with_chain(setup, offered[0]) if offered else setup

    def ask_to_connect(self) -> None:
        self.connect_dialog.begin(self._memory.addresses() if self._memory else ())

    def ask_to_open(self) -> None:
        self.questions.to_open_many(
            "Open a sweep or a recording, or several sweeps", dialogs.SWEEPS, self._open
        )

    def ask_for_folder(self) -> None:
        self.questions.for_folder("Replay a folder of sweeps", self.session.open_stored)

    def ask_for_setup(self) -> None:
        self.questions.to_open("Load a set-up", dialogs.SETUPS, self._load_setup)

    def ask_to_save_setup(self) -> None:
        def save(path: str) -> None:
            write = partial(self.present_setup().save, path)
            self.jobs.start("Saving the set-up", write, lambda _: None, saves=True)

        self.questions.to_save("Save the set-up", dialogs.SETUPS, "bench.mmsetup", save)

    def add_side_page(self, name: str, panel: QWidget) -> None:
        area = QScrollArea()
        area.setWidget(panel)
        area.setWidgetResizable(True)
        area.setFrameShape(QScrollArea.Shape.NoFrame)
        area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.side.addTab(area, name)

    def fold_side(self, folded: bool) -> None:
        self.side.setHidden(folded)
        self.folder.setText("▸" if folded else "◂")
        self.menus.refresh()

    def show_side_page(self, panel: QWidget) -> None:
        self.fold_side(False)
        self.side.setCurrentWidget(
            next(area for area in self.side.findChildren(QScrollArea) if area.widget() is panel)
        )

    def show_error(self, error: BaseException) -> None:
        if isinstance(error, Error):
            self.notice.tell(str(error))
        else:
            logging.getLogger("mmvna.gui").error("unexpected error in the window", exc_info=error)
            self.notice.tell(f"Internal error: {error}. The terminal has the details.")

    def finish(self) -> None:
        """Wait until every instrument is restored and every file saved, and raise if one could not be."""
        try:
            self.session.finish()
        finally:
            self.jobs.finish()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        # Once the window is closed nobody would read a notice.
        self.session.reports_restoring = False
        self.session.release()
        super().closeEvent(event)
        self.closed.emit()

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event and _dropped_files(event):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent | None) -> None:
        if event and (paths := _dropped_files(event)):
            uses = {".mmsetup": self._load_setup, ".mmcal": self._calibrate_with, ".toml": self.test_with}
            if sweeps := [path for path in paths if Path(path).suffix.lower() not in uses]:
                self._open(sweeps)
            for path in paths:
                uses.get(Path(path).suffix.lower(), lambda _: None)(path)

    def _open(self, paths: Sequence[str]) -> None:
        if paths[1:]:
            self.compare.add(paths)
        else:
            self.session.open_stored(paths[0])

    def _lay_out(self) -> None:
        self.add_side_page("Part", self.display.panel)
        self.add_side_page("Corrections", self.corrections)
        self.side.setFixedWidth(
            max(300, self.fontMetrics().horizontalAdvance("short: grounded-centre source, V8 = −V8") + 40)
        )
        self.folder = button(
            "◂",
            lambda: self.fold_side(not self.side.isHidden()),
            "Fold the side panel away, or bring it back",
        )
        self.folder.setFlat(True)
        self.folder.setStyleSheet("border: none; background: none; padding: 0")
        self.folder.setFixedWidth(10)
        self.folder.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Expanding)
        bars = column(self.source_bar, self.sweep_bar, self.replay_bar, spacing=4)
        layout = column(
            bars,
            row(self.side, self.folder, self.display, spacing=0),
            self.offer,
            self.events,
            self.notice,
            self.status,
            margin=6,
            spacing=5,
        )
        layout.setStretch(1, 1)
        layout.setMenuBar(self.menus)
        self.setLayout(layout)

    def _wire(self) -> None:
        session, bar = self.session, self.source_bar
        session.began.connect(self._begin_source)
        session.changed.connect(self._show_state)
        session.framed.connect(self._draw)
        session.configured.connect(self.sweep_bar.show_settings)
        session.progressed.connect(self.status.show_progress)
        session.refused.connect(self.show_error)
        for origin in (session, self.jobs):
            origin.failed.connect(self._fail)
        session.noticed.connect(self.events.inform)
        self.jobs.warned.connect(self.notice.inform)
        bar.connect_asked.connect(self.connect_to)
        bar.find_asked.connect(self.ask_to_connect)
        bar.disconnect_asked.connect(session.release)
        bar.open_asked.connect(self.ask_to_open)
        bar.save_asked.connect(self.exports.touchstone)
        bar.store_asked.connect(self.compare.store)
        bar.record_asked.connect(self._toggle_recording)
        bar.triggered.connect(self._set_trigger)
        self.sweep_bar.changed.connect(self._configure)
        self.connect_dialog.chosen.connect(self.connect_to)
        self.checklist.calibrated.connect(self._take_calibration)
        for part in (bar.address.entry, self.sweep_bar, self.display, self.corrections):
            part.refused.connect(self.notice.tell)
        self.display.adjusted.connect(self._take_adjustment)

    def _begin_source(self) -> None:
        lasting, self._lasting = self._lasting, ""
        self.notice.tell(lasting) if lasting else self.notice.clear()
        self.events.clear()
        self.display.trend.clear()
        if self.session.acquisition:
            self.source_bar.address.entry.show_value(self.session.acquisition.name)
        elif self.session.replay:
            self.questions.folder = Path(self.session.replay.name).parent

    def _draw(self, frame: Frame, first: bool) -> None:
        session, display, sweep = self.session, self.display, frame.sweep
        if session.liveness is Liveness.STALE:
            self.notice.clear()
        loaded = self._transitions.awaits_source and display.setup.device is not None
        if first:
            setup = self._transitions.first(display.setup, display.sweep, sweep, session.stated_pairs)
            feed = session.acquisition or session.replay
            self.setWindowTitle(f"{Path(feed.name if feed else '').name} — mmvna")
            if self._memory and session.acquisition:
                self._memory.keep_address(session.acquisition.name)
        else:
            setup = self._transitions.next(display.setup, display.sweep, sweep, session.stated_pairs)
        recorded, self._recorded_part = self._recorded_part, frame.part
        if frame.part and (not loaded if first else frame.part != recorded):
            setup = as_recorded(setup, sweep, frame.part)
        show = partial(display.show_sweep, sweep, warnings=frame.warnings, moment=frame.moment)
        try:
            show(setup, repeat=session.liveness is Liveness.LIVE and not first)
        except InputError as error:
            show(plainest(setup), repeat=False)
            self._fail(error)
        if first:
            display.plots.autoscale()
            self.source_bar.leave_address()
        if frame.part and first:
            display.turn_to_its_table()
        self.sweep_bar.show_sweep(sweep)
        self.status.show_sweep(sweep)
        self.offer.refresh(sweep)
        self._pass_on_choice()

    def _show_state(self) -> None:
        session = self.session
        acquisition, liveness = session.acquisition, session.liveness
        if self.display.sweep is None and acquisition is None:
            self.display.prompt.welcome()
        elif self.display.sweep is None and acquisition:
            self.display.prompt.say(acquisition.name, _WAITS.get(liveness, "There is no sweep yet."))
        self.status.show_liveness(liveness)
        self.display.limits.show_currency(session.current)
        self.display.plots.show_liveness(liveness)
        self.source_bar.show_trigger(acquisition.trigger if acquisition else None)
        self.source_bar.show_recording(session.recorded)
        for control in (self.source_bar.save, self.source_bar.store):
            control.setEnabled(self.display.sweep is not None)
        if acquisition:
            self.sweep_bar.limits = acquisition.limits
        self.sweep_bar.setEnabled(acquisition is not None and liveness is not Liveness.CONNECTING)
        self.corrections.refresh()
        self.menus.refresh()

    def _take_adjustment(self) -> None:
        if (name := self.display.setup.theme) != self._theme:
            self._theme = name
            theme.choose(name)
            QApplication.setPalette(theme.palette())
            self.setStyleSheet(theme.style_sheet())
            self.display.restyle()
        self._pass_on_choice()
        self._forget_refusal()
        self.offer.refresh(self.display.sweep)
        self.corrections.refresh()
        self.menus.refresh()

    def _load_setup(self, path: str) -> None:
        self.jobs.start("Reading the set-up", partial(Setup.load, path), self.use_setup)

    def _calibrate_with(self, path: str) -> None:
        self.display.adjust(self.display.setup.replace(calibration=Switched(path)))

    def _take_calibration(self, path: str) -> None:
        if self.display.setup.calibration == Switched(path):
            self.attachments.reload_corrections()
        self._calibrate_with(path)
        self.jobs.when_idle(partial(self.session.set_trigger, Trigger.RUN))

    def ask_for_limits(self) -> None:
        self.questions.to_open("Load limits", dialogs.TOML, self.test_with)

    def test_with(self, path: str) -> None:
        # By way of none, so that a file that was edited is read again.
        for limits in (None, path):
            self.display.adjust(self.display.setup.replace(limits=limits))

    def _toggle_recording(self) -> None:
        acquisition = self.session.acquisition
        if acquisition and self.session.recorded is not None:
            acquisition.record(None)
        elif acquisition:

            def record(path: str) -> None:
                if backup := backup_of(path):
                    self.notice.inform(kept_as(backup))
                acquisition.record(path)

            self.questions.to_save("Record every sweep", dialogs.RECORDINGS, "run.mmvna", record)
        self._show_state()

    def _set_trigger(self, trigger: Trigger) -> None:
        self.session.set_trigger(trigger)
        self._forget_refusal()

    def _configure(self, changes: dict[str, object]) -> None:
        self.session.configure(**changes)
        self._forget_refusal()

    def _pass_on_choice(self) -> None:
        acquisition, sweep, setup = self.session.acquisition, self.display.sweep, self.display.setup
        if acquisition and sweep is not None and sweep.source == acquisition.name:
            pairs = sweep.pairs if setup.pairs is None else setup.pairs
            acquisition.chosen = {terminal_names(sweep): (pairs, stored_part(setup))}

    def _fail(self, error: Exception) -> None:
        self.show_error(error)
        self.failed.emit(error)

    def _forget_refusal(self) -> None:
        """The reason why the data is stale stays for as long as it is."""
        if self.session.liveness is not Liveness.STALE:
            self.notice.clear()


def _dropped_files(event: QDropEvent) -> list[str]:
    data = event.mimeData()
    return [url.toLocalFile() for url in (data.urls() if data else []) if url.isLocalFile()]
