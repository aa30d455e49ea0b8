"""Each interval must hold the truth as often as it says. The errors are applied in full, not linearised."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import mmvna
from tests.pure_mode.test_uncertainty import gaussian
from tests.reference import coupled_coils, random_device, spiral, sweep_from_y

BEST_CASE = "directivity=-55dB,match=-55dB,tracking=0.01dB"
WINDINGS = [(1, 3), (2, 4)]


def one_port(f, z, **more):
    return mmvna.Sweep(f, (z - 50) / (z + 50), **more)


def with_errors(rng, s, residuals, *, same=False):
    """Other error boxes for each matrix of `s`, or the `same` for all."""
    count, n = 1 if same else len(s), s.shape[1]
    directivity, match = (
        gaussian(rng, rms, count, n, 1) * np.eye(n) for rms in (residuals.directivity, residuals.match)
    )
    tracking = 1 + gaussian(rng, residuals.tracking, count, n, n)
    return directivity + tracking * (s @ np.linalg.inv(np.eye(n) - match @ s))


def as_trials(sweep, frequency, count):
    """One matrix at frequencies that hardly differ, so that each point is a trial."""
    return mmvna.Sweep(
        frequency * (1 + 1e-8 * np.arange(count)), [sweep.interpolated([frequency]).s[0]] * count
    )


@pytest.mark.parametrize("decibels", [-60, -55, -50, -45, -40])
@pytest.mark.parametrize("z", [0.5 + 50j, 0.05 + 50j, 0.1 + 5j, 3 - 700j, 40 + 1j, 2e3 + 300j, 8 + 60j])
def test_the_interval_of_q_holds_the_truth_bounded_or_not(z, decibels):
    residuals = mmvna.Residuals(directivity=10 ** (decibels / 20))
    true = one_port(1e9 + np.arange(4000), np.full(4000, z))
    measured = true.replace(s=with_errors(np.random.default_rng(2), true.s, residuals))
    band = mmvna.uncertainty(mmvna.PureModeVNA(measured).respond("s1", {}), residuals=residuals)
    q = z.imag / z.real
    assert 0.93 < np.mean((band.q_low <= q) & (q <= band.q_high)) < 0.97


@pytest.mark.parametrize("repeats", [3, 10])
def test_so_does_that_from_noise_where_r_is_lost_in_it(repeats):
    rng, true = np.random.default_rng(3), one_port(1e9 + np.arange(4000), np.full(4000, 0.2 + 50j))
    sweeps = [true.replace(s=true.s + gaussian(rng, 0.01, 4000, 1, 1)) for _ in range(repeats)]
    band = mmvna.uncertainty(mmvna.PureModeVNA(mmvna.mean_sweep(sweeps)).respond("s1", {}), sweeps)
    assert np.isinf(band.q_high).mean() > 0.5
    assert 0.93 < np.mean((band.q_low <= 250) & (band.q_high >= 250)) < 0.97


def test_it_is_even_in_one_over_q():
    """At 0.5 + j50 Ω, dZ = 50·dΓ in size, and 1/Q moves by dR / 50."""
    response = mmvna.PureModeVNA(one_port([1e9], np.array([0.5 + 50j]))).drive("s1")
    for directivity in (0.003, 0.01):
        band = mmvna.uncertainty(response, residuals=mmvna.Residuals(directivity=directivity)).at(1e9)
        reach = 1.96 * 1.01 * directivity / np.sqrt(2)
        assert band.q_low == pytest.approx(1 / (0.01 + reach), rel=0.01)
        assert band.q_high == (pytest.approx(1 / (0.01 - reach), rel=0.01) if reach < 0.01 else np.inf)


def in_series(z, stray=0.0):
    return sweep_from_y([1e9], np.array([[[1 / z + stray, -1 / z], [-1 / z, 1 / z + 2 * stray]]]))


def grounded(sweep, stray):
    """With this admittance from each port to ground."""
    return sweep_from_y(sweep.f, sweep.to_skrf().y + stray * np.eye(sweep.nports))


def test_with_no_path_to_ground_the_open_common_mode_errs_on_the_wide_side():
    """Sdc·Scd / (1 − Scc) is then one error over another, which no slope describes."""
    true, residuals = as_trials(in_series(1 + 60j), 1e9, 3000), mmvna.Residuals(directivity=1e-3, match=1e-3)
    measured = true.replace(s=with_errors(np.random.default_rng(4), true.s, residuals))
    band = mmvna.uncertainty(mmvna.PureModeVNA(measured).respond("d1", {"c1": "open"}), residuals=residuals)
    assert 0.95 < np.mean((band.q_low <= 60) & (band.q_high >= 60)) < 0.995


FIGURES = {
    "inductor": (spiral(), 2.45e9, {"device": "inductor"}, ["q_diff", "q_se2", "l_diff_h", "r_se1_ohm"]),
    "driven": (spiral(), 2.45e9, {"drive": "c1", "load": "d1=short"}, ["c_f", "z_ohm", "phase", "gamma"]),
    "floating": (in_series(1 + 60j, 2e-4j), 1e9, {"drive": "d1", "load": "c1=open"}, ["q"]),
    "series": (in_series(1 + 200j), 1e9, {"device": "series", "pairs": []}, ["q", "q_y21", "l_h"]),
    "transformer": (
        grounded(coupled_coils(0.6), 1e-3j),
        1e6,
        {"device": "transformer", "pairs": WINDINGS},
        ["k", "m_h", "qp"],
    ),
    "balun": (
        random_device(3, 5),
        2e9,
        {"device": "balun", "pairs": [(3, 1)]},
        ["cmrr_db", "phase_imbalance_deg", "amplitude_imbalance_db", "S21", "Sdc11"],
    ),
    "antenna": (spiral(), 2.45e9, {"device": "antenna", "chip": "20-80j"}, ["power_transfer_db"]),
}


@pytest.mark.parametrize("case", FIGURES)
def test_every_kind_of_figure_has_an_interval_that_holds(case):
    sweep, frequency, options, keys = FIGURES[case]
    residuals = mmvna.Residuals(directivity=3e-3, match=4e-3, tracking=2e-3)
    true = as_trials(sweep, frequency, 3000)
    measured = true.replace(s=with_errors(np.random.default_rng(4), true.s, residuals))
    result, truth = (mmvna.analyze(each, residuals=residuals, **options) for each in (measured, true))
    for key in keys:
        (low, high), value = result[key].bounded.over_sweep(), truth[key].values
        # The trials side by side are a noisy trace, whose scatter widens some intervals a little.
        assert 0.935 < np.mean((low <= value) & (value <= high)) < 0.975, key
        assert result[key].interval(true.f[7]) == pytest.approx((low[7], high[7]), rel=1e-5), key


@pytest.mark.parametrize("kind", ["coil", "capacitor"])
def test_peak_q_and_resonance_have_intervals_that_hold(kind):
    """One set of error boxes for each sweep."""
    rng, residuals = np.random.default_rng(5), mmvna.Residuals(directivity=2e-3, match=2e-3, tracking=1e-3)
    f = np.linspace(0.5e9, 16e9, 120)
    true = (
        spiral(f) if kind == "coil" else one_port(f, 2 + 2j * np.pi * f * 1e-9 + 1 / (2j * np.pi * f * 1e-12))
    )
    options = {"drive": "d1", "load": "c1=open"} if kind == "coil" else {}
    exact, found = mmvna.analyze(true, **options).responses[0], []
    for _ in range(400):
        measured = true.replace(s=with_errors(rng, true.s, residuals, same=True))
        result = mmvna.analyze(measured, residuals=residuals, **options)
        found.append([each(result.responses[0]).interval for each in (result.resonance, result.peak)])
    for truth, intervals in zip((exact.srf, exact.peak_q), zip(*found, strict=True), strict=True):
        if truth is not None:
            assert 0.92 < np.mean([low <= truth <= high for low, high in intervals]) < 0.98


def test_an_impedance_that_may_be_an_open_has_a_least_size_only():
    """Γ is 0.002 from an open, and known to 1.96·0.01/√2: at the far side of that, |Z| is 6.3 kΩ."""
    result = mmvna.analyze(one_port([1e6], np.array([-5e4j])), residuals="directivity=-40dB")
    assert result["z_ohm"].interval(1e6) == (pytest.approx(6.3e3, rel=0.02), np.inf)
    assert result["x_ohm"].interval(1e6) == result["c_f"].interval(1e6) == (-np.inf, np.inf)


def test_the_best_case_is_assumed_and_named():
    unasked, stated = (
        mmvna.analyze(spiral(), at="2.45G", residuals=each).as_json() for each in (None, BEST_CASE)
    )
    assert (unasked["interval"]["best_case"], stated["interval"]["best_case"]) == (True, False)
    for one, other in zip(unasked["results"], stated["results"], strict=True):
        (point,), (same,) = one["at"], other["at"]
        assert point["q_low"] == same["q_low"] < point["q"] < point["q_high"] == same["q_high"]


def test_exact_data_has_no_interval():
    with mmvna.connect("sim:spiral?ideal") as analyzer:
        ideal = analyzer.measure()
    for result in (mmvna.analyze(ideal, at="1G"), mmvna.analyze(spiral(), at="1G", residuals="none")):
        entry = result.as_json()
        assert entry["interval"] is entry["results"][0]["at"][0]["q_low"] is None
    assert mmvna.analyze(ideal, residuals="match=-40dB").as_json()["interval"]


@pytest.mark.parametrize(("options", "exact"), [({"ideal": True}, True), ({"noiseless": True}, False)])
def test_an_ideal_simulator_is_known_over_the_wire_and_in_its_files(options, exact, tmp_path):
    from mmvna.sim_instrument import Simulator

    with Simulator("spiral", **options) as simulator, mmvna.connect(simulator.address) as analyzer:
        analyzer.measure().save(tmp_path / "a.s2p")
    assert (mmvna.analyze(tmp_path / "a.s2p").as_json()["interval"] is None) == exact


@pytest.mark.parametrize(
    ("name", "computed"),
    [
        ("inductors/emx_ind_d20_w7_sp3.s2p", True),
        ("formats/hfss_port_impedance_comments.s2p", True),
        ("formats/cst.s4p", True),
        ("formats/momentum_2port.cti", True),
        ("formats/cadence_clarity.S2P", True),
        ("inductors/ihp_L2n0_measured_x2y7.S2P", False),
        ("inductors/ihp_L2n0_measured_x2y7_differential.s1p", False),  # measured, and written by ADS
    ],
)
def test_a_field_solver_is_known_by_its_header(data, name, computed):
    assert (mmvna.analyze(data / name, pairs=[]).as_json()["interval"] is None) == computed


def test_a_remark_about_a_solver_is_no_header():
    assert mmvna.analyze(spiral().replace(comments=["to compare with the file exported from HFSS"])).budget


def test_a_trace_noisier_than_the_best_case_widens_the_interval():
    f = np.linspace(1e9, 1.1e9, 2000)
    true = one_port(f, (1 + 10j) * f / 2e8)
    noisy = true.replace(s=true.s + gaussian(np.random.default_rng(6), 0.02, 2000, 1, 1))
    result = mmvna.analyze(noisy)
    band = result.interval(result.responses[0])
    assert 0.92 < np.mean((band.q_low <= 10) & (band.q_high >= 10)) < 0.97


@pytest.mark.parametrize("points", [21, 41, 201])
@pytest.mark.parametrize("level", [3e-4, 2e-3, 1e-2])
def test_so_does_noise_beside_the_best_case_in_a_short_sweep_and_in_a_weak_term(points, level):
    rng, f, inside = np.random.default_rng(8), np.linspace(1e9, 3e9, points), []
    true = spiral(f).replace(s=spiral(f).s * [[1, 0.05], [1, 1]])
    keys, options = ("q", "S12"), {"drive": "d1", "load": "c1=matched"}
    truth = mmvna.analyze(true, **options)
    for _ in range(120):
        s = with_errors(rng, true.s, mmvna.Residuals.parse(BEST_CASE), same=True)
        result = mmvna.analyze(true.replace(s=s + gaussian(rng, level, points, 2, 2)), **options)
        ends = [(*result[key].bounded.over_sweep(), truth[key].values) for key in keys]
        inside.append([np.mean((low <= value) & (value <= high)) for low, high, value in ends])
    # A few points tell their own noise only roughly.
    assert np.mean(inside, axis=0).tolist() == pytest.approx([0.95] * 2, abs=0.04 if points > 50 else 0.13)


def test_a_peak_through_noise_agrees_with_its_q_or_says_that_it_is_smoothed():
    kinds = set()
    for seed, level in enumerate([1e-4, 1e-3, 3e-3, 1e-2]):
        noisy = spiral().replace(s=spiral().s + gaussian(np.random.default_rng(seed), level, 400, 2, 2))
        for k, each in enumerate(mmvna.analyze(noisy, drive="d1").as_json()["results"]):
            there = mmvna.analyze(noisy, drive="d1", at=each["peak_q_hz"]).as_json()["results"][k]["at"][0]
            assert each["peak_q_smoothed"] or each["peak_q"] == pytest.approx(there["q"])
            kinds.add(each["peak_q_smoothed"])
    assert kinds == {True, False}


def test_residuals_by_band(tmp_path):
    path = Path(__file__).with_name("residuals_v1.toml")
    result = mmvna.analyze(spiral(), drive="d1", load="c1=open", residuals=path)
    for frequency, text in (("2G", "directivity=-50dB"), ("2.05G", "match=-40dB,tracking=0.02dB")):
        alone = mmvna.analyze(spiral(), drive="d1", load="c1=open", residuals=text)
        assert result["q"].interval(frequency) == pytest.approx(alone["q"].interval(frequency))
    mmvna.Setup(residuals=result.setup.residuals).save(tmp_path / "a.mmsetup")
    assert mmvna.Setup.load(tmp_path / "a.mmsetup").residuals == result.setup.residuals


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('[[band]]\nup_to = "2G"\nmatch = 0.01', "end at 2 GHz, but the sweep goes up to 20 GHz"),
        ('[[band]]\nup_to = "30G"\nmtach = 0.01', "band 1: cannot read"),
        ('[[band]]\nup_to = "30G"', "band 1: give its"),
        ('[[band]]\nup_to = "30G"\nmatch = -40', "band 1: the residual match is -40"),
        ('[[band]]\nup_to = "30G"\nmatch = 0.1\n[[band]]\nup_to = "3G"\nmatch = 0.1', "higher frequency"),
        ("[band]\nmatch = 0.01", "give each band as"),
        ("[[band]]\nup_to = 3 GHz", "not TOML"),
        ("version = 2", "upgrade"),
        ("#" * 20_000, "may hold"),
    ],
    ids=range(9),
)
def test_a_slip_in_their_file_is_refused(tmp_path, text, complaint):
    (path := tmp_path / "kit.toml").write_text(text)
    with pytest.raises(mmvna.Error, match=complaint):
        mmvna.analyze(spiral(), residuals=str(path))


@pytest.mark.parametrize("z0", [50, 75])
def test_residuals_are_carried_through_de_embedding(z0):
    """The errors are made outside a lossy extension and a lopsided fixture, which scikit-rf puts on."""
    from mmvna.calibration import Corrections, Fixture, PortExtension

    true, residuals = (
        as_trials(spiral(), 2.45e9, 3000),
        mmvna.Residuals(directivity=1e-3, match=3e-3, tracking=2e-3),
    )
    half = mmvna.Sweep(true.f, [[[0.2j, 0.3 + 0.4j], [0.5 - 0.3j, 0.3]]] * 3000)
    embedded = mmvna.Sweep.from_skrf(half.to_skrf() ** true.to_skrf()).renormalized(z0)
    line = np.array([1, 10 ** (-2 * np.sqrt(2.45) / 20) * np.exp(-2j * np.pi * 2.45e9 * 70e-12)])
    raw = embedded.replace(
        s=with_errors(np.random.default_rng(7), embedded.s * np.outer(line, line), residuals)
    )
    device = Corrections(steps=(PortExtension(70e-12, 2, ports=2), Fixture(half, 1))).apply(raw)

    def covered(sweep):
        response = mmvna.PureModeVNA(sweep).respond("d1", {"c1": "open"})
        band = mmvna.uncertainty(response, residuals=residuals)
        return np.mean((band.q_low <= 7.0745) & (band.q_high >= 7.0745))

    assert 0.93 < covered(device) < 0.97
    assert 0.93 < covered(pickle.loads(pickle.dumps(device)).renormalized(z0)) < 0.97
    assert covered(mmvna.Sweep(device.f, device.s, z0)) < 0.9


def test_a_long_sweep_has_the_intervals_of_a_short_one():
    short, long = (
        mmvna.analyze(spiral(np.linspace(50e6, 20e9, points)), drive="d1", at="2.46G").as_json()["results"]
        for points in (400, 7981)
    )
    for one, other in zip(short, long, strict=True):
        for key in ("peak_q_low", "peak_q_high", "srf_low_hz", "srf_high_hz"):
            assert other[key] == pytest.approx(one[key], rel=5e-4)
        assert other["at"][0] == pytest.approx(one["at"][0], rel=5e-4)


@pytest.mark.parametrize(("sign", "load"), [(1, "c1=open"), (-1, "d1=short")])
def test_an_exactly_lossless_idle_mode_does_not_make_a_figure_seem_exact(sign, load):
    """A tuned circuit between the ports, or its dual across them. |Γ| has a closed-form interval."""
    f = np.linspace(0.99e9, 1.01e9, 401)
    s21 = 0.3 / (1 + 1600j * (f / 1e9 - 1))
    s = np.array([[sign * (1 - s21), s21], [s21, sign * (1 - s21)]]).transpose(2, 0, 1)
    drive = "d1" if sign > 0 else "c1"
    result = mmvna.analyze(mmvna.Sweep(f, s), device="resonator", pair="1,2", drive=drive, load=load)
    (own,) = result.quantities("gamma_db")
    width = np.ptp(result.figures[0].interval(1e9))
    assert width == pytest.approx(np.ptp(own.interval(1e9)), rel=0.01)
    assert width > 0.05
