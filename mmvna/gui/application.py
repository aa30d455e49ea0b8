"""The process round the window: the event loop, Ctrl-C, and errors that nobody else catches."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from PyQt6.QtCore import QBuffer, QEventLoop, QSize, Qt, QTimer, qInstallMessageHandler
from PyQt6.QtWidgets import QApplication

from mmvna.calibration import Corrections
from mmvna.errors import InputError
from mmvna.files.atomic import write_atomically
from mmvna.gui import theme
from mmvna.gui.desktop import has_own_windows
from mmvna.gui.feed import warnings_kept_with_sweeps
from mmvna.gui.window import Window
from mmvna.ports import Pair

SIZE = QSize(1340, 700)
"""With its frame and a task bar, the window fits a screen of 1366 × 768."""

_ENDING_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


def show_window(
    source: str | None, pairs: Sequence[Pair] | None, corrections: Corrections | None = None
) -> None:
    _application(offscreen=False)
    window, loop = Window(), QEventLoop()
    window.session.correct(corrections)
    window.closed.connect(loop.quit)
    screen = window.screen()
    window.resize(SIZE.boundedTo(screen.availableSize()) if screen else SIZE)
    with attended(window, window.show_error):
        window.show()
        if source is not None:
            window.open_source(source, pairs)
        if window.isVisible():
            loop.exec()


def save_screenshot(
    source: str | None, pairs: Sequence[Pair] | None, path: Path, corrections: Corrections | None = None
) -> None:
    if path.suffix.lower() != ".png":
        raise InputError(f"a screenshot is a PNG, so its name must end in .png, and {path} does not")
    application = _application(offscreen=not has_own_windows())
    window = Window()
    window.session.correct(corrections)
    window.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    window.resize(SIZE)
    errors: list[BaseException] = []
    window.failed.connect(errors.append)
    with attended(window, errors.append):
        window.show()
        if source is not None:
            window.open_source(source, pairs)
            while window.display.sweep is None and window.isVisible() and not errors:
                application.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        # Layouts settle over a few turns of the event loop: widgets first, and then the plots in them.
        for _ in range(3):
            application.processEvents()
        if errors:
            raise errors[0]
        if window.isVisible():
            png = QBuffer()
            window.grab().save(png, "PNG")
            write_atomically(path, png.data().data())


@cache
def _application(offscreen: bool) -> QApplication:
    """The cache keeps the application alive, as Qt needs it to outlast every widget."""
    running: object = QApplication.instance()
    if isinstance(running, QApplication):
        return running
    application = QApplication(["mmvna", *(["-platform", "offscreen"] if offscreen else [])])
    if offscreen:
        qInstallMessageHandler(_print_qt_message)
    application.setStyle("Fusion")
    application.setPalette(theme.palette())
    return application


def _print_qt_message(kind: object, context: object, message: str | None) -> None:
    """The offscreen platform complains of every window that has a minimum size, to no purpose."""
    if message and "propagateSizeHints" not in message:
        print(message, file=sys.stderr)


@contextmanager
def attended(window: Window, report: Callable[[BaseException], None]) -> Iterator[None]:
    """However the block ends, the instrument is restored before the process goes on."""
    with _deferred_signals(window.close), warnings_kept_with_sweeps():
        usual_hook = sys.excepthook
        # With the default hook, PyQt aborts the process on an exception in a slot.
        sys.excepthook = lambda kind, error, traceback: report(error)
        try:
            yield
        finally:
            window.close()
            sys.excepthook = usual_hook
            window.finish()


@contextmanager
def _deferred_signals(stop: Callable[[], object]) -> Iterator[None]:
    """Ctrl-C, a kill or a closed terminal calls `stop`, and takes its usual course after the block."""
    received: list[int] = []

    def poll() -> None:
        if received:
            stop()

    # Python handles a signal only while it runs, and Qt's loop gives it no turn of its own accord.
    timer = QTimer()
    timer.timeout.connect(poll)
    timer.start(100)
    on_main_thread = threading.current_thread() is threading.main_thread()
    usual = {
        number: signal.signal(number, lambda number, frame: received.append(number))
        for number in _ENDING_SIGNALS
        if on_main_thread and signal.getsignal(number) not in (signal.SIG_IGN, None)
    }
    try:
        yield
    finally:
        timer.stop()
        for number, handler in usual.items():
            signal.signal(number, handler)
    if received:
        signal.raise_signal(received[0])
