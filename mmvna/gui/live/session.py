"""The window's one source at a time, and how current its data is. No widgets here."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from PyQt6.QtCore import QObject, QTimer

from mmvna.analysis.ownership import BySource, owner_of
from mmvna.calibration import Corrections
from mmvna.calibration.assembly import Connection, needs_turning
from mmvna.calibration.assembly_pieces import Pieces
from mmvna.errors import Error, InstrumentNotice
from mmvna.gui.live.acquisition import Acquisition, Trigger, Work
from mmvna.gui.live.feed import Feed, Frame
from mmvna.gui.live.replay import Assembled, Replay
from mmvna.gui.signals import Signal
from mmvna.gui.theme import Liveness
from mmvna.sources.connection import is_instrument
from mmvna.sweeps.ports import Pair
from mmvna.sweeps.settings import SweepSettings

_REST = 80
"""Milliseconds after drawing a live sweep, in which the instrument's thread and the user have their turn."""
_REST_WHILE_RECORDING = 170
"""Drawing delays the instrument's thread, and a sweep that is not taken is lost to the recording."""


class Session(QObject):
    changed = Signal()
    """Its liveness, its source, or whether it plays or records."""
    began = Signal()
    """A new source has taken the place of the old."""
    turned = Signal(str)
    """With the source whose corrections are now in force."""
    disowned = Signal(str)
    """With a source that failed to open with its corrections, and has them no longer."""
    framed = Signal(Frame, bool)
    """With the frame to draw, and whether it is the first of its source."""
    configured = Signal(SweepSettings)
    progressed = Signal(float)
    failed = Signal(Exception)
    """The source failed."""
    refused = Signal(Exception)
    """A request failed, and the source goes on."""
    noticed = Signal(str)
    """Something has happened to the instrument."""

    def __init__(self) -> None:
        super().__init__()
        self.liveness = Liveness.NONE
        self.frame: Frame | None = None
        self.current = False
        """The frame is the answer to the last request for a sweep, and nothing has failed since."""
        self._corrections = BySource[Corrections | None](None)
        self.stated_pairs: Sequence[Pair] | None = None
        self.drivers: dict[str, str] = {}
        """Those that are forced, by address."""
        self.address = ""
        self.settings: SweepSettings | None = None
        """Those last read from the instrument at `address`."""
        self._awaited: tuple[str, Mapping[str, Any]] = ("", {})
        self.recorded: int | None = None
        """How many sweeps are saved, while recording."""
        self.reports_restoring = True
        """Whether `refused` tells of an instrument that was not put back. If not, `finish` does."""
        self._feed: Feed | None = None
        self._opening: tuple[Replay, Sequence[Pair] | None] | None = None
        self._feeds: list[Feed] = []
        """Those that may still hold their source, oldest first."""
        self._first = False
        self._stored = False
        self._outdated = False
        """The corrections have changed since the source of the frame was closed."""
        self._rest = QTimer(self)
        self._rest.setSingleShot(True)
        self._rest.timeout.connect(self._draw_newest)

    @property
    def acquisition(self) -> Acquisition | None:
        return self._feed if isinstance(self._feed, Acquisition) else None

    @property
    def replay(self) -> Replay | None:
        return self._feed if isinstance(self._feed, Replay) else None

    @property
    def switchable(self) -> bool:
        return bool(self.acquisition and self.acquisition.switchable)

    @property
    def simulated(self) -> bool:
        return bool(self.acquisition and self.acquisition.simulated)

    @property
    def corrections(self) -> Corrections | None:
        """Those of the present source."""
        return self._corrections.present

    @property
    def settings_in_force(self) -> SweepSettings | None:
        """None unless their instrument is connected."""
        connected = self.is_connected_to(self.address) and self.liveness is not Liveness.CONNECTING
        return self.settings if connected else None

    @property
    def turning(self) -> bool:
        """Whether an instrument is connected on which a pair is measured both ways round."""
        settings = self.settings_in_force
        return settings is not None and needs_turning(settings.one_path, self.corrections)

    def is_connected_to(self, address: str) -> bool:
        return self.acquisition is not None and self.acquisition.name == address

    def await_address(self, address: str, settings: Mapping[str, Any]) -> None:
        """Give the instrument at `address` these settings: now if it is connected, and else once it is."""
        if self.acquisition and self.is_connected_to(address):
            self.acquisition.recall(settings)
            self.current &= not settings
            self._await_sweep()
        else:
            self._awaited = address, settings
            self.settings = self.settings if self.acquisition else None

    def open(self, source: str, pairs: Sequence[Pair] | None = None) -> None:
        (self.connect_to if is_instrument(source) else self.open_stored)(source, pairs)

    def open_stored(self, path: str, pairs: Sequence[Pair] | None = None) -> None:
        """What cannot be read leaves the present source open, but its frame is no longer `current`."""
        self._open(Replay(path, self._corrections[owner := owner_of(path)]), owner, pairs)

    def open_pieces(self, pieces: Pieces, paths: Mapping[Connection, str]) -> None:
        """A part from the file of each connection, with the corrections of the first."""
        self._open(Assembled(pieces, paths, self._corrections[owner := owner_of(paths[1, 2])]), owner, None)

    def _open(self, replay: Replay, owner: str, pairs: Sequence[Pair] | None) -> None:
        self._stop_opening()
        self.current = False
        self.changed.emit()
        replay.owner = owner
        replay.paused.connect(self.changed)
        self._opening = replay, pairs
        self._start(replay)

    def connect_to(self, address: str, pairs: Sequence[Pair] | None = None) -> None:
        earlier = [feed for feed in self._feeds if isinstance(feed, Acquisition)]
        settings = self._awaited[1] if self._awaited[0] == address else {}
        after = earlier[-1] if earlier else None
        acquisition = Acquisition(
            address, self._corrections[address], settings, after, self.drivers.get(address)
        )
        acquisition.progressed.connect(self.progressed)
        acquisition.configured.connect(self._take_settings)
        acquisition.refused.connect(self._take_refusal)
        acquisition.recorded.connect(self._count_recorded)
        self._adopt(acquisition, pairs)
        self._set(Liveness.CONNECTING)
        self._start(acquisition)

    def release(self) -> None:
        """Close the source. Its last sweep stays displayed."""
        self._stop_opening()
        self._stop_feed()
        self._set(Liveness.STALE if self.liveness is Liveness.STALE else Liveness.HELD)

    def finish(self) -> None:
        """Wait until every instrument is restored, and raise if one could not be."""
        self.release()
        feeds, self._feeds = self._feeds, []
        for feed in feeds:
            feed.wait()
        for feed in feeds:
            for notice in feed.take_notices():
                warnings.warn(notice, InstrumentNotice, stacklevel=2)
            if isinstance(feed, Acquisition) and feed.unrestored:
                raise feed.unrestored

    def set_trigger(self, trigger: Trigger) -> None:
        if self.acquisition:
            self.acquisition.set_trigger(trigger)
            self._await_sweep()

    def configure(self, **changes: object) -> None:
        if self.acquisition:
            self.acquisition.configure(**changes)
            self.current = False
            self._await_sweep()

    def measure_piece(self, work: Work, ended: Callable[[object], None]) -> None:
        """Hold, and do one step of a part that takes several. What is displayed is no longer current."""
        acquisition, stale = self.acquisition, self.liveness is Liveness.STALE

        def end(result: object, _warnings: object) -> None:
            if self.acquisition is acquisition and acquisition and acquisition.trigger is Trigger.HOLD:
                self._set(Liveness.STALE if stale or self.liveness is Liveness.STALE else Liveness.HELD)
            ended(result)

        if acquisition:
            acquisition.set_aside()
            acquisition.submit(work, end)
            self._set(Liveness.SWEEPING)

    def set_aside(self) -> None:
        """Hold, since another part is begun. What is displayed is no longer current."""
        if self.acquisition:
            self.acquisition.set_aside()
        self.current = False
        self._await_sweep()
        self.changed.emit()

    def turn_to(self, source: str) -> None:
        """From now on, corrections are set for this source."""
        self._corrections.turn_to(source)
        self.turned.emit(source)

    def correct(self, corrections: Corrections | None, source: str | None = None) -> None:
        """Those of `source`, or else of the present one."""
        source = self._corrections.source if source is None else source
        self._corrections[source] = corrections
        if self._opening and source in ("", self._opening[0].owner):
            self._opening[0].correct(corrections)
        if self._feed and source in ("", self._feed.owner):
            self._feed.correct(corrections)
            self._await_sweep()
        elif self.frame and source == self._corrections.source:
            self._outdated = True
            self._set(Liveness.STALE)
            self.refused.emit(
                Error("The displayed sweep keeps its old corrections: connect, or open it again.")
            )

    def _start(self, feed: Feed) -> None:
        feed.swept.connect(self._take_frame)
        feed.failed.connect(self._take_failure)
        feed.ended.connect(self._take_end)
        self._feeds.append(feed)
        feed.start()

    def _adopt(self, feed: Feed, pairs: Sequence[Pair] | None) -> None:
        if self._opening and self._opening[0] is feed:
            self._opening = None
        self._stop_opening()
        self._stop_feed()
        self._feed, self.stated_pairs, self._first = feed, pairs, True
        self.began.emit()
        if isinstance(feed, Replay):  # An address may yet prove to be mistyped.
            self.turn_to(feed.owner)

    def _stop_feed(self) -> None:
        if self._feed:
            self._feed.stop()
        self._feed, self.recorded = None, None
        self._rest.stop()

    def _stop_opening(self) -> None:
        if self._opening:
            self._opening[0].stop()
        self._opening = None

    def _set(self, liveness: Liveness) -> None:
        if self._feed is None and self.frame is None:
            liveness = Liveness.NONE
        elif self._feed is None and self._stored and not self._outdated:
            liveness = Liveness.FILE
        self.liveness = liveness
        if liveness in (Liveness.CONNECTING, Liveness.SWEEPING, Liveness.STALE):
            self.current = False
        self.changed.emit()

    def _await_sweep(self) -> None:
        """After a request to the instrument, what is displayed is not live until the next sweep."""
        if self.acquisition is None or self.liveness is Liveness.CONNECTING:
            return
        if self.acquisition.trigger is not Trigger.HOLD:
            self._set(Liveness.SWEEPING)
        else:
            self._set(Liveness.STALE if self.liveness is Liveness.STALE else Liveness.HELD)

    def _sent_by(self, feed: Feed | None) -> bool:
        """Signals of a source that was closed may still be in the queue."""
        sender: object = self.sender()
        return feed is not None and sender is feed

    def _take_frame(self) -> None:
        if self._opening and self._sent_by(self._opening[0]):
            self._adopt(*self._opening)
        if not self._rest.isActive():
            self._draw_newest()

    def _draw_newest(self) -> None:
        self._rest.stop()
        if self._feed is None or (frame := self._feed.take()) is None:
            return
        if frame.pieces:  # Its settings are not the instrument's, and its ports are the part's terminals.
            self.stated_pairs = None
        elif self.acquisition and frame.sweep.settings:
            self.settings = frame.sweep.settings
        self.frame, self._stored, self._outdated = frame, self.acquisition is None, False
        first, self._first, self.current = self._first, False, True
        feed = self._feed
        self.framed.emit(frame, first)
        self._tell_notices(feed)
        if self.acquisition:
            self._rest.start(_REST if self.recorded is None else _REST_WHILE_RECORDING)
            self._set(Liveness.LIVE if self.acquisition.trigger is Trigger.RUN else Liveness.HELD)
        else:
            self._set(Liveness.REPLAY if frame.count > 1 else Liveness.FILE)

    def _tell_notices(self, feed: Feed) -> None:
        if notices := feed.take_notices():
            self.noticed.emit("\n".join(notices))

    def _take_settings(self, settings: SweepSettings | None) -> None:
        if self._sent_by(self._feed):
            if self._feed and self._feed.owner != self._corrections.source:
                self.turn_to(self._feed.owner)
            if settings and self._feed:
                self.address, self.settings = self._feed.name, settings
                if self._awaited[0] == self.address:
                    self._awaited = "", {}
                self.configured.emit(settings)
                self.changed.emit()
            if self.liveness is Liveness.CONNECTING:
                self.liveness = Liveness.SWEEPING
                self._await_sweep()

    def _take_refusal(self, error: Exception) -> None:
        if self._sent_by(self._feed):
            self.refused.emit(error)

    def _count_recorded(self, count: int | None) -> None:
        if self._sent_by(self._feed):
            self.recorded = count
            self.changed.emit()

    def _take_failure(self, error: Exception) -> None:
        if self._opening and self._sent_by(self._opening[0]):
            owner = self._opening[0].owner
            self._stop_opening()
            # Only those of the present source can be edited, so others must not keep their source shut.
            if self._corrections.source not in ("", owner) and self._corrections[owner]:
                self._corrections[owner] = None
                self.disowned.emit(owner)
                error = Error(f"{error}. Its corrections are set aside, so open it again")
            self.failed.emit(error)
        elif self._sent_by(self._feed):
            # A sweep from before the failure must not come after it, and pass for live.
            if self._rest.isActive():
                self._draw_newest()
            self._set(Liveness.STALE)
            self.failed.emit(error)

    def _take_end(self) -> None:
        feed: object = self.sender()
        if not isinstance(feed, Feed) or feed not in self._feeds:
            return
        feed.wait()
        if feed is self._feed:
            self._stop_feed()
            self._set(Liveness.STALE)
        if self.reports_restoring:
            self._feeds.remove(feed)
            self._tell_notices(feed)
            if isinstance(feed, Acquisition) and feed.unrestored:
                self.refused.emit(Error(str(feed.unrestored)))
