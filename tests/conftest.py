import os
from pathlib import Path

import pytest
from hypothesis import settings

import mmvna
from mmvna.gui import require_qt

os.environ["QT_QPA_PLATFORM"] = "offscreen"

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


def pytest_terminal_summary(terminalreporter):
    if NO_QT:
        terminalreporter.write_line(f"The window's tests were left out: {NO_QT}", yellow=True)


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
