"""Devices are embedded by circuit theory or by scikit-rf, and must come back."""

import json

import numpy as np
import pytest
import skrf

import mmvna
from mmvna.calibration.chain import Corrections
from mmvna.calibration.deembedding.extension import PortExtension
from mmvna.calibration.deembedding.fixture import Fixture
from mmvna.calibration.deembedding.lumped import Open, OpenShort, Short, ShortOpen, ThruPi, ThruTee
from mmvna.calibration.deembedding.methods import parse_deembedding, rebuild
from tests.reference import random_device, spiral, sweep_from_y

F = np.linspace(0, 10e9, 21)
inv = np.linalg.inv


def y_of(sweep):
    one = np.eye(sweep.nports)
    return np.linalg.solve(one + sweep.s, one - sweep.s) / 50


def parasitics(n, f=F):
    """Y of unequal, coupled pads and Z of unequal, coupled leads."""
    jw, shape = 2j * np.pi * f[:, None, None], np.diag(np.linspace(1, 1.5, n))
    return (1e-5 + jw * 25e-15) * (shape - 0.1), (1 + jw * 40e-12) * (shape + 0.2)


def lumped(kind, device):
    f, n = device.f, device.nports
    y, z = parasitics(n, f)
    if kind in (ThruPi, ThruTee):
        y, z = y[:, :1, :1] * np.eye(2), z[:, :1, :1] * np.eye(2)
    if kind is Open:
        return Open(sweep_from_y(f, y)), sweep_from_y(f, y_of(device) + y)
    if kind is Short:
        return Short(sweep_from_y(f, inv(z))), sweep_from_y(f, inv(inv(y_of(device)) + z))
    if kind in (OpenShort, ThruPi):
        measured = y + inv(z + inv(y_of(device)))
        dummies = [y, y + inv(z)] if kind is OpenShort else [y + inv(2 * z) @ [[1, -1], [-1, 1]]]
    else:
        measured = inv(z + inv(y + y_of(device)))
        dummies = [inv(z), inv(z + inv(y))] if kind is ShortOpen else [inv(z + inv(2 * y) @ np.ones((2, 2)))]
    return kind(*(sweep_from_y(f, dummy) for dummy in dummies)), sweep_from_y(f, measured)


