"""Files from real instruments and simulators, against scikit-rf and published figures."""

import contextlib
import io

import numpy as np
import pytest
from skrf.io import Touchstone

from mmvna import DataWarning, FileError
from mmvna.files import load

REFUSED = {
    "gsgsg_load_truemode_mixed.s4p": "already mixed-mode",
    "hfss_*": "port impedances",
    "sonnet_comments.s3p": "no data rows",
    "*.ts": "Touchstone 2",
    "*.cti": "CITI",
    "*.mdf": "MDIF",
    "*.mdm": "MDM",
    "*.csv": "CSV",
}
DOUBTFUL = {
    "nanovna_saver_unordered.s1p": "sorted",
    "spec_v1_bare_option_line_noise.s2p": "bare",
    "v1_double_option_line.s2p": "second option line",
}


def by_scikit_rf(path):
    # scikit-rf takes the options in one order only.
    file = io.StringIO(path.read_bytes().decode("utf-8-sig", "replace").replace("MHz MA S", "MHz S MA"), None)
    file.name = path.name
    return Touchstone(file)


@pytest.mark.parametrize("folder", ["inductors", "balanced", "formats", "calibration"])
def test_every_file_agrees_with_scikit_rf(data, folder):
    paths = [
        path for path in (data / folder).rglob("*") if path.is_file() and not any(map(path.match, REFUSED))
    ]
    assert len(paths) >= 8
    for path in paths:
        one_path = path.parent.name == "nanovna_one_path"
        doubt = "taken as unmeasured" if one_path else DOUBTFUL.get(path.name)
        with pytest.warns(DataWarning, match=doubt) if doubt else contextlib.nullcontext():
            sweep = load(path)
        other = by_scikit_rf(path)
        if one_path:
            other.s[:, :, 1] = np.nan
        order = np.argsort(other.f)
        np.testing.assert_allclose(sweep.f, other.f[order], rtol=1e-15, err_msg=path.name)
        np.testing.assert_allclose(sweep.s, other.s[order], rtol=0, atol=1e-12, err_msg=path.name)
        np.testing.assert_array_equal(sweep.z0, other.z0, err_msg=path.name)


@pytest.mark.parametrize("pattern", REFUSED)
def test_what_is_not_read_is_refused_by_name(data, pattern):
    paths = list(data.rglob(pattern))
    assert paths
    for path in paths:
        with pytest.raises(FileError, match=REFUSED[pattern]):
            load(path)


def test_the_published_peak_q(data):
    sweep = load(data / "inductors/ihp_L2n0_measured_x2y7.S2P")
    z = np.linalg.solve(np.eye(2) - sweep.s, np.eye(2) + sweep.s) @ [1, -1] @ [1, -1]
    q = z.imag / z.real
    assert (q.max(), sweep.f[q.argmax()]) == pytest.approx((23.5, 9.0e9), rel=0.01)
    assert "WinCal" in sweep.comments[0]


def test_the_specifications_z_example(data):
    s = load(data / "formats/spec_v1_z_normalised.s1p").s[0, 0, 0]
    assert 75 * (1 + s) / (1 - s) == pytest.approx(74.25 * np.exp(-1j * np.radians(4)))


def test_an_amplifier_has_its_gain_in_s21(data):
    s = load(data / "formats/coppermountain_m5045_amplifier.s2p").s
    assert 20 * np.log10(abs(s[:, 1, 0]).max()) == pytest.approx(36, abs=2)
