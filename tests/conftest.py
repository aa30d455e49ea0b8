import os
import secrets
import shutil
import signal
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import settings

import mmvna
from mmvna.gui import require_qt

os.environ["QT_QPA_PLATFORM"] = "offscreen"

# A background job or nohup hands these down ignored, and the tests' own children would then ignore them too.
for name in ("SIGINT", "SIGHUP"):
    if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_IGN:
        signal.signal(getattr(signal, name), signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

# A machine without Qt's system libraries still runs every other test. CI has no such excuse.
try:
    require_qt()
except mmvna.Error as error:
    if os.environ.get("CI"):
        raise
    NO_QT = str(error)
    collect_ignore = ["gui"]
else:
    NO_QT = None
    pytest_plugins = ["pytestqt.plugin"]


def pytest_addoption(parser):
    group = parser.getgroup("mmvna", "tests on a real analyzer")
    group.addoption("--vna", metavar="ADDRESS", help="Take one sweep on this analyzer, and check it.")
    group.addoption("--vna-driver", metavar="NAME", help="Force a driver.")
    group.addoption("--vna-library", metavar="PATH", help="A vendor's VISA library, or @py.")
    group.addoption("--vna-ports", metavar="1,2", help="The ports to sweep.")


def pytest_terminal_summary(terminalreporter):
    if NO_QT:
        terminalreporter.write_line(f"The window's tests were left out: {NO_QT}", yellow=True)


@pytest.fixture(autouse=True)
def own_configuration(monkeypatch, tmp_path_factory):
    """The window's memory and the journals of the person who runs the tests stay theirs, and each test's."""
    folder = tmp_path_factory.getbasetemp() / "configuration" / secrets.token_hex(8)
    monkeypatch.setenv("MMVNA_CONFIG", str(folder))
    # The locks on instruments go here, and tests that run side by side may each have a GPIB0::16.
    (scratch := folder.with_suffix(".tmp")).mkdir(parents=True)
    monkeypatch.setenv("TMPDIR", str(scratch))
    monkeypatch.setattr("tempfile.tempdir", str(scratch))


@pytest.fixture(scope="session")
def needs_qt():
    if NO_QT:
        pytest.skip(NO_QT)


@pytest.fixture(scope="session")
def data():
    """The folder of third-party measurements, which is not part of the project."""
    if not DATA.is_dir():
        pytest.skip("needs the third-party data files in ../shared/data")
    return DATA


@pytest.fixture(autouse=True)
def reachable(monkeypatch):
    """The addresses that a VISA search finds. A real search would broadcast beyond loopback."""
    addresses = []
    monkeypatch.setattr("pyvisa.ResourceManager.list_resources", lambda *_: tuple(addresses))
    return addresses


@pytest.fixture
def serial_ports(monkeypatch):
    """The serial ports that the computer seems to have."""
    ports = []
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: ports)
    return ports


@pytest.fixture
def vendor(tmp_path_factory):
    """A stand-in for a vendor's VISA library."""
    from tests.drivers.transport.vendor_visa import VendorVisa, build

    if not (os.environ.get("CI") or (os.name == "posix" and shutil.which("cc"))):
        pytest.skip("the stand-in VISA library needs a C compiler, on Linux or macOS")
    with closing(VendorVisa(build(tmp_path_factory.getbasetemp()), tmp_path_factory.mktemp("visa"))) as visa:
        yield visa