def adapter(nports, seed):
    through = np.roll(np.eye(nports), nports // 2, axis=0)
    return mmvna.Sweep(F, 0.7 * through + 0.3 * random_device(nports, seed, F).s)


def fixtures(device):
    left, right = adapter(device.nports, 1), adapter(device.nports, 2)
    measured = left.to_skrf() ** device.to_skrf() ** right.to_skrf().flipped()
    return Fixture([left, right]), mmvna.Sweep.from_skrf(measured)


def extension(device):
    def line(delay, loss):
        gamma = loss / (20 * np.log10(np.e)) * np.sqrt(F / 2e9) + 2j * np.pi * F * delay
        return skrf.media.DefinedGammaZ0(device.to_skrf().frequency, gamma=gamma).line(1, "m")

    measured = line(50e-12, 0.1) ** device.to_skrf() ** line(80e-12, 0.3)
    return PortExtension([50e-12, 80e-12], [0.1, 0.3], loss_frequency=2e9), mmvna.Sweep.from_skrf(measured)


def assert_same(sweep, device, tolerance=1e-9):
    np.testing.assert_allclose(sweep.s, device.s, rtol=0, atol=tolerance, equal_nan=False)


@pytest.mark.parametrize(
    ("method", "nports"),
    [(kind, n) for kind in (Open, Short, OpenShort, ShortOpen) for n in (1, 2, 3, 4)]
    + [(ThruPi, 2), (ThruTee, 2), (fixtures, 2), (fixtures, 4), (extension, 2)],
)
def test_every_method_recovers_the_device(method, nports):
    device = random_device(nports, f=F)
    step, measured = lumped(method, device) if isinstance(method, type) else method(device)
    assert abs(measured.s - device.s).max() > 0.01
    result = step.apply(measured.replace(comments=["wafer 3"]))
    assert_same(result, device)
    assert result.comments == ("wafer 3",)
    assert result.corrections == (mmvna.AppliedCorrection("de-embedding", step.label),)
    assert_same(
        rebuild(step.method, step.sweeps, json.loads(json.dumps(step.options))).apply(measured), device
    )
    if step.sweeps:
        z0 = np.linspace(30, 75, nports) + 5j
        other = rebuild(step.method, [known.renormalized(20) for known in step.sweeps], step.options)
        assert_same(other.apply(measured.renormalized(z0)), device.renormalized(z0))


def test_open_short_removes_the_simulators_pads(tmp_path):
    device = random_device(2, f=F[1:])
    device.save(tmp_path / "device.s2p")
    with mmvna.connect(f"sim:{tmp_path / 'device.s2p'}?noiseless&pads") as analyzer:
        sweeps = []
        for setup in ("open-dummy", "short-dummy", "dut"):
            analyzer.connect_setup(setup)
            sweeps.append(analyzer.measure())
    assert abs(sweeps[2].s - device.s).max() > 0.01
    assert_same(OpenShort(*sweeps[:2]).apply(sweeps[2]), device)


def test_the_published_nanohenry_is_left(data):
    part, *dummies = (
        mmvna.load(data / f"inductors/open_short_1nH/deemb_{name}.s2p") for name in ("ind", "open", "short")
    )
    series = -1 / y_of(OpenShort(*dummies).apply(part))[:, 1, 0]
    np.testing.assert_allclose(series / (2j * np.pi * part.f), 1e-9, rtol=1e-6)


@pytest.mark.parametrize("s", [[[0, 1], [1, 0]], np.eye(2), -np.eye(2), [[0.5, 0.5], [0.5, 0.5]]])
def test_ideal_dummies_leave_parts_with_no_z_or_y_matrix_alone(s):
    open_, short, thru, part = (
        mmvna.Sweep(F, np.broadcast_to(m, (len(F), 2, 2)))
        for m in (np.eye(2), -np.eye(2), np.eye(2)[::-1], s)
    )
    steps = (
        Open(open_),
        Short(short),
        OpenShort(open_, short),
        ShortOpen(short, open_),
        ThruPi(thru),
        ThruTee(thru),
    )
    assert_same(Corrections(steps=steps).apply(part), part, 1e-14)


def test_the_dummies_themselves_come_out_ideal():
    step, _ = lumped(OpenShort, random_device(3, f=F))
    for dummy, sign in zip(step.sweeps, (1, -1), strict=True):
        assert abs(step.apply(dummy).s - sign * np.eye(3)).max() < 1e-12


def test_another_grid_is_interpolated_and_flagged_but_never_extrapolated():
    step, _ = lumped(OpenShort, random_device(2, f=F))
    for f, flagged in [(F[1::2], False), (F[1::2] + 1e8, True)]:
        result = step.apply(lumped(OpenShort, spiral(f))[1])
        assert result.corrections[0].interpolated is flagged
    assert_same(result, spiral(f), 1e-5)
    with pytest.raises(mmvna.InputError, match="extrapolate"):
        step.apply(spiral())


def test_swapped_and_repeated_dummies_are_noticed():
    open_, short = lumped(OpenShort, random_device(2, f=F))[0].sweeps
    with pytest.warns(mmvna.DataWarning, match="look swapped"):
        OpenShort(short, open_)
    with pytest.warns(mmvna.DataWarning, match="more like a short"):
        Open(short)
    with pytest.warns(mmvna.DataWarning, match="not look like a short thru"):
        ThruPi(open_)
    with pytest.raises(mmvna.InputError, match="same data"):
        OpenShort(open_, open_)


def test_a_line_is_not_electrically_short():
    turn = np.exp(-4j * np.pi * F * 12e-12)  # λ/20 at 4.17 GHz
    with pytest.warns(mmvna.DataWarning, match="not electrically short from 4.5 GHz"):
        OpenShort(mmvna.Sweep(F, turn), mmvna.Sweep(F, -turn)).apply(mmvna.Sweep(F, 0 * F))


@pytest.mark.parametrize("nports", [1, 2, 4])
def test_gain_is_reported_unless_it_is_noise_or_was_there(nports):
    f = np.linspace(1e9, 2e9, 401)
    lossless = np.ones((401, 1, 1)) * np.eye(nports)[::-1]
    noise = np.random.default_rng(0).normal(size=(*lossless.shape, 2)) @ [1e-3, 1e-3j]
    step = PortExtension(0, 0.1)
    with pytest.warns(mmvna.DataWarning, match="not passive.* 0.28 dB of gain at 2 GHz"):
        step.apply(mmvna.Sweep(f, lossless))
    step.apply(mmvna.Sweep(f, 2 * lossless))
    step.apply(mmvna.Sweep(f, lossless * 10 ** (-0.01 * np.sqrt(f / 1e9))[:, None, None] + noise))


def test_a_blocking_fixture_gives_undefined_points_or_an_error():
    step, measured = fixtures(random_device(2, f=F))
    blocked = [fixture.replace(s=fixture.s * (F > 0)[:, None, None]) for fixture in step.sweeps]
    with pytest.warns(mmvna.DataWarning, match="undefined at 1 of 21"):
        result = Fixture(blocked).apply(measured)
    assert np.isnan(result.s).any(axis=(1, 2)).tolist() == (F == 0).tolist()
    with pytest.raises(mmvna.InputError, match="hides the device"):
        Fixture(mmvna.Sweep(F, 0 * measured.s), 1).apply(measured)


def test_a_one_path_sweep_takes_only_an_extension():
    step, measured = extension(random_device(2, f=F))
    half = measured.replace(s=np.where([False, True], np.nan, measured.s))
    np.testing.assert_allclose(step.apply(half).s[:, :, 0], random_device(2, f=F).s[:, :, 0])
    with pytest.raises(mmvna.InputError, match="only S11 and S21"):
        Fixture(adapter(2, 1), 1).apply(half)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, seed in [("a.s2p", 1), ("b.s2p", 2), ("w=2,l=3.s2p", 2)]:
        adapter(2, seed).save(name)
    mmvna.Sweep.from_skrf(adapter(2, 2).to_skrf().flipped()).save("flipped.s2p")


@pytest.mark.parametrize(
    "texts",
    [
        ["fixture=a.s2p,b.s2p"],
        ["fixture=a.s2p,w=2,l=3.s2p"],
        ["fixture@2,1=b.s2p,a.s2p"],
        ["fixture@1=a.s2p", "fixture@2:2=flipped.s2p"],
    ],
)
def test_fixtures_on_the_command_line(folder, texts):
    device = random_device(2, f=F)
    assert_same(Corrections(steps=map(parse_deembedding, texts)).apply(fixtures(device)[1]), device)


def test_fixtures_that_seem_misplaced_are_noticed(folder):
    measured = fixtures(random_device(2, f=F))[1]
    with pytest.warns(mmvna.DataWarning, match="the rest keep their fixtures"):
        parse_deembedding("fixture=a.s2p").apply(measured)
    order = [0, 2, 1, 3]
    crosswise = mmvna.Sweep(F, adapter(4, 1).s[:, order][:, :, order])
    with pytest.warns(mmvna.DataWarning, match="1→2 and 3→4"):
        Fixture(crosswise)
    inside = random_device(2, f=F)
    measured = mmvna.Sweep.from_skrf(skrf.network.connect(adapter(4, 1).to_skrf(), 2, inside.to_skrf(), 0, 2))
    assert_same(Fixture(crosswise, facing=(1, 3)).apply(measured), inside)


def test_extensions_on_the_command_line():
    device = random_device(2, f=F)
    for texts in (["=50ps:0.1dB@2GHz,80p:0.3@2G"], ["@1=50ps:0.1dB@2GHz", "@2=80ps:0.3dB@2GHz"]):
        chain = Corrections(steps=[parse_deembedding(f"extension{text}") for text in texts])
        assert_same(chain.apply(extension(device)[1]), device)
    with pytest.warns(mmvna.DataWarning, match="applied again"):
        Corrections(steps=[parse_deembedding("extension=1ps")] * 2).apply(device)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("opne=a.s2p", "not a de-embedding method"),
        ("open", "write open=OPEN"),
        ("open-short=a.s2p", "OPEN,SHORT"),
        ("open@1=a.s2p", "all ports at once"),
        ("fixture@1,1=a.s2p,b.s2p", "each once"),
        ("fixture@1=a.s2p,b.s2p", "name 2"),
        ("fixture@3=a.s2p", "reaches port 3"),
        ("fixture=a.s2p,missing.s2p", "missing.s2p"),
        ("extension=50", "in seconds"),
        ("extension=50ps:-1dB", "positive"),
        ("extension=1ps,2ps,3ps", "one value for each"),
    ],
)
def test_bad_text_is_explained(folder, text, complaint):
    with pytest.raises(mmvna.Error, match=complaint):
        parse_deembedding(text).apply(random_device(2, f=F))


def test_an_empty_chain_is_false_and_changes_nothing():
    device = random_device(2)
    assert not Corrections()
    assert Corrections(steps=(PortExtension(0),))
    assert Corrections().apply(device) is device
    with pytest.raises(mmvna.InputError, match="one-path calibration"):
        Corrections().apply(device, device)
