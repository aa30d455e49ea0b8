import pytest

import mmvna


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"segments": [(1e9, 2e9, 5), (2e9, 3e9, 5)]}, "neither touch"),
        ({"segments": [(1e9, 2e9)]}, "start, stop, points"),
        ({"segments": [(1e9, 2e9, 1)]}, "two or more points"),
        ({"segments": [(1e9, 2e12, 5)]}, "stop of segment 1"),
        ({"segments": [(1e9, 2e9, 5)], "points": 5}, "in place of"),
        ({"segments": [(1e9, 2e9, 5)], "sweep_type": "log"}, "no segments"),
        ({"sweep_type": "power"}, "linear, log, segmented"),
        ({"correction": "off"}, "True or False"),
    ],
)
def test_a_bad_axis_or_switch_is_refused(simulator, settings, complaint):
    with mmvna.connect(simulator.address) as analyzer, pytest.raises(mmvna.InputError, match=complaint):
        analyzer.configure(**settings)
