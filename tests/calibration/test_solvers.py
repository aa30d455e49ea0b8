"""Each method against error boxes that scikit-rf cascades, and against real raw data."""

import numpy as np
import pytest
import skrf

import mmvna
from mmvna.calibration.kit import Kit
from mmvna.calibration.recipe import Recipe, Standard
from mmvna.calibration.solvers import solve
from tests.reference import random_device

F = np.linspace(1e9, 20e9, 77)
LIGHT = 299792458.0
FLUSH = np.array([[0, 1], [1, 0]])


def delay(seconds):
    return np.exp(-2j * np.pi * F * seconds)


def matrix(*rows):
    return np.moveaxis([[x + 0j * F for x in row] for row in rows], 2, 0)


def line(length):
    return FLUSH * (delay(2 * length / LIGHT) * np.exp(-2 * length))[:, None, None]


def switch(port):
    return 0.1 * port * delay(70e-12 * port)


def measure(s, ports, leak=0.0):
    network = mmvna.Sweep(F, s + np.zeros((len(F), 1, 1))).to_skrf()
    for k, port in enumerate(ports):
        cable = delay(100e-12 + 20e-12 * port)
        box = matrix([0.05j * port, 0.7 * cable], [(0.9 - 0.1 * port) * cable, 0.08 * port * delay(1e-10)])
        # scikit-rf puts the new port of a two-port last, and that of a larger network in place.
        at = k if len(ports) > 2 else 0
        network = skrf.network.connect(network, at, mmvna.Sweep(F, box[:, ::-1, ::-1]).to_skrf(), 0)
    raw = np.empty_like(network.s)
    for k in range(len(ports)):
        idle = np.stack([switch(port) * (port != ports[k]) for port in ports], axis=1)
        raw[:, :, k] = np.linalg.solve(np.eye(len(ports)) - network.s * idle[:, None], network.s)[:, :, k]
    raw += leak * np.subtract.outer(ports, 2 * np.array(ports)) * (1 - np.eye(len(ports)))
    settings = mmvna.SweepSettings(ports=tuple(ports), start=F[0], stop=F[-1], points=len(F))
    return mmvna.Sweep(F, raw, settings=settings)


def calibrate(recipe, leak=0.0, switched=True, **actual):
    actual = {"open": 1, "short": -1, "load": 0, "thru": FLUSH, "reflect": -0.98 * delay(3e-12)} | actual
    actual["reflect"] = matrix([actual["reflect"], 0], [0, actual["reflect"]])
    actual["isolation"] = np.zeros((recipe.nports,) * 2)
    measured = {}
    for standard in recipe.standards:
        s = line(standard.length or 0.012) if standard.kind == "line" else actual[standard.kind]
        measured[standard] = measure(s[:, None, None] if np.ndim(s) == 1 else s, standard.ports, leak)
    terms = [mmvna.Sweep(F, switch(port + 1)) for port in range(recipe.nports)]
    return solve(recipe, measured, terms if switched else None)


def error(calibration, ports=None, leak=0.0):
    ports = ports or range(1, calibration.nports + 1)
    device = random_device(len(ports), f=F)
    return np.abs(calibration.apply(measure(device.s, ports, leak)).s - device.s).max()


class DataKit(Kit):
    def __init__(self, **sweeps):
        vars(self).update(vars(Kit.ideal()), given=sweeps)

    def response(self, standard, f):
        if standard.kind in self.given:
            return self.given[standard.kind].interpolated(f)
        return Kit.ideal().response(standard, f)


ADAPTER = matrix([0.1j, 0.9 * delay(400e-12)], [0.9 * delay(400e-12), -0.05])
RECIPES = [
    *(Recipe(method, n, isolation=True) for method in ("solt", "unknown-thru") for n in (2, 3, 4)),
    Recipe("sol"),
    Recipe("lrrm", isolation=True),
    Recipe("multiline-trl", line_lengths=(0.003, 0.011, 0.025), reflect="short", isolation=True),
]


@pytest.mark.parametrize("recipe", RECIPES, ids=lambda recipe: recipe.title)
def test_recovers_a_non_reciprocal_device(recipe):
    assert error(calibrate(recipe, leak=1e-3), leak=1e-3) < 1e-9


@pytest.mark.parametrize("nports", [2, 4])
def test_thrus_that_are_not_flush(nports):
    kit = DataKit(thru=mmvna.Sweep(F, ADAPTER))
    assert error(calibrate(Recipe("solt", nports, kit=kit), thru=ADAPTER)) < 1e-9
    assert error(calibrate(Recipe("unknown-thru", nports), thru=ADAPTER)) < 1e-9


