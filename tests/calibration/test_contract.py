"""Every method, driven through PyVISA, gives back the device that the simulator holds."""

import numpy as np
import pytest

import mmvna
from mmvna.calibration.deembedding.lumped import OpenShort
from mmvna.calibration.kit import Kit
from mmvna.calibration.procedure import Procedure
from mmvna.calibration.recipe import METHODS, Recipe
from mmvna.calibration.storage import load
from tests.reference import SPIRAL_TABLE, random_device, spiral

# A line of 9 mm, with an effective permittivity of 4, is 43° to 130° long here.
F = np.linspace(2e9, 6e9, 21)
RECIPES = [
    Recipe("sol", 1),
    Recipe("solt", 2, isolation=True),
    Recipe("solt", 3, isolation=True),
    Recipe("solt", 4, isolation=True),
    Recipe("unknown-thru", isolation=True),
    Recipe("unknown-thru", 3, isolation=True),
    Recipe("trl", reflect="short", isolation=True),
    Recipe("trl", reflect="open", line_lengths=(9e-3,), isolation=True),
    Recipe(
        "multiline-trl", reflect="short", thru_length=1e-3, line_lengths=(5e-3, 10e-3, 21e-3), isolation=True
    ),
    Recipe("lrrm", isolation=True),
    Recipe("one-path", isolation=True),
]


def calibrate(analyzer, recipe, **settings):
    procedure = Procedure(analyzer, recipe, **settings)
    for step in procedure.steps:
        procedure.measure(step)
    return procedure.solve()


def test_no_method_is_left_out():
    assert {recipe.method for recipe in RECIPES} == set(METHODS)


@pytest.mark.parametrize("recipe", RECIPES, ids=lambda recipe: f"{recipe.method}-{recipe.nports}")
def test_a_method_recovers_the_device(recipe, tmp_path):
    device, path = random_device(recipe.nports, f=F), tmp_path / f"device.s{recipe.nports}p"
    device.save(path)
    with mmvna.connect(f"sim:{path}?noiseless") as analyzer:
        calibrate(analyzer, recipe).save(tmp_path / "bench.mmcal")
        raw, turned = analyzer.measure(), None
        if recipe.method == "one-path":
            analyzer.connect_setup("dut:2,1")
            turned = analyzer.measure()
    assert np.abs(raw.s - device.s).max() > 0.3
    assert np.abs(load(tmp_path / "bench.mmcal").apply(raw, turned).s - device.s).max() < 1e-9


def test_the_spirals_q_comes_back_through_errors_noise_and_pads():
    """The noise is judged from the scatter of whole repeats, each with its own standards and dummies."""

    def q_of(sweep):
        return mmvna.PureModeVNA(sweep).drive("d1", c1="open").q

    repeats, with_pads = [], []
    with mmvna.connect("sim:spiral?pads&seed=1") as analyzer:
        for _ in range(8):
            recipe = Recipe("solt", isolation=True, kit=Kit.ideal())
            calibration = calibrate(analyzer, recipe, start=1.45e9, stop=3.45e9, points=11, ifbw=1e3)
            sweeps = []
            for setup in ("open-dummy", "short-dummy", "dut"):
                analyzer.connect_setup(setup)
                sweeps.append(calibration.apply(analyzer.measure()))
            repeats.append(q_of(OpenShort(*sweeps[:2]).apply(sweeps[2])))
            with_pads.append(q_of(sweeps[2]))
    truth = q_of(spiral(calibration.f))
    assert truth[5] == pytest.approx(SPIRAL_TABLE["d1", "open"][1], abs=1e-4)
    noise = np.sqrt(np.var(repeats, axis=0, ddof=1).mean())
    assert 0 < noise < 0.01 * truth.min()
    assert np.abs(np.mean(repeats, axis=0) - truth).max() < 4 * noise / np.sqrt(len(repeats))
    assert np.abs(np.mean(with_pads, axis=0) - truth).max() > 10 * noise
