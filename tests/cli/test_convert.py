import csv
from pathlib import Path

import numpy as np
import pytest
import skrf

import mmvna
from tests.reference import SPIRAL_TABLE, random_device, spiral


def test_mixed_mode_there_and_back(run):
    device = random_device(4)
    device.save("part.s4p")
    assert run("convert", "part.s4p", "mixed.ts", "--mixed-mode").status == 2
    assert run("convert", "part.s4p", "mixed.ts", "--mixed-mode", "--pair=3,1", "--pair=2,4").status == 0
    assert "[Mixed-Mode Order]" in Path("mixed.ts").read_text()
    assert run("analyze", "mixed.ts", "--json").json[0]["pairs"] == [[3, 1], [2, 4]]
    assert run("convert", "mixed.ts", "back.s4p").status == 0
    np.testing.assert_allclose(mmvna.load("back.s4p").s, device.s, atol=1e-14)


def test_references_that_version_1_cannot_hold_are_kept_or_renormalized_when_asked(run):
    device = random_device(2, z0=[50, 75])
    device.save("part.ts")
    assert run("convert", "part.ts", "part.s2p").status == 2
    assert run("convert", "part.ts", "part.s2p", "--touchstone", "2").status == 0
    assert mmvna.load("part.s2p").z0[0].tolist() == [50, 75]
    assert run("convert", "part.ts", "part.s2p", "--z0", "50").status == 0
    np.testing.assert_allclose(skrf.Network("part.s2p").z, device.to_skrf().z)


def test_csv_of_a_response(run):
    assert run("convert", "spiral.s2p", "q.csv", "--drive", "d1", "--load", "c1=short").status == 0
    mmvna.save_csv(mmvna.PureModeVNA(spiral()).drive("d1", c1="short"), "script.csv")
    assert Path("q.csv").read_bytes() == Path("script.csv").read_bytes()
    with Path("q.csv").open(newline="") as file:
        row = list(csv.DictReader(file))[48]
    assert float(row["Q of d1 with c1 short"]) == pytest.approx(SPIRAL_TABLE["d1", "short"][1], abs=1e-4)


def test_responses_of_two_parts_do_not_hide_each_other(tmp_path):
    responses = [mmvna.PureModeVNA(random_device(2, seed)).drive("d1", c1="open") for seed in (1, 2)]
    with pytest.raises(mmvna.InputError, match="its own file"):
        mmvna.save_csv(responses, tmp_path / "q.csv")


def test_an_unmarked_mixed_mode_file_takes_its_order(run, data):
    def r(*arguments):
        return run("analyze", *arguments, "--at", "1G", "--json").json[0]["results"][2]["at"][0]["r_ohm"]

    plain = r(data / "balanced/sparq_coupled_pair.s4p", "--pair=1,2", "--pair=3,4")
    mixed = r(data / "balanced/sparq_coupled_pair_mixed_mode.s4p", "--mixed-mode-order=D1,D2,C1,C2")
    assert mixed == pytest.approx(plain, rel=1e-4)


def test_every_block_of_a_file_is_analyzed_and_one_is_converted(run, data):
    blocks = data / "calibration/onwafer_open_short_mdm/spar_vb.mdm"
    assert len(run("analyze", blocks, "--json").json) == 25
    assert run("convert", blocks, "one.s2p").status == 2
    assert run("convert", f"{blocks}#3", "one.s2p").status == 0
    np.testing.assert_array_equal(mmvna.load("one.s2p").s, mmvna.load_all(blocks)[2].s)
