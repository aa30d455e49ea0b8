"""Runs the examples of the README and the manual: Python blocks, and the mmvna lines of shell blocks."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from mmvna.cli import main
from mmvna.sim_instrument import DEVICES

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def examples(page):
    return re.findall(
        r"^```(python|sh)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    DEVICES["spiral"].sweep(np.linspace(50e6, 20e9, 400)).save("spiral.s2p")
    DEVICES["choke"].sweep(np.geomspace(1e6, 3e9, 201)).save("choke.s4p")
    namespace = {}
    for language, code in examples(page):
        if "--screenshot" in code or "--plot" in code:
            request.getfixturevalue("needs_qt")
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            if line.startswith("mmvna "):
                with pytest.raises(SystemExit) as stop:
                    main(shlex.split(line, comments=True)[1:])
                assert stop.value.code == 0, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
