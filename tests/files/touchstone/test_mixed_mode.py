"""Files of mixed-mode terms, made by scikit-rf's conversion, that say so in comments or not at all."""

import numpy as np
import pytest

from mmvna import DataWarning, FileError, Sweep
from mmvna.files import load
from tests.files.samples import OPTIONS, assert_same, device, text

LECROY = "!MixedMode\n!UserPortDefinitions,D1,D2,C1,C2\n"
PNA = """!Balanced Topology: BBAL
!S4P File: Measurements: <Sdd11,Sdc11,Sdd12,Sdc12>,
!<Scd11,Scc11,Scd12,Scc12>,
!<Sdd21,Sdc21,Sdd22,Sdc22>,
!<Scd21,Scc21,Scd22,Scc22>:
"""
KEYWORD = (
    "[Version] 2.0\n# RI\n[Number of Ports] 4\n[Number of Frequencies] 6\n"
    "[Mixed-Mode Order] D1,2 D3,4 C1,2 C3,4\n[Network Data]\n{}[End]\n"
)


def modal(nports=4, order=None, z0=None):
    """D1, D2, C1, C2, or D1, C1, S, rearranged by `order`."""
    network = device(nports).to_skrf()
    network.se2gmm(nports // 2)
    if z0:
        network.renormalize(z0)
    order = order or range(nports)
    return text(Sweep(network.f, network.s[:, order][:, :, order]))


@pytest.fixture
def read_as(tmp_path):
    def read_as(content, order, name="a.s4p"):
        (tmp_path / name).write_text(content, encoding="utf-8")
        return load(tmp_path / name, mixed_mode_order=order)

    return read_as


def assert_undone(sweep, terminals=None, pairs=((1, 2), (3, 4))):
    terminals = terminals or range(sweep.nports)
    np.testing.assert_allclose(sweep.s, device(sweep.nports).s[:, terminals][:, :, terminals], atol=1e-12)
    assert sweep.pairs == pairs
    assert (sweep.z0 == 50).all()


@pytest.mark.parametrize("name", ["true_mode.s4p", "b.ts"])
@pytest.mark.parametrize(("header", "order"), [(LECROY, None), (PNA, [0, 2, 1, 3])])
def test_an_export_is_converted_once(read, tmp_path, header, order, name):
    sweep = read(header + modal(order=order), "a.s4p")
    assert_undone(sweep)
    for pairs in (None, sweep.pairs):
        sweep.save(tmp_path / name, mixed_mode=pairs)
        assert_undone(load(tmp_path / name))
        assert load(tmp_path / name).comments == sweep.comments
    sweep.save(tmp_path / name)
    with pytest.raises(FileError, match="convert them twice"):
        load(tmp_path / name, mixed_mode_order="D1,D2,C1,C2")


def test_a_two_port_is_listed_by_column(read):
    assert_undone(read("!S2P File: Measurements: Sdd11, Scd11, Sdc11, Scc11:\n" + modal(2)), pairs=((1, 2),))


def test_a_single_ended_port_before_a_balanced_one(read):
    header = "!S3P File: Measurements: <Sss11,Ssd12,Ssc12>,\n!<Sds21,Sdd22,Sdc22>,\n!<Scs21,Scd22,Scc22>:\n"
    assert_undone(read(header + modal(3, [2, 0, 1]), "a.s3p"), [2, 0, 1], ((2, 3),))


def test_an_order_that_is_given(read_as):
    assert_undone(read_as(modal(), "d1, d2, c1, c2"))
    assert_undone(read_as(modal(order=[3, 1, 0, 2]), "C2 D2 D1 C1"))
    assert_undone(read_as(modal(), "D3,1 D2,4 C1,3 C2,4"), [1, 2, 0, 3], ((3, 1), (2, 4)))


def test_comments_can_be_overruled_but_not_the_keyword(read_as):
    assert_same(read_as(PNA + text(device(4)), "none"), device(4))
    with pytest.warns(DataWarning, match="overrules the file's own"):
        assert_undone(read_as(PNA + modal(), "D1,D2,C1,C2"))
    content = KEYWORD.format(modal().split("\n", 2)[2])
    assert_undone(read_as(content, "D1,D2,C1,C2"))
    for order in ("none", "D1,C1,D2,C2"):
        with pytest.raises(FileError, match="line 5: the file states another"):
            read_as(content, order)


def test_references_listed_for_the_modes(read_as):
    assert_undone(read_as(modal().replace("R 50", "R 100 100 25 25"), "D1,D2,C1,C2"))
    with pytest.raises(FileError, match="of the terminals or of the modes"):
        read_as(modal().replace("R 50", "R 50 50 75 75"), "D1,D2,C1,C2")


@pytest.mark.parametrize("z0", [[100, 25], [50, 50], [90, 30]])
def test_port_impedances_are_those_of_the_modes(read_as, z0):
    points = modal(2, z0=z0).splitlines()[2:]
    content = "".join(f"{point}\n! Port Impedance {z0[0]} 0 {z0[1]} 0\n" for point in points)
    assert_undone(read_as(f"{OPTIONS}\n{content}", "D1,C1", "a.s2p"), pairs=((1, 2),))


@pytest.mark.parametrize(
    ("order", "cause"),
    [
        ("DDCC", "is not like"),
        ("D1,C1", "names 2 ports"),
        ("D1,D2,D3,D4", "lacks the differential or the common mode"),
        ("D1,D1,C1,C1", "each port from 1 to 4 once"),
        ("D1,2 D3,5 C1,2 C3,5", "each port from 1 to 4 once"),
        ("D1,2 C1,2 S3,4 S4", "each port from 1 to 4 once"),
    ],
)
def test_a_bad_order_is_refused(read_as, order, cause):
    with pytest.raises(FileError, match=cause):
        read_as(modal(), order)


@pytest.mark.parametrize(
    "comment",
    [
        "Balanced Topology: BBAL",
        "S4P File: Measurements: <Sdd11,Sdc11,Sdd12,Sdc12>,",
        "Correction: Sss11(Off) Ssd12(Off)",
        "MixedMode",
        "freq[Hz] re:Sdd11 im:Sdd11",
        "ReSDD11 ImSDD11",
    ],
)
@pytest.mark.parametrize("form", ["!{}\n" + OPTIONS, OPTIONS + "\n! {}"])
def test_an_export_without_its_order_is_refused(read, comment, form):
    with pytest.raises(FileError, match=r"line \d: .* already mixed-mode"):
        read(text(device(4)).replace(OPTIONS, form.format(comment)), "a.s4p")


def test_a_passing_mention_of_a_mixed_mode_term_only_warns(read):
    with pytest.warns(DataWarning, match="read as single-ended"):
        assert_same(read("! measured to get Sdd11 later\n" + text(device())), device())


def test_a_name_only_warns(read_as):
    with pytest.warns(DataWarning, match="only the name suggests"):
        assert_same(read_as(text(device(4)), None, "line_MixedMode.s4p"), device(4))
    assert_same(read_as(text(device(4)), "none", "line_MixedMode.s4p"), device(4))
    assert_same(read_as(text(device(4)), None, "mixer_10mm.s4p"), device(4))
