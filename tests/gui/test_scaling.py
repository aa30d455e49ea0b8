import numpy as np

from mmvna.gui.scaling import steady_scale, useful_span

X = np.linspace(0.01, 2, 2001)


def resonator(q):
    return 1 / (1 - X**2 + 1j * X / q)


def test_a_pole_is_left_out():
    inductance = resonator(200).real
    low, high = useful_span(X, inductance)
    assert inductance.max() > 50
    assert -10 < low < 0
    assert 1 < high < 10


def test_a_broad_peak_is_shown_whole():
    hump = np.abs(resonator(5)) ** 2
    assert useful_span(X, hump)[1] == hump.max()


def test_undefined_values_have_no_span():
    assert useful_span(X, np.full(len(X), np.nan)) is None
    assert useful_span(X[:3], np.array([np.inf, 2.0, np.nan])) == (2.0, 2.0)
    assert steady_scale([None], (0, 1)) == (0, 1)


def test_a_scale_moves_only_for_a_real_change():
    scale = steady_scale([(0, 10)], None)
    assert steady_scale([(0.2, 10.3)], scale) == scale
    assert steady_scale([(0, 10), (5, 14)], scale)[1] > 14
    assert steady_scale([(0, 2)], scale)[1] < 3


def test_a_flat_trace_looks_flat():
    low, high = steady_scale([(49.999, 50.001)], None)
    assert low < 48 < 52 < high
