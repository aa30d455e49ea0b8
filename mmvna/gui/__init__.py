"""The window. Importing this package loads no Qt: `run` does, once it knows that Qt can start."""

from collections.abc import Sequence
from pathlib import Path

from mmvna.analysis.setup import Setup
from mmvna.errors import Error
from mmvna.gui.desktop import has_display as has_display, require_platform, require_qt
from mmvna.sweeps.ports import Pair
from mmvna.sweeps.sweep import Sweep


def run(
    source: str | None = None,
    *,
    screenshot: Path | None = None,
    pairs: Sequence[Pair] | None = None,
    setup: Setup | None = None,
    remember: bool = False,
    driver: str | None = None,
) -> None:
    """Show the window on a file, a folder, a recording or an address, until it is closed.

    With `screenshot` no display is needed: the window is saved as a PNG after the first sweep, and a
    source that fails raises its error. With `remember`, the last set-up comes back, and is kept on closing.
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
        application.show_window(source, pairs, setup, remember, driver)
    else:
        application.save_screenshot(source, pairs, screenshot, setup, driver)


def save_plots(sweeps: Sequence[Sweep], path: Path, setup: Setup | None = None) -> None:
    """The window's plots of a corrected sweep, with any others as references. It needs no display."""
    if path.suffix.lower() not in (".png", ".svg"):
        raise Error(f"plots are saved as .png or .svg, and {path} is neither")
    require_qt()
    from mmvna.gui import application

    application.save_plots(sweeps, (setup or Setup()).replace(calibration=None, deembedding=()), path)
