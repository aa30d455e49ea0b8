import numpy as np
import pytest

import mmvna
from tests.reference import random_device, spiral, sweep_from_y


def test_spread_is_the_largest_q_over_the_smallest():
    differential, common = mmvna.compare(mmvna.PureModeVNA(spiral()))
    assert differential.q_spread(2.45e9) == pytest.approx(7.0745 / 6.1985 - 1, abs=1e-4)
    assert common.q_spread("2.45 GHz") == pytest.approx(1.1490 / 1.1040 - 1, abs=1e-4)


def test_no_spread_where_the_loads_disagree_on_the_sign_of_q():
    (comparison,) = mmvna.compare(mmvna.PureModeVNA(spiral()), ["d1"])
    resonances = [response.srf for response in comparison.responses]
    assert comparison.q_spread((min(resonances) + max(resonances)) / 2) is None


def test_no_spread_for_a_lossless_part():
    f = np.array([1e9, 2e9, 3e9])
    coil = sweep_from_y(f, np.array([[1, -1], [-1, 1]]) / (2j * np.pi * f * 3e-9)[:, None, None])
    (comparison,) = mmvna.compare(mmvna.PureModeVNA(coil), ["d1"])
    assert comparison.typical_frequency == 2e9
    assert comparison.q_spread(2e9) is None


def test_every_combination_of_loads_is_tried():
    vna = mmvna.PureModeVNA(random_device(3), [(1, 2)])
    (comparison,) = mmvna.compare(vna, ["d1"], {"s3": ["open", 10]})
    assert [response.label for response in comparison.responses] == [
        f"d1 with c1 {mode}, s3 {tap}" for tap in ("open", "10 Ω") for mode in ("open", "short", "matched")
    ]


@pytest.mark.parametrize(
    ("loads", "complaint"), [({"c1": "open"}, "as a list"), ({"c1": list(range(300))}, "limit is 256")]
)
def test_bad_loads_are_refused(loads, complaint):
    with pytest.raises(mmvna.InputError, match=complaint):
        mmvna.compare(mmvna.PureModeVNA(spiral()), loads=loads)


def test_a_one_path_sweep_is_driven_only_where_it_was_measured():
    sweep = mmvna.Sweep([1e9], [[[0.5, np.nan], [0.2, np.nan]]])
    assert [comparison.drive for comparison in mmvna.compare(mmvna.PureModeVNA(sweep, []))] == ["s1"]
