import os
import subprocess
import sys

import pytest

import mmvna

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")


def without_display(*arguments):
    unset = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    command = [sys.executable, "-m", "mmvna", *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, encoding="utf-8", check=False)


@linux_only
def test_demo_without_a_display_prints_the_table():
    outcome = without_display("demo")
    assert outcome.returncode == 0
    assert "warning" not in outcome.stderr
    q = next(line for line in outcome.stdout.splitlines() if line.startswith("Q at 2.45 GHz")).split()[4::4]
    assert list(map(float, q)) == pytest.approx([7.07, 6.20, 6.22], abs=0.1)


@linux_only
def test_the_window_without_a_display_is_a_clear_error():
    outcome = without_display()
    assert outcome.returncode == 2
    assert "display" in outcome.stderr


def test_screenshot_needs_no_display(tmp_path, needs_qt):
    assert without_display("gui", "sim:spiral", "--screenshot", tmp_path / "w.png").returncode == 0
    assert (tmp_path / "w.png").read_bytes().startswith(b"\x89PNG")


def test_version(run):
    assert run("--version").out == f"mmvna {mmvna.__version__}\n"


def test_the_window_takes_a_forced_driver(run, needs_qt):
    assert run("gui", "sim:spiral?model=ena", "--driver", "ena", "--screenshot", "a.png").status == 0
    assert "nonesuch" in run("gui", "sim:spiral", "--driver", "nonesuch", "--screenshot", "b.png").err
    assert "give its address" in run("gui", "spiral.s2p", "--driver", "ena").err
