from pathlib import Path

import pytest

from tests.reference import random_device, spiral
from tests.test_examples import EXAMPLES


def test_fit_writes_the_subcircuit_and_says_how_well_it_fits(run):
    outcome = run("fit", "spiral.s2p", "--spice", "a.cir", "--name", "L1")
    assert (outcome.status, "The model fits" in outcome.out) == (0, True)
    assert ".subckt L1 p1 p2" in Path("a.cir").read_text()
    assert run("fit", "spiral.s2p", "--stop", "5G", "--json").json[0]["elements"]["Rs"] == pytest.approx(
        5, 1e-3
    )
    assert run("fit", "spiral.s2p", "--spice", "spiral.s2p").status == 2
    random_device(2, f=spiral().f[:20]).save("noise.s2p")
    assert run("fit", "noise.s2p").status == 1


def test_a_report_on_a_lot_names_what_fails_and_what_is_missing(run):
    spiral().replace(s=0.9 * spiral().s).save("lossy.s2p")
    report = ["report", "spiral.s2p", "--limits", EXAMPLES / "limits.toml", "-o", "a.html"]
    assert [run(*report, *more).status for more in ([], ["lossy.s2p"], ["lossy.s2p", "lost.s2p"])] == [
        0,
        1,
        2,
    ]
    page = Path("a.html").read_text(encoding="utf-8")
    assert all(text in page for text in (">pass<", ">FAIL<", "Left out: cannot read lost.s2p"))
