import re
from contextlib import closing
from pathlib import Path

import mmvna
from mmvna.sim_instrument import Simulator
from tests.drivers.bench import Cable


def test_with_no_address_it_describes_the_installation(run, needs_qt):
    outcome = run("doctor")
    assert outcome.status == 0
    assert mmvna.__version__ in outcome.out
    assert re.search(r"pyvisa-py +can open .*sockets", outcome.out)
    assert "no display" in outcome.out


def test_qt_fails_the_installation_but_not_an_instrument(run, monkeypatch):
    def require_qt():
        raise mmvna.Error("Qt needs libEGL.so.1")

    monkeypatch.setattr("mmvna.cli.doctor.require_qt", require_qt)
    for outcome, status in [(run("doctor"), 2), (run("doctor", "sim:spiral?ideal"), 0)]:
        assert outcome.status == status
        assert "libEGL" in outcome.out


def test_a_reciprocal_device_passes_without_proving_the_order(run):
    outcome = run("doctor", "sim:spiral?ideal")
    assert outcome.status == 0
    for line in ["identity +Keysight", "driver +pna", "byte order +ok", "order +unproven", "put back +ok"]:
        assert re.search(line, outcome.out)


def test_a_failure_exits_2_and_saves_the_transcript(run):
    with Simulator(ideal=True) as simulator, closing(Cable(simulator)) as cable:
        cable.on_message = lambda text: text.replace("BORD SWAP", "BORD NORM")
        outcome = run("doctor", cable.address, "--transcript", "report.txt")
    assert outcome.status == 2
    assert "error: failed: sweep" in outcome.err
    saved = Path("report.txt").read_text(encoding="utf-8")
    assert saved.startswith(outcome.out)
    assert "> *IDN?" in saved
    assert "< Keysight" in saved


def test_an_interruption_saves_the_transcript_too(run, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("mmvna.drivers.pna.analyzer.PNA._fetch", interrupt)
    assert run("doctor", "sim:spiral?ideal", "--transcript", "report.txt").status != 0
    assert "SWE:MODE CONT" in Path("report.txt").read_text(encoding="utf-8")


def test_bad_options_are_refused_before_any_check(run):
    for arguments in [("sim:spiral", "--transcript", "missing/report.txt"), ("--ports", "1,2")]:
        outcome = run("doctor", *arguments)
        assert (outcome.status, outcome.out) == (2, "")
