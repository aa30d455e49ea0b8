import numpy as np
import pytest

from mmvna import InputError, PureModeVNA, Sweep
from mmvna.files import load
from mmvna.sweeps.ports import parse_pair
from tests.reference import random_device


def wired(nports, paths):
    s = np.full((nports, nports), 0.02)
    for i, j in paths:
        s[i - 1, j - 1] = s[j - 1, i - 1] = 0.65
    return Sweep([1e9], [s])


def test_one_and_two_ports_need_no_pairs():
    assert PureModeVNA(random_device(1)).ports == ("s1",)
    assert PureModeVNA(random_device(2)).pairs == ((1, 2),)
    assert PureModeVNA(random_device(2), []).ports == ("s1", "s2")


def test_pairs_count_in_the_order_given_and_single_ports_keep_their_number():
    assert PureModeVNA(random_device(5), np.array([(5, 1), (2, 4)])).ports == ("d1", "c1", "d2", "c2", "s3")


@pytest.mark.parametrize(
    ("sweep", "suggestion"),
    [
        (wired(4, [(1, 3), (2, 4)]), "1→3 and 2→4 look like through paths: try --pair 1,2 --pair 3,4"),
        (wired(4, [(1, 2), (3, 4)]), "1→2 and 3→4 look like through paths: try --pair 1,3 --pair 2,4"),
        (wired(3, [(1, 2), (1, 3)]), "try --pair 2,3"),
        (wired(3, [(1, 2), (2, 3)]), "try --pair 1,3"),
        (wired(4, []), "No through paths"),
        (Sweep([1e9], np.full((1, 4, 4), np.nan)), "No through paths"),
    ],
)
def test_more_ports_are_never_paired_silently(sweep, suggestion):
    with pytest.raises(InputError, match=suggestion):
        PureModeVNA(sweep)


@pytest.mark.parametrize(
    ("name", "suggestion"),
    [
        ("sparq_coupled_pair.s4p", "--pair 1,2 --pair 3,4 for a line"),
        ("onchip_transformer.s4p", "--pair 1,2 --pair 3,4 for the windings"),
        ("lc_balun_lattice.s3p", "--pair 2,3"),
    ],
)
def test_the_suggestion_fits_real_devices(data, name, suggestion):
    with pytest.raises(InputError, match=suggestion):
        PureModeVNA(load(data / "balanced" / name))


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ([(0, 1)], "count from 1"),
        ([(1, 5)], "this is a 4-port"),
        ([(1, 1)], "twice"),
        ([(1, 2), (2, 3)], "twice"),
        *((pairs, "list of port pairs") for pairs in [(1, 2), [(1, 2, 3)], [(1.5, 2)], "1,2", 3]),
    ],
)
def test_bad_pairs_are_refused(pairs, message):
    with pytest.raises(InputError, match=message):
        PureModeVNA(random_device(4), pairs)


def test_a_pair_as_text():
    assert parse_pair(" 3, 1") == (3, 1)
    with pytest.raises(InputError, match="like 1,2"):
        parse_pair("1-2")
