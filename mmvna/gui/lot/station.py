"""From a scanned serial number to a verdict that is on the disk."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import count
from typing import TYPE_CHECKING

from PyQt6.QtWidgets import QWIDGETSIZE_MAX

from mmvna.analysis.limits.lot import Lot, Part, lot_views
from mmvna.analysis.limits.open_lot import BenchChanged, OffPlan, OpenLot
from mmvna.calibration import Corrections
from mmvna.calibration.assembly_pieces import slips
from mmvna.errors import Error, InputError
from mmvna.files.exports import require_no_data, write_export
from mmvna.gui.dialogs import files as dialogs
from mmvna.gui.live.acquisition import Trigger
from mmvna.gui.live.attachments import with_chain
from mmvna.gui.live.feed import Frame, gather_warnings
from mmvna.gui.live.jobs import Jobs
from mmvna.gui.lot.page import LotPage
from mmvna.gui.lot.scanner import Scanner
from mmvna.gui.lot.table import LotTable
from mmvna.gui.theme import Liveness
from mmvna.sources.recording import checked_serial
from mmvna.views.lot import findings, yield_line
from mmvna.views.report import MAX_PLOTTED, report_page, section_of

if TYPE_CHECKING:
    from mmvna.gui.window import Window

_WELCOME = "Connect and load limits, then start a lot. Each part is swept, judged and saved under its serial."
_READY = "Connect a part, scan or type its serial number, and press Enter."


@dataclass
class _Try:
    serial: str
    redo: bool
    guided: bool = False
    """It takes several sweeps."""
    rewire: bool = False
    """The display has a single sweep, and so could not keep the lot's kind of part."""
    swept: bool = False
    """It is being judged and saved, and can no longer be called off."""
    early: str = ""
    """Another serial number, which was scanned meanwhile."""


