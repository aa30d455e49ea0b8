import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.reference import SPIRAL_TABLE

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


def output_of(name, folder):
    command = [sys.executable, "-X", "utf8", str(EXAMPLES / name)]
    return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", check=True).stdout


@pytest.mark.parametrize(("name", "count"), [("bench.py", 3), ("replay.py", 5), ("calibrate.py", 1)])
def test_a_script_finds_the_spirals_q(name, count, tmp_path):
    found = re.findall(r"d1 with c1 (\w+): Q = ([\d.]+)", output_of(name, tmp_path))
    assert len(found) == count
    for load, q in found:
        assert float(q) == pytest.approx(SPIRAL_TABLE["d1", load][1], abs=0.2)


def test_the_wafer_batch(tmp_path):
    assert output_of("wafer.py", tmp_path).splitlines() == ["die1 passes", "die2 passes", "die3 fails"]
    assert "open-short" in (tmp_path / "wafer.html").read_text(encoding="utf-8")
