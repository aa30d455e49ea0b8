import os
import subprocess
import sys

import pytest

from mmvna import gui

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="only there are Qt's libraries the system's")


def error_of(call, **environment):
    """What `call` raises in a new process, where the loader has not yet found any library."""
    script = f"import mmvna, mmvna.gui as gui\ntry: {call}\nexcept mmvna.Error as error: print(error)"
    command = [sys.executable, "-c", script]
    return subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, check=True
    ).stdout


def test_importing_the_package_loads_no_qt():
    script = "import sys, mmvna.gui, mmvna.views.charts; sys.exit('PyQt6' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@linux_only
@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ({}, False),
        ({"DISPLAY": ":0"}, True),
        ({"WAYLAND_DISPLAY": "wayland-0"}, True),
        ({"DISPLAY": ":0", "QT_QPA_PLATFORM": "offscreen"}, False),
        ({"QT_QPA_PLATFORM": "xcb"}, False),
        ({"QT_QPA_PLATFORM": "linuxfb"}, True),
    ],
)
def test_has_display(monkeypatch, environment, expected):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    assert gui.has_display() is expected


def test_no_display_is_a_clear_error():
    assert "--screenshot" in error_of("gui.run('sim:spiral')", QT_QPA_PLATFORM="offscreen")


@linux_only
def test_a_missing_library_is_named_with_its_package(tmp_path):
    # An empty file ahead of the real library fails to load, as a missing one does.
    (tmp_path / "libEGL.so.1").touch()
    message = error_of("gui.require_qt()", LD_LIBRARY_PATH=str(tmp_path))
    assert "libEGL.so.1" in message
    assert "apt install libegl1" in message


@linux_only
def test_missing_libraries_of_the_x_plugin_are_all_named_before_qt_aborts(tmp_path):
    for library in ("libxcb-cursor.so.0", "libxcb-icccm.so.4"):
        (tmp_path / library).touch()
    message = error_of("gui.run()", LD_LIBRARY_PATH=str(tmp_path), QT_QPA_PLATFORM="xcb", DISPLAY="unused")
    assert "libxcb-cursor0 libxcb-icccm4" in message


@linux_only
def test_a_display_that_does_not_answer_is_an_error_and_no_abort():
    message = error_of("gui.run()", QT_QPA_PLATFORM="xcb", DISPLAY="malformed")
    assert "'malformed' does not answer" in message or "apt install" in message
