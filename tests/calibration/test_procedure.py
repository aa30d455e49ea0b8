import shutil
import threading
from pathlib import Path

import numpy as np
import pytest

import mmvna
from mmvna.calibration.procedure import Procedure
from mmvna.calibration.recipe import Recipe
from tests.reference import spiral

ADDRESS = "sim:spiral?noiseless"
SWEEP = {"start": 2e9, "stop": 6e9, "points": 11}
SOLT = Recipe("solt", isolation=True)


@pytest.fixture
def analyzer():
    with mmvna.connect(ADDRESS) as analyzer:
        yield analyzer


@pytest.fixture
def begun(tmp_path):
    """The progress file of a SOLT run with two standards measured."""
    path = tmp_path / "run.partial"
    with mmvna.connect(ADDRESS) as analyzer:
        procedure = Procedure(analyzer, SOLT, path, ifbw=300, power=-20, **SWEEP)
        procedure.measure(1)
        procedure.measure(3)
    return path


def complete(procedure):
    for step in procedure.remaining:
        procedure.measure(step)
    return procedure


def error_of(calibration, analyzer):
    return np.abs(calibration.apply(analyzer.measure()).s - spiral(calibration.f).s).max()


def test_prompts_name_the_instruments_ports():
    with mmvna.connect(f"{ADDRESS}&ports=4") as analyzer:
        steps = Procedure(analyzer, Recipe("solt"), ports=(4, 2)).steps
    assert steps[0].prompt == "Connect the open on port 4."
    assert steps[-1].prompt == "Connect the thru between ports 4 and 2."


def test_ports_in_another_order_get_their_own_switch_terms(analyzer):
    recipe = Recipe("trl", reflect="short", isolation=True)
    calibration = complete(Procedure(analyzer, recipe, ports=(2, 1), **SWEEP)).solve()
    expected = spiral(calibration.f).s[:, ::-1, ::-1]
    assert np.abs(calibration.apply(analyzer.measure()).s - expected).max() < 1e-9


def test_a_run_resumes_with_its_settings(begun, analyzer, tmp_path):
    procedure = Procedure(analyzer, SOLT, begun)
    assert [step.number for step in procedure.steps if step.done] == [1, 3]
    settings = procedure.settings
    assert (settings.points, settings.ifbw, settings.power, settings.correction) == (11, 300, -20, "off")
    assert error_of(complete(procedure).finish(tmp_path / "a.mmcal"), analyzer) < 1e-9
    assert [path.name for path in tmp_path.iterdir()] == ["a.mmcal"]


def test_a_run_of_version_1_resumes(analyzer, tmp_path):
    path = shutil.copy(Path(__file__).with_name("solt_v1.mmcal.partial"), tmp_path)
    procedure = Procedure(analyzer, Recipe("solt"), path)
    assert [step.number for step in procedure.steps if step.done] == [1, 2, 3]
    # Without the isolation standard, the crosstalk remains.
    assert error_of(complete(procedure).solve(), analyzer) < 1e-3


def test_switch_terms_outlast_an_interruption(analyzer, tmp_path):
    recipe, path = Recipe("trl", reflect="short", isolation=True), tmp_path / "run.partial"
    with mmvna.connect(ADDRESS) as earlier:
        procedure = Procedure(earlier, recipe, path, **SWEEP)
        procedure.measure(procedure.steps[-1])
    assert error_of(complete(Procedure(analyzer, recipe, path)).solve(), analyzer) < 1e-9


@pytest.mark.parametrize(
    ("address", "recipe", "settings", "cause"),
    [
        (ADDRESS, Recipe("solt"), {}, "isolation"),
        (ADDRESS, SOLT, {"points": 21}, "points was 11 and is 21"),
        (ADDRESS, SOLT, {"ports": (2, 1)}, "ports was"),
        (f"{ADDRESS}&model=znb", SOLT, {}, "was measured on"),
    ],
)
def test_another_run_is_not_resumed(begun, address, recipe, settings, cause):
    before = begun.read_bytes()
    with mmvna.connect(address) as analyzer, pytest.raises(mmvna.InputError, match=f"{cause}.*start over"):
        Procedure(analyzer, recipe, begun, **settings)
    assert begun.read_bytes() == before


def test_resuming_does_not_raise_the_power_unasked(begun, analyzer):
    analyzer.configure(power=-30)
    with pytest.raises(mmvna.InputError, match="-20 dBm"):
        Procedure(analyzer, SOLT, begun)
    assert analyzer.settings.power == -30
    assert Procedure(analyzer, SOLT, begun, power=-20).settings.power == -20


def test_a_damaged_progress_file_is_left_alone(begun, analyzer):
    begun.write_bytes(b"damaged")
    with pytest.raises(mmvna.FileError, match="start over"):
        Procedure(analyzer, SOLT, begun)
    assert begun.read_bytes() == b"damaged"


def test_a_change_of_settings_between_standards_is_refused(analyzer):
    procedure = Procedure(analyzer, SOLT, **SWEEP)
    analyzer.configure(points=12)
    with pytest.raises(mmvna.InputError, match="points was 11 and is 12"):
        procedure.measure(1)
    assert procedure.remaining == procedure.steps


def test_a_cancelled_redo_keeps_the_standard_and_the_device(analyzer):
    procedure, cancel = complete(Procedure(analyzer, SOLT, **SWEEP)), threading.Event()
    cancel.set()
    with pytest.raises(mmvna.Cancelled):
        procedure.measure(2, cancel=cancel)
    assert error_of(procedure.solve(), analyzer) < 1e-9


def test_progress_rises_to_one_over_a_thru_and_its_switch_terms(analyzer):
    procedure, shares = Procedure(analyzer, Recipe("unknown-thru"), **SWEEP), []
    procedure.measure(procedure.steps[-1], progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_a_failed_solve_names_the_step_to_redo(analyzer, monkeypatch):
    procedure = complete(Procedure(analyzer, SOLT, **SWEEP))
    connect = analyzer.connect_setup
    with monkeypatch.context() as patch:
        patch.setattr(analyzer, "connect_setup", lambda text: connect(text.replace("short", "open")))
        procedure.measure(5)
    with pytest.raises(mmvna.InputError, match=r"redo .*step 5 \(short on port 2\)"):
        procedure.solve()
    procedure.measure(5)
    assert error_of(procedure.solve(), analyzer) < 1e-9


def test_what_cannot_be_done_is_refused(analyzer):
    with pytest.raises(mmvna.InputError, match="2 port"):
        Procedure(analyzer, SOLT, ports=(1,))
    procedure = Procedure(analyzer, SOLT, **SWEEP)
    with pytest.raises(mmvna.InputError, match="no step 0"):
        procedure.measure(0)
    with pytest.raises(mmvna.InputError, match="still to be measured: open on port 1"):
        procedure.solve()
