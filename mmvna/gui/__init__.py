"""The window. Importing this package loads no Qt: `run` does, once it knows that Qt can start."""

from collections.abc import Sequence
from pathlib import Path

from mmvna.calibration import Corrections
from mmvna.errors import Error
from mmvna.gui.desktop import has_display, require_platform, require_qt
from mmvna.ports import Pair

__all__ = ["has_display", "require_qt", "run"]


def run(
    source: str | None = None,
    *,
    screenshot: Path | None = None,
    pairs: Sequence[Pair] | None = None,
    corrections: Corrections | None = None,
) -> None:
    """Show the window on a file, a folder, a recording or an address, until it is closed.

    With `screenshot` no display is needed: the window is saved as a PNG after the first sweep, and a
    source that fails raises its error.
    """
    if screenshot is None and not has_display():
        raise Error(
            "there is no display to show the window on. Run this from a desktop (or `ssh -X`), save a "
            "picture of the window with --screenshot F.png, or use `mmvna analyze` or `mmvna measure`"
        )
    require_qt()
    from mmvna.gui import application

    if screenshot is None:
        require_platform()
        application.show_window(source, pairs, corrections)
    else:
        application.save_screenshot(source, pairs, screenshot, corrections)
