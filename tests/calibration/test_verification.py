import numpy as np
import pytest

import mmvna
from mmvna.calibration.recipe import Recipe, Standard
from mmvna.calibration.solvers import solve
from mmvna.calibration.verification import verify
from tests.calibration.raw_standards import F, coaxial, raw, solt


def test_the_worst_point_in_the_common_band():
    calibration, device = solve(*solt()), np.tile([[0.1, 0.02j], [3, -0.4]], (len(F), 1, 1))
    measured = raw(device)
    device[7, 0, 1] += 0.03
    result = verify(calibration, measured, mmvna.Sweep(F[:50], device[:50]))
    assert (result.worst, result.worst_frequency) == (pytest.approx(0.03), F[7])
    assert len(result.f) == 50
    assert not result.passed
    with pytest.raises(mmvna.InputError, match="which port"):
        verify(calibration, measured, mmvna.Sweep([1e9], [0]))
    with pytest.raises(mmvna.InputError, match="share no frequency"):
        verify(calibration, measured, mmvna.Sweep([20e9], [0]), port=1)


@pytest.mark.parametrize("port", [1, 2])
def test_real_verification_standards(data, tmp_path, port):
    recipe, measured, read = coaxial(data, tmp_path)
    calibration = solve(recipe, measured)
    for name, pattern, tolerance in [("mismatch", "MISMATCH*", 0.005), ("offsetshort", "OFFSET*", 0.02)]:
        reference = mmvna.load(next(data.glob(f"calibration/coax*/definitions/{pattern}")))
        assert verify(calibration, read(f"{name}_p{port}"), reference, port=port, tolerance=tolerance).passed


def test_a_one_port_calibration_takes_its_port_from_a_two_port_file(data, tmp_path):
    recipe, measured, read = coaxial(data, tmp_path)
    second = {
        Standard(standard.kind, (1,)): mmvna.Sweep(sweep.f, sweep.s[:, -1, -1])
        for standard, sweep in measured.items()
        if standard.ports == (2,)
    }
    calibration = solve(Recipe("sol", 1, kit=recipe.kit), second)
    reference = mmvna.load(next(data.glob("calibration/coax*/definitions/MISMATCH*")))
    assert verify(calibration, read("mismatch_p2"), reference, port=2, tolerance=0.005).passed
