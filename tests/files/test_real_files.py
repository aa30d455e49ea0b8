"""Files from real instruments and simulators, against scikit-rf and published figures."""

import contextlib
import io
import re

import numpy as np
import pytest
import skrf
from skrf.io import Touchstone

from mmvna import DataWarning, FileError, PureModeVNA
from mmvna.files import load

ELSEWHERE = ("*truemode*", "*mixed_mode*", "hfss_2020r2.s4p", "sonnet_comments.s3p")
"""Files that scikit-rf reads otherwise, or that hold no data."""
DOUBTFUL = {
    "nanovna_saver_unordered.s1p": "sorted",
    "spec_v1_bare_option_line_noise.s2p": "bare",
    "v1_double_option_line.s2p": "second option line",
    "spec_v21_noise.ts": "bare",
    **{f"spec_v2_{name}.ts": r"no \[End\]" for name in ("z_ohms", "full_references", "lower_references")},
}


def by_scikit_rf(path):
    # scikit-rf takes the options in one order only.
    file = io.StringIO(path.read_bytes().decode("utf-8-sig", "replace").replace("MHz MA S", "MHz S MA"), None)
    file.name = path.name
    return Touchstone(file)


@pytest.mark.parametrize("folder", ["inductors", "balanced", "formats", "calibration"])
def test_every_file_agrees_with_scikit_rf(data, folder):
    paths = [path for path in (data / folder).rglob("*") if re.fullmatch(r"\.(s\d+p|ts)", path.suffix, re.I)]
    paths = [path for path in paths if not any(map(path.match, ELSEWHERE))]
    assert len(paths) >= 7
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
        assert sweep.wave_definition == (other.s_def or "power"), path.name


def test_a_header_without_data_is_refused(data):
    with pytest.raises(FileError, match="no data rows"):
        load(data / "formats/sonnet_comments.s3p")


def test_the_true_mode_export_agrees_with_its_single_ended_twin(data, tmp_path):
    twin = load(data / "balanced/gsgsg_load_single_ended.s4p")
    expected = PureModeVNA(twin, pairs=[(1, 3), (2, 4)]).mixed_mode.terms
    path = data / "balanced/gsgsg_load_truemode_mixed.s4p"
    sweep = load(path)
    terms = PureModeVNA(sweep).mixed_mode.terms
    assert sweep.pairs == ((1, 2), (3, 4))
    assert abs(terms - expected).max() < 0.003
    np.testing.assert_allclose(np.moveaxis(terms, -1, 0), by_scikit_rf(path).s, atol=1e-15)
    assert abs(load(path, mixed_mode_order="D1,3 C1,3 D2,4 C2,4").s - twin.s).max() < 0.003
    sweep.save(tmp_path / path.name)
    np.testing.assert_array_equal(load(tmp_path / path.name).s, sweep.s)


def test_the_sparq_conversion_is_undone(data):
    path = data / "balanced/sparq_coupled_pair_mixed_mode.s4p"
    with pytest.warns(DataWarning, match="only the name suggests mixed mode"):
        assert load(path).pairs is None
    original = load(data / "balanced/sparq_coupled_pair.s4p")
    assert abs(load(path, mixed_mode_order="D1,D2,C1,C2").s - original.s).max() < 2e-6


def test_the_specifications_mixed_mode_example(data):
    path = data / "formats/spec_v2_mixed_mode_order.ts"
    with pytest.warns(DataWarning, match=r"no \[End\]"):
        sweep = load(path)
    assert sweep.pairs == ((2, 3), (6, 5))
    assert sweep.z0[0].tolist() == [50, 75, 75, 50, 0.01, 0.01]
    mixed, other = PureModeVNA(sweep).mixed_mode, by_scikit_rf(path)
    ports = ["s1", "d1", "c1", "s4", "d2", "c2"]
    np.testing.assert_allclose([[mixed[a, b][0] for b in ports] for a in ports], other.s[0], atol=1e-13)
    assert [mixed.reference(port) for port in ports] == other.z0[0].tolist()


def test_ports_below_cut_off_keep_their_impedance_matrix(data):
    path = data / "formats/hfss_2020r2.s4p"
    with pytest.warns(DataWarning, match="renormalized to 50 Ω"):
        sweep = load(path)
    other = by_scikit_rf(path)
    root = np.sqrt(other.z0)
    z = root[:, :, None] * np.linalg.solve(np.eye(4) - other.s, np.eye(4) + other.s) * root[:, None, :]
    np.testing.assert_allclose(sweep.s, skrf.network.z2s(z, 50), atol=1e-9)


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
