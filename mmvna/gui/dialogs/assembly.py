"""A part that takes several sweeps, step by step: turned round, or with more terminals than the analyzer."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from PyQt6.QtCore import QPoint, QSignalBlocker, Qt
from PyQt6.QtWidgets import QBoxLayout, QDialog, QFormLayout, QListWidget

from mmvna import files
from mmvna.analysis.parts import is_single_ended
from mmvna.calibration import Corrections
from mmvna.calibration.assembly import Connection
from mmvna.calibration.assembly_pieces import Pieces, changed_settings, slips
from mmvna.calibration.rehearsal import IDLE_LOADS, device_on
from mmvna.calibration.turned import is_forward
from mmvna.errors import Cancelled, Error, InputError
from mmvna.gui.dialogs import assembly_words as words, files as dialogs
from mmvna.gui.dialogs.assembly_offer import TurnOffer
from mmvna.gui.dialogs.assembly_picture import ConnectionPicture
from mmvna.gui.live.acquisition import Trigger
from mmvna.gui.live.feed import Frame, gather_warnings
from mmvna.gui.widgets import Entry, Text, bring_up, button, column, menu_box, row
from mmvna.pure_mode.loads import Load
from mmvna.sources.connection import simulated_device
from mmvna.sweeps.ports import Pair

if TYPE_CHECKING:
    from mmvna.drivers import Analyzer
    from mmvna.gui.window import Window

COMMAND = "Measure in several sweeps…"
_MATCHED = "matched"


class AssemblyDialog(QDialog):
    """With no instrument connected, each step takes a file."""

    def __init__(self, window: Window) -> None:
        # As a tool, it leaves the window's shortcuts working.
        super().__init__(window, Qt.WindowType.Tool)
        self.setWindowTitle(COMMAND.rstrip("…"))
        self._window, self._session = window, window.session
        self._pieces = Pieces(2, both_ways=True)
        self._paths: dict[Connection, str] = {}
        self._loads: dict[int, Load] = {}
        self._busy: object = None
        """Stands for the step under way."""
        self._bench: object = None
        """What the steps were listed for."""
        self._simulated: bool | None = None
        self._serial = ""
        """That of the lot's part, which the steps are for."""
        self._lot_pairs: dict[int, tuple[Pair, ...] | None] = {}
        """By the number of terminals."""
        self.assembled = 0
        """The number of terminals of the last whole part from this source."""

        self.kind = menu_box("Part", "Number the part's terminals so, with the positive one of a pair first")
        self.kind.addItems(words.KINDS)
        self.kind.setMinimumContentsLength(12)
        self.loads = {k: Entry(f"Load of terminal {k}", partial(self._type_load, k)) for k in range(1, 5)}
        self._form = QFormLayout()
        self._form.addRow(Text("Part"), self.kind)
        self.trouble = Text(role="caution", wrap=True)
        for terminal, entry in self.loads.items():
            entry.setToolTip("What ends this terminal while it is idle: matched, 51, or a measured .s1p")
            entry.refused.connect(self._say)
            self._form.addRow(Text(f"Load {terminal}"), entry)
        self.accuracy, self.prompt = Text(role="hint", wrap=True), Text(role="heading", wrap=True)
        self.steps, self.picture = QListWidget(), ConnectionPicture()
        self.steps.setAccessibleName("Connections")
        self.steps.setMinimumHeight(48)
        self.measure = button("Measure", self._measure)
        self.redo = button("Redo", self._take, "Replace the selected sweep of this part")
        self.restart = button("Start over", self._drop_part, "Drop the ticked sweeps")
        self.stop = button("Cancel", lambda: self._session.set_trigger(Trigger.HOLD), "Drop this sweep")
        for each in (self.redo, self.restart, self.stop):
            each.setAutoDefault(False)
        self.measure.setDefault(True)
        buttons = row(self.measure, self.redo, self.restart, self.stop, spacing=4)
        parts = self._form, self.accuracy, self.steps, self.picture, self.prompt, self.trouble, buttons
        self.setLayout(column(*parts, margin=8))

        self.offer = TurnOffer(self._session, window.questions, self.begin)
        layout = window.layout()
        assert isinstance(layout, QBoxLayout)
        layout.insertWidget(layout.indexOf(window.notice), self.offer)
        window.menus.add(window.menus.measure, COMMAND, self.begin, "Ctrl+Shift+M")
        window.display.adjusted.connect(self.offer.refresh)
        self.kind.activated.connect(self._choose_kind)
        window.display.panel.kind.turning_asked.connect(self._begin_pair)
        self._session.framed.connect(self._take_frame)
        self.steps.currentRowChanged.connect(self._refresh)
        self._session.changed.connect(self._follow)

    def begin(self) -> None:
        if not self.isVisible():
            self.show()
            self._follow()
            if self._pieces.raw and self._pieces.remaining:
                self._say("The ticked sweeps are from earlier. For another part, press Start over.")
            self.resize(312, 560)
            self._place()
        self.offer.give_way(True)
        bring_up(self)
        self.measure.setFocus()

    def begin_part(self, serial: str, terminals: int, pairs: tuple[Pair, ...] | None) -> None:
        """Afresh, so that every sweep is from after the scan."""
        self._serial, self._lot_pairs = serial, {terminals: pairs}
        self.setWindowTitle(f"Measure {serial}")
        self.begin()
        self._place()
        self.kind.setCurrentIndex(terminals - 2)
        self._session.set_aside()
        self._start_over()
        self.measure.setFocus()

    def made(self, frame: Frame) -> bool:
        """Whether it is the whole of the ticked sweeps."""
        return self.complete and frame.pieces is not None and frame.pieces.raw is self._pieces.raw

    @property
    def complete(self) -> bool:
        return not self._pieces.remaining

    def _place(self) -> None:
        """Over the side panel, so that the plots stay in view. But a lot has its verdict there."""
        side = self._window.side
        self.move(self._window.mapToGlobal(QPoint(side.x() + side.width() + 12 if self._serial else 0, 96)))

    def _begin_pair(self) -> None:
        self.begin()
        if self._pieces.nports != 2 or self.complete:
            self.kind.setCurrentIndex(0)
            self._choose_kind()

    def _take_frame(self, frame: Frame, first: bool) -> None:
        if first or frame.pieces:
            self.assembled = frame.pieces.nports if frame.pieces else 0
            self._window.display.panel.kind.take_awaited(frame.sweep)

    def reject(self) -> None:
        """The ticked sweeps stay."""
        if self._busy:
            self._session.set_trigger(Trigger.HOLD)
        self._serial, self._lot_pairs = "", {}
        self.setWindowTitle(COMMAND.rstrip("…"))
        super().reject()
        self.offer.give_way(False)

    @property
    def _chosen(self) -> Connection:
        return self._pieces.connections[self.steps.currentRow()]

    def _follow(self) -> None:
        """Another instrument, or one that needs other steps, begins another part."""
        if not self.isVisible():
            return
        session, settings = self._session, self._session.settings_in_force
        turning = settings and session.turning
        if self._bench == (session.acquisition, turning):
            self._refresh()
            return
        self._bench = session.acquisition, turning
        device = simulated_device(session.address) if settings else None
        terminals = device.nports if device else 2 if turning is not False else 4
        self.kind.setCurrentIndex(terminals - 2)
        if self._simulated is not session.simulated:
            self._simulated, known = session.simulated, IDLE_LOADS if session.simulated else {}
            self._loads = {terminal: Load.parse(text) for terminal, text in known.items()}
            for terminal, entry in self.loads.items():
                entry.show_value(known.get(terminal, _MATCHED))
        self._start_over()

    def _choose_kind(self) -> None:
        self.assembled = 0
        self._drop_part()

    def _drop_part(self) -> None:
        """Its verdict goes with it."""
        frame, acquisition = self._session.frame, self._session.acquisition
        held = acquisition is None or acquisition.trigger is Trigger.HOLD
        if held and ((frame and frame.pieces) or (acquisition and self.complete)):
            self._session.set_aside()
        self._start_over()

    def _start_over(self) -> None:
        terminals, settings = self.kind.currentIndex() + 2, self._session.settings_in_force
        # Whoever brings files has numbered the terminals already, and is asked for the pairs.
        pairs = ((1, 2), (3, 4))[: terminals // 2] if settings or terminals == 2 else None
        self._paths, self._busy = {}, None
        self._list(self._loaded(Pieces(terminals, self._session.turning or terminals == 2, pairs=pairs)))

    def _loaded(self, pieces: Pieces) -> Pieces:
        idle = range(1, pieces.nports + 1) if pieces.nports > 2 else ()
        return replace(pieces, loads={k: load for k, load in self._loads.items() if k in idle})

    def _list(self, pieces: Pieces) -> None:
        self._pieces = pieces
        with QSignalBlocker(self.steps):
            self.steps.clear()
            self.steps.addItems(words.step_name(pieces, each) for each in pieces.connections)
        self.steps.setCurrentRow(pieces.connections.index((pieces.remaining or pieces.connections)[0]))
        self._say(" ".join(text[0].upper() + text[1:] for text in slips(pieces.raw)))

    def _say(self, trouble: str) -> None:
        self.trouble.setText(trouble)
        self._refresh()

    def _obstacle(self) -> str:
        settings, session = self._session.settings_in_force, self._session
        if settings is None:
            return "Waiting for the analyzer…" if session.acquisition else ""
        if len(settings.ports) != 2:
            return "This takes two of the analyzer's ports: type them under Ports, such as 1,2."
        if self._pieces.nports == 2 and not session.turning:
            return "Two terminals need no turning here. Choose a part with three or four."
        device = simulated_device(session.address)
        if device and device.nports < self._pieces.nports:
            return f"The simulated part has only {device.nports} terminals."
        return ""

    def _refresh(self) -> None:
        pieces, settings, obstacle = self._pieces, self._session.settings_in_force, self._obstacle()
        ready, ticked = not (self._busy or obstacle), self._chosen in pieces.raw
        for terminal, entry in self.loads.items():
            self._form.setRowVisible(entry, 2 < pieces.nports >= terminal)
        for control in (self.kind, self.steps, *self.loads.values()):
            control.setEnabled(not self._busy)
        measure = "Measure" if self._session.acquisition else "Choose file…"
        self.measure.setText(measure if pieces.remaining else "Next part")
        # It stays enabled during a sweep, so that it keeps the keyboard for the next step.
        self.measure.setEnabled(not obstacle and (not ticked or not pieces.remaining))
        self.redo.setEnabled(ready and ticked)
        self.restart.setEnabled(bool(pieces.raw))
        self.restart.setVisible(not self._busy)
        self.stop.setVisible(bool(self._busy))
        self.trouble.setVisible(bool(self.trouble.text()))
        self.accuracy.setText(
            words.accuracy(settings, self._session.corrections)
            if settings
            else "No analyzer is connected, so each step takes the file that was measured so."
        )
        ports = settings.ports if settings and not obstacle else (1, 2)
        self.picture.show_connection(ports, pieces.nports, self._chosen)
        self.picture.setVisible(not obstacle)
        step = words.instruction(pieces, self._chosen, ports)
        step += " The simulator does so by itself." * self._session.simulated
        if not pieces.remaining:
            step = f"All are measured. For the next part, or to redo this step:\n{step}"
        elif self._serial:
            step += " Then press Measure, or the space bar."
        self.prompt.setText("Working…" if self._busy else obstacle or step)

    def _type_load(self, terminal: int, text: str) -> None:
        text = text.strip() or _MATCHED
        self._loads[terminal] = Load.of(files.load(text) if text.lower().endswith(".s1p") else text)
        self.loads[terminal].show_value(text)
        if self._serial and self.loads[terminal].hasFocus():  # The next scan would be taken for ohms.
            self.measure.setFocus()
        self._pieces = pieces = self._loaded(self._pieces)
        self._say("")
        if not pieces.remaining:
            self._show(pieces, fresh=False)

    def _measure(self) -> None:
        if not self._pieces.remaining and not self._busy:
            chosen = self.steps.currentRow()
            self._start_over()
            self.steps.setCurrentRow(chosen if self._session.acquisition else 0)
        self._take()

    def _take(self) -> None:
        if self._busy:
            return
        connection = self._chosen
        if self._session.acquisition is None:
            title = "Choose the sweep from terminal {} to {}".format(*connection)
            self._window.questions.to_open(title, dialogs.SWEEPS, partial(self._read, connection))
            return
        self._busy = step = object()
        work = partial(_measured, self._pieces, connection, self._session.corrections)
        self._session.measure_piece(work, partial(self._end, step))
        self._say("")

    def _read(self, connection: Connection, path: str) -> None:
        def keep(result: object) -> None:
            if isinstance(result, Pieces):
                self._paths[connection] = path
            self._end(step, result)

        self._busy = step = object()
        work = partial(_with_file, self._pieces, connection, path)
        self._window.jobs.start("Reading a sweep", work, keep, partial(self._end, step, Cancelled()))
        self._say("")

    def _end(self, step: object, result: object) -> None:
        if step is not self._busy:
            return
        self._busy = None
        if isinstance(result, Pieces):
            self._list(result)
            if not result.remaining:
                self._show(result, fresh=True)
        elif isinstance(result, Error):
            self._say("" if isinstance(result, Cancelled) else str(result))
        elif isinstance(result, Exception):
            self._refresh()
            self._window.show_error(result)

    def _paired(self, pieces: Pieces) -> Pieces:
        """As the lot has them, or with none for a part between the ports."""
        display = self._window.display
        if (pairs := self._lot_pairs.get(pieces.nports)) is not None:
            return replace(pieces, pairs=pairs)
        kind, scene = display.setup.device, display.scene
        unpaired = scene and not scene.vna.pairs and is_single_ended(kind, pieces.nports)
        return replace(pieces, pairs=()) if unpaired and not display.panel.kind.awaited else pieces

    def _show(self, pieces: Pieces, *, fresh: bool) -> None:
        pieces = self._paired(pieces)
        if acquisition := self._session.acquisition:
            acquisition.show_pieces(pieces, fresh=fresh)
        else:
            self._session.open_pieces(pieces, self._paths)


def _measured(
    pieces: Pieces,
    connection: Connection,
    corrections: Corrections | None,
    analyzer: Analyzer,
    cancel: threading.Event,
    progress: Callable[[float], None],
) -> Pieces:
    with device_on(analyzer, connection):
        raw = analyzer.measure(cancel=cancel, progress=progress)
    for key, earlier in pieces.raw.items():
        if key != connection and (change := changed_settings(earlier, raw)):
            raise InputError(
                f"The settings have changed since the ticked sweeps: {change}. Set them back, or start over."
            )
    calibrating = Corrections(corrections.calibration if corrections else None)
    return pieces.with_sweep(connection, raw, calibrating.apply)


def _with_file(pieces: Pieces, connection: Connection, path: str) -> Pieces | Error:
    """The first file tells whether each connection is needed both ways round."""
    gather_warnings([])  # They come again with the result.
    try:
        sweep = files.load(path)
        if not pieces.raw.keys() - {connection}:
            pieces = replace(pieces, both_ways=pieces.nports == 2 or is_forward(sweep))
        return pieces.with_sweep(connection, sweep, Corrections().apply)
    except Error as error:
        return error
