import warnings

import numpy as np
import pytest

import mmvna
from mmvna.calibration.deembedding.methods import rebuild
from mmvna.calibration.deembedding.two_x_thru import TwoXThru
from tests.reference import spiral

EVEN = np.arange(1, 501) * 40e6


def line(f, delay, ohms=50.0):
    """A line with a little loss, from transmission-line theory."""
    passed, step = np.exp(-(0.02 + 2j * np.pi) * f * delay), (ohms - 50) / (ohms + 50)
    s11, s21 = np.array([step * (1 - passed**2), passed * (1 - step**2)]) / (1 - (step * passed) ** 2)
    return mmvna.Sweep(f, np.array([[s11, s21], [s21, s11]]).transpose(2, 0, 1))


def cascade(*sweeps):
    network = sweeps[0].to_skrf()
    for sweep in sweeps[1:]:
        network = network ** sweep.to_skrf()
    return mmvna.Sweep.from_skrf(network)


def renumbered(sweep, order):
    return sweep.replace(s=sweep.s[:, order][:, :, order])


def removed(step, sweep):
    """The method leaves a lossless device with a trace of gain."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(passive|gain)", mmvna.DataWarning)
        return step.apply(sweep)


@pytest.fixture(scope="module")
def differential(data):
    folder = data / "calibration" / "2xthru_differential"
    return [mmvna.load(folder / f"diff_{name}.s4p") for name in ("2xthru", "fdf", "dut")]


@pytest.mark.parametrize(
    "f",
    [EVEN, np.r_[0, EVEN], np.linspace(300e3, 20e9, 801), np.geomspace(1e6, 20e9, 4001)],
    ids=["harmonic", "dc", "offset", "log"],
)
def test_unlike_halves_come_off_a_one_way_device_on_any_grid(f):
    left = cascade(line(f, 50e-12, 58), line(f, 250e-12))
    right = cascade(line(f, 200e-12), line(f, 100e-12, 44))
    device = mmvna.Sweep(f, np.tile([[0.2, 0.1], [0.6, -0.3]], (len(f), 1, 1)))
    found = TwoXThru(cascade(left, right)).apply(cascade(left, device, right))
    assert np.abs(found.s - device.s)[f < 18e9].max() < 0.02
    assert not found.corrections[-1].interpolated


@pytest.mark.parametrize(
    ("thru", "complaint"),
    [
        (line(EVEN[4::5], 1e-9), "has steps of 200"),
        (line(EVEN[19::20], 1e-9), "too coarse"),
        (line(EVEN[50:], 1e-9), "starts at 2.04"),
        (line(EVEN, 10e-12), "shorter than a wavelength"),
        (line(EVEN[:5], 1e-9), "has 5 points"),
        (spiral(EVEN[300:]), "no clear through path"),
    ],
)
def test_what_cannot_be_split_is_refused(thru, complaint):
    with pytest.raises(mmvna.InputError, match=complaint):
        TwoXThru(thru)


def test_a_short_thru_is_doubted():
    thru = line(EVEN, 100e-12)
    with pytest.warns(mmvna.DataWarning, match="split is rough"):
        removed(TwoXThru(thru), thru)


def test_impedance_correction_gives_the_result_of_the_aicc_tool(data):
    folder = data / "calibration" / "2xthru_single_ended"
    names = ("se_2xthru", "se_fdf", "deembedded_SE_ZC_se_fdf")
    thru, embedded, aicc = (mmvna.load(folder / f"{name}.s2p") for name in names)
    found = removed(TwoXThru(thru, embedded), embedded)
    ratio = found.s[:, 1, 0] / aicc.s[:, 1, 0]
    assert np.abs(20 * np.log10(np.abs(ratio))).max() < 0.06
    assert np.abs(np.angle(ratio, deg=True)).max() < 0.4
    assert np.abs(found.s - aicc.s).max() < 0.01


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [0, 2, 1, 3], [0, 1, 3, 2]])
def test_the_paths_of_a_four_port_are_read_from_the_data(differential, order):
    thru, embedded, device = (renumbered(sweep, order) for sweep in differential)
    step = TwoXThru(thru)
    assert (
        np.abs(removed(rebuild(step.method, step.sweeps, step.options), embedded).s - device.s).max() < 0.12
    )


def test_impedance_correction_comes_nearer_to_the_differential_device(differential):
    thru, embedded, device = differential
    error = np.abs(removed(TwoXThru(thru, embedded), embedded).s - device.s)
    assert error.max() < 0.1
    assert error[thru.f <= 5e9].max() < 0.065


def test_pairs_that_the_data_contradicts_are_refused(differential):
    with pytest.raises(mmvna.InputError, match="paths 1→3 and 2→4"):
        TwoXThru(differential[0], pairs=((1, 3), (2, 4)))
    with pytest.raises(mmvna.InputError, match="2xthru@1,4,3,2"):
        TwoXThru(renumbered(differential[0], [0, 3, 2, 1]))
