import numpy as np
import pytest

from mmvna.analysis.parts.traces import derive, transfer
from tests.pure_mode.circuits import jw
from tests.pure_mode.random_networks import white


def size(*traces):
    return derive("size", "size", "", "", lambda _, *values: np.abs(np.prod(values, axis=0)), *traces)


def test_a_mutual_impedance_is_right_in_the_first_interval_of_a_wide_sweep():
    def z21(f):
        return (0.1 + jw(f) * 2e-6) / (1 + jw(f) * 1e-10 + jw(f) ** 2 * 1e-16)

    f = np.linspace(1e5, 3e9, 201)
    trace = transfer(f, z21(f))
    assert trace.between(6.78e6) == pytest.approx(z21(6.78e6), rel=1e-6)
    assert not trace.coarse(6.78e6)


def test_a_figure_is_coarse_where_any_of_its_traces_is_but_never_at_a_sample():
    f = np.geomspace(1e6, 3e9, 101)
    flat, echoes = transfer(f, 0.5 + 0 * jw(f)), transfer(f, 0.5 + 0.4 * np.exp(-jw(f) * 50e-9))
    figure = size(flat, echoes)
    assert figure.coarse(2e9)
    assert not any([size(flat).coarse(2e9), figure.coarse(f[-5]), figure.coarse(5e6)])
    assert figure.at(5e6) == pytest.approx(abs(0.25 + 0.2 * np.exp(-jw(5e6) * 50e-9)))


@pytest.mark.parametrize("denominator", [1.0, 1e-3])
def test_a_term_that_is_all_noise_is_not_coarse(denominator):
    f = np.linspace(1e8, 1e10, 201)
    trace = transfer(f, white(np.random.default_rng(0), 1e-4, len(f)), denominator)
    assert not any(trace.coarse(wanted) for wanted in f[:-1] + 2e7)


def test_two_samples_of_a_line_add_no_loss():
    f = np.array([1e9, 2e9])
    assert transfer(f, np.exp(-jw(f) * 0.3e-9)).between(1.5e9) == pytest.approx(np.exp(-jw(1.5e9) * 0.3e-9))