def test_a_long_unknown_thru_needs_its_delay():
    cable = FLUSH * delay(3e-9)[:, None, None]
    with pytest.warns(mmvna.DataWarning, match="wrong sign"):
        calibrate(Recipe("unknown-thru"), thru=cable)
    assert error(calibrate(Recipe("unknown-thru", thru_delay=2.9e-9), thru=cable)) < 1e-9


def test_a_one_port_sweep_finds_its_port():
    assert error(calibrate(Recipe("solt", 4)), (3,)) < 1e-9


@pytest.mark.parametrize("ports", [(3,), (2, 1), (4, 2), (3, 1, 4)])
def test_some_ports_in_another_order(ports):
    device = random_device(len(ports), f=F).s
    raw = measure(device, ports).replace(settings=None)
    assert np.abs(calibrate(Recipe("solt", 4)).apply(raw, ports=ports).s - device).max() < 1e-9


@pytest.mark.parametrize(
    ("method", "choices", "message"),
    [
        ("tom", {}, "no calibration method"),
        ("trl", {"nports": 3}, "number of ports"),
        ("multiline-trl", {}, "length of each line"),
        ("trl", {"line_lengths": (1e-3,), "thru_length": 2e-3}, "no longer than the thru"),
        ("solt", {"line_lengths": (1e-3,)}, "uses no lines"),
    ],
)
def test_a_senseless_recipe_is_refused(method, choices, message):
    with pytest.raises(mmvna.InputError, match=message):
        Recipe(method, **choices)


def test_missing_switch_terms_warn():
    with pytest.warns(mmvna.DataWarning, match="switch terms"):
        assert error(calibrate(Recipe("unknown-thru"), switched=False)) > 1e-3


@pytest.mark.parametrize(("sign", "kind"), [(1, "an open"), (-1, "a short")])
def test_trl_with_nothing_stated_across_three_half_waves(sign, kind):
    with pytest.warns(mmvna.DataWarning) as caught:
        calibration = calibrate(Recipe("trl"), reflect=sign * 0.98 * delay(30e-12))
    said = " ".join(str(warning.message) for warning in caught)
    assert f"taken as {kind}, which" in said
    assert "5.75 GHz to 6.75 GHz" in said
    with pytest.warns(mmvna.DataWarning, match="unreliable at 5.75 GHz"):
        assert error(calibration) < 1e-9


def test_lrrm_finds_the_inductance_of_the_load():
    z = 50 + 2j * np.pi * F * 12e-12
    reflects = {"open": delay(-0.7e-12), "short": -0.99 * delay(0.5e-12)}
    thru = FLUSH * delay(1e-12)[:, None, None]
    calibration = calibrate(Recipe("lrrm", thru_delay=1e-12), thru=thru, load=(z - 50) / (z + 50), **reflects)
    assert error(calibration) < 1e-9
    assert error(calibrate(Recipe("lrrm"), **reflects)) < 1e-9


def test_one_path_with_the_device_turned_round():
    calibration = calibrate(Recipe("one-path", isolation=True), leak=1e-3)
    device = random_device(2, f=F).s
    forward, turned = (measure(s, (1, 2), 1e-3) for s in (device, device[:, ::-1, ::-1]))
    assert np.abs(calibration.apply(forward, turned).s - device).max() < 1e-9
    assert calibration.apply(forward).one_path


def test_interpolates_with_a_flag_and_does_not_extrapolate():
    calibration = calibrate(Recipe("sol"))
    raw = measure(0.5, (1,))
    assert not calibration.apply(raw.interpolated(F[::2])).corrections[-1].interpolated
    between = calibration.apply(raw.interpolated(F[1:] - 1e8))
    assert between.corrections[-1].interpolated
    assert np.abs(between.s - 0.5).max() < 0.01
    with pytest.raises(mmvna.InputError, match="extrapolate"):
        calibration.apply(raw.replace(f=F * 1.1))


def switch_terms_in(path):
    both = mmvna.load(path)
    return mmvna.Sweep(both.f, both.s[:, 0, 1]), mmvna.Sweep(both.f, both.s[:, 1, 0])