class Station:
    def __init__(self, window: Window) -> None:
        self._window, self._session, self._display = window, window.session, window.display
        self.open: OpenLot | None = None
        self._opening = False
        self._try: _Try | None = None
        self._serial = ""
        """The last one given, which Redo is for."""
        self._judged: Frame | None = None
        """The sweep whose verdict is displayed."""
        self._change: BenchChanged | None = None
        # The window's own jobs can be cancelled, which would leave a part saved and not counted.
        self._saving = Jobs()
        self.page, self.parts = page, _ = LotPage(), LotTable()
        self._guide, self._scanner = window.guide, Scanner(page.entry, window, window.guide)
        window.add_side_page("Lot", page)
        window.display.add_page("Lot", self.parts)
        menus = window.menus
        menus.measure.addSeparator()
        self._commands = {}
        for button, name, command, key in (
            (page.new, "New lot…", self._ask_for_new, "Ctrl+N"),
            (page.resume, "Resume lot…", self._ask_to_resume, ""),
            (page.redo, "Redo part", partial(self._scan, redo=True), "F9"),
            (page.report, "Save lot report…", self._ask_for_report, ""),
            (page.csv, "Save lot as CSV…", self._ask_for_csv, ""),
            (page.finish, "Close lot", partial(self._take, None), ""),
        ):
            self._commands[button] = action = menus.add(menus.measure, name, command, key)
            button.clicked.connect(action.trigger)
        page.entry.returnPressed.connect(self._scan)
        page.restore.clicked.connect(self._restore)
        page.accept.clicked.connect(self._accept_change)
        self._session.framed.connect(self._take_frame)
        self._session.changed.connect(self._follow_session)
        self._session.failed.connect(self._take_fault)
        for signal in (self._session.began, window.side.currentChanged):
            signal.connect(self._scanner.take_focus)
        self._scanner.began.connect(partial(window.show_side_page, page))
        self._scanner.strayed.connect(self._withdraw_verdict)
        self._guide.rejected.connect(self._lose_guide)
        self._saving.failed.connect(self._take_failure)
        window.closed.connect(self._finish)
        self._take(None)

    def _ask_for_new(self) -> None:
        questions = self._window.questions
        names = (f"lot-{date.today()}{f'-{k}' * (k > 1)}.mmvna" for k in count(1))
        name = next(name for name in names if not (questions.folder / name).exists())
        questions.to_save("Start a lot", dialogs.RECORDINGS, name, partial(self.open_file, new=True))

    def _ask_to_resume(self) -> None:
        self._window.questions.to_open("Resume a lot", dialogs.RECORDINGS, partial(self.open_file, new=False))

    def open_file(self, path: str, *, new: bool) -> None:
        """The present lot is closed first, lest a part meant for the next go into it."""

        def read() -> OpenLot:
            gather_warnings([])  # The doubts of every earlier part would bury the window's own messages.
            return OpenLot(path, new=new)

        self._take(None)
        self._opening = True
        self._say(detail="Opening the lot, and judging its parts…")
        self._enable()
        self._window.jobs.start("Opening the lot", read, self._take, partial(self._take, None))

    def _take(self, lot: OpenLot | None) -> None:
        self._finish()
        self.open, self._opening = lot, False
        self._serial = (lot.lot.parts[-1].serial or "") if lot and lot.lot.parts else ""
        self.page.title.setText(lot.name if lot else "No lot is open")
        self.page.entry.clear()
        # The small verdict is of any sweep, saved or not, and would stand right above the lot's table.
        self._display.limits.badge.setMaximumWidth(0 if lot else QWIDGETSIZE_MAX)
        self._say(detail=_READY if lot else _WELCOME)
        self._show_lot()
        if lot:
            self._close_guide()  # It would cover the page.
            self._window.show_side_page(self.page)
            self._display.show_page(self.parts)
            self._scanner.take_focus()
            if lot.plan:
                self._restore()

    def _finish(self) -> None:
        """A part that is being saved is completed."""
        with suppress(Error):
            self._saving.finish()
        if self.open:
            self.open.close()
        self.open = None
        self._drop_try()

    def _restore(self) -> None:
        if (lot := self.open) is None or lot.plan is None:
            return
        window, acquisition = self._window, self._session.acquisition

        def use(limits: str | None) -> None:
            setup = lot.restored(self._display.setup, acquisition.name if acquisition else None)
            window.use_setup(with_chain(setup, window.attachments.chains[setup.address]))
            if limits:
                window.test_with(limits)

        advice = _READY if acquisition else "Connect to the instrument to go on."
        self._say(detail=f"The lot's limits, pairs and sweep are restored. {advice}")
        if self._display.limits.test == lot.plan.limits:
            use(None)
        else:
            window.jobs.start("Restoring the limits", lot.limits_file, use)

    def _accept_change(self) -> None:
        if self.open and self._change:
            self.open.accept(self._change)
            self._say(detail="The change is accepted. Press Enter to test the part.")

    def _scan(self, *, redo: bool = False) -> None:
        page, lot = self.page, self.open
        text = page.entry.text().strip() or (self._serial if redo else "")
        page.entry.clear()
        if lot is None or not (text or redo):  # Some scanners send Enter twice.
            return
        self._window.show_side_page(page)
        page.entry.setFocus()
        if not text:
            self._say(detail="Type the serial number of the part to test again, and press Redo.")
            return
        left = ""
        if self._try and self._try.guided and not self._try.swept and text != self._try.serial:
            left = f"{self._try.serial} was not finished, and is not saved. "
            self._drop_try()
        if self._try:
            self._take_early_scan(self._try, text)
            return
        try:
            self._serial = serial = checked_serial(text)
        except InputError as error:
            self._serial = ""
            self._refuse(text, str(error))
            return
        if (earlier := lot.find(serial)) and not redo:
            advice = "Check the label, or press Redo (F9) to test it again."
            self._say(
                "DUPLICATE",
                serial,
                f"It is in the lot already, with the result {earlier.result.upper()}. {advice}",
            )
        elif lacking := self._lacking():
            self._refuse(serial, lacking)
        else:
            self._begin(lot, _Try(serial, redo), left)

    def _begin(self, lot: OpenLot, present: _Try, remark: str) -> None:
        session, guide = self._session, self._guide
        settings, limits, frame = session.settings_in_force, self._display.limits.test, session.frame
        several = None
        if settings and limits:
            scene = self._display.scene
            shown = scene.sweep.replace(pairs=scene.vna.pairs) if scene else None
            several = lot.in_several_sweeps(limits, settings, shown, guide.assembled, turning=session.turning)
        if several:
            present.guided, present.rewire = True, not (frame and frame.pieces)
            self._say("TESTING", present.serial, f"{remark}It takes several sweeps: follow the guide.")
            guide.begin_part(present.serial, *several)
        else:
            self._say("TESTING", present.serial, remark)
            guide.close()
            session.set_trigger(Trigger.SINGLE)
        self._try = present
        self._enable()

    def _drop_try(self) -> None:
        present, self._try = self._try, None
        if present and present.guided:
            self._close_guide()
        self._enable()

    def _close_guide(self) -> None:
        if self._guide.isVisible():
            self._guide.close()
            self._window.activateWindow()

    def _lose_guide(self) -> None:
        if self._try and self._try.guided and not self._try.swept:
            present, self._try = self._try, None
            self._refuse(present.serial, "the guide was closed before its last sweep")

    def _take_fault(self, error: Exception) -> None:
        """A step that fails can be repeated in the guide, but not their joining."""
        if self._try and self._try.guided and not self._try.swept and self._guide.complete:
            self._end(str(error))

    def _take_early_scan(self, present: _Try, text: str) -> None:
        if text == present.serial:
            return
        if present.swept:
            present.early = text
        else:  # Nobody knows which of the two is connected.
            self._try, self._serial = None, text
            self._session.set_trigger(Trigger.HOLD)
            self._refuse(text, f"it was scanned during the sweep of {present.serial}, so neither is tested")

    def _lacking(self) -> str:
        if self._session.acquisition is None or self._session.liveness is Liveness.CONNECTING:
            return "no instrument is connected"
        return "" if self._display.limits.test else "no limits are loaded: see the Limits tab"

    def _take_frame(self, frame: Frame) -> None:
        """The trigger goes to Hold only when the sweep that was asked for is complete."""
        present, lot, acquisition = self._try, self.open, self._session.acquisition
        if not (present and lot and acquisition and frame.raw) or present.swept:
            return
        if acquisition.trigger is not Trigger.HOLD or (present.guided and not self._guide.made(frame)):
            return
        if present.rewire:
            with suppress(InputError):  # The lot then says what differs.
                self._display.adjust(lot.wired(self._display.setup))
        scene, limits = self._display.scene, self._display.limits.test
        if scene is None or limits is None:
            self._end(self._lacking() or "the pairs are not given: see the Part tab")
            return
        present.swept = True
        self._close_guide()
        raw, corrections = frame.raw.replace(pairs=scene.vna.pairs), frame.corrections or Corrections()
        add = partial(
            lot.add, present.serial, raw, corrections, self._display.setup, limits, redo=present.redo
        )
        self._saving.start("Saving the part", add, partial(self._take_part, present, frame), saves=True)

    def _follow_session(self) -> None:
        session, present = self._session, self._try
        if present and not present.swept:
            single = session.acquisition and session.acquisition.trigger is not Trigger.RUN
            if present.guided:
                if lacking := self._lacking():
                    self._end(lacking)
            elif session.liveness is Liveness.STALE:
                self._end("the sweep failed")
            elif session.liveness is not Liveness.SWEEPING or not single:
                self._end("the sweep was interrupted")
        elif self._judged and not (session.current and session.frame is self._judged):
            self._withdraw_verdict()

    def _withdraw_verdict(self) -> None:
        """It would be taken for that of a later sweep, or of a scan that went astray."""
        if self._judged:
            self._say(detail=f"{self._serial} is saved, and its result is in the table. {_READY}")

    def _take_part(self, present: _Try, frame: Frame, part: Part) -> None:
        self._try = None
        slipped = [f"Warning: {text}" for text in slips(frame.pieces.raw)[:1]] if frame.pieces else []
        self._say(part.result.upper(), part.serial, "\n".join([*findings(part), *slipped]))
        self._judged = frame
        self._show_lot()
        self._follow_session()
        self._scanner.take_focus()
        if present.early:  # The verdict would be taken for that of the later scan.
            self._serial = present.early
            self._refuse(present.early, f"it was scanned too soon after {part.serial}, which is in the table")

    def _take_failure(self, error: Exception) -> None:
        self._end(str(error))
        self._show_lot()
        if isinstance(error, BenchChanged):
            self._change = error
            self.page.accept.show()
        if not isinstance(error, Error):
            self._window.show_error(error)
        self.page.restore.setVisible(isinstance(error, BenchChanged | OffPlan))

    def _end(self, cause: str) -> None:
        if present := self._try:
            self._drop_try()
            self._refuse(present.serial, cause)

    def _refuse(self, serial: str, cause: str) -> None:
        self._say("NOT TESTED", serial, f"Not saved: {cause.rstrip('.')}.")
        self.page.restore.setVisible(bool(self.open and self.open.plan and not self._display.limits.test))
        self.page.offer(serial)
        self._enable()
        self._scanner.take_focus()

    def _say(self, verdict: str = "", serial: str = "", detail: str = "") -> None:
        self._judged = self._change = None
        self.page.say(verdict, serial, detail)

    def _show_lot(self) -> None:
        lot = self.open.lot if self.open else Lot(())
        self.page.tally.setText(yield_line(lot) if lot.parts else "")
        self.parts.show_lot(lot)
        self._enable()

    def _enable(self) -> None:
        page, lot = self.page, self.open
        page.entry.setEnabled(lot is not None)
        filled = bool(lot and lot.lot.parts)
        needs = {page.redo: filled, page.report: filled, page.csv: filled, page.finish: lot is not None}
        for button, action in self._commands.items():
            for control in (button, action):
                control.setEnabled(needs.get(button, True) and not (self._try or self._opening))

    def _ask_for_report(self) -> None:
        def draft(lot: OpenLot, path: str) -> str:
            assert lot.plan is not None
            require_no_data(path)
            return report_page(lot_views(lot.plan.analysis, [lot.path], section_of, MAX_PLOTTED, 1, None))[0]

        def save(lot: OpenLot, path: str) -> None:
            keep = partial(write_export, path)
            self._window.jobs.start("Saving the report", partial(draft, lot, path), keep, saves=True)

        self._ask_to_save("Save the lot's report", "HTML (*.html)", ".html", save)

    def _ask_for_csv(self) -> None:
        def save(lot: OpenLot, path: str) -> None:
            self._window.jobs.start(
                "Saving the table", partial(lot.lot.save_csv, path), lambda _: None, saves=True
            )

        self._ask_to_save("Save the lot's table", "CSV (*.csv)", ".csv", save)

    def _ask_to_save(self, title: str, kinds: str, suffix: str, save: Callable[[OpenLot, str], None]) -> None:
        if lot := self.open:
            self._scanner.take_focus()
            name = lot.name.removesuffix(".mmvna") + suffix
            self._window.questions.to_save(title, kinds, name, partial(save, lot))
