import numpy as np
import pytest

import mmvna
from mmvna.calibration.kit import load_kit
from mmvna.calibration.mistakes import check_standards
from mmvna.calibration.recipe import Recipe, Standard
from mmvna.calibration.solvers import solve
from mmvna.sweeps.settings import Identity, SweepSettings
from tests.calibration.raw_standards import KIT, LOAD, OPEN, SHORT, THRU, F, coaxial, raw, solt


def taken(sweep, ports, correction="off", serial="1"):
    settings = SweepSettings(ports=ports, start=F[0], stop=F[-1], points=len(F), correction=correction)
    return sweep.replace(settings=settings, instrument=Identity("Maker", "VNA", serial))


@pytest.mark.parametrize("f", [F, np.linspace(1.03e9, 9e9, 51), np.geomspace(1e6, 1e10, 101)])
@pytest.mark.parametrize("loss_db", [1, 25])
def test_long_lossy_cables_raise_no_alarm(f, loss_db):
    for delay in np.linspace(0, 100e-9, 23):
        assert check_standards(*solt(load_kit(KIT), f, delay=delay, loss_db=loss_db, noise=1e-4)) is None


@pytest.mark.parametrize(
    ("standard", "s", "cause"),
    [
        (SHORT, [[1]], "measured twice"),
        (LOAD, [[-1]], "measured twice"),
        (LOAD, [[-0.95j]], "not look like a load"),
        (THRU, np.eye(2), "not look connected"),
        (THRU, np.zeros((2, 2)), "not look connected"),
    ],
)
def test_the_wrong_thing_connected(standard, s, cause):
    recipe, measured = solt(noise=3e-3)
    measured[standard] = raw(np.tile(s, (len(F), 1, 1)), noise=3e-3, seed=99)
    with pytest.raises(mmvna.InputError, match=cause):
        check_standards(recipe, measured)


def test_open_and_short_swapped():
    recipe, measured = solt(load_kit(KIT), noise=1e-3)
    measured[OPEN], measured[SHORT] = measured[SHORT], measured[OPEN]
    with pytest.raises(mmvna.InputError, match="swapped"):
        check_standards(recipe, measured)
    with pytest.warns(mmvna.DataWarning, match="swapped"):
        check_standards(Recipe("sol", kit=recipe.kit), measured)


def test_open_and_short_swapped_on_both_ports_of_an_inverting_analyzer(data, tmp_path):
    recipe, measured, _ = coaxial(data, tmp_path)
    check_standards(Recipe("sol", kit=recipe.kit), measured)
    for port in (1, 2):
        a, b = Standard("open", (port,)), Standard("short", (port,))
        measured[a], measured[b] = measured[b], measured[a]
    with pytest.warns(mmvna.DataWarning, match="swapped"):
        check_standards(recipe, measured)


def test_real_microstrip_set(data):
    folder = data / "calibration/microstrip_trl_ena"
    thru, line = (mmvna.load(folder / name) for name in ("thru.s2p", "line_15mm.s2p"))
    s = np.zeros_like(thru.s)
    s[:, 0, 0], s[:, 1, 1] = (mmvna.load(folder / f"open_{side}.s1p").s.ravel() for side in "AB")
    recipe, sweeps = Recipe("trl"), {"thru": thru, "line": line, "reflect": thru.replace(s=s)}
    assert check_standards(recipe, {one: sweeps[one.kind] for one in recipe.standards}) is None


def test_origins():
    recipe, measured = solt()
    measured = {standard: taken(sweep, standard.ports) for standard, sweep in measured.items()}
    calibration, thru = solve(recipe, measured), measured[THRU]
    for cause, sweep in [
        ("another instrument", taken(thru, (1, 2), serial="2")),
        ("port", taken(thru, (3, 4))),
        ("already corrected", taken(thru, (1, 2), "on")),
        ("already corrected", calibration.apply(thru)),
    ]:
        with pytest.raises(mmvna.InputError, match=cause):
            calibration.apply(sweep)
        with pytest.raises(mmvna.InputError, match=cause):
            check_standards(recipe, measured | {THRU: sweep})
    with pytest.raises(mmvna.InputError, match="same frequencies"):
        check_standards(recipe, measured | {THRU: thru.interpolated(F[1:])})


def test_a_second_tier_warns_and_refuses_raw_data():
    recipe, measured = solt()
    with pytest.warns(mmvna.DataWarning, match="second-tier"):
        calibration = solve(recipe, {s: taken(sweep, s.ports, "on") for s, sweep in measured.items()})
    assert calibration.apply(taken(measured[THRU], (1, 2), "on")).calibrated
    with pytest.raises(mmvna.InputError, match="is raw"):
        calibration.apply(taken(measured[THRU], (1, 2)))


def test_real_coaxial_set(data, tmp_path):
    recipe, measured, _ = coaxial(data, tmp_path)
    check_standards(recipe, measured)
    with pytest.raises(mmvna.InputError, match="swapped"):
        check_standards(recipe, measured | {OPEN: measured[SHORT], SHORT: measured[OPEN]})


def test_real_one_path_set(data):
    names = {OPEN: "open", SHORT: "short", LOAD: "match", THRU: "thru"}
    folder = data / "calibration/nanovna_one_path"
    with pytest.warns(mmvna.DataWarning):
        measured = {s: mmvna.load(folder / f"cal_{name}_raw.s2p") for s, name in names.items()}
    check_standards(Recipe("one-path"), measured)
    with pytest.raises(mmvna.InputError, match="not look connected"):
        check_standards(Recipe("one-path"), measured | {THRU: measured[LOAD]})


def test_real_multiline_set(data):
    microns = (450, 900, 1800, 3500, 5250)
    recipe = Recipe("multiline-trl", thru_length=200e-6, line_lengths=[n * 1e-6 for n in microns])
    names = {THRU: "line_0200u", Standard("reflect", (1, 2)): "short"}
    names |= {Standard("line", (1, 2), n * 1e-6): f"line_{n:04}u" for n in microns}
    folder = data / "calibration/onwafer_multiline_trl"
    measured = {standard: mmvna.load(folder / f"MPI_{name}.s2p") for standard, name in names.items()}
    check_standards(recipe, measured)
    with pytest.raises(mmvna.InputError, match="measured twice"):
        check_standards(recipe, measured | {Standard("line", (1, 2), 900 * 1e-6): measured[THRU]})
    with pytest.raises(mmvna.InputError, match="not look connected"):
        check_standards(recipe, measured | {THRU: measured[Standard("reflect", (1, 2))]})