@pytest.mark.parametrize("method", ["solt", "unknown-thru"])
def test_real_coaxial_verification_standards(data, method):
    folder = data / "calibration/coax_solt_unknown_thru"
    names = {"open": "open", "short": "short", "load": "match", "thru": "Thru"}

    def defined(name):
        return mmvna.load(next((folder / "definitions").glob(f"{name}*")))

    def raw(name):
        return mmvna.load(folder / f"raw/{name}_S_param_001.s2p")

    recipe = Recipe(method, kit=DataKit(**{kind: defined(name) for kind, name in names.items()}))
    measured = {s: raw(f"{names[s.kind]}_p{s.ports[0]}") for s in recipe.standards[:-1]}
    measured[recipe.standards[-1]] = raw("thru")
    calibration = solve(recipe, measured, switch_terms_in(folder / "raw/thru_switch_001.s2p"))
    f = calibration.f[calibration.f <= 40e9]
    for name, reference, limit in ("mismatch", "MISMATCH", 0.005), ("offsetshort", "OFFSET", 0.02):
        known = defined(reference)
        known = known.interpolated(known.f[known.f >= f[0]])
        for k in (0, 1):
            found = calibration.apply(raw(f"{name}_p{k + 1}")).interpolated(known.f)
            worst = np.abs(found.s[:, k, k] - known.s[:, 0, 0]).max()
            assert worst < limit
    worst = np.abs(calibration.apply(raw("thru")).interpolated(f).s - defined("Thru").interpolated(f).s).max()
    assert worst < 0.02


def test_real_multiline_permittivity(data):
    folder = data / "calibration/onwafer_multiline_trl"
    lengths = tuple(x * 1e-6 for x in (450, 900, 1800, 3500, 5250))
    recipe = Recipe(
        "multiline-trl", thru_length=200e-6, line_lengths=lengths, reflect="short", reflect_offset=-100e-6
    )
    names = ["short", *(f"line_{x * 1e6:04.0f}u" for x in (*lengths, 200e-6))]
    measured = {s: mmvna.load(folder / f"MPI_{x}.s2p") for s, x in zip(recipe.standards, names, strict=True)}
    with pytest.warns(mmvna.DataWarning, match="every line is within 20°"):
        calibration = solve(recipe, measured, switch_terms_in(folder / "VNA_switch_term.s2p"))
    found = np.interp([10e9, 50e9], calibration.f, calibration.permittivity)
    assert found == pytest.approx([5.153 - 0.167j, 5.084 - 0.089j], abs=0.005)


def test_real_microstrip_trl_agrees_with_scikit_rf(data):
    names = "thru.s2p", "line_15mm.s2p", "open_A.s1p", "open_B.s1p", "sw_reverse.s1p", "sw_forward.s1p"
    thru, long, a, b, *terms = (mmvna.load(data / "calibration/microstrip_trl_ena" / x) for x in names)
    reflect = mmvna.Sweep(a.f, np.concatenate([a.s, b.s], axis=1) * np.eye(2))
    recipe = Recipe("trl", line_lengths=(0.015,))
    with pytest.warns(mmvna.DataWarning) as caught:
        calibration = solve(recipe, dict(zip(recipe.standards, (reflect, long, thru), strict=True)), terms)
    assert any("taken as an open" in str(warning.message) for warning in caught)
    assert np.interp(3e9, a.f, calibration.permittivity).real == pytest.approx(2.615, abs=0.005)
    assert list(np.interp([3e9, 6.2e9, 9e9, 12.4e9], a.f, calibration.terms.weak)) == [0, 1, 0, 1]
    theirs = skrf.calibration.NISTMultilineTRL(
        [x.to_skrf() for x in (thru, reflect, long)],
        [1],
        [0, 0.015],
        er_est=2.6,
        refl_offset=[0.0077],  # Without it scikit-rf flips the open, which turns by 30° a gigahertz.
        switch_terms=[x.to_skrf() for x in terms[::-1]],
    )
    with pytest.warns(mmvna.DataWarning, match="unreliable"):
        apart = np.abs(calibration.apply(reflect).s - theirs.apply_cal(reflect.to_skrf()).s)
    assert apart[~calibration.terms.weak].max() < 0.01


@pytest.mark.filterwarnings("ignore:.*S12 and S22 are exactly zero")
def test_real_one_path_agrees_with_scikit_rf(data):
    folder = data / "calibration/nanovna_one_path"
    paths = [folder / f"cal_{x}_raw.s2p" for x in ("open", "short", "match", "thru")]
    device = [folder / f"dut_raw_{x}.s2p" for x in (21, 12)]
    recipe = Recipe("one-path")
    assert recipe.standards[-1] == Standard("thru", (1, 2))
    calibration = solve(recipe, dict(zip(recipe.standards, map(mmvna.load, paths), strict=True)))
    blank = np.zeros((len(calibration.f), 1, 1))
    ideals = [
        mmvna.Sweep(calibration.f, s + blank).to_skrf() for s in (np.eye(2), -np.eye(2), 0 * FLUSH, FLUSH)
    ]
    theirs = skrf.calibration.TwoPortOnePath([skrf.Network(str(x)) for x in paths], ideals, n_thrus=1)
    expected = theirs.apply_cal(tuple(skrf.Network(str(x)) for x in device)).s
    worst = np.abs(calibration.apply(*map(mmvna.load, device)).s - expected).max()
    assert worst < 1e-9
