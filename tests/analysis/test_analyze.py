import numpy as np
import pytest

import mmvna
from tests.reference import SPIRAL_TABLE, coupled_coils, spiral

IN_ORDER, CROSSED = ((1, 2), (3, 4)), ((1, 3), (2, 4))


def test_a_file_a_sweep_and_a_network_give_the_circuits_q(tmp_path):
    spiral().save(tmp_path / "a.s2p")
    for source in (tmp_path / "a.s2p", spiral(), spiral().to_skrf()):
        result = mmvna.analyze(source, device="inductor")
        assert result["q_diff"].at("2.45G") == pytest.approx(SPIRAL_TABLE["d1", "open"][1], abs=1e-4)


def test_no_termination_is_picked_without_saying_so():
    result = mmvna.analyze(spiral())
    with pytest.raises(mmvna.InputError, match="depends on the drive and its loads"):
        result["q"]
    found = {each.conditions: each.at(2.45e9) for each in result.quantities("q")}
    other = {"d1": "c1", "c1": "d1"}
    assert found == pytest.approx(
        {f"{drive} with {other[drive]} {load}": q for (drive, load), (_, q) in SPIRAL_TABLE.items()}, abs=1e-4
    )
    assert mmvna.analyze(spiral(), drive="d1", load="c1=short")["Q"].at(2.45e9) == found["d1 with c1 short"]


def test_the_kind_of_part_says_what_a_shared_key_means():
    f = np.array([1e9, 2e9])
    z = 3 + 40j
    s11, s21 = z / (z + 100), 100 / (z + 100)
    assert mmvna.analyze(mmvna.Sweep(f, [[[s11, s21], [s21, s11]]] * 2), device="series")["q"].values == (
        pytest.approx(40 / 3)
    )


def test_a_data_frame_has_the_columns_of_the_spreadsheet():
    frame = mmvna.analyze(spiral(), figure="S21").to_dataframe()
    assert frame["Q of d1 with c1 short"][2.45e9] == pytest.approx(SPIRAL_TABLE["d1", "short"][1], abs=1e-4)
    np.testing.assert_allclose(frame["S21 (dB); all ports matched"], 20 * np.log10(abs(spiral().s[:, 1, 0])))


def test_the_pairs_of_a_set_up_give_way_to_the_sweeps_and_stated_ones_do_not():
    sweep, setup = coupled_coils(0.9).replace(pairs=CROSSED), mmvna.Setup(pairs=IN_ORDER)
    for result, pairs in (
        (mmvna.analyze(sweep, setup), CROSSED),
        (mmvna.analyze(sweep, pairs=IN_ORDER), IN_ORDER),
    ):
        assert (result.vna.pairs, result.doubts[0].code) == (pairs, "pairs")
    assert not mmvna.analyze(sweep.replace(pairs=None), setup).remarks


def test_the_pairs_of_a_set_up_do_not_count_other_ports():
    settings = mmvna.SweepSettings(ports=(1, 3, 2, 4), start=0.5e6, stop=2.5e6, points=9)
    setup = mmvna.Setup(address="sim:choke", settings={"ports": (1, 2, 3, 4)}, pairs=IN_ORDER)
    with pytest.raises(mmvna.InputError, match=r"say which of them are pairs.*set-up is for ports 1,2,3,4"):
        mmvna.analyze(coupled_coils(0.9).replace(settings=settings), setup)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"at": "50G"}, "does not extrapolate"),
        ({"at": float("nan")}, "^at: "),
        ({"pair": [(1, 2, 3)]}, "port pairs"),
        ({"load": {"c1": []}}, "no load"),
        ({"load": "open"}, "^cannot read 'open': give a port"),
        ({"chip": 50}, "give device antenna"),
        ({"device": "coil"}, "no kind of part"),
        ({"residuals": "match=-40dB", "coverage": 20}, "coverage"),
    ],
)
def test_mistakes_are_named_as_python_spells_them(keywords, cause):
    with pytest.raises(mmvna.InputError, match=cause):
        mmvna.analyze(spiral(), **keywords)


def test_what_is_no_sweep_is_named():
    with pytest.raises(mmvna.InputError, match="not a list"):
        mmvna.analyze([spiral()])
