"""Runs the examples of the README and the manual: Python blocks, and the mmvna lines of shell blocks."""

import contextlib
import re
import shlex
import shutil
from pathlib import Path

import pytest

from mmvna.cli import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def examples(page):
    return re.findall(
        r"^```(python|sh)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


def run_commands(code):
    for line in code.replace("\\\n", " ").splitlines():
        if line.startswith("mmvna "):
            with pytest.raises(SystemExit) as stop:
                main(shlex.split(line, comments=True)[1:])
            assert stop.value.code == 0, line


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    """The files that the README has the reader make."""
    with contextlib.chdir(folder := tmp_path_factory.mktemp("samples")):
        for language, code in examples(ROOT / "README.md"):
            run_commands(code if language == "sh" else "")
    return folder


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_run(page, samples, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(samples, ".", dirs_exist_ok=True)
    namespace = {}
    for language, code in examples(page):
        if "--screenshot" in code or "--plot" in code:
            request.getfixturevalue("needs_qt")
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
            continue
        run_commands(code)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
