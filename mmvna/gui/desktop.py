"""Whether Qt can start here. Qt aborts the process when it cannot, so these questions come first."""

import ctypes
import importlib
import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path

from mmvna.errors import Error

# The system libraries that the PyQt6 wheels need, with their Debian and Ubuntu packages.
_QT_PACKAGES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libfreetype.so.6": "libfreetype6",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgthread-2.0.so.0": "libglib2.0-0",
    "libX11.so.6": "libx11-6",
    "libxkbcommon.so.0": "libxkbcommon0",
}
_XCB_PACKAGES = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-render.so.0": "libxcb-render0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-shm.so.0": "libxcb-shm0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-util.so.1": "libxcb-util1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}
_WAYLAND_PACKAGES = {
    "libwayland-client.so.0": "libwayland-client0",
    "libwayland-cursor.so.0": "libwayland-cursor0",
}


def has_own_windows() -> bool:
    """Whether windows are part of the operating system, and not of an X or Wayland server."""
    return sys.platform in ("win32", "darwin")


def has_display() -> bool:
    """Whether a window could be seen."""
    platforms = _platforms()
    return bool(platforms) and platforms[0] not in ("offscreen", "minimal")


def require_qt() -> None:
    """Raise an `Error` that says what to install, unless Qt can be imported."""
    try:
        importlib.import_module("PyQt6.QtWidgets")
    except ModuleNotFoundError:
        raise Error("the window needs PyQt6: install it with `pip install PyQt6 pyqtgraph`") from None
    except ImportError as error:
        raise Error(_advice(error, _QT_PACKAGES)) from None


def require_platform() -> None:
    """Raise an `Error` unless one of the platform plugins that Qt is going to try can work."""
    problems = [_platform_problem(name) for name in _platforms()]
    if problems and all(problems):
        raise Error(problems[-1])


def _platforms() -> list[str]:
    """Qt's platform plugins for this session, in the order in which it tries them."""
    chosen = [name.partition(":")[0] for name in os.environ.get("QT_QPA_PLATFORM", "").split(";") if name]
    if has_own_windows():
        return chosen or ["native"]
    servers = {"wayland": "WAYLAND_DISPLAY", "xcb": "DISPLAY"}
    return [name for name in chosen or servers if name not in servers or os.environ.get(servers[name])]


def _platform_problem(name: str) -> str:
    from PyQt6.QtCore import QLibraryInfo

    packages = {"xcb": _XCB_PACKAGES, "wayland": _WAYLAND_PACKAGES}.get(name)
    folder = Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath), "platforms")
    # Before Qt 6.10 the Wayland plugin was called libqwayland-generic.
    plugin = max(folder.glob(f"libq{name}*.so"), default=None)
    if packages is None or plugin is None:
        return ""
    try:
        ctypes.CDLL(str(plugin))
    except OSError as error:
        return _advice(error, packages)
    if name == "xcb" and not _x_server_answers():
        return (
            f"the X display {os.environ['DISPLAY']!r} does not answer. Set DISPLAY to one that does, "
            "or save a picture of the window with --screenshot F.png"
        )
    return ""


def _x_server_answers() -> bool:
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    failed = xcb.xcb_connection_has_error(connection)
    xcb.xcb_disconnect(connection)
    return not failed


def _advice(error: Exception, packages: Mapping[str, str]) -> str:
    """The loader stops at the first missing library, so look for the others too: one install then does."""
    named = re.search(r"lib[\w.+-]+\.so[.\d]*", str(error))
    if named is None or named[0] not in packages:
        return f"Qt cannot start: {error}. Install the library that this names, or reinstall PyQt6"
    missing = [library for library in packages if library == named[0] or not _loads(library)]
    return (
        f"Qt needs the system {'library' if len(missing) == 1 else 'libraries'} {', '.join(missing)}. "
        f"On Debian or Ubuntu: sudo apt install {' '.join(sorted({packages[name] for name in missing}))}"
    )


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True
