"""The import rules of docs/architecture.md."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = {"files", "drivers", "calibration", "sim_instrument", "cli", "gui"}
TASKS = {"connection", "sources", "playback", "trend", "lot", "fitting", "report"}
BELOW_THE_FACES = {"core", "files", "drivers", "calibration", "sim_instrument", "tasks"}
MAY_IMPORT = {
    "core": {"numpy", "scipy"},
    "files": {"core", "numpy", "fastnumbers", "skrf"},
    "drivers": {"core", "files", "numpy", "filelock", "platformdirs", "pyvisa", "pyvisa_py", "serial"},
    "calibration": {"core", "files", "numpy", "skrf"},
    "sim_instrument": {"core", "files", "numpy"},
    "tasks": {*BELOW_THE_FACES, "numpy", "scipy"},
    "gui": {*BELOW_THE_FACES, "numpy", "PyQt6", "pyqtgraph"},
    "cli": {*BELOW_THE_FACES, "gui", "numpy", "typer", "rich"},
}
EXCEPTIONS = {
    ("mmvna.__init__", "lazy_loader"),
    ("mmvna.__main__", "cli"),
    ("mmvna.sweep", "files"),
    ("mmvna.sweep", "skrf"),
    ("mmvna.setups", "files"),
    ("mmvna.setups", "calibration"),
    ("mmvna.drivers.diagnosis", "tasks"),
    ("mmvna.files.recording", "calibration"),
}


def layer(module):
    top, second, *_ = *module.split("."), ""
    if top != "mmvna":
        return top
    return second if second in FOLDERS else "tasks" if second in TASKS else "core"


def imports():
    """Each module with each name that it imports, wherever in the file."""
    for folder in ("mmvna", "drivers", "calibration", "sim_instrument"):
        for path in (ROOT / folder).rglob("*.py"):
            module = "mmvna." + ".".join(path.relative_to(ROOT).with_suffix("").parts).removeprefix("mmvna.")
            for node in ast.walk(ast.parse(path.read_bytes())):
                if isinstance(node, ast.Import | ast.ImportFrom):
                    prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                    yield from ((module, prefix + name.name) for name in node.names)


def test_each_layer_imports_only_what_it_may():
    crossings = {
        (module, layer(name))
        for module, name in imports()
        if layer(name) not in {layer(module), *MAY_IMPORT[layer(module)], *sys.stdlib_module_names}
    }
    assert crossings == EXCEPTIONS


def test_nothing_is_unpickled():
    assert [module for module, name in imports() if layer(name) in ("pickle", "shelve", "marshal")] == []


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import mmvna", "numpy"),
        ("import mmvna.cli; mmvna.cli.main(['--help'])", "numpy"),
        ("from mmvna import *", "scipy skrf pyvisa PyQt6 mmvna.drivers mmvna.sim_instrument"),
        ("import mmvna.gui.drawings", "PyQt6"),
    ],
)
def test_a_library_loads_only_when_it_is_used(code, absent):
    report = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    run = subprocess.run([sys.executable, "-c", f"{report}; {code}"], capture_output=True, check=True)
    loaded = set(run.stderr.decode().split())
    assert "mmvna" in loaded
    assert not loaded & set(absent.split())
