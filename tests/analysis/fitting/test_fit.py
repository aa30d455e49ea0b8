import os
import shutil
import subprocess

import numpy as np
import pytest

import mmvna
from mmvna.analysis.fitting import fit
from tests.reference import random_device, spiral, spiral_y, sweep_from_y

SPIRAL = {"Rs": 5, "Ls": 3.2e-9, "Cp": 30e-15, "Cox1": 450e-15, "Rsub1": 150, "Csub1": 60e-15}
SPIRAL |= {"Cox2": 120e-15, "Rsub2": 500, "Csub2": 20e-15}
SERIES = np.array([[1, -1], [-1, 1]])


@pytest.fixture
def ngspice(tmp_path):
    """Zd of a subcircuit named coil, from a floating current source."""
    if not (shutil.which("ngspice") or os.environ.get("CI")):
        pytest.skip("needs ngspice")

    def impedance(result, f):
        result.save_spice(tmp_path / "coil.cir", "coil")
        runs = "".join(f"ac lin 1 {hertz} {hertz}\nwrdata z.txt v(a,b)\n" for hertz in f)
        bench = "bench\n.include coil.cir\nX1 a b coil\nI1 b a ac 1\nR1 a 0 1e13\n"
        (tmp_path / "bench.cir").write_text(f"{bench}.control\nset appendwrite\n{runs}quit\n.endc\n.end\n")
        subprocess.run(["ngspice", "-n", "-b", "bench.cir"], cwd=tmp_path, capture_output=True, check=True)
        return np.loadtxt(tmp_path / "z.txt", ndmin=2)[:, 1:] @ [1, 1j]

    return impedance


def test_the_reference_spiral_comes_back_with_no_ladder(ngspice):
    result = fit(spiral())
    assert result.model.elements == pytest.approx(SPIRAL, rel=1e-4, abs=0)
    assert result.good
    assert ngspice(result, [2.45e9])[0] == pytest.approx(7.34749 + 51.97989j, abs=1e-4)


def test_the_measured_inductor_in_ngspice(ngspice, data):
    sweep = mmvna.load(data / "inductors/ihp_L2n0_measured_x2y7.S2P")
    result, band = fit(sweep), (sweep.f >= 1e9) & (sweep.f <= 0.6 * 25.48e9)
    measured, modelled = sweep.to_skrf().z[band] @ [1, -1] @ [1, -1], ngspice(result, sweep.f[band])
    assert np.abs(modelled.imag / measured.imag - 1).max() < 0.01
    assert np.abs(np.tan(np.angle(modelled)) / np.tan(np.angle(measured)) - 1).max() < 0.03
    assert result.good
    assert result.model.ladder
    assert min(result.model.elements.values()) > 0


def test_noise_buys_no_ladder():
    clean = spiral()
    noisy = clean.replace(
        s=clean.s + 3e-4 * np.random.default_rng(0).normal(size=(*clean.s.shape, 2)) @ [1, 1j]
    )
    model = fit(noisy).model
    assert (model.ladder, model.r, model.l) == (
        (),
        pytest.approx(5, rel=0.01),
        pytest.approx(3.2e-9, rel=0.01),
    )


def test_a_floating_coil_with_skin_effect():
    f = np.geomspace(1e7, 1e9, 101)
    z = 0.1 + 2e-5 * np.sqrt(f) * (1 + 1j) + 2j * np.pi * f * 20e-9
    result = fit(sweep_from_y(f, SERIES / z[:, None, None]))
    assert result.model.ladder
    assert result.errors.q < 0.03


@pytest.mark.parametrize("kind", ["capacitor", "amplifier", "random"])
def test_it_says_when_the_model_does_not_fit(kind):
    f = np.linspace(1e8, 5e9, 30)
    y = {
        "capacitor": SERIES / (2 + 1 / (2j * np.pi * f * 1e-12))[:, None, None],
        "amplifier": spiral_y(f) + np.array([[0, -0.02], [0.02, 0]]),
    }
    result = fit(sweep_from_y(f, y[kind]) if kind in y else random_device(2, f=f))
    assert not result.good
    assert "DOES NOT FIT" in result.spice()


def test_a_name_cannot_break_the_netlist():
    result = fit(spiral().replace(source="a\n.control\nshell x"))
    assert [line for line in result.spice().splitlines() if line[0] == "."] == [
        ".subckt dut p1 p2",
        ".ends dut",
    ]
    with pytest.raises(mmvna.InputError, match="cannot name"):
        result.spice("a b")


@pytest.mark.parametrize(
    ("sweep", "complaint"), [(random_device(4), "two-port"), (spiral([1e9]), "needs 8 points")]
)
def test_what_cannot_be_fitted(sweep, complaint):
    with pytest.raises(mmvna.InputError, match=complaint):
        fit(sweep)


def test_a_short_dummy_is_not_taken_for_a_coil():
    f = np.linspace(1e9, 2e10, 50)
    y = np.eye(2) / (0.1 + 2j * np.pi * f * 20e-12)[:, None, None] + SERIES / 16e3
    with pytest.raises(mmvna.InputError, match="no coil between its ports"):
        fit(sweep_from_y(f, y))
